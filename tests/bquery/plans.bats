#!/usr/bin/env bats
# What a query chooses to read, and what it leaves alone.
# shellcheck disable=SC2154 # `run` sets stderr

load ../helpers

# index_as KIND OPTION...: builds any kind of index.
index_as() {
    case $1 in
    record | block) invidx --granularity "$@" ;;
    *) mkidx --kind "$@" ;;
    esac
}

# The leak checker cannot run under a tracer.
traced() {
    ASAN_OPTIONS=${ASAN_OPTIONS:-}:detect_leaks=0 strace "$@"
}

@test "a file that its least and greatest key rule out costs no block, also after an update" {
    for kind in btree classic dense multilevel sparse record block; do
        rm -rf in.csv.idx
        { echo n && seq 1000 9000; } >in.csv
        index_as $kind -k n:n in.csv
        for question in '--to 999' '--from 9001' '-e 5 -e 9500' '-w n>9000' '-w n<1000'; do
            # shellcheck disable=SC2086 # several words
            run -1 bquery --stats $question in.csv
            [[ $output == *'index-blocks-read: 0'*'data-blocks-read: 0' ]]
        done
        prints 'n\n1000\n9000\n' bquery -w 'n <= 1000 OR n >= 9000' in.csv
        prints '8001\n' bquery -c -w 'n != 5' in.csv
        printf '9500\n7\n' >>in.csv
        prints 'n\n7\n9500\n' bquery -e 7 -e 9500 in.csv
        mkidx --update in.csv
        mkidx --check in.csv
        prints 'n\n7\n9500\n' bquery -e 7 -e 9500 in.csv
    done
}

@test "keys that differ only beyond what the index keeps of its ends are found" {
    printf '%0100d\n' 3 4 5 >in
    for kind in btree sparse record; do
        rm -rf in.idx
        index_as $kind -k 1 in
        bquery -f in in | same - in
    done
}

@test "rotated logs that a time window misses are not unpacked" {
    for day in 1 2 3; do
        seq 10 59 | sed "s/.*/2026-01-0${day}T00:00:&Z INFO tick/" | gzip >app.$day.log.gz
    done
    mkidx --kind sparse -k time app.*.gz
    traced -y -e trace=read,pread64 -o calls bquery -c --from 2026-01-02T00:00:50Z --to 2026-01-02T12:00:00Z app.*.gz | grep -x 10
    # Each file's end is read once, to tell later whether it has been rewritten.
    [[ $(grep -o 'app...log.gz>' calls | sort | uniq -d) == 'app.2.log.gz>' ]]
    refuses 'has no date' bquery -c --from 00:00:50 app.*.gz
}

@test "with a limit, an index by block is read only as far as the first hits" {
    seq 100000 | awk 'BEGIN { print "n,v" } { print $1 + ($1 % 3 - 1) * 700 ",v" $1 % 5000 }' >in.csv
    sed 1d in.csv | awk -F, '$1 >= 5000 && $1 <= 90000' >range
    for kind in sparse block; do
        rm -rf in.csv.idx
        index_as $kind -k n:n in.csv
        for limit in 1 700; do
            bquery --omit-header --stats -m $limit --from 5000 --to 90000 in.csv 2>stats |
                same - <(sort -s -t, -k1,1n range | sed -n 1,${limit}p)
            (($(stat_of data-blocks-read stats) < 60))
            bquery --omit-header --stats -m $limit -r --from 5000 --to 90000 in.csv 2>stats |
                same - <(sort -s -t, -k1,1nr range | sed -n 1,${limit}p)
            (($(stat_of data-blocks-read stats) < 60))
            bquery --omit-header -m $limit -w 'n BETWEEN 5000 AND 90000 AND v = v77' in.csv |
                same - <(grep ',v77$' range | sed -n 1,${limit}p)
        done
    done
    mkidx --drop in.csv
    mkidx --kind multilevel --sparse --block-size 256 -k n:n in.csv
    bquery --omit-header --stats -m1 -w 'n >= 5000' in.csv 2>stats | same - <(sed -n 1p range)
    (($(stat_of index-blocks-read stats) < 20))
}

# bats test_tags=threads
@test "many values are answered as each alone would be" {
    property batches 60
}

# asked_of FILE: what awk finds for the customers in `values`, in their order, with line numbers.
asked_of() {
    awk -F, 'NR == FNR { found[$3] = found[$3] FNR ":" $0 "\n"; next } { printf "%s", found[$0] }' "$1" values
}

@test "values go in batches, which read fewer blocks, and one by one if there is nowhere to sort" {
    gen csv 4 >in.csv
    mkidx -k customer in.csv
    gen csv 1 2 | sed -n 2,100p >>in.csv
    sed 1d in.csv | cut -d, -f3 | shuf -n 20000 --random-source in.csv >values
    bquery -n --omit-header --explain --stats -f values in.csv 2>plan | same - <(asked_of in.csv)
    grep 'batches pay.*so they follow' plan
    (($(stat_of data-blocks-read plan) < 10000))
    bquery -n --omit-header -f - in.csv <values | same - <(asked_of in.csv)
    bquery -n --omit-header --explain -S1M -T missing -f values in.csv 2>plan | same - <(asked_of in.csv)
    grep 'going back to one value at a time' plan
}

@test "without an index one scan answers a batch, and parts of a key are asked one by one" {
    gen csv 2 >in.csv
    sed 1d in.csv | cut -d, -f3 | shuf -n 2000 --random-source in.csv >values
    bquery -n --omit-header --explain --scan -k customer -f values in.csv 2>plan | same - <(asked_of in.csv)
    [[ $(grep -c 'scanning from' plan) == 1 ]]
    xsort -k id:n in.csv -o in.csv
    mkidx -k customer -k id:n in.csv
    bquery -n --omit-header -f values in.csv | same - <(asked_of in.csv)
}

@test "a batch stays within the budget" {
    skip_if_quick
    skip_if_sanitized
    seq 1000000 >in
    mkidx -k 1 in
    shuf --random-source in in >values
    /usr/bin/time -f %M -o peak bquery -S16M -f values in | same - values
    (($(cat peak) < 24 * 1024))
}

@test "a coprocess that pauses in the middle of a line gets the answers so far" {
    seq 5000 >in
    mkidx -k 1 in
    coproc bquery -f - in
    { seq 2000 && printf 20; } >&"${COPROC[1]}"
    timeout 20 head -n 2000 <&"${COPROC[0]}" >got
    kill "$COPROC_PID"
    same got <(seq 2000)
}

@test "the kernel is asked for a batch's blocks only if they are not in the cache" {
    needs_linux
    gen csv 30 >in.csv
    mkidx -k id in.csv
    sed 1d in.csv | shuf -n 600 --random-source in.csv >wanted
    cut -d, -f1 wanted >values
    cat in.csv.idx/* >/dev/null
    traced -o calls -e trace=fadvise64 bquery --omit-header -f values in.csv | same - wanted
    run -1 grep WILLNEED calls
    # A probe starts a read itself, which on a busy machine may be done before the probe returns.
    for _ in {1..10}; do
        for file in in.csv in.csv.idx/*; do
            sync "$file" && dd if="$file" iflag=nocache count=0 status=none
        done
        (($(fincore -nb -o RES in.csv) == 0)) || skip 'this file system keeps its pages'
        traced -y -o calls -e trace=fadvise64 bquery --omit-header -f values in.csv | same - wanted
        if grep -q 'in.csv>.*WILLNEED' calls; then break; fi
    done
    grep -m1 'in.csv>.*WILLNEED' calls
    traced -o calls -e trace=fadvise64 bquery --omit-header "$(sed -n 1p values)" in.csv | same - <(sed -n 1p wanted)
    grep RANDOM calls
}

@test "an expression is scanned for where most blocks would be fetched, and its records are many" {
    gen csv 3 | xsort --csv -k id:n >in.csv
    mkidx -k amount:n in.csv
    mkidx -k id:n in.csv
    invidx -k state in.csv
    gen csv 1 2 | sed -n 2,50p >>in.csv
    while IFS=: read -r choice test awk_test; do
        bquery --parallel 4 --explain --omit-header -w "$test" in.csv 2>plan | same - <(awk -F, "NR > 1 && $awk_test" in.csv)
        grep -E "in.csv: $choice at least [0-9]+ records in [0-9]+ blocks; a scan pays from" plan
    done <<'END'
not fetching:amount < 40000:$7 < 40000
not fetching:state != lost AND channel = app:$5 != "lost" && $6 == "app"
fetching:amount < 4000:$7 < 4000
fetching:id < 1500000000:$1 < 1500000000
END
}

@test "the dictionary of lists is not read again for each segment" {
    seq 60000 | awk 'BEGIN { print "a,b" } { print $1 % 997 "," $1 % 7 }' >in.csv
    invidx --segment-size 1000 -k a:n -k b in.csv
    blocks=$(($(cat in.csv.idx/* | wc -c) / 4096))
    for place in . missing; do
        invidx -S4M -T $place --stats -c -w 'NOT a = 5 AND a < 900 AND b = 3' in.csv 2>stats-$place |
            same - <(awk -F, '$1 != 5 && $1 < 900 && $2 == 3' in.csv | wc -l)
    done
    (($(stat_of index-blocks-read stats-.) < 3 * blocks))
    invidx --stats --values a -w 'b != 3' in.csv 2>stats |
        same - <(sed 1d in.csv | awk -F, '$2 != 3 { print $1 }' | sort -n | uniq -c | awk '{ print $1 "\t" $2 }')
    (($(stat_of index-blocks-read stats) < 3 * blocks))
}

@test "a scan that is only quicker gives no error or warning that fetching would not" {
    { gen csv 3 && printf '1,,c1,x,weird,app,oops,%s!\n' "$(printf 'a%.0s' {1..60})"; } >in.csv
    invidx -k state in.csv
    for test in 'amount:n >= 0' "note ~ '^(\w+)*\$| '"; do
        quietly bquery --parallel 8 -c -w "$test AND state != weird" in.csv
        quietly bquery --parallel 8 --strict -c -w "$test AND state != weird" in.csv
    done
    mkidx -k amount:n in.csv
    bquery --parallel 8 --explain -w 'amount >= 0' in.csv 2>said >found
    [[ $(grep -c 'not fetching' said) == 1 && $(grep -c warning said) == 1 ]]
}

@test "compressed values are read from a file, and refused from a coprocess" {
    seq 9 >in
    mkidx -k 1 in
    echo 5 | gzip >values
    prints '5\n' bquery -f values in
    refuses 'the values are compressed, which -f - does not read' bquery -f - in <values
    refuses 'the values are UTF-16' bquery -f - in < <(echo 5 | iconv -t UTF-16)
}

@test "values are asked together where the files are too many to keep open" {
    for i in {1..300}; do printf 'k\nk%s\n' "$i" >"$i.csv"; done
    mkidx -k k ./*.csv
    seq -f 'k%g' 200 -5 1 >values
    traced -f -o calls -e trace=openat bquery -S1M --omit-header -f values ./*.csv | same - values
    (($(grep -c '/99.csv"' calls) <= 6))
}

@test "--explain shows the operators as a tree" {
    printf 'k,v\na,1\nb,2\n' >in.csv
    mkidx -k k in.csv
    bquery --explain --select 'sum(v)' -k k -e a in.csv 2>&1 >/dev/null | sed -n 's/^bquery: run: //p' >tree
    prints 'summary\n  each file\n    filter\n      fetch\n        index scan: in.csv\n' cat tree
}

@test "the planner and the operators do what their headers say" {
    printf 'id,city,amount,note\n1,Lyon,7,a gift\n2,Oslo,3,none\n' >in.csv
    invidx -k city in.csv
    mkidx -k amount in.csv
    unit_planner in.csv
    unit_operators
}
