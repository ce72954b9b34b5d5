#!/usr/bin/env bats
# Buffers, runs, passes, and what xsort adds to GNU sort.

load ../helpers

kibibyte_records() {
    awk -v n="$1" 'BEGIN { srand(1); while (n--) printf "%010d%1013s\n", rand() * 1e9, "" }'
}

@test "vector kernels agree with their portable twins" {
    unit_scan
    unit_find
    unit_decimal
    unit_radix
}

@test "floating-point numbers are read as on x86, on any machine" {
    unit_extended
}

@test "three buffers move at most 2B(ceil(log2 B) + 1) blocks" {
    for blocks in 1 2 3 4 5 8 16 33 64 256 1024; do
        kibibyte_records $((blocks * 8)) >in
        xsort --buffers 3 --block-size 8K --stats in 2>stats | same - <(sort in)
        for ((log = 0; 1 << log < blocks; log++)); do :; done
        moved=$(($(stat_of blocks-read stats) + $(stat_of blocks-written stats)))
        echo "$blocks blocks: moved $moved"
        ((moved <= 2 * blocks * (log + 1)))
    done
    (($(stat_of merge-passes stats) == 10))
}

@test "--stats agrees with the bytes that the kernel counted" {
    skip_if_sanitized
    kibibyte_records 2048 >in
    # A shell's counters include those of the children it has waited for.
    bash -c 'xsort --buffers 3 --block-size 8K --stats -o out in 2>stats; cat /proc/$$/io' >io
    for pair in rchar:blocks-read wchar:blocks-written; do
        difference=$(($(stat_of "${pair%:*}" io) / 8192 - $(stat_of "${pair#*:}" stats)))
        ((difference >= -1 && difference <= 4))
    done
}

@test "input that fits in memory touches no temporary file" {
    gen log 20 >in
    xsort -S64M -T missing -k2,2 in | same - <(sort -k2,2 in)
    xsort -S64M -T missing < <(cat in) | same - <(sort in)
}

# bats test_tags=threads
@test "input several times the budget takes one merge pass, from a pipe as from a file" {
    skip_if_quick
    gen urls 40 >in
    xsort -S8M --parallel=2 --stats in 2>file >out
    xsort -S8M --parallel=2 --stats < <(cat in) 2>pipe | same - out
    same out <(sort in)
    [[ $(stat_of merge-passes file) == 1 && $(stat_of merge-passes pipe) == 1 ]]
    [[ $(stat_of memory pipe) == $(stat_of memory file) && $(stat_of threads pipe) == 2 ]]
    [[ $(stat_of records pipe) == $(wc -l <in) ]]
}

@test "runs leave out what neighbours share" {
    skip_if_quick
    gen urls 20 >in
    xsort -S8M --parallel=2 --stats in 2>stats | same - <(sort in)
    (($(stat_of temp-bytes stats) < 12000000))
    gen log 40 >in
    xsort -S32M --parallel=2 --stats -k2,2 in 2>stats | same - <(sort -k2,2 in)
    (($(stat_of temp-bytes stats) < 42400000))
}

# bats test_tags=threads
@test "plain integers are stored without their text, and other spellings come out as they went in" {
    property integers 150
    gen ints 10 >in
    xsort -S4M --stats -n in 2>stats | same - <(sort -n in)
    (($(stat_of temp-bytes stats) < 10000000))
}

# bats test_tags=threads
@test "a file of integers that fits in memory is sorted without runs, however they are spread" {
    property integer_words 60
    gen ints 3 >in
    xsort -n -o out.gz in
    same <(gzip -dc out.gz) <(sort -n in)
}

# bats test_tags=threads
@test "sorted, reversed, equal and long-prefix input sort with many threads" {
    gen gray 6 >random
    sort random >sorted
    tac sorted >reversed
    awk '{ print "same" }' random >equal
    head -n 3000 random | sed "s/^/$(printf '%2000s' '')/" >prefixed
    awk 'BEGIN { for (i = 0; i < 3000; i++) print (s = s "a") "b" }' >staircase
    for file in sorted reversed equal prefixed staircase; do
        for options in -r -u -sk1.1,1.1; do
            xsort -S4M --parallel=16 $options $file | same - <(sort $options $file)
        done
    done
}

# bats test_tags=threads
@test "threads that read their own ranges find the same records and lines as one thread" {
    property stretches 24
}

@test "a line larger than the budget sorts" {
    { echo z && head -c 9000000 /dev/zero | tr '\0' m && echo && seq 100000; } >in
    xsort -S1M in | same - <(sort in)
    xsort -S1M -k1.2 --compress-temp <in >out
    sort -k1.2 in | same - out
}

@test "a record past --max-record is refused at once, with its line" {
    refuses '/dev/zero:1: the record is longer than 1048576 bytes' xsort --max-record 1M /dev/zero
    printf 'abc\nabcd\n' >in
    refuses 'in:2: the record is longer than 3 bytes' xsort --max-record 3 in
    prints 'abc\nabcd\n' xsort --max-record 4 in
}

@test "more inputs than file descriptors sort and merge" {
    for i in {1..150}; do seq "$i" 150 3000 >"in$i"; done
    limited -n 20 xsort -n -S16K in* | same - <(seq 3000)
    limited -n 20 xsort -nm in* | same - <(seq 3000)
}

@test "a table of one column sorts together with a wider one" {
    { echo k && seq 1000 2 2999; } >narrow.csv
    { echo k,v && seq -f %g,x 1001 2 2999 && echo '# the end'; } >wide.csv
    for options in --parallel=1 -m -u; do
        xsort "$options" -k k --select k narrow.csv wide.csv | same - <(echo k && seq 1000 2999)
        xsort "$options" -k k --select k wide.csv narrow.csv | same - <(echo k && seq 1000 2999)
    done
}

# with_seven_files COMMAND...: three of them are the standard ones.
with_seven_files() {
    python3 -c 'import subprocess, sys; sys.exit(subprocess.call(sys.argv[1:]))' \
        bash -c 'ulimit -n 7 && exec "$@"' - "$@"
}

@test "a merge needs no more than seven open files" {
    skip_if_sanitized
    mkdir a b
    for count in 2 3 4 70; do
        for ((i = 1; i <= count; i++)); do seq -f "%g $i" 300 >"in$count-$i"; done
        sort -snm "in$count"-* >wanted
        for options in -S16K --batch-size=2 --compress-temp --compress-program=gzip '-Ta -Tb' --sync; do
            read -ra words <<<"$options"
            with_seven_files xsort -snm "${words[@]}" -o out "in$count"-*
            same out wanted
        done
        xz "in$count-2"
        with_seven_files xsort -snm --limit 9 --batch-size 2 -o out "in$count"-*
        same out <(head -n 9 wanted)
    done
}

@test "several -T directories share the runs" {
    skip_if_sanitized
    mkdir a b
    gen gray 2 >in
    strace -f -o calls -e trace=openat xsort -S256K -T a -T b in | same - <(sort in)
    grep -qE '"a(", .*O_TMPFILE|/outcore-)' calls
    grep -qE '"b(", .*O_TMPFILE|/outcore-)' calls
}

@test "--limit keeps the first records without a temporary file" {
    gen gray 30 >in
    sort in >sorted
    xsort -S4M -T missing --limit 100 in | same - <(head -n 100 sorted)
    xsort -S4M -T missing --limit 100 -r sorted | same - <(tail -n 100 sorted | tac)
    xsort -S1M --limit 200000 in | same - <(head -n 200000 sorted)
}

@test "--count is sort | uniq -c" {
    gen words 8 >in
    sort in | uniq -c >wanted
    xsort --count -S2M in | same - wanted
    xsort --count --buffers 3 -S1M in | same - wanted
    xsort --count --limit 5 in | same - <(head -n 5 wanted)
    gives 'a 1\nb 2\nc 1\n' '      2 a 1\n      1 b 2\n' xsort --count -k2,2
}

# bats test_tags=threads
@test "repeated lines are counted under any key, and equal keys still keep their order" {
    skip_if_quick
    gen words 1 | awk 'BEGIN { srand(1) } NR <= 3000 { word[NR] = $0 }
        END { for (i = 0; i < 400000; i++) { w = word[1 + int(rand() ^ 3 * 3000)]; print rand() < 0.01 ? toupper(w) : w } }' >in
    for options in -f -fs -fu -fr -Vs -sk1.1,1.4 -sk1.1,1.1 '-k1.3 -k1.1,1.2r'; do
        read -ra words <<<"$options"
        xsort -S4M --parallel=2 "${words[@]}" in | same - <(sort "${words[@]}" in)
    done
    xsort -S4M -f --count in | same - <(sort -fs in | uniq -ic)
    use_locale en_US
    xsort -S4M --locale=en_US.UTF-8 --stats in 2>stats | same - <(LC_ALL=en_US.UTF-8 sort in)
    (($(stat_of temp-bytes stats) < 12000000 && $(stat_of records stats) == 400000))
}

# bats test_tags=threads
@test "--progress shows the phase, the rate and the time left" {
    gen gray 2 >in
    xsort --progress in 2>progress | { sleep 2.5 && cat; } | same - <(sort in)
    grep -E '^xsort: merging: [0-9]+ MB of 2 MB, [0-9]+:[0-9]{2} left, [0-9]+ MB/s$' progress
}

@test "the defaults respect rlimits and CPU affinity" {
    skip_if_quick
    needs_linux
    skip_if_sanitized
    gen gray 100 >in
    limited -v 65536 xsort --stats in 2>stats | same - <(sort in)
    (($(stat_of memory stats) <= 32 << 20))
    taskset -c "$(taskset -cp $$ | grep -oE '[0-9]+$')" xsort --stats /dev/null 2>stats
    [[ $(stat_of threads stats) == 1 ]]
}

@test "the defaults respect the limits of cgroups v1 and v2" {
    needs_linux
    skip_if_sanitized
    need_namespaces
    mkdir -p v1/{memory,cpu}/job/step v2/job/step
    echo $((144 << 20)) | tee v1/memory/job/memory.limit_in_bytes >v2/job/memory.max
    echo max >v2/job/step/memory.max
    echo 50000 >v1/cpu/job/step/cpu.cfs_quota_us
    echo 100000 >v1/cpu/job/step/cpu.cfs_period_us
    echo '50000 100000' >v2/cpu.max
    printf '2:cpu,cpuacct:/job/step\n1:memory:/job/step\n0::/\n' >v1.table
    printf '0::/job/step\n' >v2.table
    for version in v1 v2; do
        unshare -rm sh -c "mount --bind $version /sys/fs/cgroup && mount --bind $version.table /proc/\$\$/cgroup &&
            exec xsort --stats /dev/null" 2>stats
        [[ $(stat_of memory stats) == $((64 << 20)) && $(stat_of threads stats) == 1 ]]
    done
}

@test "a budget that cannot hold its buffers is refused" {
    refuses '3 or more' xsort --buffers 2 /dev/null
    refuses 'do not fit' xsort --buffers 8 --block-size 1M -S4M /dev/null
    refuses 'do not fit' xsort --block-size 2M -S4M /dev/null
}

# bats test_tags=threads
@test "many threads make runs as long as all of memory" {
    gen log 24 >in
    python3 -c 'for i in range(600): print("x" * 20000, i * 7 % 600)' >>in
    for options in '' -r -k2,2 '-u -k2,2' '-s -k3,3r' '--compress-temp -k2,2'; do
        read -ra words <<<"$options"
        xsort -S8M --block-size 512K --parallel=8 --stats "${words[@]}" in 2>stats | same - <(read -ra words <<<"${options#--compress-temp}" && sort "${words[@]}" in)
        (($(stat_of runs stats) <= 15 && $(stat_of merge-passes stats) == 1))
    done
    xsort -S8M --block-size 512K --parallel=8 -s -k3,3 < <(cat in) | same - <(sort -s -k3,3 in)
}

@test "progress shows by itself on a terminal, unless the answer does" {
    export slow='for i in 1 2 3 4 5 6 7 8 9; do seq 400000; sleep 0.5; done'
    script -qec "sh -c \"\$slow\" | xsort -S 4M --limit 1" answer >/dev/null </dev/null &
    script -qec "sh -c \"\$slow\" | xsort -S 4M -o out" meter >/dev/null </dev/null
    wait $!
    grep -aE 'xsort: sorting: [0-9]+ MB' meter
    run -1 grep -a sorting: answer
}
