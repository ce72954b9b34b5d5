#!/usr/bin/env bats
# What a query means is settled over all its files before any index is chosen.
# shellcheck disable=SC2154 # `run` sets stderr

load ../helpers

# counts NUMBER ARGUMENT...: what `bquery -c` prints. Its warnings, without its notes, are left in the file `warned`.
counts() {
    run --separate-stderr bquery -c "${@:2}"
    echo "status $status: $output: $stderr"
    grep warning <<<"$stderr" >warned || true
    [[ $status -lt 2 && $output == "$1" ]]
}

@test "random queries answer alike with no index and under any mix, and lookups like their expressions" {
    property meaning 80
}

@test "a bare date, time, number or address is ordered as one, with or without a text index" {
    printf 'day,at,host,qty\n5/19/2006,2025-01-01T09:00:00Z,10.0.0.9,9\n12/1/2014,2025-01-01T10:00:00+02:00,10.0.0.10,10\n' >in.csv
    for modifier in none '' :f; do
        [[ $modifier == none ]] || invidx -k day$modifier -k at$modifier -k host$modifier -k qty$modifier in.csv
        prints '12/1/2014\n' cut -d, -f1 <(bquery --omit-header -w 'day >= 2014-01-01' in.csv)
        prints '12/1/2014\n' cut -d, -f1 <(bquery --omit-header -w 'at < 2025-01-01T08:30:00Z' in.csv)
        prints '12/1/2014\n' cut -d, -f1 <(bquery --omit-header -w 'host > 10.0.0.9 AND qty > 9' in.csv)
        mkidx --drop in.csv || true
    done
    counts 0 -w "qty > '10'" in.csv
    counts 1 -w 'qty:text > 10' in.csv
    counts 1 -w 'qty:f > 9' in.csv
}

@test "a type that one file declares holds for all, and two that conflict are an error" {
    printf 'zip\n007\n7\n7.0\n' | tee a.csv b.csv >c.csv
    mkidx -k zip:n a.csv
    counts $'b.csv:3\na.csv:3' -H -w 'zip = 7' b.csv a.csv
    mkidx -k zip b.csv
    counts $'b.csv:3\na.csv:3' -H -k zip 7 b.csv a.csv
    mkidx -k zip:V c.csv
    refuses 'by c.csv as zip:V and by a.csv as zip:n' bquery -w 'zip = 7' a.csv c.csv
    counts 6 -w 'zip:n = 7' a.csv c.csv
    bquery --explain -c -w 'zip = 7' b.csv a.csv 2>&1 | grep 'schema: b.csv: zip:n.*, declared by a.csv'
}

@test "a file without an index is read in the format of the others, unless its name or its columns say otherwise" {
    echo '10.0.0.1 - - [01/Feb/2025:10:00:00 +0000] "GET / HTTP/1.1" 200 900' | tee access >access.1
    printf 'time\n2025-03-01\n2024-01-01\n' >other.csv
    mkidx --pattern @combined -k time:time access
    counts $'access.1:1\naccess:1\nother.csv:1' -H -w 'time >= 2025-02-01' access.1 access other.csv
}

@test "each column has its own time format, also in the tail" {
    printf 'id,a,b\n1,01/01/2025,03/04/2025\n2,01/01/2025,04/03/2025\n' >in.csv
    mkidx --time-format %d/%m/%Y -k a:time in.csv
    mkidx --time-format %m/%d/%Y -k b:time in.csv
    prints '1,01/01/2025,03/04/2025\n' bquery --omit-header -w 'a >= 2000-01-01 AND b = 03/04/2025' in.csv
    echo 3,01/01/2025,03/04/2025 >>in.csv
    counts 2 -w 'a >= 2000-01-01 AND b = 2025-03-04' in.csv
}

@test "indexes that read a column in two ways are an error, in one file or in two" {
    printf 'd\n03/04/2025\n04/03/2025\n' | tee a.csv b.csv >c.csv
    mkidx --date-order dmy -k d:time a.csv b.csv
    invidx --date-order mdy -k d:time a.csv c.csv
    refuses 'two ways; give --date-order' bquery -w 'd = 2025-04-03' a.csv
    prints '03/04/2025\n' bquery --omit-header --date-order dmy -w 'd = 2025-04-03' a.csv
    refuses 'c.csv is indexed with --date-order=mdy, and b.csv with' bquery -w 'd = 2025-04-03' b.csv c.csv
}

@test "a reading is found in the whole file, whichever records the plan visits, and else in the other files" {
    { echo id,amount && seq -f 'k%g,1' 12000 && echo 'x,"1,5"' && echo y,1.234; } >late.csv
    counts 1 -w 'amount:n > 1000 AND id = y' late.csv
    mkidx -k id late.csv
    counts 1 -w 'amount:n > 1000 AND id = y' late.csv
    printf 'id,amount\ny,1.234\n' >silent.csv
    counts 0 -w 'amount > 1000' silent.csv
    counts $'silent.csv:1\nlate.csv:1' -H -w 'amount > 1000' silent.csv late.csv
    mkidx -k amount:n silent.csv late.csv
    counts $'silent.csv:1\nlate.csv:1' -H -k amount --from 1000 silent.csv late.csv
}

@test "a lookup does not use an index that lacks the number format it is given" {
    printf 'id,p\n1,1.234\n2,5\n' >in.csv
    mkidx -k p:n in.csv
    refuses 'run: mkidx --decimal-comma -k p:n in.csv' bquery --no-scan --decimal-comma --from 1000 in.csv
    counts 1 --decimal-comma --from 1000 in.csv
    counts 1 --decimal-comma -w 'p >= 1000' in.csv
}

@test "a lookup searches the same column in every file" {
    printf 'src,dst\nLyon,Oslo\nOslo,Lyon\n' | tee a.csv >b.csv
    printf 'dst,src\nOslo,Lyon\n' >c.csv
    mkidx -k src a.csv c.csv
    mkidx -k dst b.csv
    refuses '-k must say' bquery -c Lyon a.csv b.csv
    counts 2 Lyon a.csv c.csv
}

@test "equal numbers are equal, unless the column is said to be text" {
    printf 'id,v,status\na,0.00,200\nb,5.50,404\n' >in.csv
    for _ in unindexed indexed; do
        prints '1\n' quietly bquery -c -w 'v != 0' in.csv
        prints '1\n' quietly bquery -c -w "v != '0'" in.csv
        prints '2\n' quietly bquery -c -w 'v:text != 0' in.csv
        prints '1\n' quietly bquery -c -w 'status = 200' in.csv
        invidx -k v -k status in.csv
    done
    prints '1\n' bquery --no-scan -c -w 'v:n = 5.5' in.csv
    invidx -k v:text in.csv
    prints '2\n' quietly bquery --no-scan -c -w 'v != 0' in.csv
}

@test "a range goes by numbers in a table, and by text in lines" {
    printf 'v\n20\n1500\n30000\n' >in.csv
    mkidx -k v in.csv
    prints '1\n' quietly bquery --no-scan -c --from 1000 --to 5000 in.csv
    seq -f %06g 50000 >padded
    mkidx -k 1 padded
    prints '4001\n' quietly bquery --no-scan -c --from 001000 --to 005000 padded
}

@test "a name in double quotes on the right is a column, and so is a bare one beside numbers" {
    printf 'cost,paid\n5,5\n9,10\n7,\n' >in.csv
    prints '9,10\n7,\n' bquery --omit-header -w 'cost != "paid"' in.csv
    prints '9,10\n' bquery --omit-header -w 'cost < "paid"' in.csv
    counts 2 -w 'cost != paid' in.csv
    counts 3 -w "cost != 'paid'" in.csv
    [[ ! -s warned ]]
    refuses 'different types' bquery -w 'cost:n = "paid":ip' in.csv
}

@test "composite ranges hold only values that parse, whichever way a part is ordered" {
    printf 'city,amount\nLyon,300\nLyon,n/a\nLyon,\nLyon,50\nLyon,100\nOslo,7\nBern,70\n' >in.csv
    for keys in 'city amount:n' 'city amount:nr' 'city:r amount:n' 'city:r amount:nr'; do
        for kind in btree classic dense; do
            mkidx --kind $kind -k "${keys% *}" -k "${keys#* }" in.csv
            counts 2 --from Lyon,100 --to Lyon in.csv
            counts 3 --from Lyon,50 --to Lyon,300 in.csv
            counts 2 --from Bern,60 --to Lyon,50 in.csv
            counts 2 --from Lyon,101 --to Oslo,7 in.csv
        done
        mkidx --drop in.csv
    done
}

@test "a build that leaves out the format of the file's other indexes warns" {
    printf 'root:x:0\nbin:x:2\n' >passwd
    mkidx -t : -k 3:n passwd
    warns 'its index on 3:n reads it with -t :, but' mkidx -k 1 passwd
    warns 'reads it with -t :, but' invidx -k 1 passwd
    refuses '1 (btree) in another format' bquery --no-scan -t : -k 1 root passwd
    quietly mkidx -t : -k 1 passwd
    prints 'root:x:0\n' bquery -t : -k 1 root passwd

    printf 'k,v\na,NA\n' >in.csv
    mkidx --null NA -k v in.csv
    warns 'reads it with --null NA, but' mkidx -k k in.csv
    quietly mkidx --null - -k k in.csv
    printf 'k,v,w\na,NA,1\n' >in.csv
    quietly mkidx -k w in.csv

    cp "$ROOT/tests/examples/app.log" .
    mkidx -t ' ' -k 2 app.log
    quietly mkidx -k time app.log
}

@test "a file that is indexed in two formats on the same column is not read in either by chance" {
    printf 'a;b,c\n1;2,3\n' >data
    mkidx --csv -t ';' -k 1 data
    invidx --csv -t , -k 1 data
    refuses 'read it in two formats' bquery -w "\$1 = 1" data
    counts 1 -t ';' -w "\$1 = 1" data
}

@test "a file's own telling value counts before the options of another file's index" {
    printf 'id,d\na,03/04/2025\n' | tee eu.csv >silent.csv
    printf 'id,d\nb,03/25/2025\nc,03/04/2025\n' >us.csv
    mkidx --date-order dmy -k d:time eu.csv
    mkidx -k id us.csv
    counts $'eu.csv:0\nus.csv:1\nsilent.csv:0' -H -w 'id != b AND d < 2025-04-01' eu.csv us.csv silent.csv
}

@test "a file does not take another's separator if it has none of those" {
    echo 'x 1' >blanks
    echo x,1 | tee commas >again
    mkidx -t, -k 1 commas
    counts 3 -w "\$1 = x AND \$2 = 1" blanks commas again
}

@test "a stale or damaged index does not take its type or its format away in silence" {
    printf 'id,a\nx,7\ny,007\n' >in.csv
    mkidx --csv -k a:n in.csv
    sed -i s/^x/w/ in.csv
    counts 1 -w 'id = w' in.csv
    grep 'has changed, but is still read in the format of' warned
    mkidx --csv -k a in.csv
    refuses 'stale' bquery --no-scan -k a 7 in.csv
    counts 2 -k a 7 in.csv
    truncate -s 100 in.csv.idx/key-a_n*
    counts 1 -k a 7 in.csv
    grep 'if it gives the key a type' warned
}

@test "a coprocess without -k does not move to another column" {
    printf 'a,b\n1,2\n2,1\n' >in.csv
    mkidx -k a in.csv
    coproc bquery -c -f - in.csv 2>errors
    pid=$COPROC_PID
    echo 1 >&"${COPROC[1]}"
    read -r _ <&"${COPROC[0]}"
    mkidx --drop in.csv
    mkidx -k b in.csv
    echo 3,3 >>in.csv
    echo 1 >&"${COPROC[1]}"
    wait "$pid" || [[ $? == 2 ]]
    grep 'on another column than it was' errors
}

@test "two columns are compared in one type in all files" {
    { echo a,b && seq -f '9%04g,' 9000 && echo 9,10; } >late.csv
    printf 'a,b\n9,10\n' >early.csv
    counts $'late.csv:1\nearly.csv:1' -H -w 'a < "b"' late.csv early.csv
    counts $'early.csv:1\nlate.csv:1' -H -w 'a < "b"' early.csv late.csv
}

@test "a query's --max-record counts, not that of the index" {
    printf 'c,d\na,1\n' >in.csv
    mkidx --max-record 100b -k c in.csv
    printf 'b,%0500d\n' 1 >>in.csv
    counts 1 --max-record 1M -w 'c = b' in.csv
}

@test "a day, a month or a year stands for all of it, through any index" {
    printf 't\n2025-06-23T23:59:59.9Z\n2025-06-24T00:00:00Z\n2025-06-24T10:00:00Z\n2025-06-25T00:00:00Z\n2025-12-31T23:00:00Z\n' >t.csv
    for build in true 'mkidx -k t' 'mkidx --kind hash -k t' 'mkidx --kind sparse -k t:time' 'invidx -k t'; do
        $build t.csv
        for case in '2:t = 2025-06-24' '3:t <= 2025-06-24' '1:t < 2025-06-24' '4:t = 2025-06' '1:t > 2025-06' '5:t = 2025' '0:t > 2025' \
            '4:t IN (2025-06-24T00:00:00Z, 2025-06-24, 2025-06-25, 2025-12)' '3:t != 2025-06-24'; do
            prints "${case%%:*}\n" quietly bquery -c -w "${case#*:}" t.csv
        done
        prints '3\n' quietly bquery -c -k t --to 2025-06-24 t.csv
        prints 't\n2025-06-24T00:00:00Z\n2025-06-24T10:00:00Z\n2025-06-25T00:00:00Z\n' quietly bquery -k t -e 2025-06-24 -e 2025-06-25 t.csv
        rm -rf t.csv.idx
    done
    prints '3\n' quietly bquery --zone Europe/Berlin -c -w 't = 2025-06-24' t.csv
}

@test "codes in hexadecimal are not taken for padded numbers, and messages say which quotes to use" {
    { echo code,name && seq 9000 | sed 's/.*/5885E9,x/' && echo 080030,y && echo 00A0FF,z; } >c.csv
    warns "such as '00A0FF'; such values match no range" bquery -w 'code > 001000' c.csv
    counts 9002 -w 'code:text > 001000' c.csv
    refuses 'a value goes in single quotes' bquery -w 'name = "y"' c.csv
    refuses 'a name with blanks needs double quotes' bquery -w 'full name = y' c.csv
    mkidx -k code c.csv
    prints 'code,name\n080030,y\n' quietly bquery 080030 c.csv
}

@test "a value that may not be meant as the parts of a composite key gets a warning" {
    printf 'name,code\n"Apple, Inc.",1\nApple,"2,3"\n' >in.csv
    mkidx -k name -k code:text in.csv
    warns "'Apple, Inc.' is cut into the parts of a composite key" bquery 'Apple, Inc.' in.csv
    warns 'is cut into the parts' bquery --prefix 'Apple, I' in.csv
    warns "'Apple, Inc.' is cut" bquery -f <(printf 'x,1\nApple, Inc.\n') in.csv
    warns 'more parts than the key' bquery Apple,2,3 in.csv
    warns 'never closed' bquery '"Apple' in.csv
    for value in '"Apple, Inc."' $'Apple, Inc.\t1' 'Apple,"2,3"'; do
        prints '1\n' quietly bquery -c "$value" in.csv
    done
    prints '1\n' quietly bquery -c -k name 'Apple, Inc.' in.csv
    printf 'name,code\nApple,5\n' >typed.csv
    mkidx -k name -k code:n typed.csv
    prints '1\n' quietly bquery -c 'Apple, 5' typed.csv
}

@test "a bound with a leading zero is a code beside codes, and a number beside numbers" {
    gives 'v\n00100A\n00100B\n1853E0\n00100C\n001500\n' '4\n' quietly bquery -c -w 'v BETWEEN 001000 AND 001999'
    gives 'v\n007\n010\n020\n9\n' '2\n' bquery -c -w 'v < 010'
}
