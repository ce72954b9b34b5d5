#!/usr/bin/env bats
# invidx, and expressions.
# shellcheck disable=SC2154 # `run` sets stderr

load ../helpers

# bats test_tags=threads
@test "random expressions answer as an independent scan does, under any mix of indexes" {
    property expressions 300
}

@test "counts equal those of sqlite3" {
    gen quoted 3 >in.csv
    invidx -k city -k state -k channel in.csv
    mkidx -k amount:n in.csv
    sqlite3 db 'CREATE TABLE t(id, placed, customer, city, state, channel, amount REAL, note)' '.import --csv --skip 1 in.csv t'
    while read -r condition; do
        invidx -c --stats -w "$condition" in.csv 2>stats | same - <(sqlite3 db "SELECT count(*) FROM t WHERE $condition")
        [[ $(stat_of data-blocks-read stats) == 0 ]]
    done <<'END'
city = 'sicukuva' AND state = 'shipped' AND channel = 'app'
(state = 'shipped' OR state = 'lost') AND NOT channel = 'web'
amount >= 100 AND amount < 5000 OR amount > 4000 AND amount <= 9000
state NOT IN ('paid', 'open') AND (amount < 20000 OR city > 't')
END
}

@test "real files are answered: addresses by word, characters by category and class" {
    cp /usr/share/ieee-data/oui.csv /usr/share/unicode/UnicodeData.txt .
    for granularity in record block; do
        invidx --granularity $granularity --words 'Organization Address:f' oui.csv
        invidx -c -w '"Organization Address" HAS tokyo AND NOT "Organization Address" HAS minato' oui.csv | same - <(
            python3 -c 'import csv, re
words = (re.findall(r"[\w\x80-\xff]+", row[3].lower(), re.A) for row in csv.reader(open("oui.csv", encoding="latin-1", newline="")))
print(sum("tokyo" in w and "minato" not in w for w in words))'
        )
        invidx --granularity $granularity -t ';' -k 3 -k 5 UnicodeData.txt
        # shellcheck disable=SC2016 # columns, not variables
        invidx -w '$3 IN (Nd, No) AND $5 != L' UnicodeData.txt | same - <(awk -F';' '$3 ~ /^N[do]$/ && $5 != "L"' UnicodeData.txt)
        invidx --values 3 UnicodeData.txt | same - <(cut -d';' -f3 UnicodeData.txt | sort | uniq -c | awk '{ print $1 "\t" $2 }')
    done
}

@test "--values reads no records, also under a filter" {
    gen csv 1 >in.csv
    invidx -k state -k channel --segment-size 1000 in.csv
    invidx --stats --values state -w 'channel = app' in.csv 2>stats |
        same - <(awk -F, '$6 == "app" { print $5 }' in.csv | sort | uniq -c | awk '{ print $1 "\t" $2 }')
    [[ $(stat_of data-blocks-read stats) == 0 ]]
    prints '3\n' invidx --values channel -c in.csv
    [[ $(invidx --values channel:r -m1 in.csv) == *web ]]
}

@test "--values shows numbers, times and addresses in one spelling" {
    printf 'n,t,a\n010,1767225600.50,::FFFF:1.2.3.4\n1e1,2026-01-01T01:00:00.5+01:00,::1/64\n-0.025,,x\n1e200,,\n' >in.csv
    invidx -k n:n -k t:time -k a:ip in.csv
    prints '1\t-0.025\n2\t10\n1\t0.1e201\n' invidx --values n in.csv
    prints '2\t2026-01-01T00:00:00.5Z\n2\t\n' invidx --values t in.csv
    prints '1\t1.2.3.4\n1\t::1/64\n1\t\n1\tx\n' invidx --values a in.csv
}

@test "a column of distinct values builds in a small budget, and block lists are much smaller" {
    gen csv 8 >in.csv
    invidx -S1M -k id in.csv
    mkidx --check in.csv
    prints "$(sed -n '1p;777p' in.csv)\n" invidx -w "id = $(sed -n 777p in.csv | cut -d, -f1)" in.csv
    invidx --index-dir record -k state in.csv
    invidx --index-dir block --granularity block -k state in.csv
    (($(cat block/* | wc -c) * 2 < $(cat record/* | wc -c)))
}

@test "a type comes from the index or the expression, and a bare number makes an order numeric" {
    printf 'n\n9\n10\n010\nx\n\n' >in.csv
    prints '2\n' bquery -c -w 'n > 9' in.csv
    prints '1\n' bquery -c -w "n > '9'" in.csv
    prints '1\n' bquery -c -w 'n = 10' in.csv
    prints '2\n' bquery -c -w 'n:n = 10' in.csv
    prints '3\n' bquery -c -w 'NOT n > 9' in.csv
    prints '1\n' bquery -c -w 'n:f ~ X' in.csv
    invidx -k n in.csv
    prints '2\n' bquery -c -w 'n > 9' in.csv
    mkidx -k n:n in.csv
    prints '2\n' bquery -c -w 'n = 10' in.csv
}

@test "--no-scan refuses a query that no index narrows, and --explain shows the plan with its counts" {
    cp "$ROOT/tests/examples/orders.csv" .
    invidx -k city -k state orders.csv
    refuses 'no index narrows this query' invidx --no-scan -w 'city = Lyon OR amount > 5' orders.csv
    prints '3\n' quietly invidx --no-scan -c -w 'city = Lyon AND amount > 5' orders.csv
    run -0 --separate-stderr invidx --explain -w 'city = Lyon AND note ~ x? AND state = lost' orders.csv
    [[ $stderr == *'state = lost: list on state, 1 records'*'city = Lyon: list on city, 3 records'*'note ~ x?: no index'* ]]
    [[ $stderr != *scanned* ]]
}

@test "a wide index is not read once another has left few records, whichever is written first" {
    seq 50000 | awk 'BEGIN { print "id,a" } { print $1 "," $1 % 1000 }' >in.csv
    mkidx -k id:n in.csv
    mkidx -k a:n in.csv
    bquery -c --stats -k id 5 in.csv 2>alone
    for test in 'id = 5 AND a >= 0' 'a >= 0 AND id = 5'; do
        prints 'id,a\n5,5\n' bquery --stats --explain -w "$test" in.csv 2>stats
        [[ $(stat_of index-blocks-read stats) == "$(stat_of index-blocks-read alone)" ]]
        grep 'a >= 0: btree on a:n, not worth reading' stats
    done
    prints '19\n' bquery -c --stats -w 'a >= 0 AND id < 20' in.csv 2>stats
    (($(stat_of index-blocks-read stats) < 12))
}

@test "a range too wide for the budget is scanned instead" {
    seq 100000 >in
    mkidx -k 1:n in
    # shellcheck disable=SC2016 # a column, not a variable
    run -0 bquery -S1M --explain -c -w '$1 > 10' in
    [[ $output == *'more records than -S can hold'*99990 ]]
}

@test "a wide range turns to a scan and a sort, unless the file is in order or there is nowhere to sort" {
    gen csv 3 >in.csv
    mkidx -k amount:n in.csv
    gen csv 1 2 | sed -n 2,500p >>in.csv
    sed 1d in.csv | awk -F, '$7 <= 60000' >half
    bquery --explain --omit-header -S1M --to 60000 in.csv 2>plan | same - <(sort -s -t, -k7,7n half)
    grep 'a scan and a sort pay.*there are more' plan
    bquery --omit-header -r --to 60000 in.csv | same - <(sort -s -t, -k7,7nr half)
    bquery --explain --omit-header -S1M -T missing --to 60000 in.csv 2>plan | same - <(sort -s -t, -k7,7n half)
    grep 'going back to the index' plan
    limited -f 100 bquery --omit-header -S1M --to 60000 in.csv | same - <(sort -s -t, -k7,7n half)
    invidx --index-dir lists -k amount:n in.csv
    bquery --index-dir lists --explain --omit-header --to 60000 in.csv 2>plan | same - <(sort -s -t, -k7,7n half)
    grep 'a scan and a sort pay.*there are more' plan
    xsort -k amount:n in.csv -o in.csv
    mkidx -k amount:n in.csv
    bquery --explain --omit-header --to 60000 in.csv 2>plan | same - <(sort -s -t, -k7,7n half)
    grep 'there are fewer' plan
}

@test "a syntax error points at its place" {
    printf 'a,b\n1,2\n' >in.csv
    refuses $'at character 9: a column was expected\n  a = 1 OR\n          ^' bquery -w 'a = 1 OR' in.csv
    refuses 'character 5: this quote is never closed' bquery -w "a = 'x" in.csv
    refuses 'its name goes in double quotes' bquery -w "'a' = 1" in.csv
    refuses "'03FF' is not a number; the modifier :text" bquery -w 'a BETWEEN 0370 AND 03FF' in.csv
    refuses 'needs single quotes' bquery -w 'a = New York' in.csv
    refuses 'bare or in single quotes' bquery -w 'a IN ("x")' in.csv
    refuses 'AND, OR or ) was expected' bquery -w '(a = 1' in.csv
    refuses 'a comma or ) was expected' bquery -w 'a IN (1 2)' in.csv
    refuses 'IS HAS was expected' bquery -w 'a NEAR 1' in.csv
    refuses "no column 'c'; the columns are a, b" bquery -w 'c = 1' in.csv
    refuses 'work on text' bquery -w 'a:n ^= 1' in.csv
    refuses 'HAS needs a word' bquery -w "a HAS '--'" in.csv
}

@test "nesting past 200 levels is refused, and a list of 10,000 values works" {
    seq 0 20000 | sed 1s/.*/a/ >in.csv
    invidx -k a in.csv
    deep="$(printf '(%.0s' {1..200})a = 7$(printf ')%.0s' {1..200})"
    prints '1\n' bquery -c -w "$deep" in.csv
    refuses 'deeper than 200' bquery -w "($deep)" in.csv
    refuses 'deeper than 200' bquery -w "$(printf 'NOT %.0s' {1..20000})a = 7" in.csv
    prints '10000\n' bquery -c -w "a IN ($(seq -s, 2 2 20000))" in.csv
}

@test "values and names are data, whatever they hold" {
    printf '"a ""b"" OR",and\n"x'\'' OR 1=1 --",*\ny,(\n' >in.csv
    invidx -k '"a ""b"" OR"' -k and in.csv
    prints '1\n' bquery -c -w "\"a \"\"b\"\" OR\" = 'x'' OR 1=1 --' AND and = *" in.csv
}

@test "words are found in a JSON array, unescaped" {
    printf '%s\n' '{"m":["a\nfoo"]}' '{"m":["caf\u00e9"]}' >in.jsonl
    invidx --words m in.jsonl
    prints '2\n' invidx -c -w 'm HAS foo OR m HAS café' in.jsonl
}

@test "a value that cannot match because of the file's encoding is an error" {
    printf 'city\nZ\xfcrich\n' >in.csv
    invidx -k city in.csv
    for question in '-wcity=Zürich' Zürich; do
        refuses 'cannot match*--encoding' bquery "$question" in.csv
    done
    invidx --encoding latin1 -k city in.csv
    prints 'city\nZürich\n' invidx -w 'city = Zürich' in.csv
}

@test "stale and damaged lists are refused" {
    printf 'a\n1\n2\n' >in.csv
    invidx -k a in.csv
    sed -i s/2/3/ in.csv
    refuses 'stale*mkidx --update in.csv' invidx --no-scan -w 'a = 3' in.csv
    mkidx --update in.csv
    flip in.csv.idx/*.oci 4200
    refuses 'the index is damaged' invidx -w 'a = 3' in.csv
}

@test "several files are answered in turn" {
    printf 'k,v\n1,a\n' >a.csv
    : >empty.csv
    printf 'k,v\n2,b\n3,a\n' >b.csv
    invidx -k v a.csv empty.csv b.csv
    prints 'k,v\n1,a\n3,a\n' invidx -w 'v = a' empty.csv a.csv b.csv
    prints 'a.csv:0\nb.csv:1\n' invidx -cH -w 'v = b' a.csv b.csv
    prints '2\ta\n1\tb\n' invidx --values v a.csv empty.csv b.csv
}

@test "hundreds of files are asked within the descriptors, in file order or in key order" {
    skip_if_quick
    for i in {100..399}; do
        seq -f "%g $i" $((i % 7)) 7 2000 | gzip -1 >"$i.gz"
    done
    mkidx -k 1:n ./*.gz
    gzip -cd ./*.gz >all
    for memory in 64K 1G; do
        limited -n 64 bquery -S $memory -e 700 -e 3 ./*.gz | same - <(grep '^700 ' all && grep '^3 ' all)
        limited -n 64 bquery -S $memory --from 9 --to 400 ./*.gz | same - <(awk '$1 >= 9 && $1 <= 400' all | sort -s -k1,1n)
        bquery -S $memory -r -m 100 --from 9 ./*.gz | same - <(sort -s -k1,1nr all | sed -n 1,100p)
        # shellcheck disable=SC2016 # a column, not a variable
        limited -n 64 bquery -S $memory -w '$1 < 20' ./*.gz | same - <(awk '$1 < 20' all)
    done
}

@test "the budget is a cap over hundreds of files" {
    skip_if_quick
    skip_if_sanitized
    seq -f "%08g $(printf %0200d 0)" 1000 | gzip -1 >1.gz
    mkidx -k 1 1.gz
    for i in {2..365}; do
        cp 1.gz "$i.gz" && cp -r 1.gz.idx "$i.gz.idx"
    done
    for question in '-e 00000900:365' '--from 00000901:36500' '-e 00000001 -e 00000900:730'; do
        # shellcheck disable=SC2086 # several words
        [[ $(/usr/bin/time -f %M -o peak bquery -S 16M ${question%:*} ./*.gz | wc -l) == "${question#*:}" ]]
        (($(<peak) <= 24 * 1024))
    done
}

@test "the budget is a cap on a range of long records" {
    skip_if_quick
    skip_if_sanitized
    for i in {1..60}; do printf '%d %01000000d\n' $((i * 37 % 61)) 0; done >all
    split -l 3 all part
    invidx --granularity block -k 1 all
    mkidx -k 1 part??
    for files in all 'part??'; do
        # shellcheck disable=SC2086 # a glob
        /usr/bin/time -f %M -o peak bquery -S 16M --from 0 $files | same - <(sort -k1,1 all)
        (($(<peak) <= 32 * 1024))
    done
}
