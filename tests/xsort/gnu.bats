#!/usr/bin/env bats
# xsort as a stand-in for GNU sort.

load ../helpers

like_gnu() {
    local wanted=0 got=0
    sort "$@" >wanted 2>/dev/null </dev/null || wanted=$?
    xsort "$@" >got 2>/dev/null </dev/null || got=$?
    echo "$*: $got, GNU sort $wanted"
    [[ $got == "$wanted" ]] && cmp got wanted
}

# bats test_tags=threads
@test "random options and awkward input give the output of GNU sort" {
    property like_gnu_sort 2000
}

@test "so they do with vector code turned off" {
    SEED=100000 OUTCORE_PORTABLE=1 property like_gnu_sort 400
}

@test "so they do in an English and a German locale" {
    for name in en_US de_DE; do
        use_locale $name
        SORT_LOCALE=$name.UTF-8 property like_gnu_sort 250
    done
}

@test "real files sort as GNU sort has them, in C and in en_US" {
    skip_if_quick
    use_locale en_US
    for file in /usr/share/dict/american-english-huge /usr/share/unicode/{UnicodeData,NamesList}.txt; do
        for options in '-S2M' '-f -u' '-t; -k3,3 -k2,2r -S1M'; do
            read -ra words <<<"$options"
            same <(xsort "${words[@]}" "$file") <(sort "${words[@]}" "$file")
            same <(xsort --locale=en_US.UTF-8 "${words[@]}" "$file") <(LC_ALL=en_US.UTF-8 sort "${words[@]}" "$file")
        done
    done
}

@test "the environment's locale counts only with --locale" {
    use_locale en_US
    gives 'a\nB\n' 'B\na\n' env LC_ALL=en_US.UTF-8 xsort
    gives 'B\na\n' 'a\nB\n' env LC_ALL=en_US.UTF-8 xsort --locale
    refuses 'xx_XX is not installed' xsort --locale=xx_XX /dev/null
}

@test "an abbreviation means what it does to GNU sort, or is refused as ambiguous" {
    printf 'b 2\nA 10\nb 2\n c 1\n' >in
    printf 'in\0' >list
    for option in ignore-leading-blanks dictionary-order ignore-case general-numeric-sort ignore-nonprinting \
        month-sort human-numeric-sort numeric-sort reverse sort=numeric version-sort batch-size=2 check \
        compress-program=gzip key=2n merge stable buffer-size=1M 'field-separator= ' temporary-directory=. \
        parallel=2 unique zero-terminated; do
        name=${option%%=*}
        for ((size = 1; size <= ${#name}; size++)); do
            short=--${name:0:size}${option#"$name"}
            if sort "$short" in >/dev/null 2>&1 && [[ $short != --version ]]; then
                like_gnu "$short" in || refuses 'is ambiguous' xsort "$short" in
            fi
        done
    done
    like_gnu --fil=list
    [[ $(xsort --hel) == Usage:* && $(xsort --deb in) == *___* ]]
}

@test "mistaken and odd command lines end as they do with GNU sort" {
    printf 'b 2\na 10\n' >in
    printf 'x\n' >+1
    while read -ra words; do
        like_gnu "${words[@]}"
    done <<'END'
-k0 in
-k1.0 in
-k1,0 in
-k1x in
-k1. in
-k1, in
-k+2 in
-k99999999999999999999999 in
-k2,1 in
-ng in
-k1nM in
-nd -k1,1r in
-t ab in
-t a -t b in
-t a -t a in
-c -C in
-c in in
-c -o out in
--check=q in
-o a -o b in
-S x in
-S 1X in
-S 10% in
-S 0 in
-S 1b in
-S 1T in
-S 1Y in
--parallel=0 in
--batch-size=1 in
--debug -c in
--files0-from=/dev/null
--files0-from=in in
--nonsense in
missing
in missing
-m in missing
-m
in -r
-y 100 in
-y in
+1 in
+1 -2 in
+0.1n -1.2x in
-- +1
-T missing in
--compress-program=missing in
END
    POSIXLY_CORRECT=1 like_gnu in -r
    _POSIX2_VERSION=200112 like_gnu +1 in
}

@test "-n is exact at any length" {
    big=$(printf '9%.0s' {1..5000})
    gives "${big}1\n-${big}\n0.${big}\n${big}0\n1\n" "-${big}\n0.${big}\n1\n${big}0\n${big}1\n" xsort -sn
}

@test "-g puts non-numbers, then NaN, before all numbers" {
    gives '1\n-inf\nnan\nx\n' 'x\nnan\n-inf\n1\n' xsort -g
}

@test "-R groups equal keys, and repeats its order with --random-source" {
    seq 3000 | awk '{ print $1 % 100, $1 }' >in
    seq 100 >seed
    xsort -R -k1,1 --random-source=seed in >one
    [[ $(cut -d' ' -f1 one | uniq | wc -l) == 100 ]]
    same <(sort one) <(sort in)
    same one <(xsort -R -k1,1 --random-source=seed -S4K in)
    run -1 cmp one <(xsort -R -k1,1 in)
    refuses 'at least 16 bytes' xsort -R --random-source=/dev/null in
}

@test "--debug underlines each key" {
    gives 'a\tbb c\n' 'a>bb c\n  __\n      ^ no match for key\n______\n' xsort --debug -k2b,2 -k4
    run -0 xsort --debug -f -k2n -k3,1r -k4,4r /dev/null
    [[ $output == *'key 1 is a number, but spans'*'key 2 ends before'*'key 3 includes the blanks'*'no effect' ]]
}

@test "--debug underlines only what was parsed, as GNU sort does" {
    for value in '' ' ' x - . -. 5. .5 -0 ' 12ab' $'\t-3.50.1' 1,000 +4 1e3x 0x1fz inf 2K 2KiB 0M 3B 4k 5m K 1.G \
        jan ' FEBRUARY' ma; do
        printf '%s\n' "$value" "a $value z" "b:$value:z"
    done >in
    for options in -n -g -h -M -b -bn -sn -rh -k2n -k2,2g -k2h -k2,2M '-t: -k2,2n -k2,2M' -k1.2,1.3n; do
        read -ra words <<<"$options"
        diff <(sort --debug "${words[@]}" in 2>/dev/null) <(xsort --debug "${words[@]}" in 2>/dev/null)
    done
}

@test "--debug shows a typed value that does not parse" {
    gives 'k,v\na, 12 \nb,12x\nc,"1""2"\n' \
        'k,v\na, 12 \n   __\nb,12x\n  ^ no match for key\nc,"1""2"\n^ no match for key\n' xsort --debug -k v:n
    gives '2026-01-02 00:00:00 up 3\nnone\n' \
        '2026-01-02 00:00:00 up 3\n___________________\nnone\n^ no match for key\n' xsort --debug -k 1:time
}

# bats test_tags=threads
@test "--compress-program packs the runs, and its failure is an error" {
    seq 50000 >in
    xsort -S200K --compress-program=gzip --stats in 2>stats | same - <(sort in)
    (($(stat_of temp-bytes stats) > 0))
    refuses 'false: failed' xsort -S200K --compress-program=false in
}

@test "a --compress-program that cannot be run gives one warning, when runs are written" {
    seq 300000 >in
    for program in missing ./in; do
        xsort -S1M --parallel 2 --batch-size 2 --compress-program=$program in 2>errors | same - <(sort in)
        [[ $(wc -l <errors) == 1 && $(<errors) == *"warning: $program: cannot run"*'not compressed' ]]
    done
    run -0 xsort --compress-program=missing -o out in
    [[ -z $output ]]
}

@test "--files0-from reads names from standard input too" {
    echo b >'one file'
    echo a >$'two\nlines'
    gives 'one file\0two\nlines' 'a\nb\n' xsort --files0-from=-
}
