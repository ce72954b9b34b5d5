#!/usr/bin/env bats
# Queries that read a file on several threads, or search it for literals. Under -S1M a thread takes 16 KiB at a time.
# shellcheck disable=SC2154 # `run` sets stderr

load ../helpers

# bats file_tags=threads

# rows FIRST LAST
rows() {
    seq "$1" "$2" | awk '{ print $1 ",v" $1 % 7 "," $1 % 10 }'
}

# with_late LINES: a table that has these lines as line 30002 and on.
with_late() {
    { echo id,v,n && rows 1 30000 && printf '%b' "$1" && rows 30001 60000; } >in.csv
}

@test "scans answer as an independent one does, and say the same at any thread count" {
    property scans 40
}

@test "an error comes with its line, and not at all if the limit is reached before it" {
    with_late '0,"open,0\n'
    for threads in 1 2 16; do
        refuses 'in.csv:30002: the quote opened on line 30002 is never closed' bquery -S1M --parallel $threads -c -w 'v = none' in.csv
    done
    with_late '0,v0,x\n'
    for threads in 1 2 16; do
        refuses "in.csv:30002: 'x' is not a number" bquery -S1M --parallel $threads --strict -c -w 'n >= 0 AND v = v3' in.csv
        prints '29000\n' bquery -S1M --parallel $threads --strict -c -m 29000 -w 'n >= 0' in.csv
    done
}

@test "a line that is not JSON is an error, although it lacks the query's literal" {
    { seq 30000 | sed 's/.*/{"n":&,"v":"aa"}/' && echo '{"n":1,"v":"aa",}' && echo '{"v":"bb"}'; } >in.jsonl
    for threads in 1 2 16; do
        refuses 'in.jsonl:30001: not a line of JSON' bquery -S1M --parallel $threads -c -w 'v = bb' in.jsonl
    done
}

@test "a late value settles the number format, and a late misfit is said once" {
    with_late '0,v0,"1,234"\n0,v0,"7,5"\n'
    for threads in 1 2 16; do
        prints '0,v0,"1,234"\n' bquery -S1M --parallel $threads --omit-header -w 'n > 1 AND n < 2' in.csv
    done
    with_late "0,v0,five\n$(rows 1 9000)\n0,v0,six\n"
    for threads in 1 2 16; do
        warns "in.csv:30002: warning: 2 values of n did not parse as a number, such as 'five'" bquery -S1M --parallel $threads -c -w 'n BETWEEN 5 AND 5' in.csv
        [[ $output == 6900 && $stderr != *six* ]]
    done
}

@test "a value beyond the sample that needs a number format starts a query again, but fails one on a pipe" {
    { echo n,v && seq 900000 | sed 's/$/,bb/' && printf '1.234,aa\n"7,5",aa\n'; } >in.csv
    for _ in scanned indexed; do
        prints '1\n' quietly bquery -c -w 'v = aa AND n > 1000' in.csv
        prints 'n,v\n"7,5",aa\n' quietly bquery -k n 7.5 in.csv
        mkidx -k n in.csv
    done
    prints 'n,v\n7,bb\n"7,5",aa\n' grep -m3 -E '^(n|7|"7),' <(xsort -k n in.csv)
    refuses ":900003: '7,5' is the first value to depend on the number format" bquery -c -w 'n > 1000' <(cat in.csv)
}

@test "records longer than a thread's piece are found in their place" {
    with_late "$(printf '0,v3,%0100000d\\n' 1 2 3)"
    for threads in 1 2 16; do
        bquery -S1M --parallel $threads --omit-header -w 'v = v3' in.csv | same - <(grep -F ,v3, in.csv)
    done
}

@test "a pattern that needs a deep stack stays within the budget on many threads" {
    python3 -c 'print(("ab" * 30000 + "\n") * 200, end="")' >in
    prints '200\n' /usr/bin/time -f %M -o peak bquery -S8M --parallel 8 -c -w "\$0 ~ '^((a)|(b))*\$'" in
    [[ -n ${SLOWNESS:-} ]] || (($(cat peak) < 16 * 1024))
}

@test "a limit or a closed pipe stops the threads" {
    gen csv 40 >big.csv
    bquery -S1M --parallel 4 --stats -m1 -n -w "id = $((12000 * 2654435761 % 2 ** 32))" big.csv 2>stats | grep -q ^12001:
    (($(stat_of data-blocks-read stats) * 4096 < 2000000))
    # shellcheck disable=SC2016 # the inner shell's parameter
    strace -f -o calls -e trace=pread64 sh -c 'bquery -S1M --parallel 4 -w "id != x" "$0" | head -n 1' big.csv
    (($(grep -c pread64 calls) < 200))
}

@test "searching for literals finds all that the tests do" {
    property literals 40
}

@test "a test that may fail is not moved before those that guard it" {
    printf 'k,v,d\n1,xxab,2020-01-05\n9,xx%s!,01/02/2020\n9,xxab,01/02/2020\n' "$(printf 'a%.0s' {1..60})" >in.csv
    prints '1\n' bquery -c -w "k < 5 AND v ~ '^xxa(\w+\s?)*\$'" in.csv
    prints '1\n' bquery -c -w 'k < 5 AND ((v = xxab AND d > 2020-01-01) OR v = bb)' in.csv
}

@test "--explain shows the literals and the threads" {
    with_late ''
    warns "a match must hold 'v3'*or 'v4'*going on with 2 threads" bquery -S1M --parallel 2 --explain -c -w 'n > 0 AND v IN (v3, v4)' in.csv
    [[ $output == "$(grep -c ',v[34],[^0]' in.csv)" ]]
}

@test "lines of JSON are accepted, refused and cut as an independent parser has them" {
    property json_lines 40
}

@test "long stretches of candidate blocks are searched, and short ones fetched" {
    with_late ''
    mkidx --kind sparse --block-size 512 -k id:n in.csv
    rows 60001 60100 >>in.csv
    rows 20000 20010 >>in.csv
    for threads in 1 2 16; do
        bquery -S1M --parallel $threads --explain -n --omit-header in.csv 2>plan \
            -w '(id BETWEEN 7 AND 90 OR id BETWEEN 9000 AND 31000 OR id = 33003 OR id > 40000) AND v = v5' |
            same - <(awk -F, '(($1 >= 7 && $1 <= 90) || ($1 >= 9000 && $1 <= 31000) || $1 == 33003 || $1 > 40000) && $2 == "v5" { print NR ":" $0 }' in.csv)
        [[ $(grep -c 'scanning from' plan) == [23] ]]
        bquery -S1M --parallel $threads --omit-header -r --from 9000 --to 31000 in.csv |
            same - <(awk -F, '$1 >= 9000 && $1 <= 31000' in.csv | sort -s -t, -k1,1nr)
    done
}

@test "compressed files are unpacked on several threads, from the seek points of any index" {
    skip_if_quick
    gen csv 12 >in.csv
    awk -F, '$5 == "lost" { print NR ":" $0 }' in.csv >wanted
    gzip -1 <in.csv >whole.csv.gz
    split -b 300k --filter 'gzip -1' in.csv >members.csv.gz
    split -b 300k --filter 'zstd -1' in.csv >frames.csv.zst
    bgzip <in.csv >blocks.csv.gz
    bquery --parallel 3 -n --omit-header -w 'state = lost' blocks.csv.gz | same - wanted
    for file in whole.csv.gz members.csv.gz frames.csv.zst blocks.csv.gz; do
        mkidx -k id $file
        for means in '-S64M --parallel=2' '-S200M --parallel=16' '-S4M --parallel=3'; do
            # shellcheck disable=SC2086 # several words
            bquery $means --explain -n --omit-header -w 'state = lost' $file 2>plan | same - wanted
            grep 'unpacking from the seek points' plan
        done
    done
    sed -n 2,9000p in.csv | gzip >>members.csv.gz
    bquery --parallel 2 -c -w 'id != x' members.csv.gz | same - <(zcat members.csv.gz | sed 1d | wc -l)
}

@test "damage in gzip shows although the threads cannot check its CRC" {
    gen csv 12 | python3 -c 'import gzip, sys; sys.stdout.buffer.write(gzip.compress(sys.stdin.buffer.read(), 0))' >in.csv.gz
    mkidx --append-only -k id in.csv.gz
    flip in.csv.gz 5004100
    gen csv 1 | sed -n 2p | gzip >>in.csv.gz
    for threads in 1 2; do
        refuses 'in.csv.gz: damaged' bquery --parallel $threads -c -w 'id ~ x' in.csv.gz
    done
}

@test "--progress shows how far a scan is" {
    gen csv 3 >in.csv
    bquery --progress -w 'id != x' in.csv 2>meter | { sleep 1 && cat; } | same - in.csv
    grep -E '^bquery: scanning: [0-9]+ MB of 3 MB, [0-9:]+ left' meter
    grep 'ended after' meter
}

@test "values of 4 MB stay within -S, or are refused with the -S that they do stay within" {
    skip_if_sanitized
    python3 -c 'print("k,v"); [print(f"{i},{chr(97 + i) * 4000000}") for i in range(12)]' >in.csv
    cut -d, -f2 in.csv >values
    for command in 'bquery --select v,count' 'bquery --select k,min(v),max(v)' 'bquery --join in.csv -k v' 'bquery -k v -f values' \
        'bquery --select v,v,v' 'bquery -k v --from a' 'invidx --values v' 'mkidx --kind sparse -k v' 'invidx -k v'; do
        read -ra words <<<"$command"
        budget=16
        until /usr/bin/time -f %M -o peak "${words[@]}" -S"$budget"M in.csv >out 2>why; do
            needed=$(sed -n 's/.*needs -S \([0-9]*\)M$/\1/p' why)
            ((needed > budget))
            budget=$needed
        done
        echo "$command: $(<peak) KiB at -S${budget}M"
        (($(<peak) < (budget + 16) * 1024))
    done
}

@test "sums that are far longer than their terms are refused with the -S that they need" {
    { echo k,v && seq -f 'r%g,1e9999' 399; } >in.csv
    items=k$(printf ',sum(v) AS s%d' {1..24})
    refuses 'needs -S' bquery -S4M --select "$items" in.csv
    [[ $(bquery -S4M --select 'k,sum(v)' in.csv | wc -l) == 400 ]]
}

@test "batches of columns give exact answers, with vector instructions and without" {
    property vectors 40
}

# bats test_tags=threads
@test "a range that is sorted on disk by a second thread keeps ties in the order of the file" {
    { echo k,v && seq 500000 | awk '{ print "k" $1 * 7919 % 1000 "," $1 }'; } >in.csv
    python3 -c 'print("k5," + "x" * 300000)' >>in.csv
    bquery -S24M --parallel=2 --omit-header -k k --from k in.csv | same - <(tail -n +2 in.csv | sort -st, -k1,1)
}

@test "a line of JSON that is cut by the shape of another gives what a walk gives" {
    unit_shapes
}

# Forty files of uneven sizes, some packed and some empty, and one with a value that is no number.
many_files() {
    local i
    mkdir parts
    for i in $(seq 10 49); do
        awk -v i="$i" 'BEGIN { if (i % 13) print "id,k,n"; for (r = 0; i % 13 && r < i * i * 7 % 4001; r++) print i * 10000 + r "," r % 7 "," (i % 9 || r != 5 ? r : "x") }' >"parts/$i.csv"
        ((i % 3)) || gzip "parts/$i.csv"
    done
    { echo id,k,n && zcat -f parts/* | grep -v ^id; } >all.csv
}

# bats test_tags=threads
@test "files that workers read side by side give the rows and the warnings of one thread, in its order" {
    local query
    many_files
    printf 'k,name\n1,one\n2,two\n' >names.csv
    mkidx -k k parts/20.csv
    for query in '-w k=3' '-n -H -w n>3000' '-c -w k=3' '--select k,sum(n),first(id),last(id)' '--order-by n -m 9'; do
        read -ra query <<<"$query"
        same <(bquery --parallel 1 "${query[@]}" parts 2>one) <(bquery --parallel 8 "${query[@]}" parts 2>eight)
        diff one eight
    done
    same <(bquery --parallel 8 -w k=3 parts) <(awk -F, 'NR == 1 || $2 == 3' all.csv)
    same <(bquery --parallel 8 -k k --join parts names.csv) <(bquery --parallel 1 -k k --join all.csv names.csv)
    warns 'run:   a file for each worker' bquery --parallel 8 --explain -c -w k=3 parts
}

# bats test_tags=threads
@test "of files that are read side by side, the first with a fault is named" {
    many_files
    echo '1,2,3,4' | tee -a parts/22.csv parts/23.csv parts/47.csv
    refuses parts/22.csv: bquery --parallel 8 --select 'k, sum(n)' parts
    refuses parts/22.csv: bquery --parallel 8 --select id,n -w n=7 parts
}
