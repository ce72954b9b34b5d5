#!/usr/bin/env bats
# --join.
# shellcheck disable=SC2154 # `run` sets stderr

load ../helpers

small_sides() {
    printf 'id,who\n1,b\n2,z\n3,a\n4,\n' >orders.csv
    printf 'customer,name\na,"A, Ltd"\nb,B1\nb,B2\n,nobody\n' >c.csv
}

# plan_has TEXT ARGUMENT...: the join is explained with this text, and its rows go to `got`.
plan_has() {
    bquery --explain --omit-header "${@:2}" >got 2>plan
    grep -q "$1" plan
}

# bats test_tags=threads
@test "all four joins equal those of sqlite3, under any index, budget and format" {
    property joins 60
}

@test "a join answers in the left file's order, with or without an index" {
    small_sides
    for tool in bquery invidx; do
        prints 'id,who,name\n1,b,B1\n1,b,B2\n3,a,"A, Ltd"\n' quietly $tool --join orders.csv --on who -k customer c.csv
        mkidx -k customer c.csv
    done
    gives 'who\nz\n""\na\n' 'who,name\nz,\n,\na,"A, Ltd"\n' bquery --join - --on who --join-type left -k customer c.csv
    prints 'id,who\n2,z\n4,\n' bquery --join orders.csv --on who --join-type anti -k customer c.csv
    prints 'name,count\n"A, Ltd",1\nB1,1\n' bquery --join orders.csv --on who -k customer --select 'name, count' -w 'name != B2' c.csv
    gives 'customer,n\na,1\n' 'id,who,n\n3,a,1\n' bquery --join orders.csv --on who -k customer
}

# bats test_tags=threads
@test "each plan is taken where it should be, and gives the same rows" {
    seq 200000 | awk '{ print "k" $1 % 100000 "," $1 }' | sed '1i k,v' >right.csv
    for size in 3 40000; do
        seq $size | awk '{ print "k" $1 * 7 }' | sed '1i k' >left-$size.csv
        awk -F, 'NR == FNR { rows[$1] = rows[$1] $0 "\n"; next } FNR > 1 { printf "%s", rows[$0] }' right.csv left-$size.csv >wanted-$size
    done
    plan_has 'a hash table of 6 records' --join left-3.csv -k k right.csv && same got wanted-3
    plan_has 'a hash table of 200000 records' --join left-40000.csv -k k right.csv && same got wanted-40000
    plan_has 'both sides are partitioned' -S32K --join left-40000.csv -k k right.csv && same got wanted-40000
    mkidx -k k right.csv
    plan_has 'asking the right side for 3 keys' --stats --join left-3.csv -k k right.csv && same got wanted-3
    (($(stat_of data-blocks-read plan) < 20))
    plan_has 'asking the right side' -S512K --join left-40000.csv -k k right.csv && same got wanted-40000
    grep -q 'reading all of the right side' plan
}

@test "one key on a million rows, on either side, stays within the memory" {
    skip_if_quick
    skip_if_sanitized
    seq 1000000 | sed 's/^/hot,/; 1i k,v' >hot.csv
    printf 'k,w\nhot,1\ncold,2\nhot,3\n' >few.csv
    for sides in 'few.csv hot.csv' 'hot.csv few.csv'; do
        prints 'count,sum_v\n2000000,1000001000000\n' \
            /usr/bin/time -f %M -o peak bquery -S2M --select 'count, sum(v)' -k k --join "${sides% *}" "${sides#* }"
        (($(<peak) < 10000))
    done
    prints '1000000\n' bquery -S2M -c -k k --join-type semi --join hot.csv hot.csv
}

@test "a name that both sides have gets the right file's before it" {
    mkdir data
    printf 'id,name,people.name\n1,a,b\n' >b.csv
    printf 'id,name\n1,left\n' >a.csv
    printf 'id,Name\n1,right\n' | gzip >data/people.csv.gz
    prints 'id,name,people.Name\n1,left,right\n' bquery --join a.csv -k id data/people.csv.gz
    prints 'id,name,people.name,people.Name_2\n1,a,b,right\n' bquery --join b.csv -k id data/people.csv.gz
    prints 'name,Name\nleft,right\n' bquery --join a.csv -k id --select name,Name data/people.csv.gz
    { seq 100000 | sed 's/.*/{"id":&}/' && echo '{"id":0,"Name":1}'; } >late.jsonl
    refuses "late.jsonl:100001: this record has 'Name' too*FILE.Name" \
        bquery --join late.jsonl -k id --select Name data/people.csv.gz
    # shellcheck disable=SC2016 # a column, not a variable
    prints 'people.name,a.name,Name\nright,left,right\n' bquery --join a.csv -k id --select 'people.name, a.name, $3' data/people.csv.gz
    refuses "at character 5: a.csv: no column 'x'; the columns are id, name*people.csv.gz: no column 'x'; the columns are id, Name" \
        bquery --join a.csv -k id --select 'id, x' data/people.csv.gz
}

@test "each side is read in its own format, with its own types and readings" {
    printf 'day;price\n31.01.2025;1,5\n01.02.2025;2,25\n' >de.csv
    printf '{"t":"2025-02-01T00:00:00Z","u":{"n":4}}\n' >e.jsonl
    prints '{"day":"31.01.2025","price":"1,5","u":null}\n{"day":"01.02.2025","price":"2,25","u":{"n":4}}\n' \
        quietly bquery --join de.csv --on day:time -k t --join-type left --output-format jsonl e.jsonl
    prints 'sum_price;max_u.n\n2.25;4\n' quietly bquery --join de.csv --on day -k t:time --select 'sum(price), max(u.n)' e.jsonl
    printf '2026-01-01T00:00:01Z ERROR user=7 failed\n  at x\n2026-01-01T00:00:02Z INFO user=8 fine\n' >app.log
    printf 'user,name\n7,Ada\n' >users.csv
    prints '2026-01-01T00:00:01Z ERROR user=7 failed\n  at x\n' bquery --join app.log --join-type semi -k user -w 'level >= warn' users.csv
    prints 'name,level\nAda,ERROR\n' bquery --join users.csv -k user --select name,level app.log
    gives '7\n' 'record\tname\n7\tAda\n' bquery --join - --on 1 -k user users.csv
}

@test "keys that differ only in how they are written are not missed in silence" {
    printf 'id\n7\n12\n' >a.csv
    printf 'id,v\n007,x\n012,y\n' >b.csv
    warns 'leading zeros in b.csv and none in a.csv' bquery --join a.csv -k id b.csv
    prints 'id,v\n7,x\n12,y\n' quietly bquery --join a.csv -k id:n b.csv
    mkidx -k id:n b.csv
    prints 'id,v\n7,x\n12,y\n' quietly bquery --join a.csv -k id b.csv
    refuses 'a key has different types' bquery --join a.csv --on id:ip -k id:n b.csv
    printf 'id,w\n0,unknown\n7,10\n' >c.csv
    prints 'id,w\n7,10\n' bquery --join a.csv -k id -w 'id < w' c.csv
    printf 't\n2025-01-31\n' >a.csv
    printf 't\n31.01.2025\n' >c.csv
    prints 't\n2025-01-31\n' quietly bquery --join a.csv -k t c.csv
    printf 'k\ncaf\xe9\n' >a.csv
    printf 'k\ncafé\n x\n' >c.csv
    refuses 'c.csv is UTF-8 and a.csv is not' bquery --join a.csv -k k c.csv
}

@test "a bad value is named by its own file and line" {
    printf 'k,v\na,1\nb,oops\n' >r.csv
    printf 'k\nb\n' >l.csv
    warns "r.csv:3: warning: 1 value of v:n did not parse" bquery --join l.csv -k k --select 'sum(v)' r.csv
    refuses "r.csv:3: 'oops' is not a number" bquery --strict --join l.csv -k k --select 'sum(v)' r.csv
    printf 'k\na\n' >l.csv
    for left in l.csv -; do
        gives 'k\na\n' 'sum_v\n1\n' bquery --strict --join $left -k k --select 'sum(v)' r.csv
    done
    printf 'k,j\nb,1,lost\n' >l.csv
    refuses 'l.csv:2: this row has more values' bquery --join l.csv -k k r.csv
}

@test "empty files join, and a stale index is not used" {
    small_sides
    : >empty.csv
    prints 'id,who\n1,b\n' bquery -m1 --join orders.csv --join-type left -k who empty.csv
    run -1 bquery --join empty.csv -k customer c.csv
    [[ -z $output ]]
    refuses 'empty.csv: it is empty' bquery --join orders.csv --join-type left -k who --select name empty.csv
    mkidx -k customer c.csv
    sed -i s/^a/z/ c.csv
    refuses 'the file has changed' bquery --no-scan --join orders.csv --on who -k customer c.csv
    prints '3\n' bquery -c --join orders.csv --on who -k customer c.csv
}

@test "rows from a pipe are joined as they arrive" {
    small_sides
    coproc bquery --omit-header --join - --on who -k customer c.csv
    printf 'who\na\n' >&"${COPROC[1]}"
    read -r -t 60 line <&"${COPROC[0]}"
    [[ $line == 'a,"A, Ltd"' ]]
    kill "$COPROC_PID"
}

@test "options that a join cannot follow are refused" {
    small_sides
    refuses '--join needs -k' bquery --join orders.csv c.csv
    refuses 'go with --join' bquery --on who -w 'a = 1' c.csv
    refuses 'each -k needs an --on' bquery --join orders.csv --on who -k customer -k name c.csv
    refuses 'does not go with -n' bquery -n --join orders.csv -k who c.csv
    refuses 'takes its values from LEFT' bquery --join orders.csv -k who -e a c.csv
    refuses 'only once' bquery --join - -k who -
}

@test "one side's index in --index-dir is not taken for the other's" {
    small_sides
    mkidx --index-dir kept -k customer c.csv
    printf 'customer\na\n' >one.csv
    prints 'customer,name\na,"A, Ltd"\n' quietly bquery --index-dir kept --join one.csv -k customer c.csv
    prints 'customer,name\na,"A, Ltd"\n' quietly bquery --index-dir kept --join c.csv -k customer one.csv
}

@test "tables without a header join by number" {
    printf 'a\tL\\\n' >L.tsv
    printf 'a\tR\tS\n' >R.tsv
    prints '1\t2\tR.2\t3\na\tL\\\tR\tS\n' bquery --no-header --join L.tsv -k 1 R.tsv
    # shellcheck disable=SC2016 # columns, not variables
    prints 'S\tR\tR\n' bquery --no-header --omit-header --join L.tsv -k 1 --select '$4, R.2, R.$2' R.tsv
    printf 'a,"x\ty"\n' >R.csv
    prints 'a\tL\\\\\tx\\ty\n' bquery --no-header --omit-header --join L.tsv -k 1 R.csv
}

@test "a bad left record is reported only once the records before it are joined" {
    printf 'k,v\naaa,1\nbbb,2,3\nccc,4\n' >L.csv
    printf 'k,w\nr0,1\n' >R.csv
    prints 'k,v\naaa,1\n' bquery -m1 --join L.csv -k k --join-type anti R.csv
    refuses L.csv:3 bquery --join L.csv -k k --join-type anti R.csv
    printf 'k,v\na,1\nb,2\nc,x\n' >L.csv
    printf 'k,w\na,y\nb,2\nc,3\n' >R.csv
    refuses R.csv:2 bquery --strict --join L.csv -k k -w 'v:n > 0 AND w:n > 0' R.csv
}

@test "a key that comes to a JSON record, or goes, changes it" {
    printf '{"id":1,"a":1}\n{"id":2,"a":1,"old":1}\n{"id":3,"a":1}\n' >o.jsonl
    printf '{"id":1,"a":1,"admin":true}\n{"id":2,"a":1}\n{"id":3,"a":1}\n' >n.jsonl
    prints 'changed,1\nchanged,2\n' bquery --diff o.jsonl -k id --select change,id --output-format csv --omit-header n.jsonl
}

@test "a diff says nothing of a JSON key that only one file has, but warns of one that was named in vain" {
    printf '{"id":1,"a":1}\n{"id":2,"a":1,"old":1}\n' >o.jsonl
    printf '{"id":1,"a":1,"admin":true}\n{"id":2,"a":1}\n' >n.jsonl
    prints '2\n' quietly bquery --diff o.jsonl -k id -c n.jsonl
    prints '2\n' quietly bquery --strict --diff o.jsonl -k id -c n.jsonl
    warns 'no record has a value for key typo' bquery --diff o.jsonl -k id --select id,n.typo n.jsonl
}

@test "a diff of JSON Lines finds a key that only a late record has" {
    seq 60000 | sed 's/.*/{"id":&,"v":"xxxxxxxxxxxxxxxxxxxx"}/' >old.jsonl
    sed '59000s/}/,"late":1}/' old.jsonl >new.jsonl
    prints '{"change":"changed","id":59000,"late":1}\n' bquery --diff old.jsonl -k id --select change,id,late new.jsonl
    prints '1\n' bquery --diff new.jsonl -k id -c old.jsonl
    run -1 bquery --diff new.jsonl -k id -c new.jsonl
    [[ $output == 0 ]]
}
