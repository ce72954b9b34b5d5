#!/usr/bin/env bats
# Logs are named by globs, renamed, compressed and deleted, and their indexes keep up.
# shellcheck disable=SC2016 # $1 is a column

load ../helpers

@test "all tools pass over index directories in a list of files, but not over other directories" {
    printf 'b 1\na 2\n' | tee app.log >app.log.1
    mkidx -k 1 app.log*
    mkidx -k 2 app.log*
    invidx -k 1 app.log* app.log.idx/
    mkidx --update app.log*
    mkidx --check app.log*
    prints 'app.log:1\napp.log.1:1\n' bquery -Hc -k 1 a app.log*
    prints '2\n' invidx -c -w '$1 = b' app.log*
    prints 'a 2\na 2\nb 1\nb 1\n' xsort app.log*
    printf '%s\0' app.log* | xsort -u --files0-from - | same - <(sort app.log)
    refuses 'app.log.idx' xsort app.log.idx
    mkdir app.log.old.idx
    echo c >app.log.old.idx/data
    prints 'a 2\nb 1\nc\n' xsort -u app.log*
    prints 'c\n' bquery -k 1 c app.log*
    rm -r app.log.old.idx
    echo c >app.log.old.idx
    prints 'a 2\nb 1\nc\n' xsort -u app.log*
}

@test "files of one name share an --index-dir, whether they are indexed together or in turn" {
    mkdir h1 h2 h3
    for i in 1 2 3; do echo "a $i" >h$i/app.log; done
    mkidx --index-dir together -k 1 h?/app.log
    for i in 1 2 3; do mkidx --index-dir in-turn -k 1 h$i/app.log; done
    for directory in together in-turn; do
        prints 'a 3\na 1\na 2\n' bquery --index-dir $directory a h3/app.log "$PWD/h1/app.log" h1/../h2/app.log
    done
    echo 'a 4' >>h2/app.log
    for directory in together in-turn; do
        mkidx --update --index-dir $directory h?/app.log
        mkidx --check --index-dir $directory h?/app.log
        mkidx --drop --index-dir $directory h3/app.log
        refuses 'it has no index' mkidx --drop --index-dir $directory h3/app.log
        (cd h2 && prints 'a 2\na 4\na 1\n' bquery --index-dir ../$directory a app.log ../h1/app.log)
    done
}

@test "a renamed file finds its indexes under its old name" {
    mkdir logs
    for options in --stats --index-dir=ix; do
        seq 100 >logs/app.log
        seq 200 300 >logs/app.log.1
        mkidx $options -k 1:n logs/app.log*
        mv logs/app.log.1 logs/other
        mv logs/app.log logs/app.log.1
        seq 400 500 | tee logs/app.log >>logs/app.log.1
        prints '7\n407\n207\n' bquery $options -e 07 -e 407 -e 207 logs/app.log.1 logs/other
        mkidx $options --check logs/other
        refuses 'stale' bquery --no-scan $options 407 logs/app.log
        rm -r logs/*
    done
}

@test "neither a link to a file nor a new file with an old inode takes its indexes" {
    seq 100 >a
    mkidx -k 1 a
    ln a hard
    ln -s a soft
    refuses 'no index' bquery 7 hard
    refuses 'no index' bquery 7 soft
    rm a
    prints '7\n' bquery 7 hard
    seq 2 101 >hard
    refuses 'no index' bquery 7 hard

    touch empty.log
    mkidx -k 1:n empty.log
    mv empty.log unrelated
    echo 07 >unrelated
    prints '0\n' quietly bquery -c -w '$1 = 7' unrelated
    mv unrelated empty.log.1
    prints '1\n' bquery -c -w '$1 = 7' empty.log.1
}

@test "the indexes of other files are looked through once, and their faults are not this file's" {
    for i in {1..20}; do echo "$i" | tee "indexed$i" >"plain$i"; done
    mkidx -k 1 indexed*
    mkdir damaged.idx fifo.idx
    echo junk >damaged.idx/key.oci
    mkfifo fifo.idx/key.oci
    prints '1\n' quietly bquery -c -w '$1 = 7' plain*
    skip_if_sanitized
    strace -o calls -e trace=openat bquery -c -w '$1 = 7' plain*
    (($(grep -c 'indexed.*\.oci' calls) == 20))
}

@test "a writer that waited for a directory which was renamed meanwhile locks the new one" {
    seq 5 >in
    mkidx -k 1 in
    exec 8<in.idx
    flock 8
    mkidx -k 1:n in 8<&- &
    until grep -q -- "-> FLOCK.* $! " /proc/locks; do sleep 0.02; done
    mv in.idx moved.idx
    exec 8<&-
    wait $!
    prints '3\n' bquery 03 in
}

@test "an update moves indexes after their files without building them again, and drops those of deleted files" {
    for i in '' .1 .2 .3; do seq "1${i#.}" 3000 >app.log$i && touch -d "1${i#.} days ago" app.log$i; done
    mkidx -k 1:n app.log*
    invidx -k 1 app.log
    rm app.log.3
    for i in 2 1; do mv app.log.$i app.log.$((i + 1)); done
    mv app.log app.log.1
    printf '5\n6\n' >app.log
    mkidx --update --stats app.log* 2>stats
    (($(stat_of records stats) == 4))
    mkidx --check app.log*
    prints 'app.log:2\napp.log.1:2\napp.log.2:1\napp.log.3:1\n' bash -c \
        'for f in app.log{,.1,.2,.3}; do echo "$f:$(mkidx --info $f | grep -c ^kind)"; done'
    gzip app.log.3
    rm app.log.2
    quietly mkidx --update app.log*
    prints 'app.log.1.idx\napp.log.3.gz.idx\napp.log.idx\n' ls -d -- *.idx
    mkidx --check app.log*
}

@test "files that are updated one by one, or that have swapped names, all keep indexes" {
    seq 10 >app.log
    mkidx -k 1 app.log
    mv app.log app.log.1
    seq 20 30 >app.log
    mkidx --update app.log.1
    mkidx --update app.log
    mkidx --check app.log*
    mv app.log swap && mv app.log.1 app.log && mv swap app.log.1
    mkidx --update app.log*
    mkidx --check app.log*
}

@test "an update builds only for rotations of an indexed file, and drops only what is listed and has no file" {
    mkdir other
    seq 10 | tee app.log app-2026-01-31.log app.log_old web.log other/app.log gone >/dev/null
    mkidx -k 1 app.log gone
    rm gone
    mkidx --update app.log app-2026-01-31.log
    mkidx --check app-2026-01-31.log
    for file in app.log_old web.log other/app.log; do
        refuses "$file: it has no index" mkidx --update app.log $file gone.idx
    done
    mkidx --update app.log
    mkidx --update -k 1 app.log gone.idx
    [[ -d gone.idx ]]
    mkidx --update gone.idx
    [[ ! -e gone.idx ]]

    mkidx --index-dir ix -k 1 web.log app.log_old
    rm app.log_old
    mkidx --update --index-dir ix web.log ix/*.idx
    prints 'web.log.idx\n' ls ix
}

@test "a log that is compressed and not begun again hands its recipe on" {
    printf '1;b\n2;a\n' >app.log
    mkidx -t ';' -k 2 app.log
    gzip -c app.log >app.log.1.gz
    rm app.log
    mkidx --update app.log*
    prints '2;a\n' bquery a app.log*
    [[ ! -e app.log.idx ]]
}

@test "logs of one name rotate within one --index-dir" {
    mkdir h1 h2
    for i in 1 2; do echo "a $i 0" >h$i/app.log; done
    mkidx --index-dir ix -k 1 h?/app.log
    for turn in 1 2 3; do
        for i in 1 2; do
            for ((old = turn - 1; old; old--)); do mv "h$i/app.log.$old" "h$i/app.log.$((old + 1))"; done
            mv h$i/app.log h$i/app.log.1
            echo "a $i $turn" >h$i/app.log
        done
        mkidx --update --index-dir ix h?/app.log*
        mkidx --check --index-dir ix h?/app.log*
        bquery --index-dir ix a h?/app.log* | same - <(cat h?/app.log*)
    done
    (($(find ix -name '*.oci' | wc -l) == 8))
}

@test "under logrotate, with a writer appending, each query equals zcat and awk" {
    property rotations 16
}

@test "a scan answers in the same order and types where an index is missing or stale" {
    for name in fresh stale missing hashed; do printf 'k;v\n07;%s\n10;%s\n9;%s\n' $name $name $name >$name; done
    mkidx --csv -k k:nr fresh stale
    mkidx --csv --kind hash -k k:nr hashed
    sed -i s/10/11/ stale
    refuses stale bquery --no-scan --from 8 fresh stale
    refuses 'no index' bquery --no-scan 7 missing fresh
    prints 'k;v\n11;stale\n10;missing\n10;fresh\n10;hashed\n9;missing\n9;stale\n9;fresh\n9;hashed\n' \
        bquery --scan --from 8 missing stale fresh hashed
    prints 'k;v\n07;missing\n07;stale\n11;stale\n' bquery -e 7 -e 11 missing stale
    prints 'k;v\n07;stale\n' invidx -w 'k = 7' stale
    prints 'k;v\n9;missing\n10;missing\n' quietly bquery -k k:n --from 8 missing
    gives '9\n8\n' '1\n0\n' bquery -c -k k -f - missing
    refuses 'missing: no index; run: mkidx -k KEY' bquery 7 missing
}

@test "a short new log gets its rotation's sparse index, though its times are in little order" {
    seq -f '2026-01-01T00:00:%02gZ INFO a' 59 >app.log
    mkidx --kind sparse -k time app.log
    mv app.log app.log.1
    seq 900 | awk '{ printf "2026-01-02T00:00:%02dZ INFO b\n", $1 * 37 % 60 }' >app.log
    mkidx --update app.log*
    prints '15\n' bquery -c -e 2026-01-02T00:00:07Z app.log app.log.1
}

@test "the advice for a file without an index has the zone and the key of the others" {
    echo '2026-09-22 10:00:00 INFO c' >app.log
    echo '2026-09-21 10:00:00 INFO a' >app.log.1
    mkidx --zone America/New_York -k time app.log
    refuses 'run: mkidx --zone=America/New_York -k time:time app.log.1' bquery --no-scan -e 2026-09-21T14:00Z app.log app.log.1
    # shellcheck disable=SC2154 # `run` sets stderr
    ${stderr##*run: }
    prints '2026-09-21 10:00:00 INFO a\n' bquery -e 2026-09-21T14:00Z app.log app.log.1
}

@test "a writer on another host, which sees only the lock on the regular file, is waited for" {
    seq 100 >data
    mkidx -k 1 data
    exec 8>data.idx/.outcore-lock
    flock 8
    mkidx -k 1:n data 8>&- 3>&- &
    until grep -q -- "-> [FP].* $! " /proc/locks; do sleep 0.02; done
    rm data.idx/.outcore-lock
    exec 8>&-
    wait $!
    [[ $(find data.idx -mindepth 1 | wc -l) == 2 ]]
}

@test "on a file system without locks one writer works, and a second is told why it cannot" {
    skip_if_sanitized
    lockless() { FAULT_NO_LOCKS=$code LD_PRELOAD=$BUILD/tests/inject.so "$@"; }
    for code in $(python3 -c 'import errno; print(errno.ENOSYS, errno.ENOLCK)'); do
        seq 5 >in
        lockless mkidx -k 1 in
        echo 6 >>in
        touch in.idx/.outcore-lock
        refuses '.outcore-lock: another writer holds it, and this file system has no locks' lockless mkidx --update in
        rm in.idx/.outcore-lock
        lockless mkidx --update in
        mkidx --check in
        [[ ! -e in.idx/.outcore-lock ]]
    done
}

@test "a file system that reports no links can hold indexes" {
    skip_if_sanitized
    seq 100 >data
    FAULT_NO_LINKS=1 LD_PRELOAD=$BUILD/tests/inject.so timeout 60 mkidx -k 1 data
    prints '7\n' bquery 7 data
}

@test "a query of several files that finds a stale index says to update them together" {
    seq 10 >app.log
    mkidx --kind sparse -k 1:n app.log
    mv app.log app.log.1 && gzip app.log.1
    seq 11 12 >app.log
    refuses "name all of the log's files in one update); run: mkidx --update app.log" bquery --no-scan -c --from 9 app.log*
    mkidx --update app.log*
    prints '9\n10\n11\n12\n' bquery --from 9 app.log*
}
