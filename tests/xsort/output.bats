#!/usr/bin/env bats
# -o, and what a failure leaves behind.

load ../helpers

# bats test_tags=threads
@test "threads write at their own offsets only in a file that nobody else has open" {
    { gen log 12 && head -c 3000000 /dev/zero | tr '\0' 2 && echo; } >in
    sort -uk2,2 in >wanted
    xsort -S16M --parallel=5 --stats -uk2,2 -o out in 2>stats
    same out wanted
    (($(stat_of merge-threads stats) > 1))
    xsort -S16M --parallel=5 -o out.gz in
    xsort -m out.gz | same - <(sort in)
    { echo first && xsort -S16M --parallel=5 -uk2,2 in && echo last; } >out
    same out <(echo first && cat wanted && echo last)
    if [[ -z ${SLOWNESS:-} ]]; then
        mkdir made
        strace -fy -e write,pwrite64 -o calls xsort -S16M --parallel=5 -o made/out in
        [[ $(grep -F /made/ calls | grep -oE ' p?write(64)?\(' | sort -u) == ' pwrite64(' ]]
    fi
}

# in_small_disk SIZE COMMAND: runs a shell command with a file system of that size on ./small.
in_small_disk() {
    mkdir -p small
    unshare -rm sh -c "mount -t tmpfs -o size=$1 none small && $2"
}

@test "-o may name an input, and keeps its mode" {
    seq 5000 >file
    chmod 640 file
    xsort -S4K -o file file
    same file <(seq 5000 | sort)
    [[ $(stat -c %a file) == 640 ]]
    xsort -m -o file file file
    same file <(seq 5000 | sed p | sort)
}

@test "a new output gets the mode that the umask leaves" {
    umask 027
    xsort -o new /dev/null
    [[ $(stat -c %a new) == 640 ]]
}

@test "-o follows symbolic links, even to a file that is not there yet" {
    mkdir sub
    ln -s target sub/second
    ln -s sub/second first
    gives 'b\na\n' '' xsort -o first
    gives 'd\nc\n' '' xsort -o first
    [[ -L first && -L sub/second ]]
    prints 'c\nd\n' cat sub/target
}

@test "-o writes to FIFOs, devices and /dev/stdout" {
    mkfifo fifo
    xsort -o fifo <<<$'b\na' &
    prints 'a\nb\n' cat fifo
    wait $!
    [[ -p fifo ]]
    xsort -o /dev/null <<<x
    gives 'b\na\n' 'a\nb\n' xsort -o /dev/stdout
    refuses '/dev/full: cannot write: No space left' xsort -o /dev/full <<<x
}

@test "data is synced before it replaces other data, and always with --sync" {
    needs_linux
    skip_if_sanitized
    calls() { strace -f -e trace=fsync,rename -o calls xsort "$@" <<<x && grep -oE 'fsync|rename' calls | xargs; }
    [[ $(calls -o out || true) == '' ]]
    [[ $(calls -o out) == 'fsync rename' ]]
    [[ $(calls --sync -o other) == 'fsync fsync' ]]
}

@test "an output that cannot be made is reported before any input is read" {
    refuses 'missing/out: cannot create' timeout 10 xsort -o missing/out /dev/zero
}

# bats test_tags=threads
@test "a failed write leaves the old output and nothing else" {
    mkdir work
    seq 100000 >in
    echo old >work/out
    refuses 'work/out: cannot write: File too large' limited -f 100 xsort -o work/out in
    refuses 'temporary file in work: cannot write' limited -f 100 xsort -S64K -T work -o work/out in
    prints 'out\n' ls -A work
    prints 'old\n' cat work/out
}

@test "a signal leaves the old output and nothing else" {
    mkdir work
    mkfifo in
    echo old >work/out
    for signal in TERM HUP $([[ -n ${FALLBACKS:-} ]] || echo KILL); do
        xsort -S64K -T work -o work/out in &
        exec 7>in
        seq 300000 >&7
        kill -s "$signal" $!
        wait $! || [[ $(kill -l $?) == "$signal" ]]
        exec 7>&-
        prints 'out\n' ls -A work
        prints 'old\n' cat work/out
    done
}

@test "a full disk is named" {
    unshare -rm true || skip "no mount namespaces here"
    gen gray 3 >in
    refuses 'temporary file in small: cannot write: No space left*-T' in_small_disk 1M 'xsort -S256K -T small in'
}

@test "many merge passes need little more temporary space than the input's size" {
    needs_linux
    unshare -rm true || skip "no mount namespaces here"
    gen gray 20 >in
    in_small_disk 24M 'xsort --buffers 3 -S1M -T small -o small/out in && cat small/out' | same - <(sort in)
}

# bats test_tags=threads
@test "a closed pipe ends the sort without a word" {
    gen gray 5 >in
    { xsort in 2>errors || echo $? >status; } | head -n 1
    { (trap '' PIPE && xsort in 2>>errors) || echo $? >>status; } | head -n 1
    prints '141\n2\n' cat status
    [[ ! -s errors ]]
}

@test "a closed standard output is an error" {
    refuses 'standard output: cannot write' sh -c 'echo x | xsort >&-'
}

@test "control characters in a file name are escaped in messages" {
    refuses 'a\\x1b\[2J\\x0ab: cannot read' xsort $'a\e[2J\nb'
}

@test "as the first process of a container, a tool still ends at SIGTERM" {
    unshare --user --map-root-user --pid --fork true || skip "no namespaces here"
    skip_if_sanitized
    mkfifo in
    unshare --user --map-root-user --pid --fork xsort -o out in 3>&- &
    exec 8>in
    pkill -TERM -P $!
    status=0
    wait $! || status=$?
    [[ $status == 143 && ! -e out ]]
}

@test "--split-by writes a file for each value, which is only ever part of a name" {
    transcript <<'EOF'
$ printf 'k,v\nb,3\n../x,2\nb,1\n,4\n..,5\n-é %%,6\n' > in.csv; xsort --split-by k -k v -o 'to/%s/a.csv.gz' in.csv; find to -type f | sort; zcat to/b/a.csv.gz
to/%/a.csv.gz
to/%2Dé%20%25/a.csv.gz
to/%2E.%2Fx/a.csv.gz
to/%2E./a.csv.gz
to/b/a.csv.gz
k,v
b,1
b,3
$ echo old > part-b; mkdir part-c; printf 'k\na\nb\nc\n' | xsort --csv --split-by k -o part-%s; ls -A | grep part; cat part-b
xsort: part-c: cannot open: Is a directory
part-b
part-c
old
$ xsort --split-by k -o out in.csv
xsort: --split-by needs -o with %s for the value, as in -o 'part-%s.csv'
[2]
EOF
}
