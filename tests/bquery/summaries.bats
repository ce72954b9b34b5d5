#!/usr/bin/env bats
# --select with count, sum and the other functions.
# shellcheck disable=SC2154 # `run` sets stderr

load ../helpers

# bats test_tags=threads
@test "summaries equal those of Python's decimal, under any index, budget and number of threads" {
    property summaries 40
}

@test "sums are exact, and groups come in key order" {
    printf 'city,amount\nOslo,0.1\nLyon,5\nOslo,0.2\nLyon,\nBern,90071992547409931\nBern,1\n' >o.csv
    prints 'city,count,count_amount,sum_amount,max_amount\nBern,2,2,90071992547409932,90071992547409931\nLyon,2,1,5,5\nOslo,2,2,0.3,0.2\n' \
        quietly bquery --select 'city, count, count(amount), sum(amount), max(amount:n)' o.csv
    prints 'distinct_city,mean_amount\n1,0.15\n' bquery --select 'distinct(city), mean(amount)' -w 'city = Oslo' o.csv
    prints '{"city":"Bern","n":2,"min_amount":1}\n' bquery -m1 --output-format jsonl --select 'city, count(*) AS n, min(amount)' o.csv
    run -1 --separate-stderr bquery --select 'count, sum(amount)' -w 'city = Rome' o.csv
    [[ $output == $'count,sum_amount\n0,' ]]
}

@test "groups equal those of sqlite3" {
    gen quoted 3 >in.csv
    sqlite3 db '.import --csv in.csv t'
    bquery -S1M --omit-header --select 'customer, count, distinct(state), min(placed)' in.csv |
        same - <(sqlite3 -separator , db 'SELECT customer, count(*), count(DISTINCT state), min(placed) FROM t GROUP BY 1 ORDER BY 1')
}

@test "a summary feeds a sort" {
    printf 'c,v\na,1\nb,7\na,2\n' | bquery --select 'c, sum(v)' >sums
    prints 'c,sum_v\nb,7\n' xsort -k sum_v:nr --limit 1 sums
}

@test "a value that is no number is not summed or compared in silence" {
    printf 'v\n10\noops\n9\n' >v.csv
    warns "v.csv:3: warning: 1 value of v:n did not parse as a number, such as 'oops'; such values are left out" bquery --select 'sum(v), mean(v)' v.csv
    [[ $output == $'sum_v,mean_v\n19,9.5' && ${#stderr_lines[@]} == 1 ]]
    refuses "v.csv:3: 'oops' is not a number" bquery --strict --select 'sum(v)' v.csv
    warns "such as 'oops'; such values are left out" bquery --select 'min(v)' v.csv
    prints 'count_v,distinct_v\n3,3\n' quietly bquery --select 'count(v), distinct(v)' v.csv
    prints 'min_v\n9\n' quietly bquery --null oops --select 'min(v)' v.csv
    printf 'k,v\na,1\na,x\n' >k.csv
    mkidx -k k k.csv
    warns "k.csv:3: warning: 1 value" bquery -e a -e b --select 'sum(v)' k.csv
    printf 'v\n1\n1e999999999\n' >v.csv
    refuses 'v.csv:3: *too wide for an exact sum' bquery --select 'sum(v)' v.csv
}

@test "money and decimal commas are summed as the numbers that they are" {
    printf 'a;p\nx;1.200,50\ny;9,75\n' >in.csv
    prints 'sum_p;min_p;max_p\n1210.25;9,75;1.200,50\n' quietly bquery --select 'sum(p), min(p), max(p)' in.csv
    printf 'p\n"1,200"\n' >in.csv
    refuses 'can be read in two ways' bquery --select 'sum(p)' in.csv
}

@test "min and max without a type go by most values, in whatever order they come" {
    for rows in 'abc\n"1,234"' '"1,234"\nabc'; do
        gives "v\n$rows\n" 'max_v\nabc\n' bquery --select 'max(v)'
    done
    # shellcheck disable=SC2016 # money, not a variable
    printf 'v,t,p\n"1,234",12/31/2024,$5\n7,01/15/2025,€7\n' >in.csv
    refuses "in.csv:2: '1,234' can be read in two ways" bquery --select 'max(v)' in.csv
    prints 'max_t\n01/15/2025\n' quietly bquery --select 'max(t)' in.csv
    warns 'compared as bare numbers' bquery --select 'max(p:n)' in.csv
}

@test "a count of a pipe is of its records, if it is evidently a table" {
    gives 'a,b\n1,2\n' 'count\n1\n' quietly bquery --select count
    gives 'a\n1\n' 'count\n2\n' quietly bquery --select count
    gives 'a\n1\n' 'count\n1\n' quietly bquery --csv --select count
}

@test "times are counted in buckets" {
    printf 't\n2025-03-01T10:00:05Z\n2025-03-01T11:04:59+01:00\n2025-03-01T10:05:00Z\n1969-12-31T23:59:59Z\n' >t.csv
    prints 't,count\n1969-12-31T23:55:00Z,1\n2025-03-01T10:00:00Z,2\n2025-03-01T10:05:00Z,1\n' bquery --select 'bucket(t, 5m), count' t.csv
    prints 'day\n2025-03-01T00:00:00Z\n' bquery -m1 --select 'bucket(t, 1d) AS day' t.csv
}

@test "counts that the lists settle read no records" {
    gen csv 1 >in.csv
    invidx -k state -k channel in.csv
    bquery --stats --omit-header --select 'count, state' -w 'channel = app' in.csv 2>stats |
        same - <(awk -F, '$6 == "app" { print $5 }' in.csv | sort | uniq -c | awk '{ print $1 "," $2 }')
    [[ $(stat_of data-blocks-read stats) == 0 ]]
    prints "$(grep -c ,app, in.csv)\n" bquery --stats --omit-header --select count -w 'channel = app' in.csv 2>stats
    [[ $(stat_of data-blocks-read stats) == 0 ]]
}

@test "a column that is named count is not mistaken in silence" {
    printf 'count\n7\n' >in.csv
    refuses 'count could be its column or the number of records' bquery --select count in.csv
    prints 'count,count\n7,1\n' quietly bquery --select '"count", count(*)' in.csv
}

@test "a million groups stay within the budget" {
    skip_if_quick
    skip_if_sanitized
    { echo n && seq 1000000; } >in.csv
    /usr/bin/time -f %M -o peak bquery -S16M --parallel 4 --omit-header --select 'n:n, sum(n), distinct(n)' in.csv |
        same - <(seq 1000000 | sed 's/.*/&,&,1/')
    (($(cat peak) < 24 * 1024))
}
