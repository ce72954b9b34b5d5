#!/usr/bin/env bats
# A time stamp is read whole, and nothing after it is taken in.
# shellcheck disable=SC2016 # $1 is a column

load ../helpers

# means TIME TEXT [OPTION...]: a line that starts with the text has this time.
means() {
    gives "$2\n" "1\t$1\n" quietly invidx --lines "${@:3}" --values 1:time
}

@test "no part of a stamp is dropped" {
    for text in '2025-03-01 07:00:00 -03' '2025-03-01\t10:00:00' '250301 100000' '20250301 100000' 20250301-100000 \
        '2025-03-01 10.00.00' 2025-03-01-10.00.00 '2025/03/01 - 10:00:00' 'Mar 1, 2025 @ 10:00:00' '1 March 2025 at 10:00' \
        '[2025-03-01] [10:00:00]' '2025 Mar  1 10:00:00' '2025-03-01 10 AM' '2025-03-01 18:00:00 GMT+8' \
        '2025-03-01 11:00:00 UTC +0100' '2025-03-01 15:30:00 +5:30' '2025-03-01 05:00:00 AM-05:00'; do
        means 2025-03-01T10:00:00Z "$text x"
    done
    means 2025-03-01T10:00:00.12Z '2025-03-01 10:00:00:120 x'
    means 2000-03-01T10:11:12Z '1 Mar 10:11:12 x' --year 2000
}

@test "what follows a stamp is no part of it" {
    for host in pm-01 am.example.org pm2 pm_db utc-01 EST-1 CET.example 2019-dc 4711 -5 -42 -0100x +1 GET; do
        means 2000-03-01T09:00:00Z "Mar  1 09:00:00 $host app: a" --year 2000
    done
    means 2025-03-01T00:00:00Z '2025-03-01 10.11.12.13 connected'
    means 2025-03-01T00:00:00Z '2025-03-01 120000 bytes'
}

@test "a zone that is not understood is an error, unless the machine's has that name" {
    for zone in AST Europe/Berlin IST; do
        printf '2025-03-01 10:00 UTC\n2025-03-01 10:00 %s a\n' $zone >in
        refuses "in:2: the zone in '*$zone*--zone" xsort -k 1:time in
    done
    refuses 'not understood' bquery -w 't > 2025-01-01' <<<$'t\n2025-03-01 10:00 IST'
    warns 'not understood' xsort -k time <<<$'2025-03-01 10:00:00 up\n2025-03-01 10:00:01 AST parsed'
    TZ=Asia/Kolkata quietly xsort -k 1:time in | same - <(tac in)
    TZ=Asia/Kolkata mkidx -k 1:time in
    prints '1\n' quietly bquery -c 2025-03-01T04:30Z in
    warns "in:2: warning: the zone in '*IST*taken to be in Europe/Paris" xsort --zone Europe/Paris -k 1:time in
}

@test "an abbreviation with one meaning has the offset of the tz database" {
    for zone in Europe/London America/Anchorage Africa/Johannesburg Asia/Hong_Kong Australia/{Perth,Adelaide,Sydney} Pacific/Auckland; do
        for time in 2025-01-01T08:00:00Z 2025-07-01T08:00:00Z; do
            means $time "$(TZ=$zone date -d $time '+%F %T %Z')"
        done
    done
}

@test "a log whose times the file's age puts out of order needs its year" {
    printf '%s 10:00:00 h p: x\n' 'May 30' 'Jun 20' >app.log
    touch -d 2025-06-10 app.log
    refuses 'app.log:2: *has no year*--year' xsort -k time app.log
    refuses 'app.log:2: *has no year*--year' bquery -c -w 'time > 2025-01-01' app.log
    printf '%s 10:00:00 h p: x\n' 'Nov  3' 'Jan  1' >booted.log
    touch -d 2025-11-04 booted.log
    warns 'months before the record above' xsort -k time booted.log
    prints '2\n' quietly bquery --year 2024 -c -w 'time > 2024-01-01' app.log
}

@test "--zone agrees with Python's zoneinfo, with or without an abbreviation" {
    property zones 40
}

@test "--zone holds for a query's values, is kept by an index, and is lent to other files" {
    printf '2025-07-01 12:00:00 a\n2025-07-01 11:30:00 UTC b\n2025-07-01 12:15:00 BST c\n' | tee in >other
    export TZ=Asia/Tokyo
    prints 'a\nc\nb\n' bash -c 'xsort --zone Europe/London -k 1:time in | grep -o .$'
    mkidx --zone Europe/London -k 1:time in
    prints '4\n' quietly bquery -c -w "\$1 > '2025-07-01 12:10'" in other
    prints '1\n' quietly bquery -c --to 2025-07-01T11:10Z in
    prints '2\n' bquery --zone Europe/Paris -c -w '$1 < 2025-07-01T11:20Z' in
    refuses 'run: mkidx *--zone=Europe/Paris' bquery --no-scan --zone Europe/Paris --to 2025-07-01T11:10Z in
    mkidx --zone Europe/Dublin -k 1:time other
    prints '4\n' bquery -c --from 2025-07-01T12:10 in other
    means 2025-01-01T04:00:00Z '2025-01-01 12:00 CST' --zone Asia/Shanghai
    warns 'showed the time*twice' xsort --zone Europe/Berlin -k 1:time <<<'2025-10-26 02:30'
    for zone in Mars/Olympus Europe ../zoneinfo/UTC zone.tab ''; do
        refuses 'no zone of the tz database' xsort --zone "$zone" -k 1:time in
    done
    head -c 1500 /usr/share/zoneinfo/Europe/London >short
    TZDIR=. refuses 'no zone of the tz database' xsort --zone short -k 1:time in
}

@test "times without a year lie in the twelve months before their file was written" {
    printf 'Jan  1 00:00:02 b\nDec 31 23:59:58 a\n' >in
    touch -d 2022-01-02 in
    quietly xsort -k 1:time in | same - <(tac in)
    for _ in scanned indexed; do
        prints '1\n' quietly bquery -c -k 1:time --from 2022-01-01 in
        prints '2\n' quietly bquery -c -w "\$1:time >= 'Dec 1'" in
        refuses 'has no date' bquery -w '$1 > 11:00' in
        mkidx -k 1:time in
    done
    refuses 'has a date, but' bquery -w '$1 > 2025-01-01' <<<'10:00:00 a'
}

@test "--year steps on at New Year, and an index keeps the year as the file grows or is copied" {
    printf 'Dec 31 23:59:58 a\nJan  1 00:00:02 b\nDec 31 23:59:59 c\n' >in
    touch -d 2022-01-02 in
    years() { quietly invidx "$@" --values 1:time | cut -c3-9 | xargs; }
    prints '2018-12 2018-12 2019-01\n' years --year 2018 in
    prints '2021-12 2021-12 2022-01\n' years --year auto in
    mkidx --year auto -k 1:time in
    touch in
    prints '2021-12 2021-12 2022-01\n' years in
    prints '2018-12 2018-12 2019-01\n' years --year 2018 in
    echo 'Nov 30 10:00:00 d' >>in
    warns 'more than a year has passed' bquery --from 2022-01-01 in
    touch -d 2022-12-01 in
    for _ in before after; do
        prints '2\n' quietly bquery -c --from 2022-01-01 in
        mkidx --update in
    done
    mkidx --check in
    printf '%s 1 10:00:00\n' Jun Feb Sep >shuffled
    prints '2025-02 2025-06 2025-09\n' years --year 2025 shuffled
    printf '%s 1 10:00:00\n' Jan Apr Jul Oct Feb >long
    warns 'long:5: *more than a year' xsort --year 2025 -k 1:time long
    refuses 'four digits, or auto' xsort --year 25 -k 1:time in
}

@test "every kind of index keeps its twelve months through an update" {
    for kind in btree classic hash sparse multilevel dense; do
        echo 'Dec 31 23:59:58 a' >$kind
        mkidx --kind $kind --year 2018 -k 1:time $kind
        echo 'Jan  1 00:00:02 b' >>$kind
        mkidx --update $kind
        prints '1\n' quietly bquery -c 2019-01-01T00:00:02 $kind
        prints '1\n' quietly bquery -c 2018-12-31T23:59:58 $kind
        mkidx --check $kind
    done
}

@test "xsort gives each file its own twelve months" {
    printf 'Dec 30 10:00:00 a\nDec 31 10:00:00 b\n' >old
    printf 'Jan  5 10:00:00 c\nFeb  1 10:00:00 d\n' >new
    touch -d 2024-12-31 old
    touch -d 2025-02-01 new
    printf 'Mar 20 10:00:00 e\n' >later
    printf 'Mar  1 10:00:00 f\n' >earlier
    for task in --stable --merge --count; do
        xsort --year auto $task -k 1:time old new | grep -o '.$' | same - <(printf '%s\n' a b c d)
        xsort --year auto $task -k 1:time new old | grep -o '.$' | same - <(printf '%s\n' a b c d)
        xsort --year 2025 $task -k 1:time later earlier | grep -o '.$' | same - <(printf '%s\n' f e)
    done
    mkdir runs
    for i in 1 2 3; do xsort --year auto -k 1:time --slice $i/3 --runs runs old new; done
    xsort --part 1/1 --runs runs | same - <(cat old new)
}

@test "a year that was given does not pass to a log that has begun anew" {
    echo 'Mar  1 10:00:00 a' >app.log
    mkidx --year 2019 -k 1:time app.log
    mv app.log app.log.1
    echo 'Mar  2 10:00:00 b' >app.log
    touch -d 2024-03-02 app.log
    warns "goes by the file's age" mkidx --update app.log*
    prints '1\t2019-03-01T10:00:00Z\n1\t2024-03-02T10:00:00Z\n' invidx --values 1:time app.log*
}

@test "a two-digit year that could come first is an error unless the file tells" {
    printf '25/03/31 a\n25/04/01 b\n' >in
    refuses "in: *the year of two digits could come first or last; give --date-order ymd" xsort -k 1:time in
        gives '14/03/24\n13/04/24\n' '13/04/24\n14/03/24\n' quietly xsort -k 1:time:r
    refuses 'first or last' xsort -k 1:time <<<$'21/03/01\n24/02/01'
    quietly xsort --date-order dmy -k 1:time in
    quietly xsort -k 1:time <<<$'25/03/31\n25/03/99'
    refuses 'first or last' mkidx -k 1:time in
    refuses 'first or last' bquery -k 1:time --from 2030-01-01 in
    mkidx --date-order ymd -k 1:time in
    prints '25/04/01 b\n' quietly bquery --from 25/04/01 in
}

@test "a time format drops no field that it accepts" {
    for day in 2020-12-31 2021-01-03 2023-01-01 2024-12-30 2025-07-21 2026-01-01; do
        for format in %G-W%V-%u %g/%V/%a '%Y %U %w' '%Y %W %A' %Y-%j; do
            means "${day}T00:00:00Z" "$(date -ud $day +"$format")" -t, --time-format "$format"
        done
    done
    means 2024-12-30T00:00:00Z 2025-W01 --time-format %G-W%V
    means 2000-01-01T15:04:00Z '03:04 PM' --time-format '%H:%M %p'
    gives 'Sun 01\nTue 09\nMon 10\n' 'Mon 10\nTue 09\nSun 01\n' xsort -k 1:time --time-format '%a %H'
    TZ=Europe/Moscow means 2014-10-25T22:10:00.5Z 1414275000.5 --time-format %s.%f
    means 2025-01-01T00:00:00Z 2025%f --time-format %Y%%f
}

@test "a time format drops no PM, and takes no day or week that its year lacks" {
    gives 't\n07/01/25 01:00:00 PM\n' '1\t2025-07-01T13:00:00Z\n' invidx --csv --time-format '%x %X %p' --values t:time
    for step in '%Y-%j=2025-366' '%G-%V=2025-53' '%G-%V-%u=2025-00-1' '%Y-%U-%w=2025-52-4' '%Y-%W-%u=2025-00-1'; do
        refuses "${step#*=}" xsort --strict --time-format "${step%=*}" -k 1:time <<<"${step#*=}"
    done
    for step in '%Y-%j=2024-366' '%G-%V-%u=2026-53-7' '%G-%V-%u=2025-01-1' '%Y-%U-%w=2025-52-3' '%Y-%W=2025-00'; do
        xsort --strict --time-format "${step%=*}" -k 1:time <<<"${step#*=}"
    done
}

@test "a zone's word means what it meant at that time" {
    for zone in Europe/Moscow Asia/Seoul; do
        for time in 1958-01-01T08:00:00Z 2010-01-01T08:00:00Z 2012-07-01T08:00:00Z 2025-07-01T08:00:00Z; do
            gives "t\n$(TZ=$zone date -d $time '+%F %T %Z')\n" "1\t$time\n" invidx --csv --values t:time
        done
    done
    gives 't\n2025-07-01 12:00:00 MST\n' '1\t2025-07-01T19:00:00Z\n' invidx --csv --zone Europe/Moscow --values t:time
    warns 'MSD' invidx --csv --zone Europe/Moscow --values t:time <<<$'t\n2025-07-01 12:00:00 MSD'
}

@test "a date with a short day and a blank is spelled the same with an index" {
    printf 'd,x\n2025-01-01,1\n2025-01-3 ,2\n' >in.csv
    invidx --values d in.csv >scanned
    invidx -k d in.csv
    invidx --values d in.csv | same - scanned
}

@test "a bucket whose start the clocks skipped starts when they change" {
    printf 't,x\n2025-03-30T01:10:00Z,1\n2025-03-30T01:50:00Z,2\n' >in.csv
    prints '2025-03-30T02:00:00+01:00,2\n' \
        bquery --zone Europe/London --omit-header --select 'bucket(t, 90m), count(*)' in.csv
}
