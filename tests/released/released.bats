#!/usr/bin/env bats
# What was released stays. `make test-released` builds that commit, and names its tools' directory in $RELEASED.

load ../helpers

released() {
    PYTHONPATH=$ROOT/tests/property python3 "$ROOT/tests/released/$1.py" "${@:2}"
}

@test "every abbreviation of a long option keeps its meaning" {
    released abbreviations
}

@test "seeded queries, reports and updates answer as released, on indexes that the release wrote" {
    released indexes 150 "${SEED:-1}"
}

@test "the release's indexes on times never give a misread one" {
    released times 60 "${SEED:-1}"
}

@test "the release's indexes under a built-in pattern never give a shifted field" {
    while IFS='|' read -r pattern column value line; do
        echo "$line" >log
        rm -rf log.idx
        "$RELEASED/invidx" --pattern "$pattern" -k "$column" log
        prints "1\t$value\n" invidx --values "$column" log
    done <<'END'
@combined|client|10.0.0.9|h:80 10.0.0.9 - - [03/Feb/2024:10:00:00 +0100] "GET /" 200 5
@combined|1|10.0.0.9|10.0.0.9, 10.0.0.1 - - [03/Feb/2024:10:00:00 +0100] "GET /" 200 5
@syslog|program|My App|Mar  1 10:00:00 h My App[12]: x
@syslog|message|x|Mar  1 10:00:00 h daemon.err app: x
@syslog|program|kernel|Mar  1 10:00:00 kernel: x
END
}

@test "seeded sorts answer as released" {
    released sorts 100 "${SEED:-1}"
}

@test "--part reads the release's slices, alone and beside today's" {
    gen log 3 >in
    for options in -k2,2 -sk3,3 -ru --compress-temp; do
        for i in 1 2 3; do "$RELEASED/xsort" --slice $i/3 --runs runs $options in; done
        "$RELEASED/xsort" $options in >wanted
        for i in 1 2; do xsort --part $i/2 --runs runs; done | same - wanted
        xsort --slice 2/3 --runs runs $options in
        for i in 1 2; do xsort --part $i/2 --runs runs; done | same - wanted
    done
}

@test "each listed exception is a result of the release that has been corrected" {
    released exceptions
}
