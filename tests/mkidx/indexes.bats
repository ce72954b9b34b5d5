#!/usr/bin/env bats
# mkidx and bquery on files that stand still.
# shellcheck disable=SC2154 # `run` sets stderr

load ../helpers

KINDS=(btree classic dense sparse multilevel hash)

info() {
    mkidx --info "${@:2}" >"$BATS_TEST_TMPDIR/.info"
    stat_of "$1" "$BATS_TEST_TMPDIR/.info"
}

blocks_read() {
    bquery --stats "$@" 2>stats >/dev/null
    stat_of index-blocks-read stats
}

# bats test_tags=threads
@test "every kind answers as a plain scan does" {
    property lookups 400
    SEED=100000 OUTCORE_PORTABLE=1 property lookups 40
}

@test "a range from 20 to 20 finds both records in every ordered kind" {
    printf '19\n20\n20\n' >in
    for kind in btree dense sparse multilevel 'multilevel --sparse' 'btree --order 3'; do
        read -ra words <<<"$kind"
        mkidx --kind "${words[@]}" --block-size 64 -k 1:n in
        prints '20\n20\n' bquery --from 20 --to 20 in
    done
}

@test "a lookup among a million keys reads three blocks of a tree, two of a hash, and log2 of a dense index" {
    skip_if_quick
    seq 1000000 | awk '{ printf "k%d\n", $1 * 7919 % 1000003 }' >in
    for kind in btree multilevel hash dense; do
        mkidx --kind $kind --unique -k 1 in
        for ((log = 0, blocks = $(info blocks in); 1 << log < blocks; log++)); do :; done
        mapfile -t keys < <(awk 'NR % 20000 == 1' in)
        for key in "${keys[@]}"; do
            count=$(blocks_read "$key" in)
            case $kind in
            hash) ((count == 2)) ;;
            dense) ((count <= log + 2)) ;;
            *) ((count <= 3)) ;;
            esac
        done
    done
}

@test "a classic B-tree of order 3 or 4 holds each key once, in nodes of 1 to order - 1 keys" {
    for order in 3 4; do
        seq 100 >in
        mkidx --kind classic --order $order -k 1:n in
        for change in : 'seq 101 300 >>in' 'truncate -s -600 in'; do
            eval "$change"
            mkidx --update in
            mkidx --check in
            mkidx --dump in >dump
            grep -oE '[0-9]+ @' dump | sort -n | tr -d ' @' | same - in
            awk -F@ -v order=$order '/block/ && (NF < 2 || NF > order) { exit 1 }' dump
        done
    done
}

@test "a search of a unique classic B-tree stops at the node that has its key" {
    seq 100 >in
    mkidx --kind classic --unique --order 3 -k 1:n in
    mkidx --dump in | awk '/^level/ { depth++ } { for (i = 1; i < NF; i++) if ($(i + 1) ~ /^@/) print $i, depth }' >depths
    [[ $(wc -l <depths) == 100 && $(head -n 1 depths) == *' 1' ]]
    while read -r key depth; do
        [[ $(blocks_read "$key" in) == "$depth" ]]
    done <depths
}

@test "hash buckets stay between 0.53 and 0.94 full, and heavy keys do not deepen the directory" {
    gen ints 2 >all
    for count in 20000 28000 34000 40000 48000 57000 68000 80000 140000; do
        head -n $count all >in
        mkidx --kind hash -k 1 in
        fill=$(info fill in)
        ((10#${fill/./} >= 530 && 10#${fill/./} <= 940))
    done
    depth=$(info depth in)
    awk '{ print NR % 3 }' all >>in
    mkidx --kind hash -k 1 in
    [[ $(info depth in) == "$depth" && $(blocks_read -e "$(head -n 1 in)" in) == 2 ]]
    prints "$(grep -cx 1 in)\n" bquery -c 1 in
}

@test "long keys that share most of their bytes fill their leaves" {
    key=$(printf '%01000d' 7)
    for count in 800 900 1500 4000; do
        seq $count | sed "s/.*/$key/" >in
        mkidx -k 1 in
        (($(info leaves in) <= count / 500 + 2))
        mkidx --check in
    done
}

@test "flipping any byte of an index gives the right answer or exit 2, and fails --check" {
    for kind in "${KINDS[@]}" list; do
        python3 "$ROOT/tests/fault/flip_bytes.py" "$kind" "$((SAMPLE > 1 ? 2 * SAMPLE + 1 : 1))" # odd, to reach each bit
    done
}

@test "a cut, foreign or later index is refused, and says which it is" {
    seq 2000 >in
    seq 2001 4000 >other
    mkidx -k 1:n in other
    index=$(echo in.idx/*)
    cp "$index" whole
    truncate -s -1 "$index"
    refuses 'the index is cut short; build it again' bquery 5 in
    echo 'some other file, long enough to have been a header' >"$index"
    refuses 'not an outcore index' bquery 5 in
    cp whole "$index"
    printf '\77' | dd of="$index" bs=1 seek=8 conv=notrunc status=none
    refuses 'later format version' bquery 5 in
    cp other.idx/* "$index"
    refuses 'is stale' bquery --no-scan 5 in
    : >"$index"
    mkidx --drop in
    [[ ! -e in.idx ]]
}

# bats test_tags=threads
@test "real files are indexed and queried" {
    cp /usr/share/ieee-data/oui.csv /usr/share/unicode/UnicodeData.txt .
    mkidx -k 'organization name' oui.csv
    mkidx --kind hash -k Assignment oui.csv
    bquery --omit-header -k 'Organization Name' 'Apple, Inc.' oui.csv | same - <(grep -F ',"Apple, Inc.",' oui.csv)
    bquery --omit-header -n -k 2 00000C oui.csv | same - <(grep -n ,00000C, oui.csv)
    mkidx -t ';' -k 2 UnicodeData.txt
    bquery --prefix 'GREEK SMALL' UnicodeData.txt | same - <(grep '^[^;]*;GREEK SMALL' UnicodeData.txt | sort -st';' -k2,2)
}

@test "--unique names the key and both lines, and leaves the old index" {
    printf 'k,v\na,"1\n1"\nb,2\n,3\n,4\n\nb,5\n' >in.csv
    mkidx -k k in.csv
    for kind in btree classic dense multilevel hash; do
        refuses "in.csv:8: the key 'b' is not unique: it is on lines 4 and 8" mkidx --kind $kind --unique -k k in.csv
    done
    prints '2\n' bquery -c b in.csv
}

@test "records that lack the key are reported, and line numbers stay true" {
    printf 'a 1\n\nb\nc 0\n' >in
    run -0 mkidx -k 2 in
    [[ $output == *'2 records lack the key 2'* && $(info entries in) == 2 && $(info missing in) == 2 ]]
    prints '4:7:c 0\n1:0:a 1\n' bquery -nb --to 9 in
}

@test "a sparse index is refused for data without order, with a command that mends it" {
    gen quoted 1 >in.csv
    refuses 'in.csv:3: this line is the first out of order*xsort --csv -k id:n' mkidx --kind sparse -k id:n in.csv
    [[ ! -e in.csv.idx ]]
    eval "${stderr##*sort it: }"
    mkidx --kind sparse -k id:n in.csv
    (($(info entries in.csv) <= 1000000 / 4096 + 1))
    bquery --stats 2654435761 in.csv 2>stats | grep -q ^2654435761,
    (($(stat_of data-blocks-read stats) <= 3))
}

@test "a sparse index is exact for blocks that are shuffled within, and for a log that lags" {
    seq 100000 | awk 'BEGIN { srand(1) } { print $1 + int(rand() * 3000) }' >in
    mkidx --kind sparse -k 1:n in
    bquery --from 50000 --to 50100 in | same - <(awk '$1 >= 50000 && $1 <= 50100' in | sort -n)
}

@test "without an index, the message gives the command that builds it" {
    printf 'a;b c\n1;2\n' >"it's.txt"
    refuses 'no index on b c; run: mkidx' bquery --no-scan -k 'b c' 2 "it's.txt"
    eval "${stderr##*run: }"
    prints 'a;b c\n1;2\n' bquery 2 "it's.txt"
    mkidx --kind hash -k a "it's.txt"
    refuses '-k must say which index*a (hash), b c (btree)' bquery 2 "it's.txt"
    refuses 'no ordered index on a' bquery --no-scan -k a --from 1 "it's.txt"
}

@test "building on the same key, however it is written, replaces the index" {
    printf 'a,b\n1,2\n' >in.csv
    mkidx -k b in.csv
    mkidx --kind dense -k 2 in.csv
    mkidx --kind hash -k B in.csv
    [[ $(mkidx --info in.csv | grep ^kind) == 'kind: hash' ]]
    mkidx -k a in.csv
    mkidx --drop -k b in.csv
    [[ $(info key in.csv) == a ]]
}

@test "building a key again in another format replaces the index in the old one" {
    printf 'id,code\n1,AA\n2,BB\n' >in.txt
    for tool in mkidx invidx; do
        for key in 2 code; do
            $tool -k 2 in.txt
            $tool --csv -k $key in.txt
            prints '2,BB\n' bquery --omit-header BB in.txt
            [[ $(mkidx --info in.txt | grep ^format) == 'format: csv' ]]
            mkidx --drop in.txt
        done
    done
}

@test "a pattern's group and a field of the same number are different keys" {
    echo 'a b c' >in
    mkidx -k 1 in
    mkidx --pattern '(?<last>\w)$' -k last in
    [[ $(mkidx --info in | grep -c ^kind) == 2 ]]
}

@test "several files are answered as one, under one header" {
    printf 'k,v\n1,a\n3,a\n' >a.csv
    printf 'k,v\n2,b\n3,b\n' >b.csv
    printf 'k,w\n3,c\n' >c.csv
    mkidx -k k:n a.csv b.csv c.csv
    prints 'k,v\n3,a\n3,b\n2,b\n1,a\n' bquery -r --from 0 a.csv b.csv
    prints 'b.csv:3,b\na.csv:3,a\na.csv:1,a\n' bquery -H --omit-header -e 3 -e 1 b.csv a.csv
    prints 'a.csv:0\nb.csv:1\n' bquery -cH 2 a.csv b.csv
    refuses "column 2 is 'w' here" bquery 3 a.csv c.csv
    run -1 bquery 7 a.csv
}

@test "-r keeps a very large group of equal keys in file order" {
    seq 200000 | awk '{ print ($1 % 10 ? 5 : $1 % 7), $1 }' >in
    mkidx -k 1:n in
    bquery -r --from 1 in | same - <(grep -v '^0' in | sort -snrk1,1)
}

@test "-f reads values from a file, and -f - answers each line as it arrives" {
    printf 'a 1\nb 2\na 3\n' >in
    mkidx -k 1 in
    printf '\xef\xbb\xbfb\r\nnone\r\na' >values
    prints 'b 2\na 1\na 3\n' bquery -f values in
    iconv -f UTF-8 -t UTF-16LE values | gzip >packed
    prints 'b 2\na 1\na 3\n' bquery -f packed in
    coproc bquery -c -f - in
    for pair in a:2 x:0 b:1; do
        echo "${pair%:*}" >&"${COPROC[1]}"
        read -rt 20 -u "${COPROC[0]}" count
        [[ $count == "${pair#*:}" ]]
    done
    kill "$COPROC_PID"
}

@test "values are read in the file's way, or in the usual one" {
    printf 'n;d\n10,5;31/01/2025\n1.000;02/03/2025\nnix;\n' >in.csv
    mkidx -k n:n in.csv
    mkidx -k d:time in.csv
    prints '2\n' bquery -c -k n -e 10.5 -e 1e3 in.csv
    prints '2\n' bquery -c -k d -e 2025-03-02 -e 02/03/2025 in.csv
    prints '1\n' bquery -c -k n nix in.csv
    refuses "'x' is not a number" bquery -k n --from x in.csv
    refuses "'nix' is not a number" bquery --strict -w 'n:n > 1' in.csv
    run -1 bquery -k n --from 1.500 --to 2 in.csv
    [[ $output == *'taken to separate thousands'*'the range is empty'* ]]
    prints '2\n' quietly bquery -c -k d --from 2025 --to 2025 in.csv
    refuses 'a prefix needs a key that is text' bquery -k n --prefix 1 in.csv
}

@test "a late value that settles a reading makes the build start again" {
    { echo 'n;x' && seq -f '%g.500;a' 200 && seq -f '%.0f;b' 700000 && echo '0,5;c'; } >in.csv
    mkidx -k n:n in.csv
    prints '1.500;a\n1500;b\n' bquery --omit-header 1500 in.csv
}

@test "--info, --dump, --dot and --explain show the structure" {
    printf 'k\nb\n"a""\\\e"\nd\nc\ne\n' >in.csv
    mkidx --order 3 -k k in.csv
    [[ $(info levels in.csv) == 2 && $(info smallest in.csv) == 'a"\\x1b' && $(info largest in.csv) == e ]]
    [[ $(info bytes in.csv) == $(cat in.csv.idx/* | wc -c) ]]
    mkidx --dump in.csv | grep -qx 'level 0 (leaves)'
    for kind in "${KINDS[@]}"; do
        mkidx --kind "$kind" -k k in.csv
        mkidx --dot in.csv | dot -Tsvg | grep -F 'a&quot;\\x1b'
    done
    run -0 bquery --explain c in.csv
    [[ $output == *'plan: in.csv: hash on k'*'read block'* ]]
}

@test "an index is no more readable than its data" {
    seq 5 >in
    for mode in 600 640 644; do
        chmod $mode in
        mkidx -k 1 in
        [[ $(stat -c %a in.idx/*) == "$mode" ]]
    done
}

@test "an access control list goes with the mode, to an index and to a replaced output" {
    needs_linux
    acl() { python3 -c 'import os, sys; print(os.getxattr(sys.argv[1], "system.posix_acl_access").hex())' "$1"; }
    seq 5 >in
    # The owner and user 1234 may read and write; the group may not, though the mode shows its bits.
    python3 -c 'import os; os.setxattr("in", "system.posix_acl_access", bytes.fromhex(
        "02000000 01000600ffffffff 02000600d2040000 04000000ffffffff 10000600ffffffff 20000000ffffffff"))' || skip "no ACLs here"
    wanted=$(acl in)
    xsort -o in in
    mkidx -k 1 in
    [[ $(acl in) == "$wanted" && $(acl in.idx/*) == "$wanted" && $(stat -c %a in.idx) == 770 ]]
}

@test "--index-dir holds the indexes of one file or of several" {
    mkdir data
    seq 5 >data/a
    seq 9 >data/b
    mkidx --index-dir x/y -k 1 data/a
    mkidx --index-dir x/y -k 1 data/b
    mkidx --index-dir z -k 1 data/a data/b
    for directory in x/y z; do
        prints '5\n5\n9\n' bquery --index-dir $directory -e 5 -e 9 data/a data/b
    done
    prints 'a\nb\n' ls data
    seq 7 >data/c
    refuses 'it has no index' mkidx --update --index-dir x/y data/c
    refuses 'it has no index' mkidx --drop --index-dir x/y data/typo
    mkidx --check --index-dir x/y data/a data/b
}

@test "a column's name cannot lead out of the index directory" {
    printf '../../x,"a\nb"\n1,2\n' >in.csv
    mkidx -k ../../x in.csv
    invidx -k $'a\nb' in.csv
    [[ $(find . -name '*.oci' | grep -cE '^\./in\.csv\.idx/[a-z]+-[a-z_]+-[0-9a-f]{16}\.oci$') == 2 ]]
}

@test "what cannot be indexed or asked is refused" {
    seq 3 >in
    mkfifo fifo
    refuses 'only a regular file' mkidx -k 1 fifo
    refuses 'only a regular file' mkidx -k 1 - <in
    refuses '-k must say' mkidx --kind btree in
    refuses 'random order' mkidx -k 1:R in
    refuses '--order goes with' mkidx --kind hash --order 4 -k 1 in
    refuses '--unique needs' mkidx --kind sparse --unique -k 1 in
    refuses 'it has no index' mkidx --update in
    refuses 'exclude each other' bquery -e 1 --prefix 1 in
    refuses 'a VALUE and a FILE' bquery -k 1 in
}

# bats test_tags=threads
@test "leaves and lists that many threads have packed hold what one thread's do" {
    gen quoted 12 >in.csv
    printf '1,2025-01-01T00:00:00Z\n%.0s' {1..3000} >>in.csv
    for build in 'mkidx -k customer' 'mkidx --kind dense -k customer' 'mkidx --kind multilevel --block-size 256 -k customer' \
        'invidx -k customer -k city -k state' 'invidx --granularity block -k customer -k state'; do
        read -ra words <<<"$build"
        for threads in 1 4; do
            rm -rf in.csv.idx
            "${words[@]}" -S8M --parallel=$threads in.csv
            mkidx --check in.csv
            mkidx --info in.csv | grep entries >$threads
            bquery --no-scan -w 'customer >= c0' in.csv >>$threads
        done
        same 1 4
    done
}
