#!/usr/bin/env bats
# What counts as evidence for a schema, and what happens when it comes late or not at all.

load ../helpers

# rows VALUE: a table with more of them than a sample holds.
rows() {
    echo id,v
    awk -v value="$1" 'BEGIN { for (i = 0; i < 300000; i++) print "r," value }'
}

@test "a date equals the day that a number stands for, as in a range" {
    printf 'id,date,at\na,20250101,1735700000\nb,20250615,1749990000\n' >in.csv
    for test in 'date = 2025-06-15' 'at IN (2025-06-15, 2020-01-01)' 'date != 2025-01-01'; do
        prints 'id\nb\n' quietly bquery -w "$test" --select id in.csv
    done
    refuses 'the modifier :time' bquery -k date 2025-06-15 in.csv
    refuses 'the modifier :time' bquery -k date --from 2025-06-01 in.csv
    prints '1\n' quietly bquery -c -k date:time 2025-06-15 in.csv
}

@test "placeholders have no say in a type, however many they are" {
    for placeholder in '#DIV/0!' '#NAME?' '?' '.' '--' '***'; do
        printf 'n,v\na,%s\nb,12\nc,3\nd,%s\n' "$placeholder"{,} >in.csv
        warns 'did not parse as a number' bquery --omit-header --select 'min(v), max(v)' in.csv
        [[ $output == 3,12 ]]
    done
}

@test "a short row that starts with # and a number is a record" {
    gives 'order,v,note\n#1001,10,x\n#1002,20\n#1 is gone, sadly\n#1003,30,y\n' '3,60\n' \
        quietly bquery --csv --omit-header --select 'count, sum(v)'
}

@test "the tables of Markdown and psql have their rows for records, and nothing else" {
    printf '| name | v |\n|:-----|--:|\n| al   | 1 |\n| bob  | 2 |\n' >in.md
    printf ' name | v\n------+---\n al   | 1\n bob  | 2\n(2 rows)\n\n' >in.txt
    for file in in.md in.txt; do
        prints '2,3\n' quietly bquery --omit-header --output-format csv --select 'count, sum(v)' "$file"
        prints '1\n' quietly bquery -c -w 'name = al' "$file"
    done
}

@test "names above codes are a header in a pipe too" {
    gives 'kind,code,owner\nL,A1,al\nL,B2,bo\nM,C3,cy\n' '3\n' quietly bquery -c
    gives 'L,A0,ed\nL,A1,al\nL,B2,bo\nM,C3,cy\n' '4\n' quietly bquery -c
}

@test "other columns settle a number format only where the separator agrees with them" {
    gives 'v,p\n"1,200",1.5\n950,2.25\n' '2150\n' quietly bquery --csv --omit-header --select 'sum(v)'
    gives 'v;p\n1.200;1,5\n950;2,25\n' '2150\n' quietly bquery --csv --omit-header --select 'sum(v)'
    gives 'v,ids\n1.200,"1,5"\n950,"2,25"\n' '951.2\n' quietly bquery --csv --omit-header --select 'sum(v)'
    printf 'v\tp\n1.200\t1,5\n950\t2,25\n' >in.tsv
    refuses "in.tsv:2: '1.200' can be read in two ways" bquery --select 'sum(v)' in.tsv
}

@test "a point that may separate thousands is settled by the whole file, whichever rows are asked for" {
    { rows 5 | sed '2i a,1.234' && echo 'b,"1,5"'; } >in.csv
    for _ in scanned indexed; do
        prints '1234\n' quietly bquery --omit-header -w 'id = a' --select 'sum(v)' in.csv
        prints '1\n' quietly bquery -c -w 'id = a AND v = 1234' in.csv
        mkidx -k v in.csv
    done
}

@test "a late value of one file settles another's number format, with or without an index" {
    { rows 5 && echo 'a,"1,5"'; } >a.csv
    printf 'id,v\nb,"1,234"\n' >b.csv
    for _ in scanned indexed; do
        prints '2\n' quietly bquery -c -w 'v < 2' a.csv b.csv
        mkidx -k v a.csv
    done
}

@test "an order of dates that a late value left open is settled by an appended one" {
    { rows 2024-12-31 && echo a,02/01/2025; } >in.csv
    mkidx -k v in.csv
    echo b,13/02/2025 >>in.csv
    for _ in grown updated; do
        prints 'b,13/02/2025\n' bquery --omit-header -w 'v > 2025-01-15' in.csv
        mkidx --update in.csv
    done
}

@test "an index changes neither the JSON of a column of gaps, nor what --strict refuses" {
    rows NA >gaps.csv
    printf 'v\n1\n2\nx\n' >word.csv
    for _ in scanned indexed; do
        prints '{"v":null}\n' bquery -m 1 --select v --output-format jsonl gaps.csv
        refuses "'x' is not a number" bquery --strict -w 'v = x' word.csv
        mkidx -k v gaps.csv word.csv
    done
}

@test "a merge refuses a file that is out of order under the inferred type" {
    printf 'id,v\na,9\nb,10\n' >1.csv
    printf 'id,v\nc,007\nd,5\n' >2.csv
    refuses '1.csv:3: this record is out of order*:n or :text' xsort -m -k v 1.csv 2.csv
    gives 'id,v\nc,5\nd,007\n' 'id,v\nc,5\nd,007\na,9\nb,10\n' xsort --csv -m -k v:n 1.csv -
}

@test "a pipe or a member of an archive that would have changed a type is refused" {
    printf 'id,v\na,10\nb,9\n' >1.csv
    printf 'id,v\nc,007\nd,x\n' >2.csv
    tar cf both.tar 1.csv 2.csv
    refuses 'another type of value*:n or :text' xsort --csv -k v both.tar
    refuses 'another type of value*:n or :text' xsort --csv -k v 1.csv <(cat 2.csv)
    same <(xsort --csv -k v:text both.tar) <(xsort -k v 1.csv 2.csv)
}

@test "a limit that may cut off a value which does not fit says so" {
    printf 'v\n25.04\n26.04 LTS\n25.10\n' >in.csv
    warns "such as '26.04 LTS'; such values sort last" xsort -k v:r --limit 1 in.csv
}

@test "durations may be in words, and 100m alone is summed only once it is said to be one" {
    gives 't\n10 days 00:00:01\n"2 days, 1:00:00"\n3 hours\n1 minute 5 seconds\n' '1051266\n' \
        quietly bquery --csv --omit-header --select 'sum(t)'
    printf 'd\n100m\n1500m\n' >in.csv
    refuses 'metres or minutes' bquery --select 'sum(d)' in.csv
    prints '96000\n' bquery --omit-header --select 'sum(d:duration)' in.csv
}

@test "a key names a column by number as a test does" {
    printf 'n,v\nbob,10\nal,9\n' >in.csv
    prints 'n,v\nal,9\nbob,10\n' quietly xsort -k "\$2" in.csv
    prints 'n,v\nbob,10\nal,9\n' quietly xsort -k "\$2:text" in.csv
}

@test "a bound that is a size or a version compares as one" {
    gives 'v\n900 MB\n1.5 GB\n20 KB\n' 'v\n900 MB\n1.5 GB\n' quietly bquery --csv -w 'v > 100MB'
    gives 'v\n1.2.10\n1.10.0\n1.9.0\n' 'v\n1.10.0\n1.9.0\n' quietly bquery --csv -w 'v >= 1.9.0'
    gives 'v\n1.2.10\n1.10.0\n1.9.0\n' 'v\n1.9.0\n' quietly bquery --csv -w 'v:text >= 1.9.0'
}

@test "the width of a title or a comment is no evidence of escapes" {
    for above in '# made here, today\n' 'made here, today\n\n'; do
        gives "${above}a,b,c\\nx\\\\,1,2\\ny,3,4\\n" '6\n' quietly bquery --csv --omit-header --select 'sum(c)'
    done
}

@test "months are in the order of time, and as a bound each is all its days" {
    gives 'm\nFeb 2025\nJanuary 2025\nDec-2024\n03/2025\n' 'm\nDec-2024\nJanuary 2025\nFeb 2025\n03/2025\n' \
        quietly xsort --csv -k m
    for month in 'Feb 2025' 02/2025 2025-02; do
        gives 'd\n2025-01-31\n2025-02-01\n2025-02-28\n2025-03-01\n' '2\n' quietly bquery --csv -c -w "d = '$month'"
    done
}

@test "numbers with a unit are numbers, and one in another unit is not taken for its like" {
    gives 'w\n10 kg\n9.5 kg\n200kg\n' 'w\n9.5 kg\n10 kg\n200kg\n' quietly xsort --csv -k w
    printf 'w\n10 kg\n9 kg\n500 g\n' >in.csv
    warns "'500 g'" bquery --omit-header --select 'max(w)' in.csv
    [[ $output == '10 kg' ]]
}

@test "3:45 is minutes and seconds among the times of a stopwatch, and hours among those of a clock" {
    printf 't\n1:02:00\n59:30\n3:45\n9:58.5\n' >in.csv
    for key in t t:duration; do
        prints 't\n3:45\n9:58.5\n59:30\n1:02:00\n' quietly xsort -k $key in.csv
        prints '8113.5\n' quietly bquery --omit-header --select "sum($key)" in.csv
        prints '2\n' quietly bquery -c -w "$key > 10:00" in.csv
        mkidx -k $key in.csv
    done
    prints '2\n' quietly bquery --no-scan -c -w 't > 10:00' in.csv
    gives 't\n10:15:30\n10:16\n09:00\n' 't\n09:00\n10:15:30\n10:16\n' quietly xsort --csv -k t
}

@test "a quoted value may follow its separator at once where the others follow a blank" {
    gives 'id, city, note\n1, Lyon,"a, b"\n2, Lyon, c\n' '2\n' quietly bquery --csv -c -w 'city = Lyon'
    gives 'id,note\n1,"a"\n2, c\n3,"b"\n' '1\n' quietly bquery --csv -c -w "note = ' c'"
}
