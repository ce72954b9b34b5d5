#!/usr/bin/env bats
# Logs as services write them, and the questions of an incident.

load ../helpers

@test "lines of many formats and envelopes are records of their own, scanned, indexed and sorted" {
    property mixed_logs 3
}

@test "--follow prints and counts each record once, through rotations of both kinds" {
    property following 2
}

@test "a stamped line in a second format is a record of its own" {
    transcript <<'END'
$ printf '{"ts":"2026-03-01T10:00:00Z","level":"info","msg":"ok"}\nE0301 10:00:02.000000 1 a.go:1] watch failed\n' > a.log; bquery -c -w 'level >= error' a.log
1
$ printf '2026-03-01 10:00:00 INFO up\n{"time":"2026-03-01T10:00:01Z","level":"error","msg":"x"}\n' > b.log; bquery -c -w 'level >= error' b.log
1
END
}

@test "a line whose stamp stands after plain words is a record" {
    transcript <<'END'
$ printf '77 node-2 disk.hw state.down 1700000000 gone\n78 node-3 task begin 1700000005 go\n79 node-2 disk.hw state.up 1700000009 back\n' > n.log; bquery --log --omit-header --select count n.log
3
END
}

@test "fields inside a container's or syslog's line are columns" {
    transcript <<'END'
$ printf '2026-03-01T10:00:00Z stdout F {"level":"error","rid":"r1"}\n2026-03-01T10:00:01Z stdout F rid=r1\n' > c.log; bquery -c -w 'rid = r1' c.log
2
$ printf '%s\n' '{"log":"{\"rid\":\"r1\"}\n","stream":"stdout","time":"2026-03-01T10:00:00Z"}' > d.log; bquery -c -w 'rid = r1' d.log
1
$ printf 'web-1  | {"level":"error","ts":1772359203.5,"msg":"x"}\n' > e.log; bquery --omit-header --select level e.log
ERROR
END
}

@test "a container's partial lines are one record" {
    transcript <<'END'
$ printf '2026-03-01T10:00:00Z stdout P {"rid":\n2026-03-01T10:00:00Z stdout F "r1"}\n' > p.log; bquery -c -w 'rid = r1' p.log
1
END
}

@test "parts are joined across lines of the other stream" {
    local all='level\trid\nERROR\tr1\nWARN\t\n'
    printf '2026-03-01T10:00:00Z %s\n' 'stdout P {"level":"error","rid":' 'stderr F WARN b' 'stdout F "r1"}' >p.log
    prints "$all" bquery --select level,rid p.log
    prints "$all" bquery --select level,rid <(head -c -1 p.log)
    gzip -k p.log && xz -k p.log
    prints "$all" bquery --select level,rid p.log.gz
    prints "$all" bquery --select level,rid p.log.xz
    mkdir runs
    for i in 1 2 3 4; do quietly xsort -k level --slice $i/4 --runs runs p.log; done
    xsort --part 1/1 --runs runs | same - <(xsort -k level p.log)
    xsort -k level p.log | cmp - <(sed -n 2p p.log && sed 2d p.log)
}

@test "parts are joined in what was added since an index was built" {
    seq -f '2026-03-01T10:00:00Z stdout F rid=a%g' 50000 >p.log
    mkidx -k rid p.log
    printf '2026-03-01T10:00:00Z %s\n' 'stdout P rid=r' 'stderr F b' 'stdout F 1' >>p.log
    [ "$(bquery -c -w 'rid = r1' p.log 2>/dev/null)" = 1 ]
    prints '' mkidx --update p.log
    prints '1\n' bquery --no-scan -c -w 'rid = r1' p.log
    printf '2026-03-01T10:00:00Z %s\n' 'stdout P rid=r' 'stderr F rid=c' 'stderr F rid=d' >>p.log
    mkidx --update p.log 2>/dev/null
    echo '2026-03-01T10:00:00Z stdout F 2' >>p.log
    bquery --omit-header --select rid -w 'rid >= b' p.log 2>/dev/null | same - <(printf '%s\n' r1 r2 c d)
}

@test "an index does not change how many records Docker's parts are" {
    printf '{"log":"%s","stream":"%s","time":"2026-03-01T10:00:00Z"}\n' "$(printf %016384d 0)" stdout 'b\n' stderr 'c\n' stdout >d.log
    for options in '' '-k time' --drop; do
        prints '2\n' bquery -c d.log
        prints '1\n' bquery -c -w 'stream = stdout' d.log
        prints '1\n' bquery -c -w 'log CONTAINS 0c' d.log
        # shellcheck disable=SC2086 # several words, or none
        mkidx $options d.log
    done
}

@test "a part that is never finished holds back no line of an endless pipe" {
    mkfifo in
    bquery -w 'level = ERROR' <in >out 2>/dev/null &
    exec 7>in
    printf '2026-03-01T10:00:00Z %s\n' 'stdout F INFO up' 'stdout P name?' 'stderr F ERROR b' >&7
    for _ in $(seq 300); do [ -s out ] || sleep 0.1; done
    grep -q 'stderr F ERROR b' out
    exec 7>&-
    wait $!
}

@test "--follow joins parts that cross, however they are written" {
    property following_parts 10
}

@test "--follow joins a rotation's parts, and repeats no line after one that came too late" {
    printf '2026-03-01T10:00:00Z %s\n' 'stdout P ERROR a' 'stderr F ERROR b' 'stdout F z' | gzip >p.log.1.gz
    printf '2026-03-01T10:00:00Z %s\n' 'stdout P ERROR c' 'stderr F ERROR d' >p.log
    timeout 60 bquery --follow -m 6 --select message --omit-header p.log.1.gz p.log >out 2>/dev/null &
    until (($(wc -l <out) == 4)); do sleep 0.1 && kill -0 $!; done
    printf '2026-03-01T10:00:09Z %s\n' 'stdout F e' 'stderr F ERROR f' >>p.log
    wait $!
    prints 'az\nb\nc\nd\ne\nf\n' sed 's/ERROR //' out
}

@test "a part that nothing finishes keeps what it has, and is pointed out" {
    printf '2026-03-01T10:00:00Z %s\n' 'stdout P {"level":"error","rid":' 'stderr F ERROR b' >p.log
    warns 'p.log:1: warning: the rest of this line does not follow it' bquery -c -w 'level = error' p.log
    [ "$(bquery -c -w 'level = error' p.log 2>/dev/null)" = 2 ]
    refuses 'p.log:1: the rest of this line does not follow it' bquery --strict -c -w 'level = error' p.log
}

@test "a level's number is read on its own scale" {
    transcript <<'END'
$ printf '{"created":1772359200.5,"levelno":40,"levelname":"ERROR","msg":"x"}\n' > p.log; bquery --log --omit-header --select level p.log
ERROR
$ printf '{"timeUnixNano":"1772359200000000000","severityNumber":5,"body":"x"}\n' > o.log; bquery --log --omit-header --select 'level, message' o.log | tr '\t' ' '
DEBUG x
$ printf '{"@t":"2025-01-01T00:00:00Z","@mt":"Error count is {N}"}\n' > s.log; bquery --log --omit-header --select level s.log
INFO
$ printf '{"reqId":"q","level":1,"time":"2026-03-01T10:00:00Z","app":"files","message":"saved"}\n' > n.log; bquery --log -c -w 'level >= error' n.log
0
[1]
END
}

@test "cloud and audit logs have a time" {
    transcript <<'END'
$ for k in eventTime requestReceivedTimestamp EdgeStartTimestamp; do echo "{\"$k\":\"2026-03-01T10:00:00Z\"}" > $k.log; done; bquery --log -c -w 'time >= 2026-01-01' *.log
3
END
}

@test "a load balancer's logs have columns" {
    transcript <<'END'
$ echo 'Mar  1 10:00:00 lb haproxy[7]: 192.0.2.1:4000 [01/Mar/2026:10:00:00.123] www app/s1 10/0/30/69/109 503 2750 - - ---- 1/1/1/1/0 0/0 "GET /a HTTP/1.1"' > h.log
$ echo 'https 2026-03-01T10:00:00.186641Z app/lb/50dc 192.0.2.1:2817 10.0.0.1:80 0.086 0.048 0.037 502 502 0 57 "GET https://h.example:443/a HTTP/1.1" "curl/8" - - arn "Root=1" "-" "-" 1 2026-03-01T10:00:00.000000Z "forward" "-" "-"' > l.log
$ bquery -c -w 'status >= 500 AND client = 192.0.2.1' h.log l.log
2
END
}

@test "a header's date counts, and a mail's does not" {
    transcript <<'END'
$ printf '#Date: 2026-03-01 10:00:00\n#Fields: time c-ip sc-status\n10:00:00 10.0.0.1 500\n' > w.log; bquery --log -c -w 'time >= 2026-03-01' w.log
1
$ printf '#fields\tts\tuid\tdate\n1735689600.0\tC1\tMon, 5 Oct 2009 11:36:07 +0530\n1735689601.0\tC2\t-\n' > z.log; bquery -c -w 'time >= 2025-01-01' z.log
2
END
}

@test "escapes are decoded, and a cut line keeps what it has" {
    transcript <<'END'
$ printf '%s\n' '192.0.2.1 - - [01/Mar/2026:10:00:00 +0000] "GET /caf\xC3\xA9 HTTP/1.1" 200 5 "-" "a \"b\""' '192.0.2.1 - - [01/Mar/2026:10:00:01 +0000] "GET / HTTP/1.1" 200 5 "-" "cut of' > a.log
$ bquery -c -w "path = '/café' AND agent = 'a \"b\"'" a.log; bquery -c -w 'agent ^= cut' a.log
1
1
END
}

@test "the hole that copytruncate leaves is no part of a record" {
    transcript <<'END'
$ { head -c 1000 /dev/zero; printf '2025-01-01T00:00:0%dZ ERROR x\n' 1 2 3; } > h.log; bquery -c -w 'level >= error' h.log
3
END
}

@test "slow queries are counted and totalled" {
    transcript <<'END'
$ printf '# Time: 161209 14:37:59\n# User@Host: a[a] @ h []\n# Query_time: 1.5  Lock_time: 0.0\nSELECT 1;\n# User@Host: a[a] @ h []\n# Query_time: 2.0  Lock_time: 0.0\nSELECT 2;\n' > m.log
$ bquery --log --omit-header --select 'count, sum(Query_time)' m.log | tr '\t' ' '
2 3.5
$ printf '2026-03-01 10:00:00.000 UTC [1] LOG:  duration: 1500.2 ms\n' > p.log; bquery -c -w 'duration > 1s' p.log
1
END
}

@test "a field is pulled out of the message, beside the log's own" {
    transcript <<'END'
$ printf 'Mar  1 10:00:0%s h sshd[1]: Failed password for u from 192.0.2.%s port 22\n' 1 7 2 7 3 8 > s.log
$ bquery --extract 'from (?<ip>\S+)' --omit-header --select 'ip, count' -w 'program = sshd' s.log | tr '\t' ' '
192.0.2.7 2
192.0.2.8 1
END
}

@test "one request through several services, in the order of time" {
    transcript <<'END'
$ echo '2026-03-01 10:00:02 ERROR rid=r7 b' > a.log; echo '{"ts":1772359199,"msg":"z","rid":"r7"}' > b.log; bquery -H -w 'rid = r7' --order-by time a.log b.log | cut -c1
b
a
$ bquery --omit-header --select time a.log b.log
2026-03-01T10:00:02Z
2026-03-01T09:59:59Z
END
}

@test "messages fall into kinds" {
    transcript <<'END'
$ printf '2026-03-01T10:00:00Z WARN %s\n' 'user 17 from 10.0.0.1 took 30ms' 'user 9 from 10.0.0.22 took 2s' 'disk full' > t.log
$ bquery --omit-header --select 'count, template(message)' --order-by 'count desc' t.log | tr '\t' '|'
2|user * from * took *
1|disk full
END
}

@test "a histogram shows the quiet minutes too" {
    transcript <<'END'
$ printf '2026-03-01T10:0%s:00Z ERROR x\n' 0 0 2 > e.log; bquery --omit-header --select 'bucket(time, 1m), count' --output-format bars e.log | awk '{ print $2, (NF > 2) }' | paste -s -d ' '
2 1 0 0 1 1
END
}

@test "a frame that comes late is still printed" {
    transcript <<'END'
$ { printf '2026-03-01 10:00:00 ERROR x\n'; sleep 1; printf '\tat late\n'; } | bquery -w 'level >= error' | wc -l
2
END
}

@test "a healthy rotation says nothing" {
    transcript <<'END'
$ echo '2026-03-01T10:00:00Z INFO x' > a.log; mkidx --kind sparse -k time a.log; for d in 2 3; do cp a.log a.log.1; : > a.log; echo "2026-03-0${d}T10:00:00Z INFO y" >> a.log; mkidx --update a.log*; done
END
}

@test "balancers, buckets and databases have the columns that their manuals give" {
    transcript <<'END'
$ echo '[::1]:40 [01/Mar/2026:10:00:00.123] www app/s1 1/2/3/4/15 200 9 - - ---- 1/1/1/1/2 0/0 "GET https://h/a HTTP/2.0"' >h.log
$ echo '10.0.0.1:41 [01/Mar/2026:10:00:01.000] db pg/s2 0/1/5007 212 -- 0/0/0/0/3 0/0' >>h.log
$ bquery --output-format csv --select 'client, server, request_ms, queue_ms, connect_ms, response_ms, total_ms, status, bytes, retries, path' h.log
client,server,request_ms,queue_ms,connect_ms,response_ms,total_ms,status,bytes,retries,path
::1,s1,1,2,3,4,15,200,9,2,/a
10.0.0.1,s2,,0,1,,5007,,212,3,
$ echo 'h2 2026-03-01T10:00:00.186641Z app/l/5 192.0.2.1:28 10.0.0.1:80 0.1 -1 0.3 502 - 34 57 "GET https://h.example:443/a?b HTTP/2.0" "c/8" C TLSv1.2 arn "Root=1"' >l.log
$ bquery --output-format csv --select 'client, target, target_processing_time, status, target_status, bytes, vhost, path, agent, trace_id' l.log
client,target,target_processing_time,status,target_status,bytes,vhost,path,agent,trace_id
192.0.2.1,10.0.0.1:80,,502,,57,h.example,/a?b,c/8,Root=1
$ echo '7a b [06/Feb/2019:00:00:38 +0000] 192.0.2.3 - 3E5 REST.PUT.OBJECT k "PUT /b/k HTTP/1.1" 403 AccessDenied 243 - 7 - "-" "c/8" -' >s.log
$ bquery --output-format csv --select 'bucket, client, user, operation, key, method, status, error_code, bytes, total_ms, agent' s.log
bucket,client,user,operation,key,method,status,error_code,bytes,total_ms,agent
b,192.0.2.3,,REST.PUT.OBJECT,k,PUT,403,AccessDenied,243,7,c/8
$ printf 'mysqld, Version: 8.0 (GPL). started with:\nTcp port: 3306\n# Time: 2026-03-01T10:00:00Z\n# User@Host: bob[bob] @ db [10.0.0.2]\n# Query_time: 1.5  Lock_time: 0.1 Rows_sent: 3\nSET timestamp=1;\nSELECT 1;\n' >m.log
$ bquery --output-format csv --select 'time, user, client, Lock_time, Rows_sent, message' m.log
time,user,client,Lock_time,Rows_sent,message
2026-03-01T10:00:00Z,bob,10.0.0.2,0.1,3,SELECT 1;
END
}

@test "a line of JSON that is cut off keeps what it has" {
    transcript <<'END'
$ printf '{"ts":1772359200,"level":"error","msg":"%s\n' 'cut in te' 'a","n":12' 'b","o":{"n":1}' 'c\u00' 'd","l' >a.log; echo '{"ts":1772359200,"msg":""}' >>a.log
$ bquery --output-format csv --select 'message, n, o.n' -w 'level = error' a.log 2>/dev/null
message,n,o.n
cut in te,,
a,,
b,,1
c,,
d,,
END
}

@test "a log with few stamps is pointed out, and one whose date changes is refused" {
    for i in $(seq 20); do printf '2026-03-01 10:00:00 INFO a\nday 60 hour %s ERROR b\nday 60 hour 2 ERROR c\n' "$i"; done >a.log
    warns 'most lines have no time stamp of a known form' bquery -c -w 'level = info' a.log
    printf '#Date: 2026-03-0%s 10:00:00\n#Fields: time c-ip\n10:00:00 10.0.0.1\n' 1 1 2 >w.log
    refuses 'w.log:7: the log goes on with other fields or on another date' bquery --log -c -w 'time > 2020-01-01' w.log
}

@test "an extracted column has a type, and no index answers for it" {
    transcript <<'END'
$ printf '2026-03-01T10:00:00Z INFO ms=1 took %sms\n' 9 100 20 >a.log; mkidx --log -k ms:n a.log
$ bquery --extract 'took (?<ms>\d+)' --omit-header --select ms -w 'ms > 5' --order-by ms a.log
9
20
100
END
    refuses 'needs a named group' bquery --extract 'took (\d+)' -c a.log
    refuses "cannot replace the log's own level" bquery --extract '(?<level>.)' -c a.log
}

@test "bars are to scale, and are for numbers" {
    printf '2026-0%s-01T10:00:00Z ERROR x\n' 1 1 1 1 4 >a.log
    transcript <<'END'
$ bquery --select 'bucket(time, 1mo), count' --output-format bars a.log
time                  count
2026-01-01T00:00:00Z      4  ########################################
2026-02-01T00:00:00Z      0
2026-03-01T00:00:00Z      0
2026-04-01T00:00:00Z      1  ##########
END
    refuses "'ERROR' there is no number" bquery --select 'count, level' --output-format bars a.log
    refuses 'more than 100000 bars' bquery --select 'bucket(time, 1s), count' --output-format bars a.log
}

@test "--follow stops at a limit, reads rotations once, and refuses what could never end" {
    echo '2026-03-01T10:00:00Z ERROR a' | gzip >a.log.2.gz
    echo '2026-03-01T10:00:01Z ERROR b' >a.log.1
    echo '2026-03-01T10:00:02Z ERROR c' >a.log
    timeout 60 bquery --follow -m 4 --select message --omit-header a.log.2.gz a.log.1 a.log >out &
    until (($(wc -l <out) == 3)); do sleep 0.1 && kill -0 $!; done
    mv a.log a.log.1
    sleep 0.3
    echo '2026-03-01T10:00:03Z ERROR d' >a.log
    wait $!
    prints 'a\nb\nc\nd\n' cat out
    refuses 'must be by bucket' bquery --follow --select 'level, count' a.log
    refuses 'not with a lookup' bquery --follow -c a.log
}

@test "a late frame from a pipe is printed once, and only with its record" {
    transcript <<'END'
$ { echo '2026-03-01 10:00:00 ERROR x'; sleep 1; echo '2026-03-01 10:00:01 INFO y'; sleep 1; printf '\tat z\n2026-03-01 10:00:02 ERROR w\n'; } | bquery -n -w 'level = error OR message CONTAINS z'
1:2026-03-01 10:00:00 ERROR x
2:2026-03-01 10:00:01 INFO y
	at z
4:2026-03-01 10:00:02 ERROR w
END
}

@test "an update after logrotate's nocreate says nothing" {
    transcript <<'END'
$ echo '2026-03-01T10:00:00Z INFO x' >a.log; mkidx a.log; mv a.log a.log.1; mkidx --update a.log*
$ echo '2026-03-02T10:00:00Z INFO y' >a.log; mkidx --update a.log*; bquery --no-scan -c -g ' INFO ' a.log*
2
$ mv a.log.1 a.log.2; mv a.log a.log.1; gzip a.log.2; mkidx --update .; echo '2026-03-03T10:00:00Z INFO z' >a.log; mkidx --update .; bquery --no-scan -c -g ' INFO ' .
3
END
}

@test "a bucket keeps the records of a file that is emptied without a copy" {
    printf '2026-03-01T10:0%s:10Z ERROR a\n' 0 1 1 >a.log
    timeout 60 bquery --follow --omit-header --select 'bucket(time, 1m), count' a.log >out &
    until [[ -s out ]]; do sleep 0.1 && kill -0 $!; done
    printf '2026-03-01T10:0%s:10Z ERROR b\n' 1 5 >a.log
    until (($(wc -l <out) == 2)); do sleep 0.1 && kill -0 $!; done
    kill $!
    prints '2026-03-01T10:00:00Z\t1\n2026-03-01T10:01:00Z\t3\n' cat out
}

@test "a stated level comes before a word in the message" {
    printf '2026-01-01T10:00:00.123456789Z %s\n' '{"level":"info","msg":"got ERROR","rid":"r1"}' 'level=info msg="got ERROR" rid=r1' '| SUCCESS | got ERROR rid=r1' >k.log
    echo '{"instant":{"epochSecond":1767261600},"level":"INFO+2","msg":"got ERROR","rid":"r1"}' >>k.log
    echo '{"timeUnixNano":"0","observedTimeUnixNano":"1767261600000000000","severityNumber":9,"rid":"r1"}' >>k.log
    prints '5\n' bquery -c -w 'level = info AND rid = r1 AND time = 2026-01-01' k.log
}

@test "a log has the same records whatever is asked of it" {
    transcript <<'END'
$ printf '{"level":"error","ts":1767261601,"msg":"boom"}\npanic: nil\n\tmain.go:1\n' >g.log; bquery -c g.log
1
$ printf 'web-1  | %s\n' '2026-01-01 10:00:00 ERROR hi' 'Traceback (most recent call last):' '  File "a.py"' 'ValueError: x' ready >t.log; bquery -c t.log
2
$ printf '2026-01-01 10:00:00 INFO %s\n' $(seq 200) >s.log; echo '2026-01-01 10:00:01 ERROR status=500' >>s.log; bquery -c -w status=500 s.log
1
$ printf '2026-01-01 10:00:02 UTC [12] LOG:  duration: %s: SELECT 1\n' '1200.5 ms  execute <unnamed>' '5.0 ms  statement' >p.log; bquery --omit-header --select 'max(duration)' p.log
1200.5 ms
END
}

@test "a message is found however its envelope or its format spells it" {
    transcript <<'END'
$ for m in '[27,91,109,100,105,115,107,102,117,108,108]' '"fine"' '[1,"a"]'; do echo "{\"__REALTIME_TIMESTAMP\":\"1772359200000000\",\"MESSAGE\":$m}"; done >j.log
$ echo '10.0.0.1:40 [01/Mar/2026:10:00:00.123] w a/s 1/2/3/4/15 200 9 - - ---- 1/1/1/1/2 0/0 "GET /caf#C3#A9#22s#41 HTTP/1.1"' >h.log
$ for _ in scanned indexed; do bquery -c -w 'message CONTAINS diskfull' j.log; bquery --omit-header --select path -w "path CONTAINS '/café'" h.log; mkidx j.log h.log; done
1
/café"s#41
1
/café"s#41
$ printf 'web-1  | %s\n' '2026-01-01 10:00:00 ERROR hi' 'Caused by: x' '  at y' >t.log; bquery --omit-header --select message t.log
hi\nCaused by: x\n  at y
END
}

@test "--follow goes on with a replica's log, and with a rotation that is still written" {
    for name in web web-1 web.1; do echo "2026-03-01T10:00:00Z INFO old" >$name; done
    timeout 60 bquery --follow -m 5 --select message --omit-header web web-1 web.1 >out &
    until (($(wc -l <out) == 3)); do sleep 0.1 && kill -0 $!; done
    echo '2026-03-01T10:00:01Z INFO late' >>web.1
    rm web-1
    sleep 0.3
    echo '2026-03-01T10:00:02Z INFO new' >web-1
    wait $!
    prints 'late\nnew\nold\nold\nold\n' sort out
}

@test "a batch of records is refused as a log, and read as JSON" {
    echo '{"Records":[{"eventTime":"2026-03-01T10:00:00Z","eventName":"Get"}]}' >c.json
    echo '{ "resourceLogs":[{"scopeLogs":[{"logRecords":[{"severityNumber":17}]}]}]}' >o.json
    refuses "c.json:1: this is a batch of records, not one to a line; jq -c '.Records" bquery --select time c.json
    refuses "jq -c '.resourceLogs" bquery --log -c -w 'level >= error' o.json
    prints '1\n' bquery -c -w 'Records.*.eventName = Get' c.json
}

@test "seconds with an exponent are a time, and a month has no digit before its name" {
    transcript <<'END'
$ printf '%s\tINFO\tup\n' 1.7723592001234567e+09 1.77236e+09 >z.log; echo '{"ts":1.7723592015e+09,"level":"warn","msg":"x"}' >>z.log
$ bquery --output-format csv --omit-header --select 'time, level' z.log
2026-03-01T10:00:00.1234567Z,INFO
2026-03-01T10:13:20Z,INFO
2026-03-01T10:00:01.5Z,WARN
$ printf 't\n4Dec-2025\nDec-2025\n' | bquery --csv -w 't:time = 2025-12-01' 2>/dev/null
t
Dec-2025
END
}

@test "both tools select a time in one spelling" {
    echo '2026-03-01 10:00:02,5 +0100 ERROR b' >a.log
    echo '{"ts":1772359199,"msg":"z"}' >b.log
    prints 'time\n2026-03-01T09:00:02.5Z\n2026-03-01T09:59:59Z\n' xsort -k time --select time a.log b.log
    prints 'time\n2026-03-01T09:00:02.5Z\n2026-03-01T09:59:59Z\n' bquery --select time a.log b.log
    prints 'time\n1772359199\n' xsort --log -k time --select time:text b.log
}

@test "a column that only some logs of a folder have needs no option, and no warning" {
    mkdir logs
    echo '::1 - - [01/Mar/2026:10:00:00 +0000] "GET / HTTP/1.1" 200 5' >logs/a.log
    echo '2026-03-01T10:00:00Z ERROR hi rid=r1' >logs/b.log
    prints '1\n' quietly bquery -c -w 'rid = r1 AND level = error' logs
    warns "in any of the files, none of the records that were read has a column 'rdi'" bquery -c -w 'rid = r1 OR rdi = r1' logs
    warns 'the pattern of --extract finds none' bquery --extract 'ms=(?<d>.)' --select d logs/b.log
}

@test "logs that are merged into one keep their levels" {
    printf '2027-01-01 09:00:0%s,100 INFO a\n' 0 0 5 6 >p.log
    echo '2027-01-01T09:00:01.1Z stdout F {"level":"error","msg":"boom"}' >k.log
    echo 'ERRO[2027-01-01T09:00:02Z] bang' >l.log
    xsort --zone UTC -k time p.log k.log l.log >m.log
    prints 'message\nboom\nbang\n' bquery --select message -w 'level = error' m.log
    prints '2\n' bquery -c -w 'level = error' m.log
    printf '#Fields: date time status\n2027-01-01 09:00:00 200\n2027-01-01 09:00:01,250 ERROR boom\n' >w.log
    prints '1\n' bquery --log -c -w 'level = error' w.log
}

@test "the first line of a block is a column as the others are" {
    printf '\nStart-Date: 2025-06-24  14:36:25\nCommandline: apt\nEnd-Date: 2025-06-24  14:36:30\n' >h.log
    prints '5\n' bquery --omit-header --select '"End-Date" - "Start-Date"' h.log
    bquery --describe h.log | grep -q ^time
}

@test "a thread that is named like a level yields to the level, and a method is none" {
    printf '2026-03-01 10:00:00 %s\n' '[trace] ERROR boom' '[alert] INFO sent' '[warn] DEBUG is on' '[trace] entered' \
        '"TRACE /a HTTP/1.1" 405' >a.log
    prints 'ERROR\tboom\nINFO\tsent\nWARN\tDEBUG is on\nTRACE\tentered\n\t"TRACE /a HTTP/1.1" 405\n' \
        bquery --omit-header --select level,message a.log
}

@test "an error without a stamp raises the level of the record above it" {
    printf '2026-03-01 10:00:0%b\n' '0 INFO a\nERROR:    Exception in ASGI application' '1 INFO b\nWARNING:root:slow' \
        '2 INFO c\npanic: nil map\n\ngoroutine 1 [running]:' '3 DEBUG d\nINFO:     GET /' '4 ERROR e\nWARNING:root:slow' \
        '5 INFO f\nERRORS: none' >a.log
    prints 'ERROR\nWARN\nFATAL\nDEBUG\nERROR\nINFO\n' bquery --omit-header --select level a.log
    prints '3\n' bquery -c -w 'level >= error' a.log
    mkidx a.log
    prints '1\n' bquery -c -w 'level = fatal' a.log
}

@test "a log without stamps has levels and messages" {
    printf '%s\n' 'INFO:     Started' 'ERROR:    Exception' 'Traceback (most recent call last):' 'WARNING:my-app:slow' >a.log
    prints 'ERROR:    Exception\nTraceback (most recent call last):\n' bquery -w 'level = error' a.log
    prints 'my-app\tslow\n' bquery --omit-header --select logger,message -w 'level = warn' a.log
    prints '' mkidx a.log
    printf '%s\n' '9:00AM INF up' '1:05PM ERR down' >z.log
    prints '1:05PM ERR down\n' bquery -w 'level = error' z.log
    prints '1:05PM ERR down\n9:00AM INF up\n' xsort -r -k time z.log
}

@test "Envoy's and Istio's lines have the columns of an access log" {
    printf '[2026-03-01T10:00:00.310Z] "POST /pay HTTP/2" 503 UF%s 154 91 226 - "10.0.0.1,10.0.0.9" "curl" "c-2" "shop" "10.0.2.1:80"\n' \
        '' ' "-" "-"' ' upstream_reset - "TLS error: 1"' >e.log
    prints '3\t/pay\t503\tUF\t91\t226\t10.0.0.1\tc-2\tshop\n' \
        bquery --omit-header --select 'count, path, status, flags, bytes, total_ms, client, request_id, vhost' e.log
}
