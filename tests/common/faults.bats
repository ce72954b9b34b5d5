#!/usr/bin/env bats
# Every call fails in turn; and the tools stay within their memory.

load ../helpers

sweep() {
    skip_if_sanitized
    python3 "$ROOT/tests/fault/sweep.py" "$BUILD/tests/inject.so" "$1" "$SAMPLE"
}

@test "xsort survives the failure of each call" {
    sweep xsort
}

@test "mkidx survives the failure of each call" {
    sweep mkidx
}

@test "invidx survives the failure of each call" {
    sweep invidx
}

@test "bquery survives the failure of each call" {
    sweep bquery
}

@test "where files cannot be nameless, a signal still leaves nothing behind" {
    skip_if_sanitized
    mkdir work
    mkfifo in
    LD_PRELOAD=$BUILD/tests/inject.so FAULT_NO_TMPFILE=1 xsort -S64K -T work -o work/out in &
    exec 7>in
    seq 300000 >&7
    [[ $(stat -c %n work/.[!.]*) == work/.*outcore* ]]
    kill $!
    wait $! || true
    prints '' ls -A work
}

@test "temporary files are private" {
    mkfifo in
    xsort -S64K -T . in >/dev/null &
    exec 7>in
    seq 300000 >&7
    modes=$(find /proc/$!/fd -lname '*(deleted)' -exec stat -Lc %a {} + | sort -u)
    exec 7>&-
    wait $!
    [[ $modes == 600 ]]
}

@test "all four tools work in a small address space with no options" {
    skip_if_quick
    needs_linux
    skip_if_sanitized
    gen quoted 150 >in.csv
    limited -v 131072 xsort -k city -o sorted.csv in.csv
    limited -v 131072 mkidx -k customer in.csv
    limited -v 131072 invidx -k id -k state in.csv
    limited -v 131072 bquery -k id --from 0 in.csv | wc -c | same - <(wc -c <in.csv)
    limited -v 131072 invidx -c -w 'customer > a AND state != x' in.csv | same - <(grep -cE '^[0-9]+,' in.csv)
}

# bats test_tags=alone
@test "all four tools work in a cgroup of 128 MB with no options" {
    skip_if_quick
    needs_linux
    skip_if_sanitized
    own=$(sed -n 's/^[0-9]*:memory://p' /proc/self/cgroup)
    if [[ -n $own ]]; then
        group=/sys/fs/cgroup/memory$own/outcore-$$ limit=memory.limit_in_bytes
    else
        group=/sys/fs/cgroup$(sed -n 's/^0:://p' /proc/self/cgroup)/outcore-$$ limit=memory.max
    fi
    mkdir "$group" 2>/dev/null || skip "no right to make a cgroup"
    echo 128000000 >"$group/$limit" || { rmdir "$group" && skip "no memory controller here"; }
    gen quoted 300 >in.csv
    run bash -ec "echo \$\$ >'$group/cgroup.procs'
        xsort -k city in.csv | wc -c
        mkidx -k customer in.csv
        invidx -k id -k state in.csv
        bquery -k customer --from a in.csv | wc -c"
    rmdir "$group"
    [[ $status == 0 && ${lines[0]} == $(wc -c <in.csv) && ${lines[1]} == "${lines[0]}" ]]
}

@test "past a limit, the refusal comes before memory runs out" {
    skip_if_quick
    skip_if_sanitized
    truncate -s 20G huge
    for command in xsort 'mkidx -k1' 'invidx -k1' "bquery -w\$1=x"; do
        read -ra words <<<"$command"
        refuses 'longer than' limited -v 700000 "${words[@]}" huge
    done
}

@test "a list of names without an end is refused at once" {
    refuses ':1: the file name is too long' xsort --files0-from <(yes)
    refuses ":1: '' cannot be a file name" xsort --files0-from /dev/zero
    refuses 'the list is too long' xsort --files0-from <(yes "$(seq -s / 500)" | tr '\n' '\0')
}

@test "endless comments above a header are refused within the budget" {
    { seq -f '# comment %g, which goes on and on and on and on' 800000 && printf 'k\n1\n'; } >in.csv
    for option in --csv --comment=#; do
        refuses 'in.csv:1: more than 6 MiB stand above the header' command time -qf %M -o peak bquery -S16M $option -c -w 'k = 1' in.csv
        [[ -n ${SLOWNESS:-} ]] || (($(<peak) < 16 * 1024))
    done
    prints '1\n' bquery --max-record 200M -c -w 'k = 1' in.csv
}
