#!/usr/bin/env bats
# Indexes of earlier releases, and of other rules from outside. They open, never give an old answer, and are renewed.

load ../helpers

# renews DIRECTORY FILE OUTPUT ARGUMENT...: the query is right before and after an update, and before it has one note.
renews() {
    local options=(--index-dir "$1" "$2")
    prints "$3\n" bquery "${@:4}" "${options[@]}" 2>said
    [[ $(grep -c note: said) == 1 && $(grep note: said) == *'is outdated: '*'mkidx --update renews it' ]]
    mkidx --info "${options[@]}" | grep -x 'state: outdated'
    run -1 mkidx --check "${options[@]}"
    mkidx --update "${options[@]}"
    mkidx --check "${options[@]}"
    prints "$3\n" bquery "${@:4}" "${options[@]}" 2>said
    run -1 grep outdated said
}

@test "every index of every format version answers rightly, before and after an update" {
    for version in "$ROOT"/tests/fixtures/[12]/; do cp -r "$version"* .; done
    for step in old updated appended; do
        [[ $step != appended ]] || echo 999,c7,2026-01-01,10.0.0.1,new >>orders.csv
        for directory in *.idx; do
            file=orders.csv
            [[ $directory != gzip.idx ]] || file=orders.csv.gz
            [[ $step == old ]] || { mkidx --update --index-dir "$directory" $file && mkidx --check --index-dir "$directory" $file; }
            bquery --index-dir "$directory" -n -w 'city = c7 OR note HAS w3' $file |
                same - <(gzip -cdf $file | grep -nE '^id|,c7,|\bw3\b')
        done
    done
}

@test "an index of version 1 is outdated, and is renewed with its kind and options" {
    cp -r "$ROOT"/tests/fixtures/1/* .
    for kind in btree dense hash list block; do
        mkidx --info --index-dir $kind.idx orders.csv | grep -E '^(key|kind|entries|block-size|granularity):' >before
        renews $kind.idx orders.csv "$(grep -c ,c7, orders.csv)" -c -w 'city = c7'
        mkidx --info --index-dir $kind.idx orders.csv | grep -E '^(key|kind|entries|block-size|granularity):' | same - before
    done
}

@test "one of version 2 serves, unless its keys are times, folded or nested" {
    cp -r "$ROOT"/tests/fixtures/2/* .
    mkidx --check --index-dir classic.idx orders.csv
    bquery --explain -w 'city = c7' --index-dir classic.idx orders.csv 2>&1 | grep 'plan: .*classic'
    renews cleaned.idx orders.csv "$(grep -c ,c7, orders.csv)" -c -i -w 'city = C7'
    renews web.log-indexes web.log '25/04/01 10:00:00 2' -e 2025-04-01T08:00:00Z
}

@test "what the first release misread is found" {
    cp -r "$ROOT"/tests/fixtures/1-misread/* .
    for kind in btree reversed list block sparse; do renews money-$kind.idx money.csv 3 -c --from 5; done
    renews money-hash.idx money.csv 1 -c -e 9
    renews money-composite.idx money.csv 1 -c -e c,9
    renews telling.idx telling.csv 1 -c --from 1000
    renews sizes.idx sizes.csv 2 -c --from 1K
    renews stray.idx stray.csv 1 -c -e zed
    renews returns.idx returns.csv 2 -c -e x
    renews late.idx late.csv 1 -c -e zz
    renews lists.idx lists.jsonl 1 -c -w 't.* = y'
    renews linked.idx linked.lz4 2 -c -e first
}

@test "a sparse index whose file has lost its order is renewed all the same" {
    cp -r "$ROOT"/tests/fixtures/1-misread/clean{.csv,-sparse.idx} .
    for i in {1..300}; do echo "e,$((i * 7919 % 1000))"; done >>clean.csv
    renews clean-sparse.idx clean.csv "$(awk -F, '$2 + 0 >= 500' clean.csv | wc -l)" -c --from 500
}

@test "many outdated indexes make one note" {
    for name in a b c; do
        cp "$ROOT"/tests/fixtures/1/orders.csv $name.csv
        cp -r "$ROOT"/tests/fixtures/1/list.idx $name.csv.idx
    done
    bquery -w 'city = c7 AND note HAS w3' ./?.csv 2>said
    [[ $(grep -c note: said) == 1 ]]
}

@test "new rules for its zone outdate an index of times, and no other" {
    mkdir -p old/America
    cp /usr/share/zoneinfo/America/Chicago old/America/Mexico_City
    { echo t && seq -f '2025-06-05 %g:00' 10 13; } >m.csv
    TZDIR=old mkidx --zone America/Mexico_City -k t:time --index-dir times m.csv
    TZDIR=old mkidx --zone America/Mexico_City -k t:text --index-dir texts m.csv
    TZDIR=old mkidx --check --index-dir times m.csv
    mkidx --check --index-dir texts m.csv
    warns 'rules of its time zone have changed' mkidx --check --index-dir times m.csv
    renews times m.csv '2025-06-05 12:00' --omit-header -w "t = '2025-06-05 12:00'"
}

@test "another version of Unicode outdates an index of folded text" {
    printf 'k\nÉ\n' >f.csv
    version=$(grep -aoPm1 '\x00\K[1-9]\d\.\d\.0(?=\x00)' "$BUILD/bin/mkidx" | sed -n 1p) || skip "utf8proc is not linked in"
    sed "s/${version//./\\.}/${version%0}9/g" "$BUILD/bin/mkidx" >other
    chmod +x other
    ./other -k k:fold --index-dir folded f.csv
    warns 'another version of Unicode' mkidx --check --index-dir folded f.csv
    renews folded f.csv 1 -c -e é
}
