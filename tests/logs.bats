#!/usr/bin/env bats
# Logs are read without a pattern of the user's, and a field is never taken for its neighbour.
# shellcheck disable=SC2016 # $0 and $1 are columns
# shellcheck disable=SC2154 # `run` sets stderr

load helpers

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
    warns "1 value of key l:level did not parse as a level, such as 'audit'" xsort -k l:level in.csv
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
