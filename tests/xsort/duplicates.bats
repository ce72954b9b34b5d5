#!/usr/bin/env bats
# xsort --repeated and --keep-order.

load ../helpers

# bats test_tags=threads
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

@test "-u --keep-order gives what awk gives, past memory and through compressed runs" {
    skip_if_quick
    gives 'k,v\nb,1\na,2\nb,3\n' 'k,v\nb,1\na,2\n' xsort -k k -u --keep-order
    gen words 3 >in
    for options in -S100K '-S1M --compress-temp' '-S1M --compress-program=gzip'; do
        # shellcheck disable=SC2086 # several words
        xsort $options -u --keep-order -o out.gz in
        gzip -dc out.gz | same - <(awk '!seen[$0]++' in)
    done
    refuses 'needs -u or --repeated' xsort --keep-order in
}

@test "in a merge, a comment does not part equal keys" {
    printf 'a\n#c\na\nb\n' >f
    prints '#c\na\na\n' xsort -m --repeated --comment '#' f
    prints 'a\n#c\nb\n' xsort -m -u --comment '#' f
    prints '#c\n      3 a\n      1 b\n' xsort -m --count --comment '#' f <(echo a)
}
