#!/usr/bin/env bats
# What was released stays. `make test-released` builds that commit, and names its tools' directory in $RELEASED.

load ../helpers

released() {
    PYTHONPATH=$ROOT/tests/property python3 "$ROOT/tests/released/$1.py" "${@:2}"
}

@test "seeded queries, reports and updates answer as released, on indexes that the release wrote" {
    released indexes 150 "${SEED:-1}"
}

@test "seeded sorts answer as released" {
    released sorts 100 "${SEED:-1}"
}

@test "an index of the release serves where its encoding is the one that is needed, and is otherwise outdated" {
    printf 'id,name,price\n10,a,1.50\n9,b,2\n' >t.csv
    for key in id name price:n; do "$RELEASED/mkidx" -k $key t.csv; done
    prints '1\n' quietly bquery --no-scan -c -w 'name = a AND price = 1.5' t.csv
    warns 'outdated*another type' bquery --omit-header -k id --from 9 t.csv
    [[ ${lines[*]} == '9,b,2 10,a,1.50' ]]
    mkidx --update t.csv
    mkidx --check t.csv
    prints '9,b,2\n10,a,1.50\n' quietly bquery --no-scan --omit-header -k id --from 9 t.csv
}

@test "an update finds the edit that the release's update missed" {
    { echo id,state && seq -f %.0f,open 1000000; } >t.csv
    "$RELEASED/mkidx" -k state t.csv
    { sed 's/^300000,open/300000,paid/' t.csv && echo 1000001,open; } >new
    cat new >t.csv
    "$RELEASED/mkidx" --update t.csv
    run -1 "$RELEASED/bquery" -c paid t.csv
    mkidx --update t.csv
    prints '1\n' bquery -c paid t.csv
}

@test "--part names a slice that the release wrote, and takes it once it is written again" {
    gen log 1 >in
    xsort --slice 1/2 --runs runs in
    "$RELEASED/xsort" --slice 2/2 --runs runs in
    refuses 'slice-2.run: written by another version' xsort --part 1/1 --runs runs
    xsort --slice 2/2 --runs runs in
    xsort --part 1/1 --runs runs | same - <(sort in)
}

@test "each listed exception is a result of the release that has been corrected" {
    released exceptions
}
