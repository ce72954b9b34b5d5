#!/usr/bin/env bats
# An index that was built under older reading rules never gives the older answer.

load ../helpers

setup() {
    set -o pipefail
    cd "$BATS_TEST_TMPDIR" && cp -r "$ROOT"/tests/fixtures/1-misread/* .
}

# renews NAME FILE COUNT ARGUMENT...: the query is right before and after an update, and only before it has a note.
renews() {
    local options=(--index-dir "$1.idx" "$2")
    warns 'mkidx --update renews it' bquery -c "${@:4}" "${options[@]}"
    [[ $output == "$3" ]]
    run -1 mkidx --check "${options[@]}"
    mkidx --update "${options[@]}"
    mkidx --check "${options[@]}"
    prints "$3\n" bquery -c "${@:4}" "${options[@]}" 2>said
    run -1 grep note: said
}

@test "numbers that were stored as unparsable are found" {
    for kind in btree reversed list block sparse; do
        prints '2\n' bquery -c -w 'v BETWEEN 5 AND 100' --index-dir money-$kind.idx money.csv
        renews money-$kind money.csv 3 --from 5
    done
    renews money-hash money.csv 1 -e 9
    renews money-composite money.csv 1 -e c,9
    renews telling telling.csv 1 --from 1000
    renews sizes sizes.csv 2 --from 1K
}

@test "an index whose unparsable values still are serves as it is" {
    for kind in btree reversed hash composite list block; do
        prints '1\n' quietly bquery -c -w 'k = b AND v = 20' --index-dir clean-$kind.idx clean.csv
        bquery --explain -w 'k = b AND v = 20' --index-dir clean-$kind.idx clean.csv 2>&1 | grep -E 'plan: .* on (k,)?v:n'
        mkidx --check --index-dir clean-$kind.idx clean.csv
    done
    mkidx --check --index-dir clean-sparse.idx clean.csv
}

@test "a sparse index whose file has lost its order is still updated" {
    for i in {1..300}; do echo "e,$((i * 7919 % 1000))"; done >>clean.csv
    warns 'keeps its rules' mkidx --update --index-dir clean-sparse.idx clean.csv
    mkidx --check --index-dir clean-sparse.idx clean.csv
    bquery -c --from 500 --index-dir clean-sparse.idx clean.csv | same - <(awk -F, '$2 + 0 >= 500' clean.csv | wc -l)
}

@test "headers, line ends, lists and lz4 are read as they are today" {
    renews stray stray.csv 1 -e zed
    renews returns returns.csv 2 -e x
    renews late late.csv 1 -e zz
    renews lists lists.jsonl 1 -w 't.* = y'
    renews linked linked.lz4 2 -e first
}
