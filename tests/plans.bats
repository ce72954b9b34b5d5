#!/usr/bin/env bats
# What a query chooses to read, and what it leaves alone.
# shellcheck disable=SC2154 # `run` sets stderr

load helpers

# index_as KIND OPTION...: builds any kind of index.
index_as() {
    case $1 in
    record | block) invidx --granularity "$@" ;;
    *) mkidx --kind "$@" ;;
    esac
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
    strace -y -e trace=read,pread64 -o calls bquery -c --from 2026-01-02T00:00:50Z --to 2026-01-02T12:00:00Z app.*.gz | grep -x 10
    [[ $(grep -o 'app...log.gz>' calls | sort -u) == 'app.2.log.gz>' ]]
    warns 'has no date' bquery -c --from 00:00:50 app.*.gz
}
