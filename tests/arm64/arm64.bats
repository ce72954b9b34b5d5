#!/usr/bin/env bats
# The ARM build, under qemu. HOST is the build for this machine.

load ../helpers

@test "the unit tests pass, which hold NEON equal to its portable twins" {
    for program in "$BUILD"/tests/unit_*; do "$program"; done
}

@test "sorts equal those of this machine's GNU sort" {
    property like_gnu_sort 1500
}

@test "all the other properties hold" {
    for script in "$ROOT"/tests/property/*.py; do
        if grep -q '^ *main(' "$script"; then
            echo "$script"
            property "$(basename "$script" .py)" 40
        fi
    done
}

@test "indexes that one machine writes are whole, and answer alike, on the other" {
    gen csv 1 >in.csv
    for value in 0.1 1e-4940 -1e4000 nan '-nan(7)' -inf 0x1.8p3 1.00000000000000000001 1 $'1\x802K'; do
        echo "0,2024-01-01T00:00:00Z,é,x,paid,web,$value,w"
    done >>in.csv
    for writer in "$HOST" "$BUILD"; do
        [[ $writer == "$HOST" ]] && reader=$BUILD || reader=$HOST
        for key in amount:g amount:n amount:h placed:time customer:fold note:V; do "$writer/bin/mkidx" -k $key in.csv; done
        for kind in hash classic multilevel dense; do "$writer/bin/mkidx" --index-dir $kind --kind $kind -k amount:g in.csv; done
        "$writer/bin/invidx" -k city --words note in.csv
        for directory in in.csv.idx hash classic multilevel dense; do "$reader/bin/mkidx" --check --index-dir $directory in.csv; done
        "$reader/bin/bquery" -k amount:g --to 100 in.csv | same - <("$writer/bin/bquery" -k amount:g --to 100 in.csv)
        prints '2\n' "$reader/bin/bquery" -c --index-dir hash -k amount:g 1 in.csv
    done
}
