#!/usr/bin/env bats
# Logs are read without a pattern of the user's, and a field is never taken for its neighbour.
# shellcheck disable=SC2016 # $0 and $1 are columns
# shellcheck disable=SC2154 # `run` sets stderr

load ../helpers

# has OPTION RECORD COLUMN=VALUE...
has() {
    printf '%b\n' "$2" >one
    for pair in "${@:3}"; do
        prints "1\t${pair#*=}\n" invidx "$1" --values "${pair%%=*}" one
    done
}

@test "@combined finds the client behind a virtual host and before proxies" {
    rest='[03/Feb/2024:10:00:00 +0100] "GET / HTTP/1.1" 200 5 "-" "x"'
    for start in 192.0.2.9 'h.example:80 192.0.2.9' '10.0.0.1:80 192.0.2.9' '192.0.2.9, 10.0.0.1, ::1' 192.0.2.9,unknown \
        '192.0.2.9 10.0.0.1' '- 192.0.2.9' 'h.example 192.0.2.9, 10.0.0.1' 'Mar  1 10:00:00 web nginx: 192.0.2.9'; do
        for user in - bob 'Bob Smith'; do
            has --pattern=@combined "$start - $user $rest" client=192.0.2.9 ident=- "user=$user" 9=200
        done
    done
    has --pattern=@combined "pc.example who bob $rest" client=pc.example ident=who user=bob
    has --pattern=@combined "h.example pc.example - - $rest" client=pc.example
    warns 'does not match' xsort --pattern @combined -k client <<<"192.0.2.9 - - extra $rest"
    refuses 'only @combined and @syslog' xsort --pattern @nginx -k 4 </dev/null
}

@test "@syslog finds the program with blanks, without a host, and behind a year or a facility" {
    has --pattern=@syslog 'Mar  1 10:00:00 h My App[12]: x: y' 'program=My App' pid=12 'message=x: y'
    has --pattern=@syslog 'Mar  1 10:00:00 h launchd[1] (a.b[7]): x' program=launchd pid=1 message=x
    has --pattern=@syslog 'Mar  1 10:00:00 sshd[3]: x y[4]: z' host= program=sshd 'message=x y[4]: z'
    has --pattern=@syslog 'Mar  1 10:00:00 2025 h app: x' host=h time:time=2025-03-01T10:00:00Z
    has --pattern=@syslog '2025-03-01 10:00:00 h daemon.err app[1]: x' host=h program=app time:time=2025-03-01T10:00:00Z
    has --pattern=@syslog 'Mar  1 10:00:00 h last message repeated: 3' program= 'message=last message repeated: 3'
}

@test "levels are ordered by severity, in any of their spellings" {
    printf '%s\n' l crit Warning audit 30 err 7 '' trace E notice >in.csv
    warns "1 value of l:level did not parse as a level, such as 'audit'" xsort -k l:level in.csv
    [[ ${lines[*]} == 'l trace 7 30 notice Warning err E crit audit' ]]
    for _ in scan index; do
        prints '4\n' bquery -c -w 'l:level >= warn' in.csv
        prints '2\n' bquery -c -w 'l:level = SEVERE' in.csv
        invidx --values l:level in.csv | cut -f2 | xargs | same - <(echo TRACE DEBUG INFO NOTICE WARN ERROR FATAL audit)
        invidx -k l:level in.csv
    done
    refuses "'loud' is not a level" bquery -w 'l > loud' in.csv
}

@test "xsort -H puts the file's name first, and leaves it out of the order" {
    seq 1 2 40000 >b
    seq 0 4 40000 >a
    seq 3 >>a
    for options in '' -r -n -nr '-n -S64K' '-su -k1.2'; do
        read -ra words <<<"$options"
        xsort -H "${words[@]}" b a >got
        cut -d: -f2 got | same - <(sort "${words[@]}" b a)
        run -1 grep -vxFf <(grep '' a b) got
    done
    xsort -H -sn b a | same - <(grep '' b a | sort -st: -k2n)
    xsort -H -m -sn b <(echo 2) | sed -n '1p;3p' | same - <(printf 'b:1\nb:3\n')
    printf '# title\nk,v\n2,x\n1,y\n' >in.csv
    prints 'in.csv:k,v\nin.csv:1,y\nin.csv:2,x\n' xsort -H -k k in.csv
    refuses '-H does not go with' xsort -Hc a
}

@test "each log format gives back what its writer put in, scanned, indexed, sorted and merged" {
    property logs 6
}

@test "each format has columns of its own, and any pair or later line is one" {
    has --log '10.0.0.1 - bob [01/Mar/2025:11:00:01 +0100] "GET /error HTTP/1.1" 404 9' client=10.0.0.1 status=404 level= 3=bob
    has --log 'h.example:80 192.0.2.9, 10.0.0.1 - - [01/Mar/2025:11:00:01 +0100] "-" 400 0' vhost=h.example:80 client=192.0.2.9
    has --log 'Mar  1 10:00:00 h sshd[7]: failed rhost=10.0.0.1' host=h program=sshd pid=7 rhost=10.0.0.1
    has --log '<34>1 2003-10-11T22:14:15Z h su - ID47 - x' program=su pid= msgid=ID47 level=FATAL
    has --log 'ts=2025-03-01T10:00:00Z level=warn msg="a \\"b\\" dur=1" dur=15' 'message=a "b" dur=1' dur=15
    has --log 'E0301 10:00:00.123456    17 sync.go:41] failed' file=sync.go line=41 thread=17
    has --log '2025-03-01T10:00:00.000000001Z stderr F oops' stream=stderr message=oops time=2025-03-01T10:00:00.000000001Z
    has --log '03-17 16:13:38.811 E/Window( 1702): drawn' tag=Window pid=1702 level=ERROR
    has --log '1:M 01 Mar 2025 10:00:00.123 # x' role=M level=WARN
    has --log '#Version: 1.0\n#Fields: date time c-ip sc-status\n2025-03-01 10:00:00 - 404' sc-status=404 c-ip=
    has --log '#separator \\x09\n#fields\tts\tip\n#types\ttime\taddr\n1740823200.5\t10.0.0.1\n#close\tx' ip=10.0.0.1
    has --log '{"t":{"$date":"2025-03-01T10:00:00Z"},"s":"D2","a":{"b":[5]}}' time=2025-03-01T10:00:00Z level=DEBUG a.b.0=5
    has --log 'Mar 01, 2025 10:00:00 PM a.B run\nSEVERE: boom\nUser: ann' level=ERROR User=ann time=2025-03-01T22:00:00Z
    has --log '10:00:00.123 [main] DEBUG a.b - x' level=DEBUG time=2000-01-01T10:00:00.123Z
}

@test "a word in a message is not taken for its level" {
    for message in 'no error here' 'GET /ERROR/x 200' 'read the file and found ERROR' 'error.log was opened' 'errors=0 fail fast'; do
        has --log "2025-03-01 10:00:00 $message" level= "message=$message"
    done
    for message in 'payment 77 declined (ERROR)' "[1] STATEMENT:  INSERT INTO t VALUES ('FATAL')" 'sudo: bob : grep ERROR x' \
        '[1] DETAIL:  Key (a)=(ERROR) exists'; do
        has --log "2025-03-01 10:00:00 $message" level= "message=$message"
    done
    has --log '2025-03-01 10:00:00 INFO ERROR count is 0' level=INFO
    has --log '2025-03-01 10:00:00 [ALERT-sender-1] INFO x' level=INFO message=x
    has --log '2025-03-01 10:00:00 payment 79 ERROR timeout' level=ERROR 'message=payment 79 ERROR timeout'
    has --log '2025-03-01 10:00:00 UTC [1] app@db ERROR:  duplicate key' level=ERROR 'message=duplicate key'
    has --log '[2025-03-01 10:00:01,000: ERROR/Worker-1] x' level=ERROR
    has --log '2025-03-01 10:00:00 app: ERROR x' level=ERROR
    has --log '2025-03-01 10:00:00 LOG [App] up' level=INFO
}

@test "a line may end at its stamp or its level" {
    for end in '' ' ' ' INFO' ' INFO ' ' INFO:\r' ' - ' ' \x1b['; do
        has --log "2025-03-01 10:00:00$end" time=2025-03-01T10:00:00Z
        invidx --log -k level --words message one
        rm -r one.idx
    done
    has --log '2025-03-01 10:00:00 INFO' message=
}

@test "a pair in a sentence is found without the punctuation around it" {
    for message in 'id=5, ok' '[id=5] ok' 'done (a=1, id=5).' 'a=1,id=5;b=2' 'uid=4 id="5"'; do
        has --log "2025-03-01 10:00:00 INFO $message" id=5
    done
    has --log '2025-03-01 10:00:00 INFO (call=f(x) ids=1,2 url=/a?b=c)' 'call=f(x)' ids=1,2 'url=/a?b=c'
    has --log 'date=2025-12-31 time=13:00:00 ids=1,' time=2025-12-31T13:00:00Z ids=1,
}

@test "a stamp is found far into a line, but a date in a trace or a sentence starts no record" {
    long=$(printf 'a/%.0s' {1..60})
    printf '%s\n' 'INFO  [main] 2025-03-01 10:00:00,000 A.java:1 - start' "ERROR [$long] 2025-03-01 10:00:01,000 A.java:1 - failed" \
        'x.BadException: 2024-01-01 10:00:00' 'Caused by: x.Y: expired 2024-01-01 10:00:00' \
        "select 1 from t where a > '2024-01-01 10:00:00'" >in
    quietly bquery -w 'level >= error' in | same - <(sed 1d in)
    printf 'Started GET "/%s" for ::1 at 2025-03-01 11:00:00 +0100\nCompleted 500\n' "$long$long$long" '' >in
    prints '2\n' quietly bquery -c -w "time = 2025-03-01T10:00:00Z AND client = '::1' AND message HAS 500" in
    has --log 'Backup failed at 2025-03-01 10:00:00' time=2025-03-01T10:00:00Z 'message=Backup failed at 2025-03-01 10:00:00'
}

@test "a zone in a log's stamp counts before --zone" {
    printf '2025-07-01 %s INFO x\n' '10:00:00 UTC' '10:00:00 EDT' '10:00:00 -03' 10:00:00Z 10:00:00 '10:00:00 pm' '10:00:00 GMT+2' >in
    invidx --zone Asia/Tokyo --values time in | cut -c1,13-16 | xargs | same - <(echo 1T01: 1T08: 2T10: 2T13: 1T14:)
    refuses "'2025-07-01 10:00:00 IST' is not understood" xsort -k time <<<'2025-07-01 10:00:00 IST INFO x'
}

@test "a file is a log by itself only where it is no table with such a column" {
    printf '2025-03-01 10:00:01,120 ERROR [db] boom\njava.lang.NullPointerException\n2025-03-01 10:00:00,004 INFO up\n' >app.log
    prints '1\n' quietly bquery -c -w 'level = error AND message HAS NullPointerException' app.log
    xsort -k time app.log | same - <(sed -n 3p app.log && sed 2q app.log)
    mkidx -k 1 app.log
    prints '1\n' quietly bquery -c -w "level LIKE 'err%' AND time ^= '2025-03-01 10'" app.log
    printf 'at,level\n2025-03-01 10:00:00,error\n' >table
    prints '0\n' quietly bquery -c -w 'level = ERROR' table
    prints '1\n' quietly bquery -c -w 'level >= warn' table
    refuses "no column 'time'" bquery -w 'level = error AND time > 2025-01-01' table
    printf '%s\n' '{"ts":"2025-03-01T10:00:00Z","level":"warning","msg":"x"}' '  {  "id":3}' '{}' >api.jsonl
    prints '1\n' quietly bquery -c -w 'level = WARN' api.jsonl
    prints '1\n' quietly bquery -c -w 'level = WARN AND time > 2025-01-01' api.jsonl
    mkidx -k id api.jsonl
    prints '3\n' quietly bquery -c -w 'NOT message = y' api.jsonl
    prints '1\n' quietly bquery -c -w 'message = x' api.jsonl
    xsort -k time app.log api.jsonl | grep -c . | grep -x 6
    printf '%s\n' '{"date":"2025-03-01","s":"e"}' >game.jsonl
    printf '%s\n' '{"level":7}' '{"level":2}' >scores.jsonl
    prints '{"level":7}\n' bquery -w 'level > 5 OR time > 2025-01-01' game.jsonl scores.jsonl
    prints '{"level":7}\n' bquery -w 'level > 5' app.log scores.jsonl
    echo '10.0.0.1 - - [01/Mar/2025:11:00:01 +0100] "GET / HTTP/1.1" 404 9' >access
    prints '1\n' quietly bquery -c -w 'status = 404' access
    refuses "no column 'stauts'" bquery -w 'stauts = 404' access
    warns 'own columns are time, level, message, *status' bquery --log -w 'stauts = 404' access
    echo '{"time":1740823200,"msg":"x"}' >pino
    prints '1\t2025-03-01T10:00:00Z\n' quietly invidx --values time pino
    printf '#separator \\x09\n#fields\tts\tuid\n#types\ttime\tstring\n1740823200.5\tCabc\n' >zeek
    prints '1\t2025-03-01T10:00:00.5Z\n' quietly invidx --values time zeek
    prints '1\tCabc\n' quietly invidx --values uid zeek
    warns 'are for keys that are times' xsort --zone Asia/Tokyo -k time <<<time
}

@test "a file that fits no log format says so, and lines above the first stamp are pointed out" {
    seq 200 | sed 's/^/line /' >in
    refuses 'in:1: no log format fits*--pattern' xsort --log -k time in
    refuses 'if it is a log, --log' xsort -k time in
    refuses 'no log format*only w3c' xsort --log=nginx in
    refuses '#Fields:' xsort --log=w3c in
    refuses 'one JSON array' xsort --log -k time <<<'[{"ts":1}]'
    refuses '--header has no meaning with --log' xsort --log --header in
    refuses '-t has no meaning with --log' xsort --log -t, in
    echo '2025-03-01 10:00:00 x' >>in
    warns "in:1: *format does not match this record (1 in all)" bquery --log -c -w 'time > 2025-01-01' in
    refuses 'in:1: *does not match' bquery --log --strict -w 'time > 2025-01-01' in
    prints '2025-03-01 10:00:00 x\n' xsort --log --skip-bad -k time in
    printf '#Fields: a b\n1 2\n#Fields: a b\n3 4\n#Fields: b a\n5 6\n' >in
    refuses 'in:5: the log goes on with other fields' bquery -w 'a = 5' in
}

@test "a log's two-digit year is read in the way that fits the file" {
    printf '25/03/12 23:59:00 a\n25/03/13 00:01:00 b\n' >first
    printf '12/03/25 23:59:00 a\n13/03/25 00:01:00 b\n' >last
    touch -d 2025-03-14 first last
    prints '2\t2025-03-12T23:59:00Z\n2\t2025-03-13T00:01:00Z\n' quietly invidx --values time first last
    xsort -k time first last | grep -o '.$' | xargs | same - <(echo a a b b)
    printf '03/12/2025 23:59:30 x\n03/13/2025 00:00:00 y\n' >us
    xsort -k time last us | grep -o '.$' | xargs | same - <(echo a x y b)
    quietly xsort -k time us first
    mkidx -k time first
    touch first
    prints '2\n' quietly bquery -c -w 'time >= 2025-03-13' first last
    echo '17/06/09 20:10:40 a' >old
    warns 'taken to come first*--date-order' invidx --values time old
    prints '1\t2009-06-17T20:10:40Z\n' quietly invidx --date-order dmy --values time old
}

@test "indexes of a log follow it through rotation, and say its format" {
    { date -u -d '3 hours ago' '+%b %e %T h a: error: timeout old' && date -u '+%b %e %T h a: error: timeout new'; } >app.log
    mkidx --kind sparse -k time app.log*
    mkidx --info app.log | grep -x 'log: syslog'
    mv app.log app.log.1
    touch app.log
    mkidx --update app.log*
    for _ in unindexed indexed; do
        printf 'starting\n' >>app.log
        mkidx --update app.log*
    done
    date -u '+%b %e %T h a: error: timeout newest' >>app.log
    bquery -w 'time >= now-1h AND level = ERROR AND $0 CONTAINS timeout' app.log* | grep -o '[a-z]*$' | xargs |
        same - <(echo newest new)
}

@test "a format that was found from a log's first line gives way to what later lines show" {
    echo '2025-03-01 10:00:00 INFO starting' >in
    mkidx -k time in
    printf '{"ts":"2025-03-01T10:00:0%dZ","level":"error","msg":"x"}\n' 1 2 3 >>in
    warns 'another format' bquery -c --from 2025-03-01T10:00:01 in
    [[ $output == 3 ]]
    prints '3\n' quietly bquery -c -w 'level = error' in
    mkidx --update in
    prints '3\n' quietly bquery -c --from 2025-03-01T10:00:01 in
}

@test "a slip in the name of a log's column is pointed out, however few records are tested" {
    gen log 1 >in
    warns 'in: *no record has a value for key mesage' bquery -w 'time < 2026-01-01T00:00:01 AND mesage ~ a' in
    mkidx --kind sparse -k time in
    warns "in: *a column 'mesage'" bquery -w 'time < 2026-01-01T00:00:01 AND mesage ~ a' in
    quietly bquery -w 'time < 2026-01-01T00:00:01 AND req ~ a' in
}

@test "the last record of an endless log is printed when its writer pauses, and half a line of JSON waits" {
    mkfifo in
    bquery -w 'level = ERROR' <in >out &
    exec 7>in
    for count in 2 4; do
        printf '2025-03-01 10:00:00 ERROR a\n  at b\n' >&7
        for _ in $(seq 300); do (($(wc -l <out) == count)) || sleep 0.1; done
        (($(wc -l <out) == count))
    done
    exec 7>&-
    wait $!
    printf '{"ts":1740823200}\npanic: x\n{"ts":17' >half
    warns 'half:3: the last record is only half written' bquery --log -w 'time > 2025-01-01' half
    [[ $output == $'{"ts":1740823200}\npanic: x' ]]
}

@test "logs are sorted with a limit and on a cluster" {
    { echo && gen log 2; } >a
    { echo '#Fields: date time x' && echo '2026-01-01 00:00:01 w3c'; } >b
    xsort --log -k time:r --limit 3 a | same - <(echo && sort -srk1,1 a | sed -n 1,3p)
    mkdir runs
    for i in 1 2 3; do xsort --log -k time --slice $i/3 --runs runs a b; done
    for i in 1 2; do xsort --part $i/2 --runs runs; done | same - <(xsort --log -k time a b)
}

@test "the logs of dpkg and apt need no options" {
    [[ -s /var/log/dpkg.log && -s /var/log/apt/history.log && -s /var/log/apt/term.log ]] || skip "they have been cleared"
    cp /var/log/dpkg.log /var/log/apt/{history,term}.log .
    day=$(tail -n 1 dpkg.log | cut -c1-10)
    quietly bquery --log -w "time >= $day AND \$3 = status" dpkg.log | same - <(grep "^$day [^ ]* status " dpkg.log)
    quietly bquery --log -c -w 'time > 2000-01-01' history.log | same - <(grep -c ^Start-Date: history.log)
    quietly bquery --log -c -w "Commandline ~ ." history.log | same - <(grep -c ^Commandline: history.log)
    quietly bquery --log -c -w 'time > 2000-01-01 AND $2 = started:' term.log | same - <(grep -ac '^Log started:' term.log)
}

@test "lines that all have a stamp after other words are a log" {
    printf 'update-alternatives 2025-03-01 10:00:0%s: run with --install\n' 1 2 >alternatives.log
    quietly bquery --describe alternatives.log | grep -q '^time.time.2'
}
