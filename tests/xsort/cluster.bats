#!/usr/bin/env bats
# The two phases of a cluster sort. tests/cluster/ runs them under real launchers.

load ../helpers

slices() {
    local i
    for ((i = 1; i <= $1; i++)); do xsort --slice "$i/$1" --runs runs "${@:2}"; done
}

# bats test_tags=threads
@test "the parts, end to end, are the output of one machine" {
    property cluster_sort 200
}

@test "parts are even when one key is most of the input" {
    { gen words 1 && awk 'BEGIN { for (i = 0; i < 400000; i++) print "same" }'; } >in
    for options in -r -sk1.1,1.1; do
        slices 8 $options in
        for i in {1..8}; do
            (($(xsort --part "$i/8" --runs runs | wc -c) * 8 * 100 <= $(wc -c <in) * 105))
        done
    done
}

@test "a missing slice, or one from another sort, is an error" {
    seq 3000 >in
    slices 3 in
    mv runs/slice-2.run kept
    refuses 'slice 2 is missing' xsort --part 1/2 --runs runs
    xsort --slice 2/3 --runs runs -n in
    refuses 'other keys or options' xsort --part 1/2 --runs runs
    xsort --slice 2/4 --runs runs in
    refuses 'slice 2/4, but 2/3 is needed' xsort --part 1/2 --runs runs
    echo 1 >>in
    xsort --slice 2/3 --runs runs in
    refuses 'other input' xsort --part 1/2 --runs runs
    mv kept runs/slice-2.run
    refuses 'other keys or options' xsort --part 1/2 --runs runs -u
    refuses 'other input' xsort --part 1/2 --runs runs in
    xsort --part 1/1 --runs runs | same - <(seq 3000 | sort)
}

@test "a cut or damaged slice is an error" {
    seq 300 >in
    slices 1 in
    cp runs/slice-1.run whole
    for ((offset = $(wc -c <whole) - 1; offset >= 0; offset -= 97 * SAMPLE)); do
        flip runs/slice-1.run $offset
        refuses 'runs/slice-1.run: ' xsort --part 1/1 --runs runs
        head -c $offset whole >runs/slice-1.run
        refuses 'cut short' xsort --part 1/1 --runs runs
        cp whole runs/slice-1.run
    done
}

@test "a slice refuses a late value that needs a number format" {
    awk 'BEGIN { print "n,x"; for (i = 0; i < 400000; i++) print (i == 200000 ? "1.234" : i == 380000 ? "\"1,5\"" : i) "," }' >in.csv
    mkdir runs
    xsort --slice 1/2 --runs runs -k n:n in.csv
    refuses "'1,5' is the first value to depend on the number format*--decimal-comma" xsort --slice 2/2 --runs runs -k n:n in.csv
}

@test "the parts of a table leave its comments uncounted, as one sort does" {
    printf 'k,v\nb,1\n# note\n\na,2\nb,1\n' >in.csv
    slices 2 -u -k k in.csv
    xsort --part 1/1 --runs runs | same - <(xsort -u -k k in.csv)
}

@test "auto takes the rank from MPI or Slurm" {
    seq 1000 >in
    OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=2 SLURM_PROCID=5 SLURM_NTASKS=9 xsort --slice auto --runs runs in
    PMI_RANK=1 PMI_SIZE=2 xsort --slice auto --runs runs in
    SLURM_PROCID=0 SLURM_NTASKS=2 xsort --part auto --runs runs -o out%02d
    SLURM_ARRAY_TASK_ID=4 SLURM_ARRAY_TASK_MIN=3 SLURM_ARRAY_TASK_COUNT=2 xsort --part auto --runs runs -o out%02d
    same <(cat out01 out02) <(sort in)
    refuses 'neither MPI nor Slurm' env -i "$BUILD/bin/xsort" --slice auto --runs runs in
    refuses 'needs %d' env PMI_RANK=1 PMI_SIZE=2 xsort --part auto --runs runs -o out
}

# in_array ID LEAST GREATEST STEP COUNT COMMAND...: as Slurm runs the script of an array that asks for two tasks.
in_array() {
    SLURM_JOB_ID=7 SLURM_PROCID=0 SLURM_NTASKS=2 SLURM_ARRAY_TASK_ID=$1 SLURM_ARRAY_TASK_MIN=$2 SLURM_ARRAY_TASK_MAX=$3 \
        SLURM_ARRAY_TASK_STEP=$4 SLURM_ARRAY_TASK_COUNT=$5 "${@:6}"
}

@test "a task that is run again keeps its place in the array that the sort began with" {
    seq 9000 >in
    part=(xsort --part auto --runs runs -o part%d)
    for id in 0 10 20 30; do in_array $id 0 30 10 4 xsort --slice auto --runs runs in; done
    xsort --part 1/1 --runs runs >whole
    for id in 0 10 20 30; do in_array $id 0 30 10 4 "${part[@]}"; done
    rm runs/slice-2.run part[134]
    warns 'this is slice 2/4' in_array 10 10 10 1 1 xsort --slice auto --runs runs in
    for id in 0 20 30; do in_array $id 0 30 1 3 "${part[@]}"; done
    refuses 'began with 4 parts, but this job has 1; for one of those, give --part I/4' env PMI_RANK=0 PMI_SIZE=1 "${part[@]}"
    refuses 'give --part 2/4; to make them all anew, remove runs/.parts.roster' in_array 10 0 70 10 8 "${part[@]}"
    refuses 'start this command with srun' env SLURM_JOB_ID=7 SLURM_PROCID=0 SLURM_NTASKS=4 "${part[@]}"
    xsort --part 2/3 --runs runs >third
    same <(cat part{1..4}) <(sort in)
}

@test "a rerun whose array is not on record is refused, and other input starts a new record" {
    seq 9000 >in
    slices 2 in
    refuses 'task 3 seems to be run again' in_array 3 3 3 1 1 xsort --part auto --runs runs -o part%d
    xsort --part 1/4 --runs runs -o part%d
    refuses 'give --part I/4' in_array 1 1 1 1 1 xsort --part auto --runs runs -o part%d
    seq 100 >in
    PMI_RANK=0 PMI_SIZE=1 xsort --slice auto --runs runs in
    PMI_RANK=0 PMI_SIZE=1 xsort --part auto --runs runs | same - <(sort in)
    echo 'outcore-roster 2 1 1 1 1 1' >runs/.parts.roster
    refuses 'another version' env PMI_RANK=0 PMI_SIZE=1 xsort --part auto --runs runs
    xsort --part 1/1 --runs runs | same - <(sort in)
}

@test "some tasks of an array write no parts under their own count, after new slices or after all have failed" {
    seq 9000 >in
    part=(xsort --part auto --runs runs -o part%d)
    xsort --slice 1/2 --runs runs in
    refuses 'slice 2 is missing' in_array 1 1 4 1 4 "${part[@]}"
    xsort --slice 2/2 --runs runs in
    refuses 'began with 4 parts, but this job has 2; for one of those, give --part 3/4' in_array 3 3 4 1 2 "${part[@]}"
    for id in 1 2 3 4; do in_array $id 1 4 1 4 "${part[@]}"; done
    touch -d 2020-01-01 in
    slices 2 in
    refuses 'give --part 1/4' in_array 1 1 1 1 1 "${part[@]}"
    refuses 'give --part 4/4' in_array 4 3 4 1 2 "${part[@]}"
    same <(cat part{1..4}) <(sort in)

    for id in 0 1 2 3; do in_array $id 0 3 1 4 "${part[@]}"; done
    for id in 1 2 3 4; do in_array $id 1 4 1 4 "${part[@]}"; done
    warns 'this is part 3/4' in_array 3 3 3 1 1 "${part[@]}"
}

@test "what a cluster sort cannot do is refused" {
    refuses 'I from 1 to N' xsort --slice 3/2 --runs runs /dev/null
    refuses 'takes --runs' xsort --slice 1/2 /dev/null
    refuses 'needs regular files' xsort --slice 1/2 --runs runs
    refuses 'reports a size of 0 but has bytes' xsort --slice 1/2 --runs runs /proc/filesystems
    refuses 'needs --random-source' xsort -R --slice 1/2 --runs runs /dev/null
}
