#!/usr/bin/env bats
# Finding the table in a file: headers, comments, quoting and padding, and what is said of a guess.
# shellcheck disable=SC2016 # $1 is a column

load ../helpers

# warns_everywhere MESSAGE FILE: in a sort by k, a scan, a build, and a query that the index answers.
warns_everywhere() {
    warns "$1" xsort -k k "$2"
    warns "$1" bquery -c -w 'k != zzz' "$2"
    warns "$1" invidx -k k "$2"
    warns "$1" bquery -c -w 'k != zzz' "$2"
    mkidx --drop "$2"
}

@test "one stray separator does not turn data into a header" {
    for rows in 'zed\nk;m\nabc' 'abc\nzed\nk;m' 'k;m\nzed\nabc'; do
        printf 'note\n%b\n' "$rows" >in.csv
        prints 'note\nabc\nk;m\nzed\n' quietly xsort --csv in.csv
        mkidx -k 1 in.csv
        prints '1\n' bquery -c zed in.csv
    done
}

@test "a first row that looks like data is pointed out, unless it is confirmed" {
    for rows in 'x,30\ny,10\nz,20' '2025-01-01,b\n2025-01-02,a' '1.5\n2' 'bob,100,unknown\nal,20,30'; do
        printf '%b\n' "$rows" >in.csv
        warns 'in.csv:1: *--no-header' xsort --csv -k1 in.csv
        quietly xsort --csv --header -k1 in.csv
    done
    for header in 'name,2016' 'name,n' 'name,1/22/20'; do
        quietly xsort --csv -k 2:n <<<"$header"$'\nb,9\na,10'
    done
}

@test "a first row of text is pointed out if one of its values comes again in its column" {
    printf '# a\n\nU+3400\tkCantonese\tjau1\nU+3400\tkMandarin\tqiu\nU+3401\tkCantonese\ttim2\n' >in.tsv
    warns 'in.tsv:3: *looks like data*--no-header' bquery --select count in.tsv
    warns 'in.tsv:3: *looks like data' xsort --tsv -k 3 in.tsv
    warns 'in.tsv:3: *looks like data' mkidx --tsv -k 3 in.tsv
    warns 'looks like data' bquery --tsv --comment '#' --comment '' -k 1 --scan U+3400 /usr/share/unicode/Unihan_Readings.txt.bz2
    for rows in 'a,b\nb,a\nc,d' ',b\n,c\n,d' '"",b\n"",c\n"",d' 'kind,n\nkind,1\nother,2'; do
        printf '%b\n' "$rows" >in.csv
        quietly xsort --csv -k2 in.csv
    done
    quietly xsort -k kind <<<$'kind,note\nkind,x\nother,y'
}

@test "comments and preambles of any width or length stay above the header" {
    long=$(seq -f '##line %g, of many,,,' 20000)
    for top in '# made by a script, today\n# two' '# it says,"hello' "$long" 'Source,Demo\n\nUpdated,2020-01-01\n' \
        'a,b,c,d,e\n' 'Details,' "$(seq -f 'key%g,x,y' 3000)"; do
        printf '%b\nk,v\nb,20\na,3\n' "$top" >in.csv
        prints "$top"'\nk,v\na,3\nb,20\n' quietly xsort -k v:n in.csv
        mkidx -k v:n in.csv
        prints 'b,20\n' bquery --omit-header --from 4 in.csv
    done
    gives '# a, b\nk,v\nb,20\na,3\n' '# a, b\nk,v\na,3\nb,20\n' quietly xsort --csv -k 2:n
}

@test "a value is not taken for a header because a key names it" {
    refuses "no column 'Lyon'; the columns are name, city" xsort -k Lyon <<<$'name,city\nal,Oslo\nbo,Lyon\ncy,Bern'
    refuses "no column 'bo'" xsort -k bo <<<$'name,n\nal,1\nbo,2\ncy,3'
    refuses "no column 'user'" xsort -u -k user <<<$',kind,owner\nzed,user,x\nal,admin,y'
    refuses "no column 'Bern'" xsort -k Bern <<<$'name,city\nal,Oslo\n\nbo,Bern\ncy,Lyon'
}

@test "the header is found under many blank rows or lines of prose, also by number" {
    for top in "$(seq 40 | sed 's/.*/,/')" "$(seq -f 'line %g' 100)"; do
        for key in v:n 2:n; do
            gives "$top\nk,v\nb,20\na,3\n" "$top\nk,v\na,3\nb,20\n" quietly xsort --csv -k $key
        done
    done
}

@test "an index under another header does not hide the columns that a query names" {
    printf 'Station,Oslo\nUnit,C\nday,temp,wind\nmon,3,1\ntue,4,2\n' >in.csv
    mkidx -k 1 in.csv
    prints '1\n' bquery -c -w 'day != mon' in.csv
}

@test "a gap in the first record does not make it a header" {
    for gap in . NA unknown; do
        printf '#CHROM\tPOS\tQUAL\nchr2\t100\t%s\nchr1\t20\t30\nchr1\t3\t9\n' $gap >in.tsv
        prints '3\n' quietly bquery -c -w '$2 > 0' in.tsv
        prints '3\n' quietly bquery --comment '#' -c -w '$2 > 0' in.tsv
    done
    quietly xsort -k name <<<$'name,a,b\nbob,NA,NA\nal,1,2\ncy,3,4'
}

@test "a row with more fields than the header is pointed out" {
    warns '-:2: *more fields*needs quotes' xsort -k city <<<$'name,city\nSmith, John,Rome\nAl,Rome'
    warns '-:2: *more fields*--escape' xsort -k city <<<$'name,city\nSmith\\,John,Rome\nAl,Rome'
}

@test "a header that is itself a comment is found, with and without --comment" {
    printf '##format=v4\n##note=a,b\n#CHROM\tPOS\tID\nc1\t1000\ty\nc1\t900\tx\n' >in.vcf
    for comment in --trim --comment=# --comment=##; do
        quietly mkidx $comment -k CHROM -k POS:n in.vcf
        prints 'c1\t1000\ty\n' bquery --omit-header --from c1,950 --to c1,2000 in.vcf
        xsort $comment --tsv -k 2:n in.vcf | tail -n 3 | cut -f3 | xargs | same - <(echo ID x y)
    done
    gives '#id,v\n2,a\n1,b\n' '#id,v\n1,b\n2,a\n' quietly xsort -k id
    gives '#ff0000,red\n#00ff00,green\n' '#00ff00,green\n#ff0000,red\n' quietly xsort --csv --no-header -k 1
}

@test "a header of two rows gives the names of both" {
    printf 'id,Sales,\n,Q1,Q2\nb,1,9\na,2,8\nc,3,7\n' >in.csv
    prints 'id,Sales,\n,Q1,Q2\nc,3,7\na,2,8\nb,1,9\n' quietly xsort -k Q2:n in.csv
    warns '--header=N' xsort -k id in.csv
    prints 'id,Sales,\n,Q1,Q2\na,2,8\nb,1,9\nc,3,7\n' quietly xsort --header=2 -k id -k Q1 in.csv
}

@test "a column may be named by a year, and a position that is also a name is pointed out" {
    gives 'name,2016\nb,9\na,10\n' 'name,2016\na,10\nb,9\n' quietly xsort --csv -k 2016:nr
    printf 'Source,Demo,\n\nUpdated,2020-01-01,\n\nname,2015,2016,\nb,1,9,\na,2,10,\n' >in.csv
    mkidx -k 2016:n in.csv
    prints 'a,2,10,\n' bquery --omit-header 10 in.csv
    warns "1 is taken as a position, which is the column 'name'" xsort --csv -k 1:n <<<$'name,1,2\n5,9,1'
}

@test "a stray quote at the top does not hide how lines end" {
    gives '# 5" disks\nk,v\n"b\r\n",1\na,2' '# 5" disks\nk,v\na,2\n"b\r\n",1\n' xsort -k k
    gives 'k,5"\n"b\r\n",1\na,2' 'k,5"\na,2\n"b\r\n",1\n' xsort -k k
}

@test "lines may end in CR CR LF" {
    printf 'id,v\r\r\n2,x\r\r\n1,x\r\r\n' >in.csv
    mkidx -k v in.csv
    prints '2\n' bquery -c x in.csv
    prints 'id,v\r\r\n1,x\r\r\n2,x\r\r\n' xsort -k v -k id in.csv
}

@test "comments among the records are pointed out, and --comment passes over them" {
    { echo k,v && seq -f 'b%g,2' 20000 && printf '# it says,"hello"\na,1\n'; } >in.csv
    warns_everywhere "in.csv:20002: *--comment '#'" in.csv
    printf 'k,v\nb,2\n# it says,"hello\na,1\n# again\n# again\nb,3\n' >in.csv
    refuses "give --comment '#'" xsort -k k in.csv
    prints '3\n' quietly bquery --comment '#' -c -w 'k != x' in.csv
    top='# it says,"hello\n# again\n# again\n'
    prints "k,v\n${top}a,1\nb,2\n" xsort --comment '#' -u -k k in.csv
    prints "count,k,v\n${top}1,a,1\n" xsort --comment '#' --count --limit 1 -k k in.csv
    gives 'a\n# z\nb\n' '' xsort --comment '#' -c
    gives '# x\n{"a":2}\n{"a":1}\n' '# x\n{"a":1}\n{"a":2}\n' xsort --comment '#' -k a
}

@test "rows that are no data are pointed out" {
    for row in 'Total,3' ',"Grand Total",3' '```' '----,----'; do
        printf 'k,v\nb,2\na,1\n%s\n' "$row" >in.csv
        warns_everywhere 'in.csv:4: *does not look like data*--comment' in.csv
    done
    warns 'the header is here again' xsort -k k <<<$'k,v\na,1\nk,v\nb,2'
    quietly xsort -k k <<<$'k,v\nTotal,oil\nSum 41,2\n-5,-1\n#1,x'
    for row in '' '  ' ','; do
        printf 'k,v\nb,2\n%s\na,1\n' "$row" >in.csv
        warns_everywhere "in.csv:3: *blank row*--comment ''" in.csv
        prints '1\n' quietly bquery -c -w 'k = a' in.csv
        prints '2\n' quietly bquery --comment '' -c -w 'k != x' in.csv
    done
}

@test "quotes that are escaped with a backslash are pointed out, and --escape reads them" {
    { echo k,v && seq -f 'd%g,2' 20000 && printf '%s\n' '"a \"b\", c",3'; } >in.csv
    warns_everywhere 'in.csv:20002: *--escape' in.csv
    printf '%s\n' 'x\,y\\,4' '\N,5' >>in.csv
    quietly mkidx --escape "\\" -k v in.csv
    prints '1\n' bquery -c 3 in.csv
    prints '3\n' bquery -c -w "k IN ('a \"b\", c', 'x,y\\', \\N)" in.csv
    refuses 'give --escape' xsort -k k <<<$'k,v\n"x\\"",1'
    refuses '--escape is for CSV' xsort --tsv --escape "\\" <<<k
    quietly xsort -k k <<<$'k,v\n"C:\\dir\\",1'
}

@test "padded values are pointed out where they matter, and --trim takes the blanks off" {
    printf 'id, k\n1, red \n2,"blue"\n3, "red" \n4,red\xc2\xa0\n' >in.csv
    warns 'in.csv:2: *--trim' xsort -k k in.csv
    warns 'in.csv:2: *--trim' bquery -w 'k = red' in.csv
    prints '1\n' quietly bquery -c -w 'k = blue' in.csv
    quietly xsort -k id:n in.csv
    prints '3\n' quietly bquery --trim -c -w 'k = red' in.csv
    mkidx -k k in.csv
    warns '--trim' bquery -c red in.csv
    quietly mkidx --trim -k k in.csv
    prints '3\n' quietly bquery -c ' red' in.csv
    gives 'k,v\n "b, c" , 1\n"a", 2\n' 'k,v\n "b, c" , 1\n"a", 2\n' quietly xsort --trim -k v
}

@test "an index stops warning once the record is mended" {
    printf 'k,v\na,1\nTotal,1\n' >in.csv
    mkidx -k k in.csv
    warns 'Total' bquery a in.csv
    truncate -s -8 in.csv
    mkidx --update in.csv
    quietly bquery a in.csv
}

@test "an index keeps the options that clean its data, and advice repeats them" {
    printf 'k,v\n# x\n a ,NA\n\nb,1\n' >in.csv
    mkidx --comment '#' --comment '' --trim --null NA --null - --kind hash -k k in.csv
    prints ' a ,NA\n' bquery --omit-header --null - --null NA -w 'v IS NULL' in.csv
    refuses "run: mkidx --comment '#' --comment '' --trim --null - --null NA -k k in.csv" bquery --from a in.csv
    prints '2\n' bquery --null 1 -c -w 'v IS NULL' in.csv
    prints '1\n' bquery --null a -c -e '' in.csv
}

@test "an ordering option without a key reads values, not quotes" {
    for option in -g -n -h -V; do
        gives 'v\n"10"\n"9"\n8\n' 'v\n8\n"9"\n"10"\n' xsort --csv $option
    done
    gives 'v,w\n"1,200.5",a\n3 apples,b\n$9,c\nx,d\n' 'v,w\nx,d\n3 apples,b\n$9,c\n"1,200.5",a\n' quietly xsort --csv -n
    gives 'v\n"b"\nA\nc\n' 'v\nA\n"b"\nc\n' xsort --csv -f
    gives ' b\na \nNA\nb\n' 'NA\na \n b\n' xsort --trim --null NA -u
}

@test "the workloads and the examples draw no warning" {
    gen quoted 5 >in.csv
    cp "$ROOT"/tests/examples/orders.csv .
    for file in in.csv orders.csv; do
        for key in id:n customer city state amount:n note; do
            quietly xsort -k $key -o sorted $file
            quietly invidx -k $key $file
        done
        quietly xsort --csv -o sorted $file
        quietly bquery -c -w 'state != x AND amount > 5' $file
    done
}

@test "a header that is padded with separators gets a warning" {
    printf 'code\tzone\t\t\tcomments\nAD\tEurope/Andorra\nAR\tAmerica/Salta\tSalta\n' >in.tsv
    warns 'in.tsv:1: warning: this header has gaps and is wider than the rows' bquery --select comments in.tsv
    prints 'Salta\n' quietly bquery --header=1 --omit-header --select "\$3" -w 'code = AR' in.tsv
    quietly xsort --csv -k b <<<$',a,b\nx,1,2\ny,3,4'
}

@test "tab-separated text that is cut at blanks gets a warning, if that changes its fields" {
    message='in.txt:2: warning: this looks tab-separated, * give --tsv'
    for rows in 'b\tOslo\t3\na\tNew York\t4' 'b\tOslo\t3\na\t\t4'; do
        printf '%b\n' "$rows" >in.txt
        warns "$message" bquery --select '$3' in.txt
        prints '3\n4\n' quietly bquery --tsv --no-header --omit-header --select '$3' in.txt
        quietly xsort -k3,3 in.txt
        warns "$message" mkidx -k 3 in.txt
        warns "$message" bquery 3 in.txt
        mkidx --drop in.txt
    done
    for rows in 'a\tb\t3\nb\tc\t' 'a\tb c 3\nb c\td\t4' 'a b 3\nb c 4' '\ta b 3\n\tb c 4' 'a\tb c'; do
        printf '%b\n' "$rows" >in.txt
        quietly bquery --select '$3' in.txt
    done
    warns 'this looks tab-separated' bquery --select '$2' /usr/share/zoneinfo/iso3166.tab
}

@test "text with another separator that is cut at blanks gets a warning, but times and addresses do not" {
    warns 'passwd.master:1: warning: this looks colon-separated*-t :' bquery -c -w '$1 = root' /usr/share/base-passwd/passwd.master
    warns "semicolon-separated*-t ';'" bquery -c -w '$1 = 0041' /usr/share/unicode/UnicodeData.txt
    for mark in ',' ';' '|' :; do
        printf '# users\nann,1,x,Ann Lee\nbob,2,y,Bob\ntim,3,z,\n' | tr , "$mark" >in.txt
        warns "in.txt:2: warning: this looks *-t *$mark" mkidx -k 1 in.txt
        warns 'in.txt:2: warning: this looks' bquery bob in.txt
        mkidx --drop in.txt
        prints '1\n' quietly bquery -t "$mark" -c -w '$1 = bob' in.txt
        quietly xsort -k2 in.txt
    done
    for row in '2026-01-01T00:00:00+01:00 a' '0a:1b:2c:3d:4e:5f a' 'Jan 1 10:00:00 host cron: a, b, c' '1,234 a' 'http://host:80/ a'; do
        printf '%s\n' "$row" "$row" "$row" >in.txt
        quietly bquery --select '$2' in.txt
    done
}
