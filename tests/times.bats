#!/usr/bin/env bats
# A time stamp is read whole, and nothing after it is taken in.
# shellcheck disable=SC2016 # $1 is a column

load helpers

# means TIME TEXT [OPTION...]: a line that starts with the text has this time.
means() {
    gives "$2\n" "1\t$1\n" quietly invidx "${@:3}" --values 1:time
}

@test "no part of a stamp is dropped" {
    for text in '2025-03-01 07:00:00 -03' '2025-03-01\t10:00:00' '250301 100000' '20250301 100000' 20250301-100000 \
        '2025-03-01 10.00.00' 2025-03-01-10.00.00 '2025/03/01 - 10:00:00' 'Mar 1, 2025 @ 10:00:00' '1 March 2025 at 10:00' \
        '[2025-03-01] [10:00:00]' '2025 Mar  1 10:00:00' '2025-03-01 10 AM' '2025-03-01 18:00:00 GMT+8' \
        '2025-03-01 11:00:00 UTC +0100' '2025-03-01 15:30:00 +5:30' '2025-03-01 05:00:00 AM-05:00'; do
        means 2025-03-01T10:00:00Z "$text x"
    done
    means 2025-03-01T10:00:00.12Z '2025-03-01 10:00:00:120 x'
    means 2000-03-01T10:11:12Z '1 Mar 10:11:12 x'
}

@test "what follows a stamp is no part of it" {
    for host in pm-01 am.example.org pm2 pm_db utc-01 EST-1 CET.example 2019-dc 4711 -5 -42 -0100x +1 GET; do
        means 2000-03-01T09:00:00Z "Mar  1 09:00:00 $host app: a"
    done
    means 2025-03-01T00:00:00Z '2025-03-01 10.11.12.13 connected'
    means 2025-03-01T00:00:00Z '2025-03-01 120000 bytes'
}

@test "a zone that is not understood is pointed out" {
    for zone in BST IST AEDT Europe/Berlin; do
        printf '2025-03-01 10:00 UTC\n2025-03-01 10:00 %s a\n' $zone >in
        warns "in:2: warning: the zone in '*$zone" xsort -k 1:time in
    done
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
