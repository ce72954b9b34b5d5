#!/usr/bin/env bats
# Text stays text on a terminal and in a spreadsheet.

load ../helpers

# on_terminal COMMAND-LINE: what it shows there.
on_terminal() {
    script -qec "$1 2>/dev/null" /dev/null | tr -d '\r'
}

@test "names, reports and selected columns do not drive a terminal" {
    printf 'k\033[2J,v\nx,\033]0;t\a\xc2\x9b\x9b\xe2\x80\xae\xc3\xa9\n' >in.csv
    cp in.csv other.csv
    shown='\\x1b]0;t\\x07\\u009b\\x9b\\u202eé'
    prints 'k\\x1b[2J\nv\n' on_terminal 'xsort --list-columns in.csv'
    prints "1\t$shown\n" on_terminal 'invidx --scan --values v in.csv'
    for command in bquery xsort 'bquery --output-format tsv' 'bquery --output-format csv --join other.csv -k v'; do
        prints "v\n$shown\n" on_terminal "$command --select v in.csv"
    done
    mkidx -k v in.csv
    mkidx --info in.csv | grep -F "$(printf '%b' "largest: $shown")"
}

@test "whole records, and all that goes into a pipe, keep their bytes" {
    printf 'v\n\033[1m\n' >$'\e[2J.csv'
    prints 'v\n\033[1m\n' bquery --select v ./*.csv
    prints '\\x1b[2J.csv:\033[1m\n' on_terminal "bquery -H --omit-header -w 'v ~ m' *.csv"
    prints 'v\n\033[1m\n' on_terminal 'xsort --header *.csv'
}

@test "messages show control characters as escapes, C1 too" {
    printf 'a\n\xc2\x9b31m\tx\n' >in
    run -1 xsort -rc in
    [[ $output == $'xsort: in:2: disorder: \\u009b31m\tx' ]]
    refuses '\\u009b\\x9bé: cannot read' xsort $'\xc2\x9b\x9bé'
}

@test "a formula stays text where a spreadsheet cuts at semicolons, and in wide letters" {
    gives 'a\nx;=1+1\n＝1\n＋1\n －1\n＠1\n１\n' "\xef\xbb\xbfa\r\n\"x;=1+1\"\r\n'＝1\r\n'＋1\r\n' －1\r\n'＠1\r\n１\r\n" \
        bquery --csv -t , --output-format excel
}
