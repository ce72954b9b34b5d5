#!/usr/bin/env bats
# Records and keys: CSV, TSV, JSON Lines, patterns, and files as people save them.

load ../helpers

# bats test_tags=threads
@test "random tables sort as their parsed values do" {
    property sorted_tables 250
    SEED=100000 OUTCORE_PORTABLE=1 property sorted_tables 40
}

@test "oui.csv sorts as an independent parser's stable sort, at any budget" {
    file=/usr/share/ieee-data/oui.csv
    python3 - $file >wanted <<'END'
import csv, sys
lines = open(sys.argv[1], newline="", encoding="latin-1").readlines()
reader, records, start = csv.reader(lines), [], 0
for row in reader:
    records.append((row[2], "".join(lines[start : reader.line_num])))
    start = reader.line_num
records[1:] = sorted(records[1:], key=lambda record: record[0])
sys.stdout.buffer.write("".join(text for _, text in records).encode("latin-1"))
END
    for size in 8K 100K 1M 64M; do
        xsort -k 'Organization Name' -S $size $file | same - wanted
    done
}

@test "quoted separators and line ends stay in their fields" {
    gives 'k,v\nb,"x\ny"\na,z\n' 'k,v\na,z\nb,"x\ny"\n' xsort --csv -k k
    gives '"p,1",9\nq,3\n' 'q,3\n"p,1",9\n' xsort --csv --no-header -k 2:n
}

@test "numbers compare by value and keep their bytes" {
    gives 'n,d\n010,28/02/2020\n007,x\n' 'n,d\n007,x\n010,28/02/2020\n' xsort --csv -k n:n
    gives 'n\n2.5e3\n300\n' 'n\n300\n2.5e3\n' xsort --csv -k n:n
    gives 'n\n"1,234,567"\n 1e999 \n"12,34,568"\n1e-99\n−3\n1 000\n' 'n\n−3\n1e-99\n1 000\n"1,234,567"\n"12,34,568"\n 1e999 \n' xsort -k n:n
}

@test "decimal commas are read where the file shows them" {
    gives 'a;p\nx;10,5\ny;9,75\n' 'a;p\ny;9,75\nx;10,5\n' xsort --csv -k p:n
    gives 'a;p\nx;1.234\ny;9,75\nz;1,234\n' 'a;p\nz;1,234\ny;9,75\nx;1.234\n' xsort -k p:n
    gives 'p\n10,5\n9,75\n' 'p\n9,75\n10,5\n' xsort -k p:n
}

@test "a stated decimal mark also holds for -n, and a reading that no key uses is pointed out" {
    gives '1.000\n1,5\n1,25\n' '1,25\n1,5\n1.000\n' xsort -n --decimal-comma
    run -0 xsort --date-order=dmy /dev/null
    [[ $output == *'and there is none' ]]
}

@test "an ambiguous number or date is refused with the option that settles it" {
    printf 'n,d\n5,03/04/2025\n"1,234",04/03/2025\n' >in.csv
    refuses "in.csv:3: '1,234'*--decimal-point or --decimal-comma" xsort -k n:n in.csv
    refuses "in.csv:2: '03/04/2025'*--date-order=mdy or --date-order=dmy" xsort -k d:time in.csv
    for options in '-kn:n --decimal-point' '-kd:time --date-order=mdy' '-kn:nr --decimal-comma' '-kd:time:r --date-order=dmy'; do
        read -ra words <<<"$options"
        xsort "${words[@]}" in.csv | same - in.csv
    done
    gives 'n\n2.500\n1.234\n' 'n\n1.234\n2.500\n' xsort -k n:n
    refuses "'2.500' can be read in two ways" xsort -k n:n <<<$'n;x\n2.500;a\n999;b'
}

@test "a late value settles the reading of the whole file" {
    { echo 'd,x' && yes 02/03/2025,y | head -n 400000 || true; } >in.csv
    printf '03/02/2025,first\n13/01/2026,last\n' >>in.csv
    xsort -k d:time in.csv >out
    prints '03/02/2025,first\n13/01/2026,last\n' sed -n "2p;\$p" out
    xsort -k d:time < <(cat in.csv) | same - out
    run -1 xsort -c -k d:time in.csv
}

@test "missing values sort last, before those that do not parse, which get one warning" {
    printf 'a,n\n1,x\n2,5\n3\n4,\n5,?\n6,-1\n' >in.csv
    xsort -k n:n in.csv 2>warning | cut -c1 | xargs | same - <(echo a 6 2 3 4 1 5)
    [[ $(wc -l <warning) == 1 && $(<warning) == 'xsort: in.csv:2: warning: 2 values'* ]]
    refuses "in.csv:2: 'x' is not a number" xsort --strict -k n:n in.csv
    [[ $(xsort -u -k n:n in.csv 2>/dev/null | wc -l) == 6 ]]
}

@test "times are known in their usual forms" {
    gives '2025-01-01T01:00:00+02:00\n2025-01-01T00:00:00Z\n' '2025-01-01T01:00:00+02:00\n2025-01-01T00:00:00Z\n' xsort -k 1:time
    cat >wanted <<'END'
-1.5
1969-12-31T23:59:58.75Z
Feb 29 10:00:00
Oct  9 22:14:15
[10/Oct/2000:13:55:36 -0700]
Wed Oct 11 14:32:52 2000
20240229T120000Z
2025-12-30 23:59:59,999
31.12.2025
12/31/2025 1:00 AM
1767182400
1767182400001
Dec 31, 2025 12:00:01
Wed, 31 Dec 2025 12:00:02 GMT
2025-12-31T07:00:03-05
END
    tac wanted | xsort --year 2000 --strict --tsv --no-header -k 1:time | same - wanted
    tac wanted | sed 's/$/ host message/' | xsort --year 2000 --strict -k 1:time | same - <(sed 's/$/ host message/' wanted)
    gives '2|1|25 5\n1|2|25 25\n' '1|2|25 25\n2|1|25 5\n' xsort -t, -k 1:time --time-format '%m|%d|%y %f'
    for bad in 2025-02-29 2025-01-01T25:00 '2025-01-01 10:00 XYZ' 'Wed Jan  1 10:00:00 XYZ 2025' 13/13/2025; do
        refuses 'is not a time' xsort --strict -t, -k 1:time <<<"$bad"
    done
}

@test "zone names, compact dates and stated formats give the right instants" {
    shows() {
        echo "$1" >in
        prints "1\t$2\n" invidx --values 1:time "${@:3}" in
    }
    shows 'Wed Jan  1 10:00:00 CET 2025' 2025-01-01T09:00:00Z
    shows 'Wed Jan  1 10:00:00 +03 2025' 2025-01-01T07:00:00Z
    shows 'Wed, 01 Jan 2025 10:00:00 EST x' 2025-01-01T15:00:00Z
    shows '2025-01-01 1:00 p.m. x' 2025-01-01T13:00:00Z
    shows 20250102 2025-01-02T00:00:00Z
    shows 20250102030405 2025-01-02T03:04:05Z
    shows 20251340 1970-08-23T09:22:20Z
    shows '01:00:00.5 PM' 2000-01-01T13:00:00.5Z --time-format '%I:%M:%S.%f %p'
    TZ=EST5EDT shows '1700000100 +0200' 2023-11-14T22:15:00Z --time-format '%s %z'
    shows 032 2000-02-01T00:00:00Z --time-format %j --year 2000
    refuses "cannot read a zone's name" xsort --time-format '%T %Z' in
}

@test "on a column, g and h take the whole value or say that it does not parse" {
    gives 'v\n1.5 GB\n200MiB\n3 kB\n7\n' 'v\n7\n3 kB\n200MiB\n1.5 GB\n' xsort --strict -k v:h
    refuses "'2 apples' is not a size" xsort --strict -k v:h <<<$'v\n2 apples'
    refuses "'1,200.5' is not a number" xsort --strict -k v:g <<<$'v\n"1,200.5"'
}

@test "addresses sort by number, IPv4 first" {
    printf '%s\n' 9.0.0.1 10.0.0.0/8 ::ffff:10.0.0.1 010.000.000.002 10.0.0.10:80 ::1 '[2001:db8::1]:443' 'fe80::1%eth0' >wanted
    tac wanted | xsort --strict -k 1:ip | same - wanted
    refuses 'is not an IP address' xsort --strict -k 1:ip <<<1.2.3.256
}

@test "a quote that is never closed is an error with its line" {
    refuses '-:2: the quote opened on line 2 is never closed' xsort --csv -k a <<<$'a,b\n1,"oops\n2,3'
    refuses 'line 4 is never closed, or is closed on a later line and followed by more text' xsort --csv -k a <<<$'a,b\n"x\ny",0\n1,"oops\n2,"b"\n3,c'
    refuses 'unless the quote opened on line 2' xsort --csv -k a --max-record 1M < <(printf 'a,b\n1,"\n' && seq 300000)
}

@test "an unknown or doubled column is an error that lists the columns" {
    refuses "no column 'c'; the columns are a, b" xsort --csv -k c <<<$'a,b\n1,2'
    refuses 'no column 3; the columns are a, b' xsort --csv -k 3 <<<$'a,b\n1,2'
    refuses "several columns are named 'a'" xsort --csv -k a <<<$'a,a\n1,2'
    refuses "'x' is no modifier" xsort -k a:x /dev/null
}

@test "odd names go in quotes, and case and blanks need not match" {
    gives 'a:b,2024\n2,1\n1,2\n' 'a:b,2024\n1,2\n2,1\n' xsort -k '"a:b":n'
    gives 'a:b,2024\n1,2\n2,1\n' 'a:b,2024\n2,1\n1,2\n' xsort -k '"2024"'
    gives 'x, City \n1,b\n2,a\n' 'x, City \n2,a\n1,b\n' xsort -k city
    gives 'a,A\n1,b\n2,a\n' 'a,A\n2,a\n1,b\n' xsort -k A
}

@test "in a table a POSIX key means columns, and ties keep their order" {
    gives 'a,b,c\n3,x,2\n1,x,1\n2,"w",3\n' 'a,b,c\n2,"w",3\n3,x,2\n1,x,1\n' xsort --csv -k2
    gives 'a,b,c\n3,x,2\n1,x,1\n' 'a,b,c\n1,x,1\n3,x,2\n' xsort --csv -k2,3
    gives 'a\n"ab"\nba\n' 'a\nba\n"ab"\n' xsort --csv -k1.2,1.2
    gives 'n\n9\n10\n' 'n\n10\n9\n' xsort -r -k n:n
}

@test "a file's name gives its format once a key names a column" {
    printf 'z\ty\nb,1\t2\na,2\t1\n' >IN.TSV
    prints 'a,2\t1\nb,1\t2\nz\ty\n' xsort -k1 IN.TSV
    gzip IN.TSV
    prints 'z\ty\na,2\t1\nb,1\t2\n' xsort -k 2:n IN.TSV.gz
    gives '{"a":2}\n{"a":1}\n' '{"a":1}\n{"a":2}\n' xsort -k a
}

@test "files saved in other ways sort as the clean file does" {
    gives '\xef\xbb\xbfk,v\nb,1\na,2\n' '\xef\xbb\xbfk,v\na,2\nb,1\n' xsort -k k
    gives 'v,k\r\n1,b\r\n2,a' 'v,k\r\n2,a\r\n1,b\r\n' xsort -k k
    gives 'v,k\r"1\n",b\r2,a' 'v,k\r2,a\r"1\n",b\r' xsort -k k
    gives 'sep=:\nv:k\n1:b\n2:a\n' 'sep=:\nv:k\n2:a\n1:b\n' xsort -k k
    gives 'Report, 2025\n\nv;k;x\n1;b;\n2;a;\n' 'Report, 2025\n\nv;k;x\n2;a;\n1;b;\n' xsort -k k
    gives 'Report,\nv,k\n1,b\n2,a\n' 'Report,\nv,k\n2,a\n1,b\n' xsort --csv -k 2
    gives 'v,k\n1,b,extra\n\n2,a\n3\n' 'v,k\n3\n2,a\n1,b,extra\n' xsort --ragged -k k
    gives 'v,k\n5" disk,b\n3" disk,a\n' 'v,k\n3" disk,a\n5" disk,b\n' xsort -k k
    gives 'k\n\xe9\nz\n' 'k\nz\n\xe9\n' xsort -k k
    gives 'k' 'k\n' xsort -k k
    gives '' '' xsort -k k
}

@test "UTF-16 is decoded by sight, and code pages on request" {
    for encoding in UTF-16 UTF-16LE UTF-16BE UTF-32; do
        printf 'k,v\r\né,1\r\nz,2\r\n' | iconv -f UTF-8 -t $encoding >in
        prints 'k,v\r\nz,2\r\né,1\r\n' xsort -k k in
    done
    gives 'é\n\x80\n' 'Ã©\n€\n' xsort --encoding windows-1252
    printf 'cl\xe9\nb\n\xff\n' >in
    refuses 'not UTF-8: --encoding' xsort -k clé in
    refuses 'in:1: not valid UTF-8' xsort --encoding UTF-8 in
    refuses "unknown encoding 'x'" xsort --encoding x in
}

@test "a separator that the data does not settle is asked for" {
    refuses "could be ',' or ';'; -t says which" xsort --csv --no-header <<<$'x;1,5\ny;2,5'
}

@test "the header stays on top once, and files that differ are refused" {
    printf 'k,v\nb,1\n' >one.csv
    printf 'K,v\na,2\n' >two.csv
    printf 'k,w\n' >other.csv
    printf 'k,v,w\n' >wide.csv
    printf 'k;v\n' >semi.csv
    : >empty.csv
    for task in -s -m; do
        prints 'k,v\na,2\nb,1\n' xsort $task -k k empty.csv one.csv two.csv
        refuses "other.csv:1: the columns differ: column 2 is 'w' here and 'v' in one.csv" xsort $task -k k one.csv other.csv
        refuses "3 here and 2 in one.csv; 'w'" xsort $task -k k one.csv wide.csv
        refuses "the separator is ';' here and ','" xsort $task -k k one.csv semi.csv
    done
    gives 'z\ny\nb\na\n' 'z\ny\na\nb\n' xsort --header=2
    gives 'PID CMD\n 10 a\n  9 b\n' 'PID CMD\n  9 b\n 10 a\n' xsort --header -k 1:n
}

@test "-c names the line, counting those inside quotes" {
    run -1 xsort -c -k k <<<$'k\n"a\nb"\nc\nb'
    [[ $output == 'xsort: -:5: disorder: b' ]]
}

@test "JSON Lines keys are paths, and strings compare unescaped" {
    gives '{"u":{"id":10}}\n{"u":{"id":8}}\n' '{"u":{"id":8}}\n{"u":{"id":10}}\n' xsort --jsonl -k u.id:n
    gives '{"t":[0,"\\u0062"]}\n{"t":[1,"a"]}\n{"t":[2,null]}\n' '{"t":[2,null]}\n{"t":[1,"a"]}\n{"t":[0,"\\u0062"]}\n' xsort --jsonl -k t.1
    gives '{"a.b":2}\n{"a":{"b":1}}\n' '{"a":{"b":1}}\n{"a.b":2}\n' xsort --jsonl -k a.b
    run -0 xsort --jsonl -k typo <<<'{"a":1}'
    [[ $output == *'no record has a value for key typo'* ]]
}

@test "a line that is not JSON, or is nested too deeply, is an error with its line" {
    for bad in '{"a":1' '{"a":1}x' '{a:1}' '{"a":"\x"}' '{"a":1,}' '{"a":1.}' '[1 2]' '{"a" 1}'; do
        refuses '-:2: not a line of JSON' xsort --jsonl -k a <<<$'{}\n'"$bad"
    done
    deep=$(printf '[%.0s' {1..512})$(printf ']%.0s' {1..512})
    xsort --jsonl -k a <<<"$deep"
    refuses '-:1: JSON nested deeper than 512' xsort --jsonl -k a <<<"[$deep]"
}

@test "--record-start keeps continuation lines with their record" {
    gives '10:02 fail\n  detail\n10:01 ok\n' '10:01 ok\n10:02 fail\n  detail\n' xsort --record-start '^\d'
    seq 30000 | awk '{ printf "%d x\n", $1 * 7919 % 30011; for (i = $1 % 4; i--;) print "\tat", $1 }' >in
    tr '\n' '|' <in | sed 's/|\([0-9]\|$\)/\n\1/g' | sort -n | tr '|' '\n' >wanted
    for size in 1K 1M 64M; do
        xsort --record-start '^\d' -k 1:n -S $size in | same - wanted
    done
}

@test "patterns give columns by name and by number" {
    a='10.0.0.10 - - [10/Oct/2000:13:55:36 -0700] "GET /a\\"b HTTP/1.0" 200 9 "-" "x y"\n'
    b='10.0.0.9 - bob [10/Oct/2000:14:55:36 +0000] "-" 404 -\n'
    for key in client:ip time:time status:nr path client status:r; do
        gives "$a$b" "$b$a" xsort --strict --pattern @combined -k $key
    done
    a='Feb  1 00:00:00 h sshd[10]: z\n'
    b='Jan 31 23:00:00 h cron[9]: y\n'
    for key in time:time program pid:n message; do
        gives "$a$b" "$b$a" xsort --strict --pattern @syslog -k $key
    done
    gives 'a=2\nb=1\n' 'b=1\na=2\n' xsort --pattern '=(\d)' -k 1
}

@test "a record that a pattern cannot match is reported" {
    run -0 xsort --pattern '=(\d)' -k 1 <<<$'a=2\nodd'
    [[ $output == *'-:2: warning: the pattern does not match'* ]]
    refuses '-:2: the pattern does not match' xsort --strict --pattern '=(\d)' -k 1 <<<$'a=2\nodd'
    refuses '-:2: *match limit' xsort --pattern '^(a+)+$' -k 1 <<<$'a\n'"$(printf 'a%.0s' {1..60})b"
    refuses 'bad pattern' xsort --pattern '(' /dev/null
}

@test "a surrogate or an overlong form in a table is not written as if it were UTF-8" {
    for bytes in '\xed\xa0\xbd' '\xe0\x80\xaf' '\xf4\x90\x80\x80'; do
        printf 'name,n\né,1\nx%by,2\n' "$bytes" >in.csv
        for format in jsonl excel; do
            refuses 'is not UTF-8' bquery --output-format $format in.csv
        done
        [[ $(bquery --select n --output-format jsonl in.csv | tail -1) == '{"n":2}' ]]
    done
}
