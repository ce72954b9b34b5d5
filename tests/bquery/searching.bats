#!/usr/bin/env bats
# What people bring from grep: whole records, substrings, any case, context and pipes.
# shellcheck disable=SC2016 # $0 and $1 are columns
# shellcheck disable=SC2154 # `run` sets stderr

load ../helpers

@test "column 0 is the whole record in every format, as a key and in a test" {
    printf 'k,$0\r\nb,"x ""y"""\r\na, z \r\n' >in.csv
    prints 'k,$0\r\nb,"x ""y"""\r\n' quietly bquery -w "\$0 ~ '^b,\"x.*\"\$'" in.csv
    prints 'k,$0\r\na, z \r\nb,"x ""y"""\r\n' quietly xsort -k '$0' in.csv
    prints '1\n' bquery -c -w '"$0" ^= x' in.csv
    printf '{"0":"a","t":["x","y"]}\n{"0":"b"}\n' >in.jsonl
    prints '{"0":"b"}\n' quietly bquery -w "\$0 LIKE '%b%' OR t.* = z" in.jsonl
    printf 'one Two\nthree two\n  four\n' >in.log
    invidx --words '$0:f' in.log
    mkidx -k '$0' in.log
    mkidx --check in.log
    prints 'key: $0\nkey: $0:f\n' bash -c 'mkidx --info in.log | grep ^key:'
    prints '2\n' bquery -c -w '$0 HAS TWO' in.log 2>said
    [[ ! -s said ]]
    prints '  four\n' quietly bquery '  four' in.log
    prints 'three two\n' bquery --pattern '(?<first>\w+) ' -w "first = three AND \$0 ~ 'two\$'" in.log
}

@test "CONTAINS finds what grep -F finds, and a word index narrows it by the whole words inside" {
    cp /usr/share/unicode/UnicodeData.txt in
    for index in none record block; do
        [[ $index == none ]] || invidx --granularity $index --words '$0' in
        for text in 'EEK SMALL LETTER AL' ';GREEK SMALL ' 'LETTER SMALL CAPITAL' ALPH '0;L;<' % _ ''; do
            bquery -c -w "\$0 CONTAINS '$text'" in >got || (($? == 1))
            [[ $(<got) == $(grep -cF -- "$text" in || true) ]]
            bquery -c -w "\$0 NOT CONTAINS '$text'" in >got || (($? == 1))
            [[ $(<got) == $(($(wc -l <in) - $(grep -cF -- "$text" in || true))) ]]
        done
        bquery --stats -n -w "\$0 CONTAINS 'K SMALL LETTER OMICRON W'" in 2>stats | same - <(grep -nF 'K SMALL LETTER OMICRON W' in)
        [[ $index == none ]] || (($(stat_of data-blocks-read stats) < 40))
    done
}

@test "CONTAINS is exact beside control bytes, and where folding makes punctuation" {
    printf 'a\001b\na\002b\na\000b\n' >in
    prints 'a\002b\n' bquery -w $'$0 CONTAINS \002b' in
    prints 'a\001b\n' bquery -w $'$0 CONTAINS \001b' in
    printf 'x\xcd\xbeWord y\n' >greek # a question mark that is a semicolon once it is composed
    invidx --words '$0:fold' greek
    prints '1\n' bquery -c -w "\$0 CONTAINS ';word '" greek
}

@test "HAS warns of a value that punctuation cuts into words" {
    printf 'from 10.1.2.3 port 22\nfrom 10.3.2.1 port 22\n' >in
    warns "HAS takes '10.1.2.3' as several words*CONTAINS" bquery -c -w '$0 HAS 10.1.2.3' in in
    [[ $output == 4 && $(grep -c warning <<<"$stderr") == 1 ]]
    prints '1\n' quietly bquery -c -w '$0 CONTAINS 10.1.2.3' in
    prints '2\n' quietly bquery -c -w "\$0 HAS 'port, from:'" in
}

@test "-i ignores case in every test on text, in any script, with any index" {
    printf 'w,n\nÉcole Two,1\nécole two,10\nOther,9\n' >in.csv
    for index in true 'mkidx -k w' 'invidx -k w:fold --words w:fold'; do
        $index in.csv
        for test in "= 'ÉCOLE TWO'" '^= ÉC' '~ ^éCOLE' "LIKE '_COLE%'" 'CONTAINS E' 'HAS TWO' '> other'; do
            prints '2\n' quietly bquery -ic -w "w $test AND n != 9" in.csv
        done
    done
    mkidx --drop in.csv
    mkidx -k w in.csv
    prints '0\n' quietly bquery -c 'école TWO' in.csv
    prints '2\n' bquery -ic 'école TWO' in.csv
    prints '1\n' bquery --ignore-case -c -w 'n > 9' in.csv
    prints '1\tother\n2\técole two\n' invidx -i --values w in.csv
}

@test "times may be given relative to now" {
    for age in 172800 10800 300 30 -600; do date -u -d "@$(($(date +%s) - age))" "+%d.%m.%Y,%FT%TZ,$age"; done >rows
    { echo day,at,age && cat rows; } >in.csv
    ages() { quietly bquery --omit-header "$@" in.csv | cut -d, -f3 | xargs; }
    prints '300 30 -600\n' ages -w 'at >= now-1h'
    prints '10800 300\n' ages -w 'at BETWEEN now-1d AND NOW-200s'
    prints '300 30\n' ages -w 'at > now-15m AND at < now'
    prints '-600\n' ages -w 'at > now+5m'
    prints '5\n' bquery -c -w 'at > now-36500d' in.csv
    prints '172800\n' ages --time-format %d.%m.%Y -w 'day < now-47h'
    prints '-600\n' ages -w 'at > now'
    refuses "'now-1w' is not a time; write it as now-90m" bquery -w 'at > now-1w' in.csv
    mkidx -k at:time in.csv
    prints '-600\n' ages -w 'at > now'
    prints '300 30\n' ages --from now-1h --to now
    printf 'w\nnew\nold\n' >words.csv
    prints 'w\nold\n' quietly bquery -w 'w > now' words.csv
}

@test "a network in a list holds its addresses" {
    property networks 40
    printf 'net\n10.0.0.0/7\n10.0.0.0/8\n10.1.0.0/16\n10.1.2.3\n11.0.0.0\n' >in.csv
    prints 'net\n10.0.0.0/8\n10.1.0.0/16\n10.1.2.3\n' quietly bquery -w 'net IN (10.0.0.0/8)' in.csv
    for test in "net IN ('10.0.0.0/8')" 'net:ip = 10.0.0.0/8' 'net IN (10.0.0.0/8, a/b)'; do
        prints 'net\n10.0.0.0/8\n' quietly bquery -w "$test" in.csv
    done
}

@test "a pipe answers as its file does, plain or packed, small or beyond its head" {
    for size in 1 9; do
        gen quoted $size >in.csv
        bquery -nb -w 'amount >= 90000 AND state = lost' in.csv >wanted
        for pack in cat 'gzip -1' 'zstd -1'; do
            $pack <in.csv | quietly bquery -nb -w 'amount >= 90000 AND state = lost' | same - wanted
        done
        invidx --values state in.csv >values
        invidx --values state - <in.csv | same - values
    done
    mkidx -k amount:n in.csv
    bquery -c -w 'amount = 5.5 OR state = lost' <(cat in.csv) in.csv | same - <(bquery -c -w 'amount = 5.5 OR state = lost' in.csv in.csv)
    gives '{"a":1}\n{"a":5}' '-:{"a":5}\n' bquery -H -w 'a > 2'
    gives 'a 1\0b 2\0' 'b 2\0' bquery -z -w '$2 > 1'
    gives '\xff\xfek\0\n\0a\0\n\0' 'k\na\n' bquery -w 'k = a'
    run -1 bquery -w 'a > 2' </dev/null
    refuses '-:2:' bquery -w 'a > 2' < <(printf '{"a":1}\n{"a":')
    refuses 'only once' bquery -w 'a > 2' - - </dev/null
    refuses 'only a regular file' bquery 5 - </dev/null
}

@test "an endless pipe prints each record as it arrives" {
    coproc bquery -w 'v > 2 OR k = x'
    say() { printf '%b' "$1" >&"${COPROC[1]}"; }
    hear() { read -rt 20 -u "${COPROC[0]}" line && [[ $line == "$1" ]]; }
    say '# a title\n'
    sleep 0.4
    say 'k,v\na,1\nb,'
    hear '# a title'
    hear k,v
    say '5\n'
    hear b,5
    say 'c,2\n"d\n'
    sleep 0.1
    say 'e",7\n'
    hear '"d'
    hear 'e",7'
    kill "$COPROC_PID"
    bquery -m2 -w '$1 = y' < <(yes) | same - <(printf 'y\ny\n')
}

@test "context is that of grep" {
    property context 60
}

@test "context counts records, leaves out comments, and reads little under an index" {
    printf 'k,v\na,"1\n1"\n# note\nb,2\nc,"3\n3"\n# note\nd,4\ne,5\n' >in.csv
    for index in true 'mkidx --comment # -k k'; do
        $index in.csv
        prints '1:k,v\n2-a,"1\n1"\n5:b,2\n6-c,"3\n3"\n9-d,4\n' bquery --comment '#' -n -B1 -A2 -w 'k = b' in.csv
    done
    seq 300000 >in
    mkidx --kind sparse -k 1:n in
    prints '149999\n150000\n150001\n' bquery --stats -C1 -w '$1 = 150000' in 2>stats
    (($(stat_of data-blocks-read stats) < 30))
    refuses 'do not fit in -S' bquery -S1M -B 999999 -w '$1 = 150000' in
    refuses 'go with -g and -w' bquery -C1 5 in
    refuses 'go with -g and -w' bquery -C1 -c -w '$1 = 5' in
}

@test "--skip-bad passes over records that are not in the format, and counts them" {
    seq 3000 | awk '$1 % 700 == 2 { print "panic: boom" } { printf "{\"a\":%d}\n", $1 / 2 }' >in.jsonl
    { echo a,b && sed 's/{"a":\(.*\)}/\1,x/' in.jsonl; } >in.csv
    grep -v panic in.jsonl >good
    refuses 'in.jsonl:2: *--skip-bad' bquery -c -w 'a > 0' in.jsonl
    warns 'in.jsonl:2: *(5 in all)' bquery --skip-bad -c -w 'NOT a > 10' in.jsonl
    [[ $output == 21 ]]
    warns 'in.csv:3: *(5 in all)' bquery --skip-bad -c -w 'NOT a > 10' in.csv
    [[ $output == 21 ]]
    warns 'in.jsonl:2: *(5 in all)' xsort --skip-bad --pattern '\d+' in.jsonl
    for task in -S64K -m; do
        xsort --skip-bad $task -k a:n in.jsonl | same - good
        xsort --skip-bad $task -u -k a:n in.jsonl | same - <(uniq good)
        xsort --skip-bad $task --limit 4 -k a:n in.jsonl | same - <(head -n 4 good)
    done
    xsort --skip-bad -c -k a:n in.jsonl
    invidx --skip-bad -k a:n in.jsonl
    echo oops >>in.jsonl
    for _ in grown updated; do
        warns 'in.jsonl:2: *(5 or more)' bquery -c -w 'NOT a > 10' in.jsonl
        [[ $output == 21 ]]
        mkidx --update in.jsonl
    done
    mkidx --check in.jsonl
    warns 'finds no record bad' xsort --skip-bad good
}

@test "a number that is looked up among codes gets a word about their zeros" {
    { echo code && seq -f %06.0f 2272 9000 && echo 0000E2; } >in.csv
    mkidx -k code in.csv
    prints '1\n' quietly bquery -c 0000E2 in.csv
    warns '2272 and 002272 are two codes' bquery -c 2272 in.csv
    [[ $output == 0 ]]
}

@test "-g searches whole records as grep searches lines" {
    transcript <<'EOF'
$ printf '2026-03-01 10:00:00 ERROR rid=r7 failed\r\n\tat Foo.bar\r\n2026-03-01 10:00:01 INFO 10x1x2x3\r\n' > a.log; bquery -g 'Foo\.b' a.log | wc -l
2
$ bquery -c -g 10.1.2.3 a.log; bquery -c -F -g 10.1.2.3 a.log
1
0
[1]
$ bquery -ci -g FAILED -w 'level = error' a.log; bquery -c -g 'failed$' -g '^\tat' -g x3 a.log; bquery -cFg '(' <<< 'f(x)'
1
2
1
$ seq 9 | bquery -n -C1 -g 5
4-4
5:5
6-6
$ bquery -g '(' a.log
bquery: bad pattern '(': missing closing parenthesis at offset 1
[2]
$ bquery -F -w 'level = error' a.log
bquery: -F goes with -g
[2]
EOF
}

@test "matches are coloured when that is asked for, or on a terminal unless NO_COLOR is set" {
    printf 'kb\nabcb\nxyz\n' >c.csv
    prints 'kb\n\e[01;31ma\e[m\e[01;31mb\e[mc\e[01;31mb\e[m\n' bquery --color=always -g b -g 'a|q*$^' c.csv
    prints '\e[32m3\e[m\e[36m:\e[mx\e[01;31my\e[mz\n' bquery --color=always --omit-header -in -g Y c.csv
    prints 'kb\nxyz\n' bquery --color -g y c.csv
    TERM=xterm script -qec 'bquery -g y c.csv' /dev/null | grep -q '31my'
    prints 'kb\r\nxyz\r\n' env TERM=xterm NO_COLOR=1 script -qec 'bquery -g y c.csv' /dev/null
    refuses '--color is for records' bquery --color=always --select kb c.csv
}

@test "--follow does not print its records again when a later number can be read in two ways" {
    printf 'id,n\n1,5\n' >in.csv
    timeout 20 bquery --follow -w 'n > 2' in.csv >out 2>said &
    until [[ -s out || -s said ]]; do sleep 0.05; done
    printf '2,"1,234"\n3,"1,234.5"\n' >>in.csv
    wait $! || (($? == 2))
    prints 'id,n\n1,5\n' cat out
    grep -q -e --decimal-point said
}
