#!/usr/bin/env bats
# Indexes on files that grow, change, rotate and get compressed.

load ../helpers

ask() {
    echo "$1" >&"${COPROC[1]}"
    read -rt 20 -u "${COPROC[0]}" answer
    [[ $answer == "$2" ]]
}

@test "trees, hash tables and both balances of the search tree keep their invariants at every step" {
    skip_if_quick
    unit_editing
    unit_classic
    unit_bst
}

# bats test_tags=threads
@test "random appends, cuts and edits leave every kind right" {
    property living_files 200
}

@test "a file that was touched, copied or moved with its indexes still answers" {
    seq 5000 >in
    mkidx -k 1:n in
    touch in
    prints '7\n' bquery 7 in
    mkdir elsewhere
    cp in elsewhere/copy
    mv in.idx elsewhere/copy.idx
    prints '7\n' bquery 7 elsewhere/copy
    mkidx --update elsewhere/copy
    mkidx --info elsewhere/copy | grep -x 'state: fresh'
}

@test "a file that was touched or has grown is hashed once, however many indexes it has" {
    gen csv 4 >in.csv
    invidx -k city -k state in.csv
    gen csv 1 7 | sed -n 2p >>in.csv
    invidx -k channel in.csv
    for change in 'chmod 600 in.csv' 'gen csv 1 8 | sed -n 2p >>in.csv'; do
        bash -c "$change; bquery -c -w 'city = x AND state = x AND channel = x' in.csv; cat /proc/\$\$/io" >io
        (($(stat_of rchar io) < $(wc -c <in.csv) * 3 / 2))
    done
}

@test "an edit that keeps size and time, a refilled log and a rotated one are stale" {
    seq 1000 5000 >log
    mkidx -k 1:n log
    cp -p log original
    printf 9 | dd of=log bs=1 seek=9000 conv=notrunc status=none
    touch -r original log
    refuses 'stale: the file has changed; run: mkidx --update log' bquery --no-scan 1000 log
    seq 2000 9000 >log
    refuses stale bquery --no-scan 2000 log
    mv log log.1
    seq 3000 9999 >log
    warns 'stale*mkidx --update' bquery 3000 log
    [[ $output == 3000 ]]
    run -1 mkidx --check log
    mkidx --update log
    prints '3000\n' bquery 3000 log
}

@test "a write through a mapping that was dirty before the build or the update makes the index stale" {
    [[ $(stat -fc %T .) != tmpfs ]] || skip "tmpfs does not track such writes"
    for command in 'mkidx -k city in.csv' 'mkidx --update in.csv'; do
        printf 'id,city\n1,Lyon\n2,Bern\n' >in.csv
        python3 -c 'import mmap, os, sys
mapping = mmap.mmap(os.open("in.csv", os.O_RDWR), 0)
mapping[8:9] = b"7"
assert os.system(sys.argv[1]) == 0
mapping[17:21] = b"Lyon"' "$command"
        refuses stale bquery --no-scan -c Bern in.csv
    done
}

@test "an overwrite within a large log that has also grown is seen by --check" {
    gen 'log' 20 >log
    mkidx --log -k time --kind sparse log
    printf X | dd of=log bs=1 seek=10000000 conv=notrunc status=none
    tail -n 1 log >line && cat line >>log
    run -1 mkidx --check log
    [[ $output == *'in a way that queries and updates do not see'* ]]
}

@test "an update writes what the change needs, and rebuilds only when it says so" {
    skip_if_quick
    gen csv 20 >in.csv
    for kind in btree classic hash; do
        mkidx --kind $kind -k customer in.csv
        for change in append cut overwrite; do
            case $change in
            append) gen csv 1 7 | sed -n 2,21p >>in.csv ;;
            cut) truncate -s -"$(tail -n 30 in.csv | wc -c)" in.csv ;;
            overwrite) printf c99 | dd of=in.csv bs=1 conv=notrunc status=none seek="$(grep -bom 5000 'c[01][0-9]\{6\}' in.csv | sed -n '$s/:.*//p')" ;;
            esac
            mkidx --update --stats in.csv 2>stats
            run -1 grep rebuilding stats
            (($(stat_of records stats) < 300 && $(stat_of index-blocks-written stats) < 300))
            mkidx --check in.csv
        done
    done
    sed -i 2d in.csv
    run -0 mkidx --update --stats in.csv
    [[ $output == *'rebuilding the index on customer'* ]]
}

@test "an update in large blocks writes each node once" {
    for command in mkidx 'mkidx --kind hash' invidx; do
        for count in 2000 50000; do
            printf 'k\n0\n' >in.csv
            $command --block-size 1M -k k in.csv
            seq $count >>in.csv
            mkidx --update --stats in.csv 2>stats
            (($(stat_of index-blocks-written stats) <= 10))
            prints '1\n' bquery -c 1999 in.csv
            mkidx --drop in.csv
        done
    done
}

@test "random inserts leave a tree two-thirds full, ascending ones pack it, and dead space stays bounded" {
    gen ints 1 >all
    head -n 1 all >random
    echo 0 >ascending
    mkidx --block-size 512 -k 1:n random ascending
    for ((i = 0; i < 30; i++)); do
        sed -n "$((2 + i * 1000)),$((1001 + i * 1000))p" all >>random
        seq $((1 + i * 1000)) $((1000 + i * 1000)) >>ascending
        mkidx --update random ascending
        mkidx --info random >report
        ((i < 2 || 10#$(stat_of fill report | tr -d .) >= 670))
        (($(stat_of blocks report) <= 4 * $(stat_of leaves report) + 64))
    done
    mkidx --info ascending >report
    ((10#$(stat_of fill report | tr -d .) >= 900))
    mkidx --check random ascending
}

@test "retracting a record leaves a valid bitmap when exactly 4096 remain" {
    awk 'BEGIN { print "k"; for (i = 0; i < 4096; i++) print "a\nb"; printf "a" }' >in.csv
    invidx -k k in.csv
    printf 'x\n' >>in.csv
    prints '4096\n' invidx -c -w 'k = a' in.csv
    mkidx --update in.csv
    mkidx --check in.csv
}

@test "numbers and dates are read as a scan of the file would now read them" {
    printf 'id;p\n1;1,5\n' >in.csv
    mkidx -k p:n in.csv
    printf 'id;p\n1;1.5\n2;1.250\n3;2.75\n' >in.csv
    mkidx --update in.csv
    prints 'id;p\n3;2.75\n' bquery -w 'p > 2' in.csv

    printf 'd\n01/13/2025\n' >in.csv
    mkidx --drop in.csv
    mkidx -k d:time in.csv
    printf '03/04/2025\n14/01/2025\n15/01/2025\n' >>in.csv
    cp in.csv copy.csv
    prints 'in.csv:1\ncopy.csv:1\n' bquery -cH -w 'd:time = 2025-04-03' in.csv copy.csv

    printf 'n\n1.500\n' >in.tsv
    mkidx -k n:n in.tsv
    echo 0,5 >>in.tsv
    warns 'written in another way' bquery -c 1500 in.tsv
    [[ $output == 1 ]]
    mkidx --update in.tsv
    prints 'n\n1.500\n' bquery 1500 in.tsv
}

@test "an update keeps every index when the columns have changed places" {
    printf 'a,b\n1,2\n3,4\n' >in.csv
    mkidx -k 1 in.csv
    mkidx --kind hash -k 2 in.csv
    printf 'b,a\n2,1\n4,3\n' >in.csv
    mkidx --update in.csv
    prints 'b,a\n4,3\n' bquery -k b 4 in.csv
    prints 'b,a\n4,3\n' bquery -k a 3 in.csv
    mkidx --kind dense -k a in.csv
    [[ $(mkidx --info in.csv | grep ^kind | sort | paste -s) == $'kind: btree\tkind: dense' ]]
}

@test "an update keeps an index unique" {
    for kind in btree classic hash dense; do
        seq 100 >in
        mkidx --kind $kind --unique -k 1:n in
        printf '101\n007\n' >>in
        refuses 'it is on lines 7 and 102' mkidx --update in
    done
}

@test "a half-written record is answered as it stands, or left out if it does not parse" {
    printf '{"a":1}\n' >in.jsonl
    printf 'ab\nc' >in
    mkidx -k a in.jsonl
    mkidx -k 1 in
    prints 'c\n' bquery c in
    printf '{"a":' >>in.jsonl
    printf 'd\n' >>in
    run -0 bquery 1 in.jsonl
    [[ $output == *'in.jsonl:2: the last record is only half written'* ]]
    run -1 bquery c in
    mkidx --update in.jsonl in
    printf '1}\n' >>in.jsonl
    prints '2\n' bquery -c 1 in.jsonl
    prints 'cd\n' bquery --prefix c in
}

@test "a stack trace that goes on after an update stays with its record" {
    for command in mkidx invidx; do
        printf '1 ok\n2 fail\n  at a\n' >log
        $command --record-start '^\d' -k 2 log
        printf '  at b\n3 ok\n' >>log
        for _ in before after; do
            prints '2:2 fail\n  at a\n  at b\n1:1 ok\n5:3 ok\n' bquery -n --from a log
            mkidx --update log
        done
        mkidx --check log
        mkidx --drop log
    done
}

@test "a coprocess follows the file as it grows, within its budget, and across a rebuild" {
    seq 100 >log
    mkidx -k 1:n log
    coproc bquery -S256K -c -f - log
    ask 7 1
    seq 50000 >>log
    ask 7 2
    printf 7 >>log
    ask 7 3
    printf '7\n' >>log
    ask 7 2
    ask 77 3
    seq 5 >log
    mkidx --update log
    ask 7 0
    kill "$COPROC_PID"
}

@test "a coprocess sees an overwrite anywhere in its tail" {
    echo old >log
    mkidx -k 1 log
    { echo aaa && seq -f k%g 40000; } >>log
    coproc bquery -c -f - log
    ask aaa 1
    printf zzz | dd of=log bs=1 seek=4 conv=notrunc status=none
    echo new >>log
    ask aaa 0
    ask zzz 1
    kill "$COPROC_PID"
}

@test "a record that is fetched for a key must have it, though the change was too small to be sampled" {
    skip_if_quick
    seq -f %09.0f 2000000 >log
    mkidx --append-only -k 1 log
    invidx --append-only -k 1 --index-dir lists log
    printf 9 | dd of=log bs=1 seek=$((10 * 1001000)) conv=notrunc status=none
    echo 1 >>log
    refuses 'has been overwritten; run: mkidx --update' bquery 001001001 log
    refuses 'has been overwritten' bquery --from 001001000 --to 001001002 log
    refuses 'has been overwritten' invidx --index-dir lists -w "\$1 = '001001001'" log
}

@test "an overwrite that comes with an append stops a query before a record that no longer matches" {
    { seq -f 'other %g' 400000 && seq -f 'old %g' 600000 900000; } >log
    invidx -k 1 log
    # shellcheck disable=SC2016 # a column, not a variable
    { invidx --parallel 1 -w '$1 = old' log 2>said || echo $? >status; } | {
        read -r _
        printf new | dd of=log bs=1 seek=$(($(stat -c %s log) - 11000)) conv=notrunc status=none
        echo other 0 >>log
        cat >printed
    }
    [[ $(<status) == 2 && $(<said) == *'has been overwritten'* && $(grep -c new printed) == 0 ]]
}

@test "readers beside two writers always get a right answer" {
    for kind in btree classic hash; do
        seq 3000 >log
        mkidx --kind $kind --block-size 256 -k 1 log
        writers=()
        for start in 10000 20000; do
            (for ((i = 0; i < 25; i++)); do seq $((start + i * 40)) $((start + i * 40 + 39)) >>log && mkidx --update log 2>/dev/null || exit; done) &
            writers+=($!)
        done
        while kill -0 "${writers[@]}" 2>/dev/null; do
            prints '1\n1500\n3000\n' bquery -e 1 -e 1500 -e 3000 log
        done
        wait "${writers[0]}"
        wait "${writers[1]}"
        mkidx --check log
    done
}

@test "a kill or a power cut at any write of an update leaves an index that works" {
    skip_if_sanitized
    python3 "$ROOT/tests/fault/crash.py" "$BUILD/tests/inject.so"
}

# bats test_tags=threads
@test "a lookup in gzip or zstd inflates only a little" {
    skip_if_quick
    gen log 40 >plain
    gzip -1 <plain >one.gz
    xsort -s -k1,1 -o members.gz plain
    xsort -s -k1,1 -o frames.zst plain
    awk 'NR % 40000 == 0 { print $8 }' plain >values
    for file in one.gz members.gz frames.zst; do
        mkidx -k 8 $file
        bquery -n -f values $file | same - <(grep -nFf values plain)
        bash -c "bquery $(tail -n 1 values) $file && cat /proc/\$\$/io" >io
        (($(stat_of rchar io) < $(wc -c <$file) / 3))
        mkidx --info $file >report
        (($(stat_of seek-point-bytes report) * 50 < $(wc -c <$file)))
    done
}

@test "other compression is read forward, with a note, in any order of keys" {
    skip_if_quick
    gen log 6 >plain
    xz -0 <plain >log.xz
    zstd <plain >log.zst
    for file in log.xz log.zst; do
        run -0 mkidx -k 2:ip $file
        [[ $output == *'lookups will be slow'* ]]
        bquery --to 10.9.0.0 $file | same - <(awk '$2 ~ /^10\.[0-8]\./' plain | xsort -k 2:ip)
    done
}

@test "the files of an archive are indexed as one, and a gzip file may grow by a member" {
    printf 'k,v\r\na,1\r\nb,2' >one.csv
    printf 'k,v\r\na,3\r\n' >two.csv
    zip -q both.zip one.csv two.csv
    mkidx -k k both.zip
    prints 'k,v\r\na,1\r\na,3\r\nb,2\r\n' bquery --from a both.zip
    gzip two.csv
    invidx -k k two.csv.gz
    printf 'a,4\r\n' | gzip >>two.csv.gz
    prints '2\n' invidx -c -w 'k = a' two.csv.gz
    mkidx --update two.csv.gz
    mkidx --check two.csv.gz
}

@test "one query spans a live log and its rotated, compressed past" {
    gen log 3 >all
    split -n l/3 -d all part
    gzip <part00 >app.log.2.gz
    mv part01 app.log.1
    mv part02 app.log
    mkidx --kind sparse -k 1:time app.log app.log.1 app.log.2.gz
    bquery --from 2026-01-01T00:02:00Z --to 2026-01-01T00:09:00Z app.log.2.gz app.log.1 app.log |
        same - <(awk '$1 >= "2026-01-01T00:02:00Z" && $1 <= "2026-01-01T00:09:00Z"' all)
}

# bats test_tags=threads
@test "a large table that is exported again, with an edit and a row more, is not taken for appended to" {
    { echo id,state && seq -f %.0f,open 1000000; } >old
    { sed 's/^300000,open/300000,paid/' old && echo 1000001,open; } >new
    for export in 'cat new >t.csv' 'cp new x && mv x t.csv' "sed -i -e '300001s/open/paid/' -e '\$a 1000001,open' t.csv"; do
        cp old t.csv
        invidx -k state t.csv
        eval "$export"
        refuses stale bquery --no-scan -c -w 'state = paid' t.csv
        prints '1\n' bquery -c -w 'state = paid' t.csv
        mkidx --update t.csv
        prints '1\n' quietly bquery -c -w 'state = paid' t.csv
    done
}

@test "only a log, or an index that is append-only, is compared by a sample, and only in the file that was born then" {
    seq -f '2025-01-01 10:00:00 INFO %.0f' 400000 | tee told untold named.log >found
    mkidx --append-only -k 4 told
    mkidx --info told | grep -x 'append-only: yes'
    mkidx --lines -k 4 untold named.log
    mkidx --log -k message found
    reads() {
        echo '2025-01-01 10:00:00 INFO more' >>"$1"
        mkidx --update --stats "$1" 2>stats
        stat_of bytes-read stats
    }
    for file in told named.log found; do (($(reads $file) < 4 << 20)); done
    (($(reads untold) > 12000000))
    needs_linux
    [[ $(stat -c %W told) != 0 ]] || skip "this file system has no birth times"
    sed -i 's/ 200000$/ 20000x/' told
    sed -i '$a x' told # as a rule, this gives it its first inode back
    refuses stale bquery --no-scan -c 20000x told
}
