#!/usr/bin/env bats
# Values that are worked out, aggregates, orders, descriptions, folders, and the joins that keep or compare both sides.

load ../helpers

# bats test_tags=threads
@test "expressions, aggregates and orders equal those of Python's decimal, under any index, budget and number of threads" {
    property questions 60
}

# bats test_tags=threads
@test "full and as-of joins, differences and arithmetic across a join equal those of sqlite3" {
    property outer_joins 40
}

@test "arithmetic is exact, and an item is named as it is written" {
    transcript <<'EOF'
$ printf 'part,cost,n\nnut,0.10,3\nbolt,19.99,100\nshim,NA,2\n' > p.csv; bquery --select 'part, cost * n AS total, n/0, -n' p.csv
part,total,n/0,-n
nut,0.3,,-3
bolt,1999,,-100
shim,,,-2
$ bquery --select 'sum(cost*n), round(avg(n), 1), max(n) - min(n), count(n > 2) / count' p.csv
sum(cost*n),"round(avg(n), 1)",max(n) - min(n),count(n > 2) / count
1999.3,35,98,0.666666666666667
$ bquery -c -w 'cost * n > 1000' p.csv; bquery --omit-header --select 'part, cost*n AS total' -w 'total < (n / 2)' p.csv
1
nut,0.3
$ bquery --select "*, upper(part) || '-' || n AS code, n > 2 AS many" --output-format jsonl p.csv
{"part":"nut","cost":0.10,"n":3,"code":"NUT-3","many":true}
{"part":"bolt","cost":19.99,"n":100,"code":"BOLT-100","many":true}
{"part":"shim","cost":null,"n":2,"code":"SHIM-2","many":false}
$ printf 'from,to\n2025-03-01T23:59:59.25Z,2025-03-02T01:00:00+01:00\n' | bquery --select 'to - from'
to - from
0.75
$ printf 'd,t\n2025-03-01,10:00\n' | bquery --select "bucket((d || ' ' || t):time, 1d) AS day"
day
2025-03-01T00:00:00Z
EOF
}

@test "a name that is a column wins over an operator" {
    transcript <<'EOF'
$ printf 'a,b,a-b,c++,2024\n7,2,x,y,9\n' > t.csv; bquery --select 'a-b, a - b, a/b, c++, 2024, a*b-1' -w 'a-b = x' t.csv
a-b,a - b,a/b,c++,2024,a*b-1
x,5,3.5,y,9,13
$ bquery --select 'a + 2024' t.csv
bquery: --select, at character 5: 2024 is also the name of a column; write "2024" for that, or (2024) for the number
  a + 2024
      ^
[2]
$ echo '{"user":1,"n":4}' | bquery --select 'user-agent, n/user' 2>/dev/null
{"user-agent":null,"n/user":4}
$ printf 'path\n/a-b\n' | bquery -c -w 'path = /a-b'
1
EOF
}

@test "a mistake is pointed at, with what would do" {
    transcript <<'EOF'
$ printf 'k,v,d\na,1,2025-01-01\n' > t.csv; bquery --select 'upper(k) * 2' t.csv
bquery: --select, at character 1: a number is needed, but this is text; :n after it reads one, and || joins text
  upper(k) * 2
  ^
[2]
$ bquery --select 'k * 2' t.csv
bquery: --select, at character 1: a number is needed, but the first records have none in k; || joins text, and :n reads numbers where there are any
  k * 2
  ^
[2]
$ bquery --select 'd - v' t.csv
bquery: --select, at character 1: a time can only be taken from another time, which gives seconds; a constant one is written '2025-01-31':time
  d - v
  ^
[2]
$ bquery -w 'sum(v) > 1' t.csv
bquery: expression, at character 1: this tests one record at a time, so it can have no aggregate; --having tests the rows of a summary
  sum(v) > 1
  ^
[2]
$ bquery --select 'sum(max(v))' t.csv
bquery: --select, at character 5: an aggregate cannot stand within another; pipe one summary into the next
  sum(max(v))
      ^
[2]
$ bquery --select 'k, sum(v) / v' t.csv
bquery: --select, at character 13: a group has many values of v; put it in an aggregate such as max or first, or select it by itself
  k, sum(v) / v
              ^
[2]
$ bquery --select k --having 'v > 1' t.csv
bquery: --having, at character 1: this is no summary, since it has no aggregate; -w tests records
  v > 1
  ^
[2]
$ bquery -w 'v > v * 2' t.csv
bquery: expression, at character 7: an expression on the right of a test goes in parentheses
  v > v * 2
        ^
[2]
$ bquery --select 'k:text AS a, upper(k):n' t.csv
bquery: t.csv:2: 'A' is not a number; if(TEST, ..., '') leaves such values out
[2]
$ bquery --select "$(printf 'v + %.0s' $(seq 201))v" t.csv 2>&1 | head -n 1
bquery: --select, at character 806: nested deeper than 200 levels
[2]
EOF
}

@test "percentiles, spread, and the ends of a group" {
    transcript <<'EOF'
$ { echo v; seq 201; } | bquery --select 'median(v), p99(v), p999(v), quantile(v, 0.2525) AS q, count(distinct v)'
median_v,p99_v,p999_v,q,distinct_v
101,199,200.8,51.5,201
$ printf 'x,y\n1,9\n2,6\n3,3\n,0\n' | bquery --select 'stddev(x), corr(x, y), first(y), last(x)'
stddev_x,"corr(x, y)",first_y,last_x
1,-1,9,
EOF
}

@test "groups are tested and ordered, and each key keeps its first rows" {
    transcript <<'EOF'
$ printf 'k,on,v\nx,2025-05-02,4\ny,2025-05-01,8\nx,2025-07-01,2\nz,NA,1\nx,2025-06-01,6\n' > t.csv
$ bquery --select 'k, sum(v) AS total' --having 'count < 3' --order-by 'total desc' -m 1 t.csv
k,total
y,8
$ bquery -n --per k -m 1 --order-by 'on desc' t.csv
1:k,on,v
4:x,2025-07-01,2
3:y,2025-05-01,8
5:z,NA,1
$ xsort --per k --limit 2 -k v:nr t.csv
k,on,v
x,2025-06-01,6
x,2025-05-02,4
y,2025-05-01,8
z,NA,1
$ mkidx -k v t.csv; bquery --explain --order-by 'v desc' -m 1 t.csv 2>&1 | grep -e 'has the order' -e ^y
bquery: plan: t.csv: an index has the order, so only its first records are read
y,2025-05-01,8
$ echo '10.0.0.9 - - [01/Jan/2026:08:00:00 +0100] "GET / HTTP/1.1" 200 5' > web.log; echo '2026-01-01T07:30:00Z WARN slow' > app.log
$ bquery -H --order-by time app.log web.log | cut -c1-24
web.log:10.0.0.9 - - [01
app.log:2026-01-01T07:30
EOF
}

@test "weeks start on Monday, and months and years are the calendar's in the zone" {
    transcript <<'EOF'
$ printf 't\n2024-12-29T23:30:00Z\n2024-12-31T23:30:00Z\n' > t.csv; bquery --select 'bucket(t, 1w) AS w, bucket(t, 3mo) AS q, bucket(t, 1y) AS y' t.csv
w,q,y
2024-12-23T00:00:00Z,2024-10-01T00:00:00Z,2024-01-01T00:00:00Z
2024-12-30T00:00:00Z,2024-10-01T00:00:00Z,2024-01-01T00:00:00Z
$ bquery --zone Europe/Paris --select 'bucket(t, 1w) AS w, bucket(t, 1mo) AS m, count' t.csv
w,m,count
2024-12-30T00:00:00+01:00,2024-12-01T00:00:00+01:00,1
2024-12-30T00:00:00+01:00,2025-01-01T00:00:00+01:00,1
EOF
}

@test "a file is described in one pass, with the paths that come late" {
    transcript <<'EOF'
$ printf 'n,town,on,none\n9,Bern,2025-02-14,\n10,Riga,NA,\n9.0,Bern,2025-01-03,\n' | bquery --describe
column,type,count,missing,distinct,min,max
n,number,3,0,2,9,10
town,text,3,0,2,Bern,Riga
on,time,2,1,2,2025-01-03,2025-02-14
none,text,0,3,0,,
$ { yes '{"u":{"id":8},"tags":["a",null]}' | head -n 50000; echo '{"late":2.5,"tags":[]}'; } > e.jsonl; bquery --describe -S1M e.jsonl
{"column":"u.id","type":"number","count":50000,"missing":1,"distinct":1,"min":8,"max":8}
{"column":"tags.*","type":"text","count":50000,"missing":50001,"distinct":1,"min":"a","max":"a"}
{"column":"late","type":"number","count":1,"missing":50000,"distinct":1,"min":2.5,"max":2.5}
$ xsort --list-columns e.jsonl
u.id
tags.*
EOF
}

@test "a folder is its files, whose names are columns, and a test on those opens no other" {
    transcript <<'EOF'
$ mkdir -p d/m=01 'd/m=02/at=a%2Fb' d/.hidden; printf 'v\n1\n2\n' | tee d/.hidden/x > d/m=01/a.csv; printf 'v\n4\n' | gzip > d/m=02/at=a%2Fb/a.csv.gz; ln -s .. d/m=01/up
$ mkidx -k v d && invidx -k v d && xsort -k v:r d && bquery --select '$file, m, at, sum(v)' d
v
4
2
1
file,m,at,sum_v
d/m=01/a.csv,01,,3
d/m=02/at=a%2Fb/a.csv.gz,02,a/b,4
$ printf '\37\213 no gzip' > d/m=01/a.csv; bquery -w 'm > 1 AND v = 4' d
v
4
$ mkdir -p e/v=9; printf 'v\n1\n' > e/v=9/a.csv; bquery -w 'v = 1' e
v
1
$ mkdir none; bquery -c none
bquery: none: this folder has no files
[2]
EOF
}

@test "an answer goes to a file, which is packed by its name and stays whole after a failure" {
    transcript <<'EOF'
$ printf 'k\n1\nx\n' > k.csv; bquery -w 'k = x' -o out.csv.gz k.csv; bquery --strict --select 'sum(k)' -o out.csv.gz k.csv; zcat out.csv.gz
bquery: k.csv:3: 'x' is not a number
k
x
$ bquery -m 1 -o k.csv k.csv; cat k.csv
k
1
EOF
}

@test "a full join keeps both sides, an as-of join finds the nearest key below, and a diff compares by type" {
    transcript <<'EOF'
$ printf 'id,Old name,v\n1,x,1.0\n2,y,2\n' > old.csv; printf 'v,id,w\n3,3,q\n1,1,p\n' > new.csv; bquery --join old.csv -k id --join-type full new.csv
id,Old name,v,new.v,w
1,x,1.0,1,p
2,y,2,,
3,,,3,q
$ bquery --diff old.csv -k id new.csv; bquery --diff old.csv -k id --select 'id, old."Old name"' -w 'change = removed' new.csv
change,v,id,w
added,3,3,q
removed,2,2,
id,old.Old name
2,y
$ echo 5,1,r >> new.csv; bquery --diff old.csv -k id new.csv >/dev/null
bquery: new.csv: several records have the key '1', so --diff cannot tell which to compare; a further -k may tell them apart
[2]
$ printf 'ip\n10.0.2.9\n10.0.3.1\n9.0.0.1\n' > a.csv; printf 'lo,hi,net\n10.0.0.0,10.0.0.255,lab\n10.0.2.0,10.0.2.255,shop\n' > n.csv; mkidx -k lo n.csv
$ bquery --join a.csv --on ip -k lo --join-type asof -w 'ip <= "hi"' --select 'ip, net' n.csv
ip,net
10.0.2.9,shop
$ printf '1,one\n2,two\n' > bare.csv; bquery --join old.csv --on id -k 1 --select 'id, bare.$2' bare.csv
id,bare.$2
1,one
2,two
EOF
}

@test "ANY tests one element at a time" {
    transcript <<'EOF'
$ echo '{"r":[{"k":"a","v":1,"in":[{"x":1}]},{"k":"b","v":9,"in":[{"x":2}]}],"n":[1,9]}' > s.jsonl
$ bquery --select 'ANY r (k = a AND v > 5) AS p, ANY r (k = b AND ANY "in" (x = 2) AND v > 5) AS q, ANY n (n > 2 AND n < 8) AS s, r.*.k = a AND r.*.v > 5 AS t' s.jsonl
{"p":false,"q":true,"s":false,"t":true}
EOF
}

@test "a separator at the end of each line is no column to compare or to describe" {
    printf 'id,n\n1,5\n2,6\n' >old.csv
    printf 'id,n,\n1,5,\n2,7,\n' >new.csv
    prints 'changed,2\n' bquery --diff old.csv -k id --omit-header --select 'change, id' new.csv
    same <(bquery --describe new.csv | cut -d, -f1) <(printf 'column\nid\nn\n')
}
