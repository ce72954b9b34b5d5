#!/usr/bin/env bats
# xsort --repeated and --keep-order.

load helpers

@test "repeated records and first ones equal those of a plain count, in any memory" {
    property duplicates 60
}

@test "--repeated gives what uniq -D and uniq -d give" {
    gen ints 1 | cut -c1-5 >in
    xsort -S64K --repeated in | same - <(sort in | uniq -D)
    xsort -S64K -n --repeated in | same - <(sort -sn in | uniq -D)
    xsort -u --repeated in | same - <(sort in | uniq -d)
    xsort --count --repeated in | same - <(sort in | uniq -cd)
    xsort -m --repeated <(sort in | sed -n 1~2p) <(sort in | sed -n 2~2p) | same - <(sort in | uniq -D)
    gives 'k,v\nb,1\na,2\nb,3\n' 'k,v\nb,1\nb,3\n' xsort -k k --repeated
    refuses 'does not go with -c' xsort -c --repeated in
}
