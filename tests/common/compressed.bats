#!/usr/bin/env bats
# Compressed files and archives. Several tests pin places where libarchive, left alone, would stay silent.

load ../helpers

PROGRAMS=(gzip bzip2 xz zstd lz4)

# bats test_tags=threads
@test "each compression is known by content, in files and pipes, with several members" {
    seq 60000 >plain
    for program in "${PROGRAMS[@]}"; do
        { head -n 100 plain | $program -c && $program -c </dev/null && tail -n +101 plain | $program -c; } >packed
        xsort -n -S100K packed | same - plain
        xsort -n < <(cat packed) | same - plain
        $program -c </dev/null >empty
        prints '' xsort empty
    done
}

# bats test_tags=threads
@test "a cut, a damaged byte or trailing garbage is an error" {
    seq 60000 >plain
    for program in "${PROGRAMS[@]}"; do
        $program -c <plain >packed
        size=$(wc -c <packed)
        for keep in 12 $((size / 2)) $((size - 1)); do
            head -c $keep packed >bad
            refuses 'bad: ' xsort bad
        done
        for offset in $((size / 2)) $((size - 3)); do
            cp packed bad
            flip bad $offset
            refuses 'bad: ' xsort bad
        done
        for garbage in x 'some more garbage than a header holds'; do
            { cat packed && echo -n "$garbage"; } >bad
            refuses 'bad: ' xsort bad
        done
    done
}

@test "a wrong gzip checksum is an error" {
    seq 100 | gzip >bad
    flip bad $(($(wc -c <bad) - 8))
    refuses 'bad: damaged gzip data (wrong checksum or length)' xsort bad
    seq 100 | gzip >bad
    flip bad $(($(wc -c <bad) - 4))
    refuses 'bad: damaged gzip data (wrong checksum or length)' xsort bad
}

@test "gzip is read and indexed across the ends of its blocks" {
    seq 92000 | gzip >k.gz
    xsort k.gz | same - <(seq 92000 | sort)
    seq -w 3000000 | gzip -1 >large.gz
    mkidx --kind sparse -k 1 large.gz
    prints '2999999\n' bquery 2999999 large.gz
}

# bats test_tags=threads
@test "gzip of any header, level and strategy reads as zlib has it, from its start and from seek points" {
    property gzip_members 12
}

# bats test_tags=threads
@test "gzip output is BGZF that bgzip can index" {
    gen log 2 >in
    head -c 200000 /dev/urandom | tr '\n' x >>in
    xsort -o out.gz in
    bgzip --reindex out.gz
    quietly bgzip -b 1500000 out.gz | same - <(sort in | tail -c +1500001)
}

# bgzf TEXT...: one block for each.
bgzf() {
    python3 -c 'import struct, sys, zlib
for text in map(str.encode, sys.argv[1:]):
    body = zlib.compress(text)[2:-4] + struct.pack("<II", zlib.crc32(text), len(text))
    sys.stdout.buffer.write(struct.pack("<4B6xH2sHH", 31, 139, 8, 4, 6, b"BC", 2, 17 + len(body)) + body)' "$@"
}

@test "BGZF without its empty last block is cut short" {
    prints 'a\nb\n' xsort <(bgzf $'b\n' '' $'a\n' '')
    prints 'a\nb\n' xsort <(bgzf $'b\n' '' && echo a | gzip)
    bgzf $'b\n' '' $'a\n' >cut.gz
    refuses 'cut.gz: the file is cut short*zcat reads what is there' xsort cut.gz
    refuses 'cut.gz: the file is cut short' mkidx -k 1 cut.gz
    gen log 5 | bgzip | head -c -28 >large.gz
    refuses 'large.gz: the file is cut short' xsort -S4M --parallel=2 large.gz
    refuses 'cut short' xsort <(bgzf a && head -c 100 /dev/zero)
}

@test "a damaged first header is not taken for plain data" {
    for pair in gzip:gz:3 bzip2:bz2:4 xz:xz:7 zstd:zst:4 lz4:lz4:4; do
        IFS=: read -r program suffix flags <<<"$pair"
        for offset in 0 "$flags"; do
            seq 1000 | $program -c >"bad.$suffix"
            flip "bad.$suffix" "$offset"
            refuses "bad.$suffix: " xsort "bad.$suffix"
        done
    done
}

@test "lz4 frames whose blocks are small and linked are read exactly" {
    seq -f 'request %g was served from the cache' 9000 >plain
    for step in 100 4096 70000; do
        python3 - $step <<'END' >packed
import ctypes as c, sys
lib, step, text = c.CDLL("liblz4.so.1"), int(sys.argv[1]), open("plain", "rb").read()
state, out = c.c_void_p(), c.create_string_buffer(1 << 20)
lib.LZ4F_createCompressionContext(c.byref(state), 100)
def call(name, *more):
    size = getattr(lib, "LZ4F_" + name)(state, out, c.c_size_t(len(out)), *more, None)
    sys.stdout.buffer.write(c.string_at(out, size))
call("compressBegin")
for piece in (text[at:at + step] for at in range(0, len(text), step)):
    call("compressUpdate", piece, c.c_size_t(len(piece)))
    call("flush")
call("compressEnd")
END
        xsort -m packed | same - plain
    done
    for options in '-BD -B4' '-BX --content-size' --no-frame-crc; do
        read -ra words <<<"$options"
        lz4 -c "${words[@]}" plain | xsort -m | same - plain
    done
}

@test "legacy lz4 frames are read, also among others" {
    seq 1300000 >plain
    lz4 -lc plain >legacy
    { cat legacy legacy && lz4 -c plain && lz4 -lc </dev/null; } | xsort -m | same - <(cat plain plain plain)
    head -c -1 legacy >bad
    refuses 'bad: the lz4 data is cut short' xsort bad
    { cat legacy && echo garbage; } >bad
    refuses 'bad: garbage follows' xsort bad
}

@test "skippable frames may stand anywhere in zstd and lz4" {
    printf '\x5a\x2a\x4d\x18\0\0\0\0' >small
    { printf '\x50\x2a\x4d\x18\0\0\2\0' && head -c 131072 /dev/zero; } >large
    for program in zstd lz4 'lz4 -l'; do
        { cat large small && seq 40000 | $program -c && cat large && seq 40001 90000 | $program -c && cat small; } >packed
        xsort -n packed | same - <(seq 90000)
        mkidx -k 1:n packed
        prints '7\n80000\n' bquery -e 7 -e 80000 packed
        for keep in 6 1000 -1; do
            head -c $keep packed >bad
            refuses 'cut short' xsort bad
        done
    done
    prints '' xsort small
    refuses 'garbage follows' xsort <(cat small && seq 10)
}

@test "zstd and lz4 data that needs a dictionary is named as such" {
    seq -f 'request %g was served from the cache' 20000 >long
    head -n 20 long >short
    zstd -q --train -B1K --maxdict 4K -o trained long
    for command in 'zstd -D trained' 'zstd -D trained --no-dictID' 'zstd -D short' 'lz4 -D short' \
        'lz4 -D short -BD --content-size'; do
        for plain in short long; do
            $command -qc <$plain >packed
            refuses "packed: the ${command%% *} data needs a dictionary" xsort packed
        done
    done
}

@test "lz4 output has a checksum" {
    seq 1000 | xsort -o out.lz4
    flip out.lz4 $(($(wc -c <out.lz4) - 1))
    refuses 'damaged lz4 data (ERROR_contentChecksum_invalid)' xsort out.lz4
}

@test "text that resembles an archive is text" {
    for start in '#mtree\n' 'BZh91\n' 'a type=file\n' 'begin 644 x\n' '!<arch>\n'; do
        printf '%bb\na\n' "$start" >in
        xsort in | same - <(sort in)
    done
    { head -c 2048 /dev/zero && seq 10; } >log
    xsort log | same - <(sort log)
}

@test "--no-decompress takes the bytes as they are" {
    seq 1000 | gzip >in.gz
    xsort --no-decompress in.gz | same - <(sort in.gz)
}

@test "the files in tar and zip archives are inputs of their own" {
    mkdir d
    printf 'k,v\nc,1\na,2' >d/one.csv
    printf 'k,v\nb,3\n' | gzip >d/two.csv.gz
    ln -s one.csv d/link
    tar cf plain.tar d
    tar cJf packed.tar.xz d
    zip -qr -y all.zip d/one.csv d/two.csv.gz
    for archive in plain.tar packed.tar.xz all.zip; do
        prints 'k,v\na,2\nb,3\nc,1\n' xsort -k k $archive
        xsort -k k < <(cat $archive) | same - <(xsort -k k $archive)
    done
    refuses 'all.zip(d/one.csv):2: ' xsort --strict -k k:n all.zip
    refuses 'holds several files' xsort -m all.zip
}

@test "a damaged archive is an error" {
    seq 5000 >in
    zip -q0 bad.zip in
    flip bad.zip 1000
    refuses 'bad.zip(in): damaged' xsort bad.zip
    tar cf - in | head -c 5000 >cut.tar || true
    refuses 'cut.tar(in): damaged or cut short' xsort cut.tar
    tar czf bad.tgz in
    flip bad.tgz $(($(wc -c <bad.tgz) - 8))
    refuses 'wrong checksum or length' xsort bad.tgz
}

@test "an archive that lost members, or is followed by something, is an error" {
    for name in a b c; do echo $name >$name; done
    zip -q0X whole.zip a b c
    cp whole.zip header.zip
    flip header.zip 33
    cat whole.zip whole.zip >twice.zip
    head -c -10 whole.zip >cut.zip
    tar cf whole.tar a b c
    head -c 2048 whole.tar >cut.tar
    for archive in header.zip twice.zip cut.zip cut.tar; do
        refuses "$archive" xsort $archive
    done
    zip -q -fz big.zip a b c
    prints 'a\nb\nc\n' xsort big.zip
    gives '' 'a\na\nb\nb\nc\nc\n' xsort <(cat whole.tar whole.tar)
}

@test "attribute files are passed over whatever their name, and hard links are pointed out" {
    python3 -c 'import zipfile; z = zipfile.ZipFile("in.zip", "w"); z.writestr("\xdc", "a"); z.writestr("x/._\xdc", "b"); z.close()'
    prints 'a\n' xsort in.zip
    echo a >one
    ln one two
    tar cf in.tar one two
    run -0 xsort in.tar
    [[ $output == *'in.tar(two): warning: a hard link'* ]]
}

@test "what desktops leave in folders is passed over" {
    mkdir -p d/__MACOSX/sub
    for name in .DS_Store Thumbs.db Desktop.ini __MACOSX/sub/x; do echo litter >d/$name; done
    echo a >d/my.DS_Store
    zip -qr in.zip d
    tar cf in.tar d
    prints 'a\na\n' xsort in.zip in.tar
}

@test "a zip may start with a split mark and end in NULs" {
    printf 'b\na\n' >in
    zip -q -s 1m marked.zip in
    zip -q plain.zip in
    prints 'a\nb\n' xsort marked.zip
    prints 'a\nb\n' xsort <(printf PK00 && tail -c +5 marked.zip)
    prints 'a\nb\n' xsort <(printf 'PK\7\10' && cat plain.zip)
    echo a comment | zip -qz plain.zip
    for size in 1 10000 1000000; do
        { cat plain.zip && head -c $size /dev/zero; } >padded.zip
        prints 'a\nb\n' xsort padded.zip
        echo x >>padded.zip
        refuses 'followed by something else' xsort padded.zip
    done
    gives 'PK00\nA\n' 'A\nPK00\n' xsort
}

@test "archives in archives are read, eight deep" {
    printf 'k\nb\n' >one.csv
    printf 'k\na\n' >two.csv
    tar czf 1 one.csv
    for depth in {2..9}; do
        if ((depth % 2)); then tar cf "$depth" $((depth - 1)); else zip -q - $((depth - 1)) >"$depth"; fi
    done
    tar cf both.tar 2 two.csv 3
    prints 'k\na\nb\nb\n' xsort -k k both.tar
    mkidx -k k both.tar
    prints 'k\nb\nb\n' bquery -e b both.tar
    prints 'b\nk\n' xsort 8
    refuses '9(8)(7)(6)(5)(4)(3)(2)(1): archives are nested more than 8 deep' xsort 9
    truncate -s -3 1
    zip -q bad.zip 1
    refuses 'bad.zip(1)*cut short' xsort bad.zip
}

@test "spreadsheets are refused by name" {
    mkdir -p xl/worksheets docProps
    for first in '[Content_Types].xml' docProps/app.xml xl/worksheets/sheet1.xml; do
        echo '<xml/>' >"$first"
        zip -q -nw - "$first" >book
        refuses 'book: this is an xlsx workbook*save the sheet as CSV' xsort book
    done
    printf application/vnd.oasis.opendocument.spreadsheet >mimetype
    zip -q0 book.ods mimetype
    refuses 'book.ods: this is an ods spreadsheet' bquery -w 'a = 1' book.ods
    echo a | tee mimetype >xl/data.csv
    zip -q data.zip mimetype xl/data.csv
    prints 'a\na\n' xsort data.zip
}

@test "formats that are not read are refused by name where text is expected" {
    for pair in '7z:7z\xbc\xaf\x27\x1c\0\4' 'rar:Rar!\x1a\7\1\0' 'compress:\x1f\x9d\x90a' 'lzip:LZIP\1\x0c' \
        'Parquet:PAR1\x15\4'; do
        printf '%b\nb\na\n' "${pair#*:}" >in
        refuses "in: this is *${pair%%:*}*not supported; " xsort --csv in
        refuses "in: this is *${pair%%:*}" mkidx -k 1 in
        xsort in | same - <(sort in)
    done
    gives 'PAR1,PAR2\nb,1\na,2\n' 'PAR1,PAR2\na,2\nb,1\n' xsort -k PAR1
    gives 'LZIP\nb\na\n' 'LZIP\na\nb\n' xsort -k LZIP
}

@test "a zip that is in parts, encrypted or packed by an unknown method is named as such" {
    seq 100000 >in
    zip -q -s 64k parts.zip in
    zip -q0 -s 64k stored.zip in
    for part in parts.z01 parts.z02 parts.zip stored.z01 stored.z02 stored.zip; do
        refuses "$part: this is one part of a multi-part zip" xsort $part
        refuses "$part: this is one part of a multi-part zip" mkidx -k 1 $part
    done
    zip -q -P secret locked.zip in
    refuses 'locked.zip(in): it is encrypted' xsort locked.zip
    zip -q odd.zip in
    printf '\11' | dd of=odd.zip bs=1 seek=8 conv=notrunc status=none
    refuses 'odd.zip(in): unsupported compression method (*deflat' xsort odd.zip
    cp in text.zip
    cp in text.z01
    xsort -nu text.zip text.z01 | same - in
}

# bats test_tags=threads
@test "output is compressed by its suffix or on request, without padding" {
    gen log 3 >in
    sort in >wanted
    for pair in gzip:gz bzip2:bz2 xz:xz zstd:zst lz4:lz4; do
        program=${pair%:*}
        xsort -o "out.${pair#*:}" in
        $program -dc <"out.${pair#*:}" | same - wanted
        xsort --compress-output "$program" in | xsort | same - wanted
        xsort --compress-output "$program" /dev/null | $program -dc | cmp - /dev/null
    done
    xsort --compress-output none -o plain.gz in
    same plain.gz wanted
    (($(zstd -l out.zst | awk 'NR == 2 { print $1 }') >= 3))
}

@test "--compress-level makes each format smaller, within the budget" {
    skip_if_quick
    gen log 1 >in
    for pair in gzip:12 bzip2:9 xz:6 zstd:19 lz4:12 zip:9; do
        for level in 1 "${pair#*:}"; do
            xsort -S200M --compress-output "${pair%:*}" --compress-level "$level" in >"out$level"
            xsort -m "out$level" | same - <(sort in)
        done
        (($(wc -c <"out$level") < $(wc -c <out1)))
        refuses "${pair%:*} has levels from 1 to" xsort --compress-output "${pair%:*}" --compress-level 20 in
    done
    refuses 'xz at level 6 needs -S 190M or more' xsort -S64M --compress-level 6 -o out.xz in
    refuses '--compress-level needs --compress-output' xsort --compress-level 1 in
}

# member ZIP: the name and the bytes of its only member, as Python reads them.
member() {
    python3 -c 'import sys, zipfile
archive = zipfile.ZipFile(sys.argv[1])
(name,) = archive.namelist()
sys.stdout.buffer.write(name.encode() + b":" + archive.read(name))' "$1"
}

@test "--compress-output zip writes one member, named after the output" {
    gen log 3 >in
    mkdir d
    xsort --parallel 2 --compress-output zip -o d/Ü.log.zip in
    member d/Ü.log.zip | same - <(printf Ü.log: && sort in)
    xsort -m d/Ü.log.zip | same - <(sort in)
    printf 'b\na\n' | xsort --compress-output zip | cat >piped
    prints 'stdout:a\nb\n' member piped
    xsort --compress-output zip -o empty /dev/null
    prints 'empty:' member empty
    prints '' xsort empty
    refuses '/dev/full: cannot write' xsort --compress-output zip -o /dev/full in
}

@test "a zip whose writing failed does not pass for whole" {
    seq 300000 | gzip | head -c -4 >cut.gz
    run -2 bash -c 'xsort -m --compress-output zip cut.gz >out'
    run -1 member out
}

@test "an output that is named .zip is a zip" {
    echo a >in
    quietly xsort -o out.zip in
    python3 -m zipfile -e out.zip unpacked
    same unpacked/out in
    xsort --compress-output none -o out.zip in
    same out.zip in
}

# bats test_tags=threads
@test "--compress-temp makes runs smaller, and smaller still where space may be short" {
    gen log 10 >in
    xsort -S4M --compress-temp --stats in 2>stats | same - <(sort in)
    (($(stat_of temp-bytes stats) < 6500000))
    xsort -S4M --compress-temp --stats < <(cat in) 2>stats | same - <(sort in)
    (($(stat_of temp-bytes stats) < 5000000))
    unshare -rm true || skip "no mount namespaces here"
    mkdir small
    unshare -rm sh -c 'mount -t tmpfs -o size=5000000 none small && xsort -S4M --compress-temp -T small in' |
        same - <(sort in)
}

# shellcheck disable=SC2016 # columns, not variables
@test "a file that reports no size is queried, but not indexed" {
    for tool in bquery invidx; do
        $tool -w '$2 = proc' /proc/filesystems /proc/filesystems | same - <(grep -hw proc /proc/filesystems{,})
    done
    ln -s /proc/filesystems link
    refuses 'link: it reports a size of 0 but has bytes' mkidx -k 1 link
    refuses 'reports a size of 0 but has bytes' invidx --index-dir indexes -k 1 /proc/filesystems
    [[ ! -e link.idx ]]
    touch log
    mkidx -k 1 log
    echo a >>log
    prints 'a\n' bquery -e a log
}

@test "CRoaring is loaded only for inverted lists" {
    ! ldd "$BUILD/bin/bquery" | grep libroaring || skip "it is linked"
    seq 10000 >in
    mkidx -k 1 in
    LD_DEBUG=files bquery 5 in 2>&1 | grep -c libroaring >counts || true
    LD_DEBUG=files invidx -k 1 in 2>&1 | grep -c libroaring >>counts
    [[ $(xargs <counts) == '0 '[1-9]* ]]
}

@test "libarchive is loaded only for input that needs it" {
    seq 10 | gzip >in.gz
    seq 10 | xz >in.xz
    LD_DEBUG=files xsort in.gz 2>&1 | grep -c libarchive >counts || true
    LD_DEBUG=files xsort in.xz 2>&1 | grep -c libarchive >>counts
    [[ $(xargs <counts) == '0 '[1-9]* ]]
}
