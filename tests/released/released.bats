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
