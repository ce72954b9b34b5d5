#!/usr/bin/env bats
# Files that change while they are read.

load ../helpers

# meanwhile CHANGE COMMAND...: makes the change while the command waits for its output to be taken. Sets `status`.
meanwhile() {
    status=0
    "${@:2}" 2>said | { dd bs=1 count=1 status=none && eval "$1" && cat; } >got || status=$?
}

# at_read N CHANGE COMMAND...: makes the change just before the command's Nth read.
at_read() {
    FAULT_CALL=read FAULT_AT=$1 FAULT_HOW=run FAULT_COMMAND=$2 LD_PRELOAD=$BUILD/tests/inject.so "${@:3}"
}

make_table() {
    { echo id,v && seq -f %07.0f,123456789 500000; } >old
    cp old t.csv
}

CHANGES=(': >t.csv' 'truncate -s -100 t.csv' 'sed "s/,/,0/" old >t.csv' 'printf 9 | dd of=t.csv bs=1 seek=8000000 conv=notrunc status=none')

# bats test_tags=threads
@test "a file that is cut or rewritten under a scan, a lookup or a merge is an error, and no record is torn" {
    make_table
    for change in "${CHANGES[@]}"; do
        for command in 'bquery -S1M -w v>0' 'bquery -S1M --index-dir ix -k id --from 0' 'xsort -S1M -m'; do
            cp old t.csv
            [[ $command != *ix* ]] || mkidx --index-dir ix -k id t.csv
            read -ra words <<<"$command"
            meanwhile "$change" "${words[@]}" t.csv
            cat said
            [[ $status == 2 ]]
            grep -E 't.csv: the file was (cut|rewritten) while it was being read' said
            cmp -n "$(wc -c <got)" got old
        done
    done
}

@test "so it is as standard input, and when it is compressed" {
    make_table
    meanwhile ': >t.csv' xsort -S1M -m <t.csv
    [[ $status == 2 && $(<said) == *'was cut while'* ]]
    gen gray 8 | gzip -1 >t.gz
    meanwhile ': >t.gz' bquery -S1M -w "\$0 ~ ." t.gz
    [[ $status == 2 && $(<said) == *'was cut while'* ]]
}

@test "the old output and the old index stay whole" {
    skip_if_sanitized
    make_table
    echo before >out
    mkidx -k id t.csv
    cp -r t.csv.idx kept
    for change in "${CHANGES[@]}"; do
        cp old t.csv
        refuses 'while it was being read' at_read 20 "$change" xsort -S1M -r -o out t.csv
        prints 'before\n' cat out
        cp old t.csv
        refuses 'while it was being read' at_read 20 "$change" mkidx -S1M -k id t.csv
        diff -r kept t.csv.idx
    done
}

# bats test_tags=threads
@test "a file that grows, is renamed or gets another mode is read on" {
    make_table
    for change in 'echo 9999999,1 >>t.csv' 'chmod 600 t.csv' 'mv t.csv t.1 && echo x >t.csv'; do
        cp old t.csv
        meanwhile "$change" bquery -S1M -w 'v > 0' t.csv
        [[ $status == 0 ]]
        cmp got old
    done
}

# bats test_tags=threads
@test "a busy writer is never taken for one that rewrites" {
    seq 200000 >log
    timeout 60 bash -c 'until [[ -e stop ]]; do echo 7 >>log; ((RANDOM % 50)) || sleep 0.002; done' &
    for _ in {1..20}; do
        prints '1\n' bquery -c -w "\$1 = 199999" log
        xsort -S1M -o /dev/null log
    done
    touch stop
    wait $!
}
