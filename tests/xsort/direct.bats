#!/usr/bin/env bats
# Sorts that outgrow the page cache, and so bypass it.

load ../helpers

forget() {
    sync "$1" && dd if="$1" iflag=nocache count=0 status=none
}

# faulty VARIABLE=VALUE...: a sort whose input, runs and output are all direct. It must be right, or fail and leave the old output.
faulty() {
    echo old >out
    forget in
    run in_cgroup_of 20 env LD_PRELOAD="$BUILD/tests/inject.so" FAULT_MARK=fired "$@" xsort -S18M --parallel=2 -T . -k2,2 -o out in
    echo "$*: status $status: $output"
    if ((status)); then
        [[ $status == 2 && $output == xsort:* && $(<out) == old ]]
    else
        cmp out right
    fi
}

prepare_faults() {
    needs_linux
    skip_if_sanitized
    need_namespaces
    gen log 20 >in
    sort -k2,2 in >right
}

# bats test_tags=alone
@test "only a sort that outgrows the page cache bypasses it, and it reads cached input from there" {
    skip_if_quick
    needs_linux
    skip_if_sanitized
    gen gray 50 >in
    strace -fo calls -e openat,sync_file_range,fsync,fdatasync xsort -S32M --parallel=2 -T . -o right in
    run -1 grep -E 'O_DIRECT\b|sync' calls
    need_namespaces
    in_cgroup_of 60 strace -fo calls -e openat xsort -S32M --parallel=2 -T . -o out in
    (($(grep -c 'O_RDWR|O_DIRECT\b' calls) > 1))
    run -1 grep 'O_RDONLY|O_DIRECT\b' calls
    cmp out right
    forget in
    dd if=in iflag=direct of=/dev/null bs=4K count=1 || skip "this file system has no direct reads"
    [[ $(fincore -nbo RES in) -eq 0 ]] || skip "this file system keeps its files in memory"
    in_cgroup_of 60 xsort -S32M --parallel=2 -T . -o out in
    (($(fincore -nbo RES in) < 25000000 && $(fincore -nbo RES out) < 5000000))
    cmp out right
}

# bats test_tags=threads
@test "direct transfers give the same result for any output, format, order and number of threads" {
    skip_if_quick
    need_namespaces
    gen quoted 45 >in.csv
    xsort -k city -k amount:nr in.csv >right
    for options in --parallel=1 --parallel=3 '--compress-temp --parallel=2' '--batch-size 2 --parallel=2'; do
        forget in.csv
        # shellcheck disable=SC2086 # several words
        { echo before && in_cgroup_of 20 xsort -S40M $options -T . -k city -k amount:nr in.csv && echo after; } >out
        same out <(echo before && cat right && echo after)
    done
    in_cgroup_of 20 xsort -S40M --parallel=2 -T . -k city -k amount:nr -o out.gz in.csv
    same <(gzip -dc out.gz) right
    in_cgroup_of 20 xsort -S40M --parallel=2 -T . -k city -k amount:nr in.csv >>out
    same out <(echo before && cat right && echo after && cat right)
    forget in.csv
    in_cgroup_of 20 mkidx -S16M --parallel=2 -T . -k customer in.csv
    mkidx --check in.csv
}

@test "standard output is written as it was opened" {
    need_namespaces
    gen log 20 >in
    echo old >out
    sort_to_input() { in_cgroup_of 20 xsort -S18M --parallel=2 -T . in 1<out; }
    refuses 'cannot write' sort_to_input
    [[ $(<out) == old ]]
}

@test "direct transfers that are refused, cut short or interrupted go through the cache" {
    prepare_faults
    for refused in open transfer; do
        faulty FAULT_NO_DIRECT=$refused
        ((!status))
    done
    for fault in read:short read:eintr write:short write:eintr thread:fail; do
        for at in 1 2 7 $((20 + SAMPLE)) 90 200; do
            faulty FAULT_CALL="${fault%:*}" FAULT_HOW="${fault#*:}" FAULT_AT=$at
            ((!status))
        done
    done
}

@test "a disk that fills or fails during direct transfers leaves the old output" {
    prepare_faults
    for fault in 'write:No space left' 'read:Input/output error'; do
        for ((at = 1; ; at += 3 + 4 * SAMPLE)); do
            faulty FAULT_CALL="${fault%:*}" FAULT_HOW=persist FAULT_AT=$at
            rmdir fired || break
            [[ $status == 2 && $output == *${fault#*:}* || $fault == read:* && $status == 0 ]]
        done
        ((at > 30))
    done
    for call in alloc open; do
        for ((at = 1; ; at += 1 + 4 * SAMPLE)); do
            faulty FAULT_CALL=$call FAULT_HOW=fail FAULT_AT=$at
            rmdir fired || break
        done
    done
}

# bats test_tags=alone
@test "a slice reads ahead in its own part of the file" {
    needs_linux
    skip_if_sanitized
    gen gray 140 >in
    strace -fo calls -e sendfile xsort -S16M --parallel=2 --slice 2/2 --runs slices in
    grep -oP 'sendfile.*?\[\K\d+' calls | sort -n >offsets
    (($(head -n 1 offsets) >= 70000000))
}

# bats test_tags=threads
@test "input that outgrows the page cache sorts the same, from files, gzip and slices" {
    skip_if_quick
    need_namespaces
    gen log 70 >in
    sort -k2,2 in >right
    split -n l/3 in piece
    gzip -1 pieceab
    in_cgroup_of 60 xsort -S16M --parallel=2 -k2,2 -o out in
    same out right
    in_cgroup_of 60 xsort -S16M --parallel=1 -k2,2 <in | same - right
    in_cgroup_of 60 xsort -S16M --parallel=3 -k2,2 pieceaa pieceab.gz pieceac in | same - <(sed p right)
    for i in 1 2; do in_cgroup_of 60 xsort -S16M -k2,2 --slice $i/2 --runs slices in; done
    for i in 1 2; do in_cgroup_of 60 xsort -S16M --part $i/2 --runs slices; done | same - right
}

# bats test_tags=alone
@test "threads that wait compress runs which outgrow the page cache" {
    skip_if_quick
    needs_linux
    skip_if_sanitized
    need_namespaces
    gen log 40 >in
    slowly() { split -b 2M --filter 'cat; sleep 0.1' in; }
    slowly | xsort -S16M --parallel=2 --stats -k2,2 2>plain >right
    slowly | in_cgroup_of 60 xsort -S16M --parallel=2 --stats -k2,2 2>packed | same - right
    same right <(sort -k2,2 in)
    (($(stat_of temp-bytes packed) < $(stat_of temp-bytes plain) * 9 / 10))
}
