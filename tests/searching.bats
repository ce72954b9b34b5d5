#!/usr/bin/env bats
# What people bring from grep: whole records, substrings, any case, context and pipes.
# shellcheck disable=SC2016 # $0 and $1 are columns

load helpers

@test "column 0 is the whole record in every format, as a key and in a test" {
    printf 'k,$0\r\nb,"x ""y"""\r\na, z \r\n' >in.csv
    prints 'k,$0\r\nb,"x ""y"""\r\n' quietly bquery -w "\$0 ~ '^b,\"x.*\"\$'" in.csv
    prints 'k,$0\r\na, z \r\nb,"x ""y"""\r\n' quietly xsort -k '$0' in.csv
    prints '1\n' bquery -c -w '"$0" ^= x' in.csv
    printf '{"0":"a","t":["x","y"]}\n{"0":"b"}\n' >in.jsonl
    prints '{"0":"b"}\n' quietly bquery -w "\$0 LIKE '%b%' OR t.* = z" in.jsonl
    printf 'one Two\nthree two\n  four\n' >in.log
    invidx --words '$0:f' in.log
    mkidx -k '$0' in.log
    mkidx --check in.log
    prints 'key: $0\nkey: $0:f\n' bash -c 'mkidx --info in.log | grep ^key:'
    prints '2\n' bquery -c -w '$0 HAS TWO' in.log 2>said
    [[ ! -s said ]]
    prints '  four\n' quietly bquery '  four' in.log
    prints 'three two\n' bquery --pattern '(?<first>\w+) ' -w "first = three AND \$0 ~ 'two\$'" in.log
}
