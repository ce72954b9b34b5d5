#!/usr/bin/env bats
# Cluster sorts under a real Slurm: one node, in a scratch folder. `make test-slurm` runs this as root, in a network
# namespace that has only the loopback interface.

load ../helpers

write_configuration() {
    cat <<END
ClusterName=outcore
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$PWD/munge.socket,cred_expire=5
StateSaveLocation=$PWD/state
SlurmdSpoolDir=$PWD/spool
SlurmctldPidFile=$PWD/slurmctld.pid
SlurmdPidFile=$PWD/slurmd.pid
SlurmctldLogFile=$PWD/slurmctld.log
SlurmdLogFile=$PWD/slurmd.log
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=8
PartitionName=all Nodes=localhost Default=YES
END
}

# until_true COMMAND...: tries it for up to three minutes.
until_true() {
    local tries
    for ((tries = 0; tries < 900; tries++)); do
        "$@" && return
        sleep 0.2
    done
    return 1
}

is_idle() {
    [[ $(sinfo -ho %t) == idle && -z $(squeue -h) ]]
}

setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    [[ $(ip -o link show up) == '1: lo:'* && $(ip -o link show up | wc -l) == 1 ]]
    export SLURM_CONF=$PWD/slurm.conf
    write_configuration >slurm.conf
    mkdir state spool
    mungekey --create --keyfile munge.key
    munged --force --key-file "$PWD/munge.key" --socket "$PWD/munge.socket" --pid-file "$PWD/munged.pid" \
        --log-file "$PWD/munged.log" --seed-file "$PWD/munged.seed" 3>&-
    slurmctld 3>&-
    slurmd 3>&-
    until_true is_idle
    gen quoted 20 >orders.csv
    xsort -k city -o wanted orders.csv
}

# A daemon that nobody reaps stays as a zombie.
has_ended() {
    [[ $(ps -o stat= -p "$1") != [!Z]* ]]
}

# The controller saves its state as it stops, so the folder cannot go before that.
teardown_file() {
    local daemon pid
    cd "$BATS_FILE_TMPDIR" || return
    scancel --me || true
    for daemon in slurmd slurmctld munged; do
        [[ -e $daemon.pid ]] || continue
        pid=$(<$daemon.pid)
        kill "$pid"
        until_true has_ended "$pid"
    done
}

setup() {
    set -o pipefail
    cd "$BATS_TEST_TMPDIR" && ln -s "$BATS_FILE_TMPDIR"/{orders.csv,wanted} .
}

# batch COMMAND OPTION...: submits it, waits, and shows what it said.
batch() {
    local status=0
    rm -f said
    sbatch --wait --open-mode=append --output=said --wrap "$1" "${@:2}" || status=$?
    cat said >&2
    return $status
}

SLICE='xsort --slice auto --runs runs -k city orders.csv'
PART='xsort --part auto --runs runs -o part%d.csv'

@test "the manual's script, with its eight tasks on the one node; then its parts are indexed and asked as one set" {
    sed -n "/^\$ sbatch <<'END'/,/^END/p" "$ROOT/man/xsort.1" | sed '1d; $d' >script
    grep -q srun script
    sbatch --wait --nodes=1 --ntasks-per-node=8 script
    cat part00{1..8}.csv | same - wanted
    [[ ! -e runs ]]

    # Only the first part has the header, so they are all asked by position.
    # shellcheck disable=SC2016 # for each task's shell to expand
    srun -n8 sh -c 'mkidx --csv --header=$((SLURM_PROCID == 0)) -k 3 part00$((SLURM_PROCID + 1)).csv'
    bquery --omit-header -k 3 --from c0100000 --to c0110000 part00?.csv |
        same - <(bquery --omit-header --scan -k customer --from c0100000 --to c0110000 wanted)
}

@test "an array whose jobs ask for several tasks, one with steps, and reruns of some of their tasks" {
    batch "$SLICE" --array=0-30:10 --ntasks=2
    batch "$PART" --array=1-4 --ntasks=2
    cat part{1..4}.csv | same - wanted
    rm runs/slice-3.run part3.csv
    batch "$SLICE" --array=20
    batch "$PART" --array=3
    cat part{1..4}.csv | same - wanted
    rm part[124].csv
    batch "srun $PART" --array=1,2,4
    cat part{1..4}.csv | same - wanted
}

@test "a job of another size, or a script without srun, is refused and overwrites nothing" {
    srun -n4 sh -c "$SLICE"
    srun -n4 sh -c "$PART"
    refuses 'give --part I/4' srun -n1 sh -c "$PART"
    run --separate-stderr ! batch "$PART" --ntasks=4
    # shellcheck disable=SC2154 # `run` sets it
    [[ $stderr == *'start this command with srun'* ]]
    cat part{1..4}.csv | same - wanted
}

@test "a task that is requeued, after the others have finished, writes its own part" {
    srun -n2 sh -c "$SLICE"
    # shellcheck disable=SC2016 # for the job's shell to expand
    job=$(sbatch --parsable --array=1-4 --wrap '[ $SLURM_ARRAY_TASK_ID != 3 ] || [ -n "$SLURM_RESTART_COUNT" ] ||
        { touch stuck; sleep 600; }; '"$PART")
    until_true test -e stuck -a -e part1.csv -a -e part2.csv -a -e part4.csv
    scontrol requeue "${job}_3"
    until_true scontrol update "JobId=${job}_3" StartTime=now
    until_true is_idle
    cat part{1..4}.csv | same - wanted
}
