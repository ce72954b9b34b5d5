#!/usr/bin/env bats
# Right answers with no options.
# shellcheck disable=SC2016 # $2 is a column

load ../helpers

@test "a column of numbers sorts as numbers" {
    printf 'item,price\na,10.00\nb,200\nc,9.5\n' >p.csv
    quietly xsort -k price p.csv | cut -c1 | xargs | same - <(printf 'i c a b\n')
    quietly xsort -k price:text p.csv | cut -c1 | xargs | same - <(printf 'i a b c\n')
    gives '{"n":9}\n{"n":100}\n' '{"n":100}\n' quietly xsort -k n -r --limit 1
}

@test "a column of numbers is indexed as numbers" {
    printf 'id\n1\n2\n10\n30\n' >i.csv
    mkidx -k id i.csv
    prints '2\n10\n' quietly bquery --omit-header --from 2 --to 10 i.csv
}

@test "equal numbers are equal in tests, groups and joins" {
    printf 'id,fee\na,0.00\nb,5.50\nc,5.5\nd,12\n' >f.csv
    prints '3\n' quietly bquery -c -w 'fee != 0' f.csv
    prints '3\n' quietly bquery -c -w 'fee IN (5.5, 12.0)' f.csv
    prints '0.00,1\n5.5,2\n12,1\n' quietly bquery --omit-header --select 'fee, count' f.csv
    printf 'fee,name\n12.0,dozen\n' >n.csv
    prints 'd,12,dozen\n' quietly bquery --omit-header --join f.csv -k fee n.csv
}

@test "codes stay text" {
    printf 'zip\n7\n007\n10\n' >z.csv
    quietly xsort -k zip z.csv | xargs | same - <(printf 'zip 007 10 7\n')
    prints '1\n' bquery -c -w 'zip = 7' z.csv
    printf 'id\nff01\n9abc\n1e10\nc0de\n2000\n' | xsort -k id | xargs | same - <(printf 'id 1e10 2000 9abc c0de ff01\n')
}

@test "a code far down a column of numbers is not taken for one" {
    { echo zip; seq 900000; echo 007; } >z.csv
    prints '7\n' bquery --omit-header -w 'zip = 7' z.csv
    prints '007\n' quietly bquery --omit-header -w 'zip = 007' z.csv
}

@test "an inferred type never drops a record" {
    printf 'v\n1.10\n1.1\n1.1\n' >v.csv
    quietly xsort -u -k v v.csv | wc -l | same - <(printf '3\n')
    quietly xsort -u -k v:n v.csv | wc -l | same - <(printf '2\n')
}

@test "the usual words for nothing are gaps among numbers and times, and gaps come last" {
    printf 'id,v\na,NA\nb,5\nc,100\nd,\ne,\\N\nf,n/a\n' >n.csv
    quietly xsort -k v:nr --limit 1 n.csv | tail -n 1 | same - <(printf 'c,100\n')
    quietly xsort -k v --limit 1 n.csv | tail -n 1 | same - <(printf 'b,5\n')
    prints '5,100,2\n' quietly bquery --omit-header --select 'min(v), max(v), count(v)' n.csv
    prints '4\n' quietly bquery -c -w 'v IS NULL' n.csv
    gives 'd\n2020-01-05\nNULL\n' '2020-01-05,1\n' quietly bquery --omit-header --select 'max(d), count(d)'
}

@test "among words, the words for nothing are words" {
    printf 'country\nFR\nNA\nNO\n' >c.csv
    prints '1\n' quietly bquery -c -w 'country = NA' c.csv
    prints '3\n' quietly bquery --omit-header --select 'count(country)' c.csv
}

@test "a column of times compares as times" {
    gives 't\n2024-05-01T10:00:00+02:00\n2024-05-01T09:00:00+00:00\n' '2024-05-01T09:00:00+00:00\n' quietly bquery --omit-header --select 'max(t)'
    gives 't\n2023/03/14 01:10:00 PM\n2023/03/14 11:00:00 AM\n' '2023/03/14 01:10:00 PM\n' quietly bquery --omit-header --select 'max(t)'
    printf 'd\nMar 1 2010\nSep 1 2009\n' | xsort -k d | tail -n 1 | same - <(printf 'Mar 1 2010\n')
    gives 'd\n"Tue, 1 Jul 2025 12:00:00 +0200 (CEST)"\n2025-07-01 11:00:00 +0000 UTC\n' '2025-07-01 11:00:00 +0000 UTC\n' quietly bquery --omit-header --select 'max(d)'
}

@test "dates that could be either way round are an error only where that changes the rows or their order" {
    printf 'd\n03/04/2025\n04/03/2025\n03/04/2025\n' >d.csv
    refuses --date-order xsort -k d d.csv
    prints '03/04/2025,2\n04/03/2025,1\n' quietly bquery --omit-header --select 'd, count' d.csv
}

@test "a date is its whole day" {
    printf 'id,at\n1,2025-06-23 08:00\n2,2025-06-24 10:00\n3,2025-06-25 00:00\n' >d.csv
    for w in 'at = 2025-06-24' 'at <= 2025-06-24' 'at >2025-06-24' 'at BETWEEN 2025-06-23 AND 2025-06-24'; do bquery -c -w "$w" d.csv; done | xargs | same - <(printf '1 2 1 2\n')
    mkidx -k at d.csv
    prints '1\n' quietly bquery -c --from 2025-06-24 --to 2025-06-24 d.csv
}

@test "a day's bucket is a day in the zone" {
    printf 't,v\n2024-06-01 00:10,1\n2024-06-01 12:00,2\n' >z.csv
    prints '2024-06-01T00:00:00+02:00,3\n' quietly bquery --zone Europe/Berlin --omit-header --select 'bucket(t, 1d), sum(v)' z.csv
}

@test "the last hour is the last hour where the log was written" {
    export TZ=America/New_York
    { date -d '3 hours ago' '+%F %T ERROR old'; date '+%F %T ERROR new'; } >a.log
    quietly bquery -w 'time >= now-1h' a.log | cut -d' ' -f4 | same - <(printf 'new\n')
    export TZ=Asia/Tokyo
    { date -d '3 hours ago' '+%F %T ERROR old'; date '+%F %T ERROR new'; } >b.log
    quietly bquery -w 'time >= now-1h' b.log | cut -d' ' -f4 | same - <(printf 'new\n')
}

@test "times without a year step over New Year" {
    printf 'Jan  1 00:00:02 h a: y\nDec 31 23:59:58 h a: x\n' >s
    touch -d 2026-01-02 s
    quietly xsort --pattern @syslog -k time:time s | grep -o '.$' | xargs | same - <(printf 'x y\n')
}

@test "a timetable's hours go past 24" {
    printf 't\n23:30:00\n25:10:00\n9:05:00\n' >t.csv
    prints '2\n' quietly bquery -c -w 't >= 23:00:00' t.csv
    quietly xsort -k t t.csv | xargs | same - <(printf 't 9:05:00 23:30:00 25:10:00\n')
}

@test "durations compare as durations" {
    printf 'took\n30ms\n2.5s\n1m5s\n' >d.csv
    prints '2\n' quietly bquery -c -w 'took >1s' d.csv
    prints '30ms,1m5s\n' quietly bquery --omit-header --select 'min(took), max(took)' d.csv
}

@test "empty rows and comments are no records" {
    printf 'g,v\nx,1\n\n,\n# checked by hand\ny,2\n\n' >e.csv
    prints '2\n' quietly bquery --omit-header --select count e.csv
    prints '{"g":"x","v":1}\n{"g":"y","v":2}\n' quietly bquery --output-format jsonl e.csv
}

@test "JSON gets numbers and nulls, and codes as strings" {
    gives 'zip,v\n007,1.50\n010,NA\n' '{"zip":"007","v":1.50}\n{"zip":"010","v":null}\n' quietly bquery --csv --output-format jsonl
}

@test "a blank after each separator is no part of a value" {
    printf 'name, city, n\nAda, Lyon, 3\nBo, Oslo, 4\n' >s.csv
    prints '1\n' quietly bquery -c -w 'city = Lyon' s.csv
}

@test "quotes escaped with a backslash need no option" {
    printf '%s\n' n,v '"a \"b\", c",3' d,2 >b.csv
    prints '5\n' quietly bquery --omit-header --select 'sum(v)' b.csv
}

@test "a first row that fits the numbers under it is data" {
    printf 'x,30\ny,10\nz,20\n' >h.csv
    prints '60\n' quietly bquery --omit-header --select 'sum($2)' h.csv
    quietly xsort --csv -k 2 h.csv | cut -c1 | xargs | same - <(printf 'y z x\n')
}

@test "CSV under another name is CSV for a query" {
    printf 'code\nNRT\n' >l.csv
    printf '1,"North Field Airport","NRT"\n2,"South Field","STH"\n' >r.dat
    prints '1\n' quietly bquery -c --join l.csv --on code -k 3 r.dat
}

@test "lines that end in CR, and a line feed at the end" {
    printf 'k,v\ra,1\rb,2\n' >m.csv
    prints '3\n' quietly bquery --omit-header --select 'sum(v)' m.csv
}

@test "a row with too many fields is an error wherever it stands" {
    { echo id,street,country; seq -f '%g,Main,FR' 40000; echo 0,High,5,UK; } >r.csv
    refuses ':40002*--skip-bad' bquery --select 'country, count' r.csv
}

@test "a table in a code page is not answered wrongly" {
    printf 'name,city\nZo\xeb,K\xf6ln\n' >l.csv
    refuses --encoding bquery -c -w 'city = Köln' l.csv
    prints '1\n' quietly bquery --encoding windows-1252 -c -w 'city = Köln' l.csv
    xsort -k name l.csv | cmp - l.csv
}

@test "an evident header stays on top, unless GNU sort's keys are used" {
    printf 'k,v\nb,9\na,7\na,7\n' >n.csv
    quietly xsort -u n.csv | xargs | same - <(printf 'k,v a,7 b,9\n')
    quietly xsort -t, -k1,1 -u n.csv | xargs | same - <(printf 'a,7 b,9 k,v\n')
}

@test "a zip's name gets a zip" {
    printf 'b\na\n' | xsort -o out.zip
    python3 -m zipfile -t out.zip
}

@test "a column's name is not taken for a word in silence" {
    printf 'id,price\n1,10\n2,20\n' >old.csv
    printf 'id,price\n1,10\n2,25\n' >new.csv
    prints '1\n' quietly bquery -c --join new.csv -k id -w 'price != old.price' old.csv
    printf 'cost,paid\n5,5\n9,2\n' >c.csv
    prints '1\n' quietly bquery -c -w 'cost != paid' c.csv
    printf 'state,paid\npaid,yes\n' >s.csv
    refuses "'paid'*\"paid\"" bquery -c -w 'state = paid' s.csv
}

@test "a key with one empty part still finds itself" {
    printf 'country,province\nFR,\nUS,TX\n,\n' >k.csv
    prints '2\n' quietly bquery -c --join k.csv -k country -k province --join-type semi k.csv
}

@test "files with different columns combine by name" {
    printf 'a\n1\n' >1.csv
    printf 'a,b\n2,3\n' >2.csv
    prints '3\n' quietly bquery --omit-header --select 'sum(b)' 1.csv 2.csv
    prints 'a,b\n1,\n2,3\n' quietly bquery --output-format csv 1.csv 2.csv
}

@test "a JSON log is a log" {
    printf '{"time":"2026-03-01T10:00:00Z","level":"%s","msg":"a"}\n' info error >j.log
    prints '1\n' quietly bquery -c -w 'level >= warn' j.log
}

@test "a missing or stale index costs time, not the answer" {
    printf 'id,item\n1,pen\n2,ink\n' >o.csv
    prints '2,ink\n' quietly bquery --omit-header -k item ink o.csv
    mkidx -k item o.csv
    sed -i s/pen/cap/ o.csv
    prints '1,cap\n' bquery --omit-header cap o.csv
    refuses stale bquery --no-scan cap o.csv
}

@test "the first things that people type work, and say nothing else" {
    for i in 1 2 3; do printf 'k\na\nb\n' >$i.csv; done
    prints '2\n' quietly bquery -c 1.csv
    prints 'k\na\n' quietly bquery -m 1 1.csv
    prints '3\n' quietly bquery -c -w 'k = a' ./?.csv
}
