#!/usr/bin/env bats
# One schema for each file, inferred once: the same from a pipe, across files, and through indexes.
# shellcheck disable=SC2154 # `run` sets stderr

load ../helpers

# bats test_tags=threads
@test "typed tables in any dialect answer as an oracle that knows their types, from a file, its gzip or a pipe" {
    property inferred 100
}

@test "a column without a value in the sample is looked for further on, in any kind of input" {
    { echo id,v && seq -f %.0f, 900000 && printf 'a,10\nb,9\nc,9.0\n'; } >in.csv
    gzip -k in.csv
    for input in in.csv in.csv.gz; do
        prints 'id,v\nb,9\n' quietly xsort -k v --limit 1 $input
        prints 'id,v\nb,9\n' quietly xsort -k v --limit 1 <(cat $input)
        quietly xsort -k v <(cat $input) | wc -l | grep -x 900004
        prints '2\n' quietly bquery -c -w 'v = 9' $input
        prints '2\n' quietly bquery -c -w 'v = 9' <(cat $input)
    done
    refuses '/dev/fd/' xsort -k v <(head -c 1500000 in.csv.gz)
}

@test "a count waits for all of a slow pipe's sample" {
    slowly() { printf 'v\n7\n10\n' && sleep 0.5 && printf '007\n'; }
    prints '007\n' bquery --omit-header --select 'min(v)' <(slowly)
}

@test "the files of one command vote on a type together, and each keeps its own number format" {
    printf 'v\nx\n' >word.csv
    printf 'v;w\n10,5;a\n9;a\n' >comma.csv
    printf 'v;w\n9.75;a\n' >point.csv
    prints 'v\n9\n9.75\n10,5\n' quietly xsort -k v --select v comma.csv point.csv
    prints 'v;w\n9;a\n9.75;a\n10,5;a\n' quietly xsort -m -k v point.csv <(xsort -k v comma.csv)
    prints '10,5\n' bquery --omit-header --output-format tsv --select 'max(v)' word.csv comma.csv point.csv
    printf 'v;w\n007;a\n' >code.csv
    prints 'v\n007\n10,5\n9\n' quietly xsort -k v --select v comma.csv code.csv
}

@test "a column that one file lacks is missing there, unless that file seems to lack its header" {
    printf 'a,b\nx,1\n' >1.csv
    printf 'a\ny\n' >2.csv
    prints '1\n' quietly bquery -c -w 'b IS NULL' 2.csv 1.csv
    prints 'a,b\nx,1\ny,\n' quietly xsort -k b --select a,b 2.csv 1.csv
    refuses "no column 'c'" bquery -c -w 'c = 1' 1.csv 2.csv
    printf 'p,q\nr,s\n' >3.csv
    refuses "3.csv: no column 'b'" bquery -c -w 'b = s' 1.csv 3.csv
}

@test "a POSIX key in a table is text, and a column by its number is not" {
    printf 'k,v\na,9\nb,10\n' >in.csv
    prints 'k,v\nb,10\na,9\n' xsort --csv -k2,2 in.csv
    prints 'k,v\na,9\nb,10\n' xsort --csv -k2 in.csv
}

@test "addresses whose parts could be thousands are addresses" {
    gives 'ip\n192.168.100.200\n10.200.100.100\n9.1.1.1\n' 'ip\n9.1.1.1\n10.200.100.100\n192.168.100.200\n' quietly xsort -k ip
}

@test "one stray decimal comma does not decide how a column is written" {
    gives 'v\n"1,5"\n2.5\n10.25\n' 'v\n2.5\n10.25\n"1,5"\n' quietly xsort -k v
}

@test "dates that could be either way round answer whatever does not depend on it" {
    printf 'd\n03/04/2025\n04/03/2025\n01/01/2026\n' >in.csv
    for _ in scanned indexed; do
        prints '1\n' quietly bquery -c -w 'd = 03/04/2025' in.csv
        prints '2\n' quietly bquery -c -w 'd = 2025' in.csv
        prints '1\n' quietly bquery -c -w 'd > 2025-05-01' in.csv
        for query in '-wd = 2025-03-04' '-wd < 2025-04-01' '-wd = 2025-03' '--select=min(d)' '--select=bucket(d, 1d), count'; do
            refuses "in.csv:2: '03/04/2025' can be read in two ways*--date-order" bquery "$query" in.csv
        done
        refuses --date-order bquery -k d --from 2025-01-01 in.csv
        prints '04/03/2025\n' quietly bquery --omit-header --date-order dmy -w 'd = 2025-03' in.csv
        quietly mkidx -k d in.csv
    done
    gives 'd\n01/03/2025\n01/02/2025\n' 'd\n01/02/2025\n01/03/2025\n' quietly xsort -k d
}

@test "numbers that could be either way are grouped as text, but not ordered or added" {
    printf 'v\n"1,234"\n5\n"1,234"\n' >in.csv
    for _ in scanned indexed; do
        prints '"1,234",2\n5,1\n' quietly bquery --omit-header --select 'v, count' in.csv
        refuses --decimal-comma bquery -w 'v > 2' in.csv
        refuses --decimal-comma bquery --select 'sum(v)' in.csv
        mkidx -k v in.csv
    done
    refuses --decimal-comma xsort -k v in.csv
}

@test "durations add up in seconds, and bare numbers are not compared with them" {
    printf 'took,ms\n30ms,30\n1m5s,65000\n1500.2 ms,1500\n0,0\nNA,1\n' >in.csv
    prints '66.5302,16.63255\n' quietly bquery --omit-header --select 'sum(took), mean(took)' in.csv
    prints '2\n' quietly bquery -c -w 'took > 1' in.csv
    refuses "'1s' is not a number" bquery -w 'ms > 1s' in.csv
    gives 'a 2m\nb 90s\n' 'b 90s\na 2m\n' xsort -k 2:duration
}

@test "numbers meet a date only if they can be seconds or dates" {
    gives 't\n1767182400\n5\n' '1\n' quietly bquery -c -w 't > 2025-01-01'
    gives 'd\n20241231\n20250102\n' '1\n' quietly bquery -c -w 'd > 2025-01-01'
    refuses '--time-format excel' bquery -w 'day > 2025-01-01' <<<$'day\n46024'
}

@test "a log without zones is in the machine's where it meets one with them" {
    echo '2025-07-01 12:30:00 INFO local' >local.log
    echo '2025-07-01T11:00:00Z INFO utc' >utc.log
    TZ=Europe/Berlin prints '2025-07-01 12:30:00 INFO local\n' quietly xsort -k time --limit 1 utc.log local.log
    TZ=Europe/Berlin prints '2025-07-01T10:30:00Z\n' quietly bquery --omit-header --select 'min(time)' utc.log local.log
    TZ=Europe/Berlin prints '2025-07-01T11:00:00Z INFO utc\n' quietly xsort --zone UTC -k time --limit 1 utc.log local.log
}

@test "a query through an index reads no sample" {
    skip_if_sanitized
    { echo id,price,note && seq -f '%.0f,1.50,x' 300000; } >in.csv
    mkidx -k id in.csv
    for query in '-e7' '-wid = 7 AND price > 1'; do
        strace -y -e trace=read,pread64 -o calls bquery --output-format jsonl "$query" in.csv | grep -x '{"id":7,"price":1.50,"note":"x"}'
        (($(awk '/in.csv>/ { sum += $NF } END { print sum }' calls) < 10000))
    done
    mkidx --info in.csv | grep -x 'columns: id is a number, price is a number, note is text'
}

@test "appending to a small file can change a type, and that only outdates its index" {
    printf 'v\n9\n10\n' >in.csv
    mkidx -k v in.csv
    echo 9.5 >>in.csv
    prints 'v\n9\n9.5\n' quietly bquery --no-scan --to 9.7 in.csv
    echo 007 >>in.csv
    warns 'outdated: its key has turned out to be of another type' bquery --omit-header --to 9 in.csv
    [[ ${lines[*]} == '007 10 9' ]]
    mkidx --info in.csv | grep -x 'state: outdated'
    mkidx --update in.csv
    prints 'v\n007\n10\n9\n' quietly bquery --no-scan --to 9 in.csv
}

@test "a unique index tells spellings apart, and changes no answer" {
    for kind in btree hash dense; do
        printf 'v\n1.1\n10\n1.10\n9\n' >"$kind.csv"
        quietly mkidx --kind "$kind" --unique -k v "$kind.csv"
        echo 1.100 >>"$kind.csv"
        quietly mkidx --update "$kind.csv"
        prints 'v\n1.1\n1.10\n1.100\n' quietly bquery --no-scan 1.10 "$kind.csv"
        prints 'max_v\n10\n' quietly bquery --select 'max(v)' "$kind.csv"
        echo 1.1 >>"$kind.csv"
        refuses "is not unique: it is on lines 2 and 7" mkidx --update "$kind.csv"
        refuses "is not unique: it is on lines 2 and 7" mkidx --kind "$kind" --unique -k v "$kind.csv"
    done
    refuses "is not unique: it is on lines 2 and 4" mkidx --unique -k v:n dense.csv
}

@test "a table that turns out to be in a code page late is an error too, with or without an index" {
    { echo city && seq -f c%.0f 300000 && printf 'K\xf6ln\n'; } >in.csv
    for _ in scanned indexed; do
        refuses --encoding bquery -w 'city = Köln' in.csv
        refuses 'in.csv:300002: *--encoding' bquery --output-format jsonl in.csv
        mkidx -k city in.csv
    done
}

@test "stale indexes get one note for all files, and a stale one on another column none" {
    for name in a b c; do printf 'k,v\nx,1\n' >$name.csv; done
    mkidx -k k ./?.csv
    sed -i 's/x/y/; s/,/;/' ./?.csv
    warns 'a.csv: note: *stale*mkidx --update' bquery -c y ./?.csv
    [[ $output == 3 && ${#stderr_lines[@]} == 1 ]]
    prints '3\n' quietly bquery -c -w 'v = 1' ./?.csv
}

@test "a scan is worth a note only if it took long" {
    skip_if_sanitized
    printf 'k\na\nb\n' | tee a.csv >b.csv
    warns 'a.csv: note: no index narrows this query*: mkidx -k k a.csv b.csv' \
        strace -o calls -P "$PWD/a.csv" -e inject=pread64:delay_enter=2100000:when=1 bquery -c -w 'k = a' a.csv b.csv
    [[ $output == 2 && ${#stderr_lines[@]} == 1 ]]
    warns 'would help: mkidx a.csv' strace -o calls -P "$PWD/a.csv" -e inject=pread64:delay_enter=2100000:when=1 bquery -g needle a.csv
}
