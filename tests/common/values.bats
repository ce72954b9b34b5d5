#!/usr/bin/env bats
# Values as people have them: money, gaps, letters beyond ASCII, JSON lists, and SQL's words for them.
# shellcheck disable=SC2016 # dollars and columns

load ../helpers

@test "money, percentages and accountants' negatives are numbers" {
    gives 'v\n$200\n($3.50)\n"$1,000.00"\n-$9\n' 'v\n-$9\n($3.50)\n$200\n"$1,000.00"\n' quietly xsort -k v:n
    gives 'v\n"$1,200"\n$950\n' 'v\n$950\n"$1,200"\n' quietly xsort -k v:n
    gives 'k;v\na;10,5 €\nb;9,75 €\n' 'k;v\nb;9,75 €\na;10,5 €\n' quietly xsort -k v:n
    gives 'v\n12%\n9.5 %\n' 'v\n9.5 %\n12%\n' quietly xsort -k v:n
    for pair in 'USD 7=7' '7EUR=7' '$.50=0.5' 'Rs.50=50' '$ (4)=-4' '(4) kr=-4' '3.50-=-3.5' '£-2=-2' '+$1=1' $'\xa35=5' '5 zł=5'; do
        printf 'v\n%s\n' "${pair%=*}" >in.csv
        prints "1\t${pair#*=}\n" invidx --strict --values v:n in.csv
    done
    for bad in '$' '(5' '-(5)' '$5€' 'TOP10' '5 GET' '5-' '--5' '$1-2' 'A5' '5 apples'; do
        refuses 'is not a number' xsort --strict -k v:n <<<$'v\n'"$bad"
    done
    refuses 'can be read in two ways' xsort -k v:n <<<$'v\n1.200 €'
}

@test "a value in a query is read as its column is" {
    printf 'v,day\n$9,46024\n$200,46026.5\n' >in.csv
    prints '$200,46026.5\n' quietly bquery --omit-header -w 'v > 100' in.csv
    prints '1\n' quietly bquery -c -w 'v > $100.00' in.csv
    mkidx --time-format excel -k day:time in.csv
    prints '2\n' bquery -c -e 46024 -e 2026-01-04T12:00 in.csv
    refuses '$2 could be a column or a value; write ($2) or' bquery -w '$1 > $2' in.csv
}

@test "units that differ are pointed out, in a file, between files, and against the query" {
    printf 'v\n$9\n' >dollars.csv
    printf 'v\n£200\n' >pounds.csv
    warns "pounds.csv:2: *'£200' stands among values in \$" xsort -k v:n dollars.csv pounds.csv
    refuses "'£1' meets values in \$" bquery -c -w 'v > £1' dollars.csv
    for _ in scanned indexed; do
        warns "'£200' stands among values in \$" bquery -c -w 'v:n > 1' dollars.csv pounds.csv
        warns "'£1' meets values in \$" bquery -c -w 'v:n > £1' dollars.csv
        mkidx -k v:n dollars.csv pounds.csv
    done
    echo '€5' >>dollars.csv
    warns '€5' mkidx --update dollars.csv
    warns '€5' bquery --from 1 dollars.csv
}

@test "a spreadsheet's day numbers are not seconds in 1970" {
    printf 'day\n46024\n46026\n' >in.csv
    warns '--time-format excel' xsort -k day:time in.csv
    warns '--time-format excel' bquery -w 'day:time >= 2026-01-03' in.csv
    prints '1\n' quietly bquery --time-format excel -c -w 'day = 2026-01-02' in.csv
    mkidx -k day:time in.csv
    warns '--time-format excel' bquery --from 2026-01-03 in.csv
    prints '46026\n' quietly bquery --time-format excel --omit-header -w 'day:time >= 2026-01-03' in.csv
    printf 'day\n1\n59\n61\n45658.3333333333\n45658.500001\n' >days.csv
    invidx --time-format excel --values day:time days.csv | cut -f2 | xargs |
        same - <(echo 1900-{01-01,02-28,03-01}T00:00:00Z 2025-01-01T{08:00:00,12:00:00.086}Z)
    quietly xsort -k t:time <<<$'t\n0\n1767182400'
}

@test "gaps come last in both directions, and --nulls moves them" {
    printf 'id,v\na,NA\nb,7\nc,9\nd,\n' >in.csv
    prints 'id,v\nc,9\n' quietly xsort -k v:nr --limit 1 in.csv
    prints 'id,v\nb,7\n' quietly xsort -k v --limit 1 in.csv
    prints 'id,v\na,NA\nd,\nc,9\nb,7\n' quietly xsort -k v:r --nulls first in.csv
    gives '5\nNA\n3\n' '3\n5\nNA\n' quietly xsort -n --nulls last --null NA
    gives 'a 5\nb\nc 3\n' 'b\na 5\nc 3\n' xsort -k2,2nr --nulls first
    prints '1\t7\n1\t9\n2\t\n' invidx --values v:n --nulls last --null NA in.csv
    prints '2\t\n1\t9\n1\t7\n' invidx --values v:nr --nulls first --null NA in.csv
    for kind in 'mkidx' 'invidx --granularity block'; do
        $kind --null NA -k v:text in.csv
        prints 'b,7\nc,9\na,NA\n' bquery --omit-header --nulls last -m 3 --to z in.csv
        prints 'a,NA\nd,\nc,9\nb,7\n' bquery --omit-header --nulls first -r --to z in.csv
        mkidx --drop in.csv
    done
    warns 'does not keep --nulls' mkidx --nulls last -k v:n in.csv
    prints '2\n' quietly bquery -c -w 'v > 0' in.csv
    printf 'k,v\na,\na,2\nb,NA\nb,1\n' >two.csv
    for _ in scanned indexed; do
        prints 'a,2\na,\nb,1\nb,NA\n' quietly bquery --omit-header -k k -k v --from a two.csv
        prints 'b,1\nb,NA\na,2\na,\n' quietly bquery --omit-header -k k -k v -r --from a two.csv
        mkidx -k k -k v two.csv
    done
}

@test "IS NULL finds empty and missing values, and those that --null names" {
    printf 'id,v\na,NA\nb,7\nc\nd,\n' >in.csv
    prints '3\n' quietly bquery -c -w 'v IS NULL' in.csv
    prints '2\n' quietly bquery -c -w 'v:text IS NULL' in.csv
    prints '3\n' quietly bquery --null NA -c -w 'v IS NULL' in.csv
    prints '3\n' quietly bquery --null NA -c -w 'v = NA' in.csv
}

@test ":fold is caseless and normalised, and :f folds only ASCII" {
    printf 'n\nÉcole\nécole\nE\xcc\x81COLE\necole\nStraße\n' >in.csv
    for _ in scanned indexed; do
        prints '3\n' quietly bquery -c -w 'n:fold = école' in.csv
        prints '1\n' bquery -c -w 'n:fold = STRASSE' in.csv
        prints '3\n' bquery -c -w "n:fold LIKE 'É_O%' AND n:fold HAS ÉCOLE" in.csv
        prints '1\n' bquery -c -w 'n:f = école' in.csv
        invidx -k n:fold -k n:f --words n:fold in.csv
    done
    prints '4\n' bquery -c -w "n:fold ~ '^É|strasse'" in.csv
    prints 'count,n\n1,ecole\n1,Straße\n3,École\n' quietly xsort --count -k n:fold in.csv
}

@test "a key that no record has does not eat the file" {
    printf '{"userId":1,"a":{"b":[{"c":2}]}}\n{"userId":2}\n' | tee in.jsonl >before
    for option in -u --count --strict -mu; do
        refuses 'no record has a value for key userid; one has the keys userId, a.b.\*.c' xsort $option -k userid -o in.jsonl in.jsonl
        same in.jsonl before
    done
    refuses 'no record has a value' xsort -u -k 3:n <<<$'a 1\nb 2'
    refuses 'userId' mkidx --strict -k userid in.jsonl
    refuses 'userId' bquery --strict -w 'userid = 1' in.jsonl
    warns 'key typo' bquery -w 'userId = 1 AND typo = 1' in.jsonl
    mkidx -k userId in.jsonl
    refuses 'key typo' bquery --strict -w 'userId = 2 AND typo != 1' in.jsonl
    prints '1\n' bquery --strict -c -w 'userId = 2 AND a != 1' in.jsonl
    gives '{"a":null}\n{"a":null}\n' '{"a":null}\n' xsort -u -k a
}

@test "a JSON array is named as such, while lines that are lists are read" {
    for text in '[{"a":2},\n{"a":1}]' '[{"a":2},{"a":1}]' '[\n  {\n    "a": 1\n  }\n]'; do
        printf '%b\n' "$text" | tee in.json >in.jsonl
        refuses "in.json:1: this is one JSON array*jq -c '.\[\]'" xsort -k a:n in.json
        refuses 'JSON array' bquery -w 'a = 1' in.jsonl
    done
    gives '[{"a":2}]\n[{"a":1}]\n' '[{"a":1}]\n[{"a":2}]\n' xsort --jsonl -k '"0.a"'
    gives '[id],[v]\n2,a\n1,b\n' '[id],[v]\n1,b\n2,a\n' xsort -k '[id]'
}

@test "any element of a JSON list can be tested, listed and counted" {
    property elements 60
    echo '{"t":["x","y"]}' >in.jsonl
    refuses 'write t.\*' bquery -w 't = x' in.jsonl
    refuses 'several values' xsort -k 't.*' in.jsonl
    refuses 'several values' mkidx -k 't.*' in.jsonl
}

@test "SQL's words work, and use indexes" {
    printf 'k,v\nab,1\nac,5\nb,\n50%%,\n' >in.csv
    for _ in scanned indexed; do
        for pair in 'v BETWEEN 2 AND 10:1' 'v not between 2 and 10:3' "k LIKE 'a_':2" "k NOT LIKE '%c':3" 'v IS NOT NULL:2' \
            'k == b:1' 'k <> b:3' "k LIKE '%!%' ESCAPE '!':1" 'k LIKE a:0' 'v LIKE 5%:1'; do
            prints "${pair##*:}\n" quietly bquery -c -w "${pair%:*}" in.csv
        done
        mkidx -k k in.csv
        mkidx -k v:n in.csv
    done
    for test in 'v BETWEEN 2 AND 10' "k LIKE 'a_'" 'v IS NULL' 'k LIKE b'; do
        bquery --explain -w "$test" in.csv 2>&1 | grep 'btree on'
    done
    refuses 'upper bound' bquery -w 'v BETWEEN 1' in.csv
    refuses 'NULL or NOT NULL' bquery -w 'v IS 1' in.csv
}

@test "a stray byte does not hide the rest of a value from -i" {
    printf 'a\nÉCHEC\nÉCHEC caf\xc3\n\xff\xe2\x80ÉCHEC\n' >in.csv
    prints '3\n' bquery -c -i -w 'a CONTAINS échec' in.csv
}

@test "of a JSON key that comes twice, the later counts all the way down" {
    cat >in.jsonl <<'END'
{"a":{"b":1},"a":{"c":2}}
{"a":{"b":1},"x":0,"a":7}
{"a":{"b":3},"a":{"b":1}}
{"a.b":1,"a":{"c":2}}
{"l":[{"b":5},{"b":1,"b":2}]}
{"l":[{"b":1}],"l":[{"b":2}]}
END
    sed -n 3,4p in.jsonl | same - <(bquery -w 'a.b = 1' in.jsonl)
    for step in 1=0 2=2 5=1; do
        [[ $(bquery -c -w "l.*.b = ${step%=*}" in.jsonl) == "${step#*=}" ]]
    done
}
