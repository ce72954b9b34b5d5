#!/usr/bin/env bats
# Finding the table in a file: headers, comments, quoting and padding, and what is said of a guess.
# shellcheck disable=SC2016 # $1 is a column

load ../helpers

# counts_everywhere COUNT FILE: in a scan and through an index, without a word.
counts_everywhere() {
    prints "$1\n" quietly bquery -c -w 'k != zzz' "$2"
    quietly invidx -k k "$2"
    prints "$1\n" quietly bquery -c -w 'k != zzz' "$2"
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

@test "a first row that fits the numbers or dates under it is data, unless it is named or a row of years" {
    for rows in 'x,30\ny,10' '2025-01-01,b\n2025-01-02,a' '1.5\n2' 'x,NA,3\ny,1,2'; do
        printf '%b\n' "$rows" >in.csv
        prints '2\n' quietly bquery -c in.csv
        prints '1\n' quietly bquery --header -c in.csv
    done
    gives 'x,30\ny,10\n' 'x,30\ny,10\n' quietly xsort -k x
    for header in 'name,2016' 'name,n' 'name,1/22/20'; do
        gives "$header\nb,10\na,9\n" "$header\na,9\nb,10\n" quietly xsort --csv -k 2:n
    done
    refuses ':1: this row could be the header or data*--no-header' xsort --csv -k 1 <<<$'b,red\na,red'
}

@test "a first row of text is data if its values come again in their columns" {
    printf '# a\n\nU+3400\tkCantonese\tjau1\nU+3400\tkMandarin\tqiu\nU+3401\tkCantonese\ttim2\n' >in.tsv
    prints 'count\n3\n' quietly bquery --select count in.tsv
    quietly xsort --tsv -k 3 in.tsv | tail -n 3 | cut -f 3 | same - <(printf '%s\n' jau1 qiu tim2)
    quietly mkidx --tsv -k 3 in.tsv
    prints '1\n' quietly bquery -c jau1 in.tsv
    prints "$(bzgrep -c '^U+3400' /usr/share/unicode/Unihan_Readings.txt.bz2)\n" \
        quietly bquery -c --tsv -k 1 U+3400 /usr/share/unicode/Unihan_Readings.txt.bz2
    refuses 'header or data' bquery --csv -c - <<<$'table,name\nusers,name\nshops,name'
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
    printf 'Station,Oslo\nUnit,C\nday,temp\nmon,3\ntue,4\n' >in.csv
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

@test "a row with more values than the header has names is an error wherever its columns are read" {
    { echo id,street,country && seq -f '%g,Main,FR' 60000 && echo 0,High,5,UK && echo 0,Low,FR,,; } >in.csv
    for command in 'xsort -k id' 'mkidx -k id' 'invidx -k country' 'bquery --select country,count' 'bquery -c -w id<5'; do
        read -ra words <<<"$command"
        refuses "in.csv:60002: *'UK'*--skip-bad*--ragged" "${words[@]}" in.csv
    done
    prints '5,1\nFR,60001\n' quietly bquery --ragged --omit-header --select country,count in.csv
    prints 'FR,60000\n' bquery --skip-bad --omit-header --select country,count in.csv
    prints '60002\n' bquery -c in.csv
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
    warns 'taken as a part of it*--header' xsort -k id in.csv
    [[ $output == $'id,Sales,\n,Q1,Q2\na,'* ]]
    prints 'id,Sales,\n,Q1,Q2\na,2,8\nb,1,9\nc,3,7\n' quietly xsort --header=2 -k id -k Q1 in.csv
}

@test "the first row of a later file is lost to no second row of a header" {
    printf 'id,v\nz,1\n' >a.csv
    printf 'id,v\n,oops\nb,2\nc,3\n' >b.csv
    prints 'id,v\n,oops\nb,2\nc,3\nz,1\n' quietly xsort -k id a.csv b.csv
    warns 'b.csv:1: *taken as a part of it' xsort --select id a.csv b.csv
    prints '3\n' quietly bquery -c <(sed s/oops/-2.0e+1/ b.csv)
    printf 'id,v\n,kg\nz,1\n' >a.csv
    printf 'id,v\n,kg\nb,2\nc,3\n' >b.csv
    warns 'taken as a part of it' xsort -k id b.csv a.csv
    [[ $output == $'id,v\n,kg\nb,2\nc,3\nz,1' ]]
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

@test "a line that starts with # and lacks the table's width is a comment, and --comment names others" {
    { echo k,v && seq -f 'b%g,2' 20000 && printf '# it says,"hello",1\na,1\n'; } >in.csv
    counts_everywhere 20001 in.csv
    prints 'k,v\n# it says,"hello",1\na,1\n' quietly sed -n 1,3p <(xsort -k k in.csv)
    prints '20002\n' bquery --all-rows -c in.csv
    printf 'k,v\nb,2\n# it says,"hello\na,1\n# again\n# again\nb,3\n' >in.csv
    refuses "give --comment '#'" xsort -k k in.csv
    prints '3\n' quietly bquery --comment '#' -c -w 'k != x' in.csv
    top='# it says,"hello\n# again\n# again\n'
    prints "k,v\n${top}a,1\nb,2\n" xsort --comment '#' -u -k k in.csv
    prints "count,k,v\n${top}1,a,1\n" xsort --comment '#' --count --limit 1 -k k in.csv
    gives 'a\n# z\nb\n' '' xsort --comment '#' -c
    gives '# x\n{"a":2}\n{"a":1}\n' '# x\n{"a":1}\n{"a":2}\n' xsort --comment '#' -k a
}

@test "blank rows and rules are no records" {
    for row in '' '  ' ',,' '"","",""' '```' '----,----,----'; do
        printf 'k,v,w\nb,2,x\n%s\na,1,x\n%s\n' "$row" "$row" >in.csv
        counts_everywhere 2 in.csv
        prints 'k,v,w\na,1,x\nb,2,x\n' quietly xsort -k k in.csv
        prints '4\n' bquery --all-rows -c in.csv
    done
    gives 'k\nb\n\na\n' '3\n' bquery --csv -c
    gives '{"a":1}\n\n' '1\n' quietly bquery --jsonl -c
}

@test "totals and a repeated header are left out, with a warning" {
    for row in 'Total,,3' ',"Grand Total",3' 'k,w,v' $'\xef\xbb\xbfk,w,v'; do
        printf 'k,w,v\nb,x,2\na,x,1\n%s\n' "$row" >in.csv
        warns 'in.csv:4: *left out*--all-rows' bquery --omit-header --select 'sum(v)' in.csv
        [[ $output == 3 ]]
    done
    gives 'k,v,w\nTotal,oil,\nTotal,1,2\nSum 41,2,\n-5,-1,\n#1,x,\n' '5\n' quietly bquery --csv -c
    gives 'k,w,v\nb,x,2\nTotal,,3\na,x,1\n' 'k,w,v\nTotal,,3\na,x,1\nb,x,2\n' xsort -k k
}

@test "quotes that are escaped with a backslash need no option, unless they come late" {
    { echo k,v && seq -f 'd%g,2' 20000 && printf '%s\n' '"a \"b\", c",3'; } >in.csv
    counts_everywhere 20001 in.csv
    prints '1\n' quietly bquery -c -w "k = 'a \"b\", c' AND v = 3" in.csv
    { seq -f 'k%g,2' 200000 && tail -n 1 in.csv; } >late.csv
    refuses 'late.csv:200001: *--escape' bquery -c late.csv
    gives 'name,city\nSmith\\,John,Rome\n' 'Rome\n' quietly bquery --omit-header --select city
    printf '%s\n' 'x\,y\\,4' '\N,5' >>in.csv
    quietly mkidx --escape "\\" -k v in.csv
    prints '1\n' bquery -c 3 in.csv
    prints '3\n' bquery -c -w "k IN ('a \"b\", c', 'x,y\\', \\N)" in.csv
    gives 'k,v\n"x\\"",1\n' '1\n' quietly bquery --omit-header --select v
    refuses '--escape is for CSV' xsort --tsv --escape "\\" <<<k
    quietly xsort -k k <<<$'k,v\n"C:\\dir\\",1'
}

@test "a blank after each separator is no part of a value, and --trim takes off any" {
    printf 'id, k\n1, red\n2, "blue, light"\n' >in.csv
    prints '2\n' quietly bquery -c -w "k IN (red, 'blue, light')" in.csv
    mkidx -k k in.csv
    prints '1\n' quietly bquery -c red in.csv
    prints '1\n' bquery --no-trim --ragged -c -w "k = ' red'" in.csv
    printf 'id, k\n1, red \n2,"blue"\n3, "red" \n4,red\xc2\xa0\n' >in.csv
    quietly mkidx --trim -k k in.csv
    prints '3\n' quietly bquery -c ' red' in.csv
    gives 'k,v\n "b, c" , 1\n"a", 2\n' 'k,v\n "b, c" , 1\n"a", 2\n' quietly xsort --trim -k v
}

@test "a file named as TSV has quotes if it evidently does" {
    printf 'k\tv\n"a\tb"\t1\n' >in.tsv
    prints '1\n' quietly bquery --omit-header --select v in.tsv
    printf 'k\tv\n"a" b\t1\n"c"\t2\n' >in.tsv
    prints '1\n' quietly bquery -c -w "k = '\"c\"'" in.tsv
}

@test "a last line end that is escaped is refused, whatever the others are" {
    for end in '\n' '\r\n' '\r'; do
        printf 'a,b%b1,2\\\n' "$end" >in.csv
        refuses 'in.csv:2: the file ends with an escape' timeout 60 bquery --escape "\\" --select b in.csv
        refuses 'in.csv:2: the file ends with an escape' timeout 60 xsort --escape "\\" -k b in.csv
    done
}

@test "lines may end in CR, with a line feed at the end" {
    printf 'k,v\rb,1\ra,2\n' >in.csv
    prints 'k,v\ra,2\rb,1\r' quietly xsort -k k in.csv
    mkidx -k k in.csv
    prints 'a,2\r' bquery --omit-header a in.csv
}

@test "an index stops warning once the record is mended" {
    printf 'k,w,v\na,x,1\nTotal,,1\n' >in.csv
    mkidx -k k in.csv
    warns 'Total' bquery a in.csv
    truncate -s -9 in.csv
    mkidx --update in.csv
    quietly bquery a in.csv
}

@test "an index keeps the options that clean its data, and advice repeats them" {
    printf 'k,v\n# x\n a ,NA\n\nb,1\n' >in.csv
    mkidx --comment '#' --comment '' --trim --null NA --null - --kind hash -k k in.csv
    prints ' a ,NA\n' bquery --omit-header --null - --null NA -w 'v IS NULL' in.csv
    refuses "run: mkidx --comment '#' --comment '' --trim --null - --null NA -k k in.csv" bquery --no-scan --from a in.csv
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

@test "a header that is lined up by tabs names the columns in turn" {
    printf 'code\tzone\t\t\tcomments\nAD\tEurope/Andorra\nAR\tAmerica/Salta\tSalta\n' >in.tsv
    prints 'Salta\n' quietly bquery --omit-header --select comments -w 'code = AR' in.tsv
    prints "$(awk -F'\t' '!/^#/ && $4 != ""' /usr/share/zoneinfo/zone.tab | wc -l)\n" \
        quietly bquery -c -w 'comments IS NOT NULL' /usr/share/zoneinfo/zone.tab
    prints 'Salta\n' quietly bquery --header=1 --omit-header --select "\$3" -w 'code = AR' in.tsv
    quietly xsort --csv -k b <<<$',a,b\nx,1,2\ny,3,4'
}

@test "a table under any name is a table for a query" {
    for mark in ',' ';' '|' $'\t' :; do
        printf '# users\nann,1,x,Ann Lee\nbob,2,,Bob\ntim,3,z,\n' | tr , "$mark" >in.txt
        prints 'Ann Lee\n' quietly bquery --omit-header --select '$4' -w '$1 = ann' in.txt
        mkidx -k 4 in.txt
        echo 'joe,4,y,Bob' | tr , "$mark" >>in.txt
        mkidx --update in.txt
        prints '2\n' quietly bquery -c Bob in.txt
        prints '1\n' quietly bquery --lines -c -w '$0 CONTAINS users' in.txt
        mkidx --drop in.txt
    done
    prints '1\n' quietly bquery -c -w '$1 = root' /usr/share/base-passwd/passwd.master
    prints '1\n' quietly bquery -c -w "\$2 = 'LATIN CAPITAL LETTER A'" /usr/share/unicode/UnicodeData.txt
    prints 'New Zealand\n' quietly bquery --omit-header --select '$2' -w '$1 = NZ' /usr/share/zoneinfo/iso3166.tab
}

@test "times, addresses and sentences are cut at blanks, whatever their commas and colons" {
    for row in '2026-01-01T00:00:00+01:00 a' '0a:1b:2c:3d:4e:5f a' 'Well, a b, c' 'http://host:80/ a' '2026-01-01 a 10:00:00,123'; do
        printf '%s\n' "$row" "$row" "$row" >in.txt
        prints '3\n' quietly bquery -c -w '$2 = a' in.txt
    done
}

@test "xsort keeps an evident header on top, unless GNU sort's keys are used" {
    printf 'k,v\nb,9\na,7\na,7\n' >in.csv
    prints 'k,v\na,7\nb,9\n' quietly xsort -u in.csv
    for option in --lines '-t,' -k1; do
        prints 'a,7\nb,9\nk,v\n' quietly xsort -u "$option" in.csv
    done
    gives 'k,v\nb,9\n' 'b,9\nk,v\n' xsort
    printf 'z,y\nb,x\n' >in.csv
    prints 'b,x\nz,y\n' xsort in.csv
    printf 'k,v\nb,"x\na"\n' >in.csv
    prints 'k,v\nb,"x\na"\n' xsort in.csv
}

@test "comments are no records of a table under any name, as in Debian's files" {
    local zones=/usr/share/zoneinfo
    prints "$(grep -vc '^#' $zones/iso3166.tab)\n" bquery -c $zones/iso3166.tab
    prints "$(grep -vc '^#' $zones/zone1970.tab)\n" bquery -c $zones/zone1970.tab
    same <(grep -v '^#' $zones/zone1970.tab | cut -f3) <(bquery --omit-header --select "\$3" $zones/zone1970.tab)
    prints "$(grep -c ';control$' /usr/share/unicode/NameAliases.txt)\n" bquery -c -w "\$3 = control" /usr/share/unicode/NameAliases.txt
}

@test "Unicode's tables need no options" {
    local in=/usr/share/unicode
    prints "$(grep -c $'\t00C5$' $in/Index.txt)\n" quietly bquery -c -w '$2 = 00C5' $in/Index.txt
    prints "$(grep -c '^[^#]*; F;' $in/CaseFolding.txt)\n" quietly bquery -c -w '$2 = F' $in/CaseFolding.txt
    prints "$(grep -c '^10[0-8].;\|^109[0-9];' $in/UnicodeData.txt)\n" quietly bquery -c -w '$1 BETWEEN 1000 AND 1099' <(grep '^....;' $in/UnicodeData.txt)
}

@test "--describe takes the fields of plain lines" {
    printf 'a  x\nb y z\n' >in
    quietly bquery --describe --omit-header in | cut -f 1,3,4 | same - <(printf '1\t2\t0\n2\t2\t0\n3\t1\t1\n')
}
