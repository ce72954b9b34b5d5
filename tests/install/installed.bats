#!/usr/bin/env bats
# The tools work as installed from the package, the tarball and a clone, with the build tree gone.

load ../helpers

works_in() {
    PATH=$1/bin:/usr/bin:/bin
    printf 'k,v\nb,1\na,2\n' | xz >in.csv.xz
    xsort -k k -o sorted.csv in.csv.xz
    mkidx -k k sorted.csv
    invidx -k v sorted.csv
    prints 'k,v\na,2\n' bquery -k k a sorted.csv
    prints 'k,v\nb,1\n' invidx -w 'v = 1' sorted.csv
    [[ $(command -v xsort) == "$1/bin/xsort" ]]
    ls "$1"/share/{man/man1/xsort.1*,man/man5/outcore-index.5*,man/man7/outcore.7*,bash-completion/completions/bquery,zsh/*/_outcore}
}

# bats test_tags=package
@test "from the Debian package, whose dependencies are met" {
    dpkg-deb -x "$BUILD"/outcore_*.deb root
    depends=$(dpkg-deb -f "$BUILD"/outcore_*.deb Depends)
    [[ $depends == *libc6* && $depends == *libarchive13* && $depends == *libisal2* && $depends == *libroaring* ]]
    dpkg-checkbuilddeps -d "$depends" /dev/null
    works_in "$PWD/root/usr"
}

@test "from the tarball, with DESTDIR; and uninstall leaves no file" {
    tar xf "$BUILD"/outcore-*.tar.gz
    make -j2 -C outcore-*/ install BUILD=build DESTDIR="$PWD/root" PREFIX=/opt/x
    cp outcore-*/Makefile .
    mv outcore-*/man .
    rm -r outcore-*/
    (works_in "$PWD/root/opt/x")
    make uninstall DESTDIR="$PWD/root" PREFIX=/opt/x
    prints '' find root ! -type d
}

@test "from a clone, built with clang" {
    git clone -q "file://$ROOT" clone
    make -j2 -C clone install BUILD=build CC=clang PREFIX="$PWD/prefix"
    rm -rf clone
    works_in "$PWD/prefix"
}
