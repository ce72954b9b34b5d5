#!/usr/bin/env bats
# Other users, mount points, access control lists and extended attributes.
# shellcheck disable=SC2154 # `run` sets stderr

load ../helpers

# The folders above a test's own are private, so other users get copies of the tools and relative paths.
need_users() {
    setpriv --reuid 1001 --regid 1001 --clear-groups true || skip "no right to act as another user"
    umask 022
    chmod 755 .
    mkdir bin
    mkdir -m 1777 tmp
    cp "$BUILD"/bin/{xsort,mkidx,invidx,bquery} "$BUILD/tests/inject.so" bin
}

# as USER[:GROUP] COMMAND...: the group is the user's number unless given.
as() {
    setpriv --reuid "${1%:*}" --regid "${1#*:}" --clear-groups env PATH="bin:$PATH" TMPDIR=tmp "${@:2}"
}

need_mounts() {
    unshare -rm true || skip "no mount namespaces here"
}

# mounting SCRIPT: runs it with mounts of its own.
mounting() {
    unshare -rm bash -ec "$1"
}

drafts() {
    find . -name '*.outcore-draft'
}

@test "-o copies into a bind-mounted file, which may be an input and may shrink or grow" {
    need_mounts
    seq 100000 | sed p >real
    touch out
    mounting 'mount --bind real out; xsort -u -o out out'
    same real <(seq 100000 | sort)
    mounting 'mount --bind real out; xsort -m -o out out out'
    same real <(seq 100000 | sed p | sort)
    mounting 'mount --bind real out; xsort -o out /dev/null'
    [[ ! -s real && ! -s out ]]
    prints '' drafts
}

@test "-o copies into a file that is mounted in a read-only directory" {
    need_mounts
    mkdir fixed
    touch fixed/out
    printf 'b\na\n' >real
    mounting 'mount --bind -o ro fixed fixed; mount --bind real fixed/out; TMPDIR=. xsort -o fixed/out real'
    prints 'a\nb\n' cat real
    prints '' drafts
}

@test "a copy that has no room leaves the old output and nothing else" {
    need_mounts
    mkdir small
    touch out
    seq 100000 >in
    refuses 'out: cannot write: No space left' mounting 'mount -t tmpfs -o size=64K none small
        echo old >small/real; mount --bind small/real out; trap "cp out after" EXIT; xsort -o out in'
    prints 'old\n' cat after
    prints '' drafts
}

@test "-o copies into another user's file in a sticky directory, and into one in a closed directory" {
    need_users
    for file in tmp/out out; do
        printf 'b\na\n' >$file
        chown 1002:1002 $file
        chmod 666 $file
        as 1001 xsort -o $file $file
        prints 'a\nb\n' cat $file
        prints '1002 1002 666\n' stat -c '%u %g %a' $file
    done
    prints '' drafts
    refuses 'out: cannot create a file in bin/*TMPDIR' as 1001 env TMPDIR=bin timeout 10 xsort -o out /dev/zero
    refuses 'new: cannot create a file in ./' as 1001 xsort -o new out
}

@test "whatever call of a copy fails or dies, the old output is whole or the draft is" {
    needs_linux
    skip_if_sanitized
    need_users
    seq 50000 >in
    sort in >sorted
    kept=0
    for file in out tmp/out; do
        for fault in {alloc,open,read,write,sync,rename}:fail change:kill; do
            for ((at = 1; ; at += SAMPLE > 1 ? 3 : 1)); do
                echo old >$file
                chmod 666 $file
                code=0
                as 1001 env LD_PRELOAD=bin/inject.so FAULT_CALL="${fault%:*}" FAULT_HOW="${fault#*:}" \
                    FAULT_AT=$at FAULT_MARK=tmp/fired xsort --parallel 1 -o $file in 2>errors || code=$?
                draft=$(drafts)
                echo "$file $fault $at: $code $draft $(<errors)"
                if [[ -n $draft ]]; then
                    cmp "$draft" sorted
                    [[ $fault == *kill || ($code == 2 && $(<errors) == *"whole output is in ${draft#./}") ]]
                    [[ $file == tmp/out || $(stat -c %a "$draft") == 600 ]]
                    rm "$draft"
                    kept=$((kept + 1))
                elif ((code)); then
                    [[ $(<$file) == old ]] || { [[ $fault == *kill ]] && cmp $file sorted; }
                else
                    cmp $file sorted
                fi
                rmdir tmp/fired 2>/dev/null || break
            done
        done
    done
    ((kept > (SAMPLE > 1 ? 3 : 10)))
}

@test "a signal waits until the copy is done" {
    needs_linux
    skip_if_sanitized
    need_mounts
    seq 100000 >real
    touch out
    run -143 mounting 'mount --bind real out
        strace -o calls -e trace=fallocate -e inject=fallocate:signal=TERM xsort -o out out; exit'
    same real <(seq 100000 | sort)
    prints '' drafts
}

@test "an index or a slice is never copied into" {
    need_mounts
    seq 5 >in
    mkidx -k 1 in
    xsort --slice 1/1 --runs runs in
    cp in.idx/*.oci index
    cp runs/* slice
    refuses 'cannot replace: Device or resource busy' mounting 'mount --bind index in.idx/*; mkidx -k 1 in'
    refuses 'cannot replace: Device or resource busy' \
        mounting 'mount --bind slice runs/*; xsort --slice 1/1 --runs runs in'
    prints '' drafts
}

@test "a replaced output keeps its extended attributes" {
    needs_linux
    seq 5 >out
    setfattr -n user.origin -v 0x00ff0a out || skip "no extended attributes here"
    setfattr -n user.empty out
    getfattr -d out >before
    xsort -r -o out out
    getfattr -d out | same - before
}

@test "a replaced output keeps no capabilities or integrity hashes" {
    needs_linux
    touch out
    setfattr -n security.capability -v 0x0100000200200000000000000000000000000000 out ||
        skip "no right to set security attributes"
    setfattr -n security.ima -v 0x0401 out
    setfattr -n security.label -v kept out
    xsort -o out /dev/null
    prints '# file: out\nsecurity.label\n\n' getfattr -m '^security\.(capability|ima|label)' out
}

@test "an attribute that cannot be kept gets a warning" {
    needs_linux
    need_users
    as 1001 touch tmp/out
    setfattr -n user.origin -v x tmp/out || skip "no extended attributes here"
    chmod 200 tmp/out
    run -0 as 1001 xsort -o tmp/out <<<new
    [[ $output == 'xsort: tmp/out: warning: cannot keep the attribute user.origin: Permission denied' ]]
    prints 'new\n' cat tmp/out
}

# A file that belongs to user 1001 and group 2001, in a directory where all may build.
shared_data() {
    need_users
    mkdir -m 777 d
    printf 'k,v\na,1\nb,2\n' >d/in.csv
    chown 1001:2001 d/in.csv
    setfacl --set "$1" d/in.csv || skip "no access control lists here"
}

# readers PATH USER[:GROUP]...: prints those who may read it, whatever the directories above it allow.
readers() {
    for user in "${@:2}"; do
        if as "$user" test -r /dev/fd/7 7<"$1"; then echo "$user"; fi
    done | xargs
}

@test "whoever may read the data by an ACL can use its index" {
    needs_linux
    shared_data u::rw,u:1002:r,g::-,g:2002:r,o::-
    as 1001:2001 mkidx -k k d/in.csv
    prints 'user::rwx\nuser:1002:r-x\ngroup::---\ngroup:2002:r-x\nmask::r-x\nother::---\n\n' getfacl -cn d/in.csv.idx
    prints 'k,v\nb,2\n' as 1002 bquery b d/in.csv
    prints 'k,v\nb,2\n' as 1003:2002 bquery b d/in.csv
}

@test "a builder outside the data's group opens the index to the same users" {
    needs_linux
    users=(1001 1002 1003 1004:2001 1004:2002 1004:1002 1004)
    shared_data u::rw,g::-,o::-
    for list in g::r,u:1003:r,o::- g::-,g:2002:r,o::- g::-,u:1003:-,o::r g::r,g:1002:-,o::r g::r,g:1002:r,o::-; do
        setfacl --set "u::rw,u:1002:r,$list" d/in.csv
        as 1002 mkidx -k k d/in.csv
        wanted=$(readers d/in.csv "${users[@]}")
        for path in d/in.csv.idx d/in.csv.idx/*; do
            found=$(readers "$path" "${users[@]}")
            echo "$list $path: $found; the data: $wanted"
            # The builder's own group loses out if the data's group is denied what the others may do.
            [[ $found == "$wanted" || ($list == g::-*o::r && $found == "${wanted/ 1004:1002/}") ]]
        done
        rm -r d/in.csv.idx
    done
}

@test "whom the data keeps out by name or group, the index keeps out" {
    needs_linux
    shared_data u::rw,g::-,o::r
    as 1002 mkidx -k k d/in.csv
    prints '\n' readers d/in.csv.idx/* 1004:2001
    setfacl --set u::rw,u:1003:rx,g::r,m::x,o::r d/in.csv
    mkidx -k k d/in.csv
    prints '1004\n' readers d/in.csv.idx/* 1003 1004:2001 1004
}

@test "where an index cannot have an ACL, its mode admits no one whom the data keeps out" {
    needs_linux
    shared_data u::rw,u:1003:-,g::r,o::r
    unshare -m true || skip "no mount namespaces here"
    mkdir plain
    prints '600\n' unshare -m bash -ec 'mount -t ramfs none plain
        mkidx --index-dir plain -k k d/in.csv; stat -c %a plain/*'
}

@test "--update passes a changed ACL on to the indexes and their directory" {
    needs_linux
    shared_data u::rw,g::-,o::-
    as 1001 mkidx -k k d/in.csv
    as 1001 mkidx --kind dense -k v d/in.csv
    as 1001 invidx -k k d/in.csv
    for step in '-m u:1002:r=1002' '-x u:1002 -m u:1003:r=1003' '-b='; do
        read -ra words <<<"${step%=*}"
        setfacl "${words[@]}" d/in.csv
        run -0 as 1001 mkidx --update d/in.csv
        [[ -z $output ]]
        for path in d/in.csv.idx d/in.csv.idx/*; do
            prints "${step#*=}\n" readers "$path" 1002 1003 1004:1001
        done
    done
    prints '' getfacl -Rs d
}

@test "--update warns if only another user could pass the ACL on" {
    needs_linux
    shared_data u::rw,u:1002:rw,u:1003:r,g::-,o::-
    as 1001:2001 mkidx -k k d/in.csv
    touch d/in.csv
    run -0 as 1002 mkidx --update d/in.csv
    [[ -z $output ]]
    setfacl -x u:1003 d/in.csv
    run -0 as 1002 mkidx --update d/in.csv
    [[ ${lines[0]} == *'in.csv.idx: warning: '*'only its owner'* && ${lines[1]} == *'.oci: warning: '* ]]
    as 1001:2001 mkidx --update d/in.csv
    prints '1002\n' readers d/in.csv.idx/* 1002 1003
}

@test "--update leaves alone a directory that was set up by hand" {
    shared_data u::rw,g::-,o::-
    mkdir -m 1777 d/in.csv.idx
    mkidx -k k d/in.csv
    mkidx --update d/in.csv
    prints '1777\n' stat -c %a d/in.csv.idx
    mv d/in.csv.idx elsewhere
    setfacl -m u:1002:r d/in.csv
    mkidx --update --index-dir elsewhere d/in.csv
    ln -s ../elsewhere d/in.csv.idx
    mkidx --update d/in.csv
    prints '1777\n' stat -c %a elsewhere
}

@test "an index does not show what a directory above its file hides" {
    need_users
    users=(1001 1002 1003:2001 1004:2002)
    mkdir -p home/sub
    printf 'k\n1\n' >home/sub/in.csv
    chown 1001:2001 home/sub/in.csv
    ln -s home/sub/in.csv link.csv
    for step in '0:0 700=' '1001:0 700=1001' '1001:2001 710=1001 1003:2001' '0:2001 705=' "0:0 711=${users[*]}"; do
        read -r owners mode <<<"${step%=*}"
        chown "$owners" home
        chmod "$mode" home
        mkidx --index-dir ix -k k home/sub/in.csv
        invidx -k k link.csv
        prints "${step#*=}\n" readers ix/*.oci "${users[@]}"
        prints "${step#*=}\n" readers link.csv.idx/* "${users[@]}"
    done
    chmod 700 home
    mkidx -k k home/sub/in.csv
    prints '644\n' stat -c %a home/sub/in.csv.idx/*
    run -1 mkidx --check --index-dir ix home/sub/in.csv
    mkidx --update --index-dir ix home/sub/in.csv
    prints '\n' readers ix/*.oci 1002 1003:2001
}

@test "nor more than the umask allows" {
    printf 'k\n1\n' >in.csv
    chmod 664 in.csv
    for step in '077=700 600' '027=770 660' '022=775 664'; do
        rm -rf in.csv.idx
        (umask "${step%=*}" && mkidx -k k in.csv)
        [[ $(stat -c %a in.csv.idx in.csv.idx/* | xargs) == "${step#*=}" ]]
        (umask 077 && mkidx --check in.csv)
    done
}

@test "after the data is closed to someone, a check fails and an update mends the index" {
    needs_linux
    for change in 'chmod 640' 'chmod 604' 'setfacl -m u:1003:-' 'setfacl -m g:2002:-'; do
        rm -rf bin tmp d
        shared_data u::rw,g::r,o::r
        mkidx -k k d/in.csv
        $change d/in.csv
        run -1 mkidx --check d/in.csv
        [[ $output == *'users who cannot read the file can read the index; run: mkidx --update'* ]]
        mkidx --update d/in.csv
        mkidx --check d/in.csv
        for path in d/in.csv.idx d/in.csv.idx/*; do
            prints "$(readers d/in.csv 1003 1004:2001 1004:2002)\n" readers "$path" 1003 1004:2001 1004:2002
        done
    done
}

@test "a reader who is refused an index scans with one warning, but cannot check" {
    need_users
    printf 'k,v\na,1\nb,2\n' >in.csv
    mkidx -k k in.csv
    mkidx -k v in.csv
    for path in in.csv.idx in.csv.idx/*; do
        chmod o-r "$path"
        for tool in bquery invidx; do
            prints 'k,v\nb,2\n' as 1001 $tool -w 'k = b AND v > 1' in.csv 2>errors
            [[ $(grep -c warning errors) == 1 && $(<errors) == *"warning: "*"$path: "*'Permission denied'* ]]
        done
        for command in 'bquery --no-scan -k k b' 'bquery b' 'mkidx --check' 'mkidx --check -k v' 'mkidx --info'; do
            read -ra words <<<"$command"
            refuses "$path: cannot *: Permission denied" as 1001 "${words[@]}" in.csv
            [[ -z $output && $(grep -c denied <<<"$stderr") == 1 ]]
        done
        chmod o+r "$path"
    done
}

@test "a directory that is not writable makes a build suggest --index-dir" {
    need_users
    seq 5 >in
    refuses 'in.idx: cannot create the directory: Permission denied; --index-dir' as 1001 mkidx -k 1 in
    mkdir in.idx
    refuses 'cannot create a file in in.idx/: Permission denied; --index-dir' as 1001 invidx -k 1 in
    as 1001 mkidx --index-dir tmp -k 1 in
}

@test "a read-only file system makes a build suggest --index-dir" {
    need_mounts
    mkdir fixed
    seq 5 >fixed/in
    refuses 'Read-only file system; --index-dir' mounting 'mount --bind -o ro fixed fixed; mkidx -k 1 fixed/in'
}

@test "--no-scan says that a scan would do to someone who cannot write the index" {
    need_users
    seq 5 | tee stale >missing
    mkidx -k 1 stale
    seq 2 9 >stale
    for file in stale missing; do
        refuses 'but without --no-scan' as 1001 bquery --no-scan -k 1 3 $file
        prints '3\n' as 1001 bquery -k 1 3 $file
        refuses 'run: mkidx' bquery --no-scan -k 1 3 $file
        [[ $stderr != *without* ]]
    done
}

@test "where the runs directory cannot be written, an array that could be a rerun writes no part" {
    need_users
    seq 400 >in
    xsort --slice 1/1 --runs runs in
    chmod -R a+rX runs
    part=(xsort --part auto --runs runs -o tmp/part%d)
    for id in 1 2; do
        warns 'must be given its I/N' as 1001 SLURM_ARRAY_TASK_{ID=$id,MIN=1,COUNT=2} "${part[@]}"
    done
    refuses 'give --part I/N' as 1001 SLURM_ARRAY_TASK_{ID,MIN,COUNT}=1 "${part[@]}"
    same <(cat tmp/part{1,2}) <(sort in)
}

@test "a writer waits for a lock file that it may only read" {
    need_users
    seq 9 >in
    mkdir -m 777 in.idx
    touch in.idx/.outcore-lock
    run -137 flock in.idx/.outcore-lock setpriv --reuid 1001 --regid 1001 --clear-groups timeout --foreground -s KILL 1 bin/mkidx -k 1 in
    as 1001 mkidx -k 1 in
    prints '5\n' bquery 5 in
}
