#!/usr/bin/env bats
# --select with columns, and --output-format.
# shellcheck disable=SC2154 # `run` sets stderr

load ../helpers

@test "every output format is read back by an independent parser" {
    property outputs 30
}

@test "columns are chosen by name, in any file's order, and stay valid CSV" {
    printf 'id,city,note\n1,Lyon,"a,b"\n2,Oslo,x\n' >o.csv
    prints 'note,id\n"a,b",1\n' bquery --select note,id -w 'city = Lyon' o.csv
    prints 'town\nLyon\nOslo\n' quietly invidx --select 'city AS town' o.csv
    printf 'a,b\n1,2\n' >x.csv
    printf 'b;a\n4;3,5\n' >y.csv
    prints 'a,b\n1,2\n"3,5",4\n' bquery --select a,b x.csv y.csv
    prints 'b;a\n4;3,5\n2;1\n' bquery --select b,a y.csv x.csv
    prints 'a\tb\n1\t2\n3,5\t4\n' bquery --output-format tsv x.csv y.csv
    for tool in bquery xsort; do
        prints 'a,b,id,city,note\n1,2,,,\n,,1,Lyon,"a,b"\n,,2,Oslo,x\n' quietly $tool --output-format csv x.csv o.csv
    done
    printf 'a,,b\n1,2,3\n' >unnamed.csv
    refuses 'unnamed.csv: it has other columns than x.csv' bquery --output-format csv x.csv unnamed.csv
    refuses "its column 'id' would be lost" xsort --output-format csv x.csv <(cat o.csv)
    gives 'a,b\n,2\n' 'a\n""\n' bquery --select a
}

@test "columns go with every kind of lookup, with a tail, and on any number of threads" {
    gen csv 2 >in.csv
    gen csv 1 2 | sed -n 2,300p >appended
    cat in.csv appended | sed 1d | awk -F, '{ print $7 "," NR + 1 "," $4 }' >all
    for kind in btree hash dense; do
        cp in.csv data.csv
        mkidx --kind $kind -k amount:n data.csv
        cat appended >>data.csv
        cut -d, -f1 all | awk 'NR % 20 == 0' >values
        bquery -n --omit-header --select amount,city -f values data.csv |
            same - <(awk -F, 'NR == FNR { rows[$1] = rows[$1] $2 "," $1 "," $3 "\n"; next } { printf "%s", rows[$0] }' all values)
    done
    for options in '' '--nulls last' '-S1M --parallel=3'; do
        # shellcheck disable=SC2086 # several words
        bquery $options --omit-header --select amount,city --to 70000 data.csv |
            same - <(awk -F, '$1 <= 70000 { print $1 "," $3 }' all | sort -s -t, -k1,1n)
    done
    for test in 'amount < 900' 'amount:g < 900'; do
        bquery -S1M --parallel 3 --omit-header --select city -w "$test" data.csv | same - <(awk -F, '$1 < 900 { print $3 }' all)
    done
}

@test "JSON has numbers where the column is typed, and keeps the kinds that JSON gave" {
    printf 'id,note\n007,"say ""hi"""\n,-\nx\n' >o.csv
    prints '{"id":"007","note":"say \\"hi\\""}\n{"id":"","note":"-"}\n{"id":"x","note":null}\n' bquery --output-format jsonl o.csv
    warns "o.csv:4: warning: 1 value of id:n did not parse as a number, such as 'x'; such values stay text" bquery --output-format jsonl --select id:n o.csv
    [[ $output == $'{"id":7}\n{"id":null}\n{"id":"x"}' ]]
    printf '{"u":{"id":8, "l":[1.50, NaN, 007, "\\u00e9\xff", true]},"m":"a\\tb"}\n' >e.jsonl
    prints 'u.id\tm\n8\ta\\tb\n' bquery --output-format tsv --select u.id,m e.jsonl
    prints '{"u.id":8,"l":[1.50,"NaN","007","\\u00e9\\ufffd",true],"m":"a\\tb","m_2":"a\\tb"}\n' bquery --select 'u.id, u.l AS l, m, m' e.jsonl
}

@test "the columns of JSON Lines are the members of the first records, and a later one is not lost" {
    printf '{"a":1,"u":{"b":2}}\n{"\\u0063":"x,y","a":null}\n' >e.jsonl
    prints 'a,u,c\n1,"{""b"":2}",\n,,"x,y"\n' bquery --output-format csv e.jsonl
    seq 100000 | sed 's/.*/{"a":&}/' >>e.jsonl
    echo '{"a":1,"late":2}' >>e.jsonl
    refuses "e.jsonl:100003: the first records have no 'late'" bquery --output-format csv e.jsonl
    refuses "the first records have no 'late'" bquery --output-format csv -w 'late = 2' e.jsonl
    refuses 'both a member and a path' bquery --jsonl --output-format csv <<<'{"a.b":1,"a":{"b":2}}'
    refuses '-:2: this row has more fields than the header' bquery --header --output-format csv <<<$'a b\n1 2 3'
    refuses '-:2: this line is no JSON object' bquery --jsonl --output-format csv <<<$'{"a":1}\n[2]'
}

@test "file names, lines and offsets become columns" {
    printf 'a\nx\n' >'o,1.csv'
    prints 'file,line,offset,a\n"o,1.csv",2,2,x\n' bquery -Hnb --select a o,1.csv
    prints '{"line":2,"a":"x"}\n' bquery -n --output-format jsonl o,1.csv
}

@test "logs and text give TSV, and a TSV file keeps its backslashes" {
    printf '2026-01-01T00:00:01Z ERROR a\\b\n  at c\n' >app.log
    prints 'level\tmessage\nERROR\ta\\\\b\\n  at c\n' bquery --select level,message app.log
    refuses 'a log has no fixed columns' bquery --log --output-format csv app.log
    # shellcheck disable=SC2016 # columns, not variables
    gives 'a b c\n' '3\t1\nc\ta\n' bquery --select '$3,$1'
    printf 'a\tb\n\\N\t1\n' >in.tsv
    prints 'a\n\\N\n' bquery --select a in.tsv
}

@test "text stays text in a spreadsheet and on a terminal" {
    printf 'v,n\n=1+1,5\n-5,100\n漢\033[2J,\n' >f.csv
    prints "\xef\xbb\xbfv\r\n'=1+1\r\n-5\r\n" bquery -m2 --select v --output-format excel f.csv
    prints 'v            n\n=1+1         5\n-5         100\n漢\\x1b[2J\n' bquery --output-format table f.csv
}

@test "a field beyond the header is not left out in silence" {
    { echo a,b && seq 100 | sed 's/$/,x,/' && echo 1,2,3; } >in.csv
    refuses "in.csv:102: this row has more fields than the header, so '3' would be lost" bquery --ragged --output-format tsv in.csv
}

@test "columns that go by their position are not mixed up in silence" {
    printf ',x,y\n0,a,b\n' >a.csv
    printf 'x,y,z\nc,d,e\n' >b.csv
    refuses 'b.csv: it has other columns than a.csv' bquery --output-format csv a.csv b.csv
    prints ',x,y\n0,a,b\n0,a,b\n' quietly bquery --output-format csv a.csv a.csv
    # shellcheck disable=SC2016 # a column, not a variable
    warns 'b.csv: warning: a column that is selected by its number has another name' bquery --select '$2' a.csv b.csv
}

@test "rows end in a line feed whatever the input's do, and JSON's escapes stay" {
    printf 'a,b\r1,2\r3,4\r' >in.csv
    prints '{"a":1}\n{"a":3}\n' bquery --select a --output-format jsonl in.csv
    gives '{"s":"\\ud83d"}\n' '{"s":"\\ud83d"}\n' bquery --select s
}

@test "rows that are far longer than their records stay within the budget" {
    skip_if_sanitized
    python3 -c 'print(",".join(f"{i:050}c" for i in range(2000)), *["1" + "," * 1999] * 1500, sep="\n")' >in.csv
    /usr/bin/time -f %M -o peak bquery -S16M --parallel 8 --output-format jsonl in.csv | wc -l | grep -x 1500
    (($(cat peak) < 32 * 1024))
}

@test "a mistake in the list points at its place, and says what there is" {
    printf 'a,b\n1,2\n' >in.csv
    refuses $'--select, at character 4: no such function; there are abs, *, sum,*\n*a, mode(b)\n*     ^' bquery --select 'a, mode(b)' in.csv
    refuses $'at character 8: in.csv: no column \'c\'*a, b*\n*a, sum(c)\n*         ^' bquery --select 'a, sum(c)' in.csv
    refuses 'a comma and a width were expected' bquery --select 'bucket(a, 5)' in.csv
    refuses 'the only modifiers are n and duration' bquery --select 'sum(a:time)' in.csv
    refuses 'a column was expected' bquery --select 'a,' in.csv
    refuses 'values go by -e' bquery --select a -k a 1 in.csv
    refuses '-c prints no columns' bquery -c --select a in.csv
    refuses 'do not go with --select' bquery -C1 -w 'a = 1' --select a in.csv
}

@test "xsort writes chosen columns, by which it also sorts unless it has keys" {
    printf '# prices\nid,city,note\n1,Oslo,"a,b"\n# more\n2,Lyon,x\n03,Oslo,y\n' >o.csv
    prints 'city\nOslo\nLyon\nOslo\n' xsort --comment '#' -k id:nr --select city o.csv
    prints '{"count":1,"town":"Lyon"}\n{"count":2,"town":"Oslo"}\n' xsort --comment '#' --count --select 'city AS town' --output-format jsonl o.csv
    prints '{"file":"o.csv","id":3,"note":"y"}\n' xsort --comment '#' -H -k note:r --limit 1 --select id:n,note --output-format jsonl o.csv
    prints 'id  city  note\n 1  Oslo  a,b\n 2  Lyon  x\n' xsort --comment '#' -u -k city --keep-order --output-format table o.csv
    gives '' 'a,b\n' xsort --select a,b
    refuses "at character 4: *no column 'x'; the columns are id, city" xsort --comment '#' -k id --select id,x o.csv
    refuses 'takes only columns' xsort --select 'sum(id)' o.csv
    refuses '-:2: this row has more values' xsort --csv --output-format tsv <<<$'a,b\n1,2,3'
}

@test "xsort finds columns by name in each file, also when it merges" {
    printf 'a,b\n1,2\n5,6\n' >x.csv
    printf 'c,b,a\n0,4,3\n' >y.csv
    prints 'b,a\n2,1\n4,3\n6,5\n' xsort -k a:n --select b,a x.csv y.csv
    prints 'b,a\n2,1\n4,3\n6,5\n' xsort -m -k a:n --select b,a x.csv y.csv
    refuses 'y.csv:1: ' xsort -k 1:n --select b,a x.csv y.csv
    echo 7,8 >bare.csv
    refuses "bare.csv: no column 'b'" xsort --select b,a x.csv bare.csv
    refuses "bare.csv: no column 'b'" xsort -m --select b,a x.csv bare.csv
    prints 'c\n0\n""\n""\n' quietly xsort -k c --select c x.csv y.csv
    refuses "no column 'd'" xsort --select d y.csv x.csv
}

@test "xsort gives in every format what bquery makes of its records, and carries only the columns" {
    gen quoted 3 >in.csv
    xsort -k customer in.csv >sorted.csv
    for format in csv tsv jsonl table excel; do
        xsort -S1M --parallel=3 -k customer --output-format $format in.csv | same - <(bquery --output-format $format sorted.csv)
        xsort -S1M --stats -k customer --select 'amount:n, city' --output-format $format in.csv 2>stats |
            same - <(bquery --select 'amount:n, city' --output-format $format sorted.csv)
        (($(stat_of temp-bytes stats) < 2000000))
    done
}

@test "a number's reading is settled for xsort's JSON as for its keys" {
    { echo 'k;v' && seq 30000 | sed 's/$/;7/' && printf '%s\n' '0;1,234' '1;2,5'; } >late.csv
    prints '{"v":1.234}\n' xsort -k k:n --limit 1 --select v:n --output-format jsonl late.csv
    warns 'such values stay text' xsort -k k --select v:n --output-format jsonl <<<$'k,v\n1,5 pears'
    [[ $output == '{"v":"5 pears"}' ]]
    refuses 'decimal' xsort -k k --select v:n --output-format jsonl <<<$'k;v\n1;1,234'
}

@test "a missing column is told of \$N and of -t, where one of them may be what is missing" {
    printf 'root:x:0\nbin:x:2\n' >passwd
    refuses "no column '1'*a column by number is \$1" bquery -t : --select 1,3 passwd
    warns 'no record has a value for key 3*-t names a separator' bquery -c -w "\$3 = x" passwd
    warns 'no record has a value for key 4' bquery -t : -c -w "\$4 = x" passwd
    [[ $stderr != *separator* ]]
}

@test "a row of 10,000 columns is written in any format, from CSV and from JSON" {
    { seq -s, -f 'c%g' 10000 && seq -s, 10000; } >in.csv
    bquery --output-format jsonl in.csv >in.jsonl
    python3 -c 'import json; assert json.load(open("in.jsonl")) == {f"c{i}": i for i in range(1, 10001)}'
    bquery --output-format csv in.jsonl | same - in.csv
    xsort -k c7 --output-format csv in.jsonl | same - in.csv
}

@test "a table from a pipe has the widths of one from a file" {
    for rest in 1 1500000; do
        { echo id,v && seq -f 1,%g 500 && echo 123456,6 && seq -f 1,%.0f "$rest"; } >in.csv
        bquery --select id,v --output-format table in.csv >right
        bquery --csv --select id,v --output-format table <in.csv | same - right
    done
}
