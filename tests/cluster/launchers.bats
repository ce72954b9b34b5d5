#!/usr/bin/env bats
# Cluster sorts under real launchers on this machine, with 8 workers, skewed keys and one task killed.

load ../helpers

setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    gen quoted 200 >orders.csv
    xsort -k state -k city -o wanted orders.csv
    # Runs a slice, but kills slice 3 in the middle of its first try.
    cat >flaky <<'END'
#!/bin/bash
if [[ ($2 == 3/8 || ${OMPI_COMM_WORLD_RANK:-} == 2) && ! -e killed ]]; then
    xsort "$@" &
    until (($(sed -n 's/^wchar: //p' /proc/$!/io) > 1000000)); do :; done
    kill -KILL $! && touch killed
    wait $!
else
    xsort "$@"
fi
END
    chmod +x flaky
}

check_parts() {
    [[ -e killed ]]
    cat part{1..8} | same - "$BATS_FILE_TMPDIR/wanted"
    largest=$(stat -c %s part? | sort -n | tail -n 1)
    permille=$((largest * 8000 / $(stat -c %s "$BATS_FILE_TMPDIR/wanted")))
    echo "# the largest part is $permille/1000 of the mean" >&3
    ((permille <= 1250))
    prints ".parts.roster\n.slices.roster\n$(printf 'slice-%d.run\\n' {1..8})" ls -A runs
}

@test "Open MPI" {
    mpi=(mpirun --allow-run-as-root --oversubscribe --host localhost -n 8)
    slice=("$BATS_FILE_TMPDIR/flaky" --slice auto --runs runs -S 4M -k state -k city "$BATS_FILE_TMPDIR/orders.csv")
    run ! "${mpi[@]}" "${slice[@]}"
    refuses 'is missing' xsort --part 1/8 --runs runs
    "${mpi[@]}" "${slice[@]}"
    "${mpi[@]}" xsort --part auto --runs runs -o part%d
    check_parts
}

@test "GNU parallel" {
    parallel -j 8 --retries 2 "$BATS_FILE_TMPDIR/flaky" --slice '{}/8' --runs runs -S 4M -k state -k city \
        "$BATS_FILE_TMPDIR/orders.csv" ::: {1..8}
    parallel -j 8 xsort --part '{}/8' --runs runs -o part%d ::: {1..8}
    check_parts
}
