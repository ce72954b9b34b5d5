# Loaded by every suite. Each test runs in an empty directory, with the tools of $BUILD first on PATH.
# shellcheck disable=SC2154 # `run` sets status, output and stderr

bats_require_minimum_version 1.5.0

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
BUILD=$(cd "$ROOT" && cd "${BUILD:-build}" && pwd)
# /usr/bin has the peers that `make deps` installed. A Python of the user's own can take five times as long to start.
export LC_ALL=C PATH="$BUILD/bin:$BUILD/tests:/usr/bin:$PATH" PYTHONDONTWRITEBYTECODE=1

# Of the random cases, the injected faults and the damaged bytes, one in SAMPLE is tried. A slow build says SLOWNESS.
SAMPLE=$((${SAMPLE:-1} * ${SLOWNESS:-1}))

setup() {
    set -o pipefail
    cd "$BATS_TEST_TMPDIR" || return
}

# gives INPUT OUTPUT COMMAND...: both are printf %b strings, and the bytes must be exactly these.
gives() {
    printf '%b' "$1" | "${@:3}" >"$BATS_TEST_TMPDIR/.got"
    diff -a <(printf '%b' "$2") "$BATS_TEST_TMPDIR/.got"
}

# prints OUTPUT COMMAND...
prints() {
    gives '' "$@"
}

# refuses MESSAGE COMMAND...: exit status 2, with a message that matches the glob *MESSAGE*.
refuses() {
    run --separate-stderr "${@:2}"
    echo "status $status: $stderr"
    [[ $status == 2 && $stderr == *$1* ]]
}

# transcript: standard input has commands after "$ ", each followed by all that it prints, on both streams. A status other than 0 shows as [N].
transcript() {
    local line
    cat >"$BATS_TEST_TMPDIR/.wanted"
    while IFS= read -r line; do
        [[ $line == '$ '* ]] || continue
        printf '%s\n' "$line"
        bash -o pipefail -c "${line#'$ '}" 2>&1 </dev/null || echo "[$?]"
    done <"$BATS_TEST_TMPDIR/.wanted" >"$BATS_TEST_TMPDIR/.got"
    diff -a "$BATS_TEST_TMPDIR/.wanted" "$BATS_TEST_TMPDIR/.got"
}

# same A B: like cmp, for use with process substitution, and refusing two empty streams.
same() {
    cat "$1" >"$BATS_TEST_TMPDIR/.same"
    [[ -s $BATS_TEST_TMPDIR/.same ]] && cmp "$BATS_TEST_TMPDIR/.same" "$2"
}

# stat_of NAME FILE: the value on the first line "NAME: VALUE".
stat_of() {
    sed -n "s/^$1: //p" "$2" | sed -n 1p
}

# property NAME CASES: runs tests/property/NAME.py.
property() {
    python3 "$ROOT/tests/property/$1.py" $((($2 + SAMPLE - 1) / SAMPLE)) "${SEED:-1}"
}

# Compiled locales live in the build tree, so the tests need not change the system.
use_locale() {
    export LOCPATH=$BUILD/locale LSAN_OPTIONS=print_suppressions=0:suppressions=$ROOT/tests/fault/leaks.supp
    mkdir -p "$LOCPATH"
    (
        flock 8 # another test may be making it
        [[ -d $LOCPATH/$1.UTF-8 ]] || localedef -i "$1" -f UTF-8 "$LOCPATH/$1.UTF-8"
    ) 8>"$LOCPATH.lock"
}

# flip FILE OFFSET: inverts one byte.
flip() {
    local byte
    byte=$(od -An -tu1 -j"$2" -N1 "$1")
    printf '%b' "\\$(printf '0%03o' $((byte ^ 255)))" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

# limited OPTION VALUE COMMAND...: runs the command under `ulimit OPTION VALUE`.
limited() {
    (ulimit "$1" "$2" && exec "${@:3}")
}

skip_if_sanitized() {
    [[ -z ${SLOWNESS:-} ]] || skip "a sanitizer's runtime would be measured too"
}

skip_if_quick() {
    [[ -z ${QUICK:-} ]] || skip "it takes long; FULL=yes runs it"
}

# For what lib/platform has no fallback for: cgroups, affinity, nameless files, holes, attributes, advice, and a tuned malloc.
needs_linux() {
    [[ -z ${FALLBACKS:-} ]] || skip "the fallbacks do without this"
}

# warns MESSAGE COMMAND...: no trouble, and standard error matches the glob *MESSAGE*. Sets `output`.
warns() {
    run --separate-stderr "${@:2}"
    echo "status $status: $stderr"
    [[ $status -lt 2 && $stderr == *$1* ]]
}

# quietly COMMAND...: runs it, and fails if it says anything but that a scan was long, which depends on the machine.
quietly() {
    "$@" 2>"$BATS_TEST_TMPDIR/.said" || (($? == 1))
    ! grep -v 'note: no index narrows' "$BATS_TEST_TMPDIR/.said" >&2
}

need_namespaces() {
    unshare -rm true || skip "no mount namespaces here"
}

# Runs a command that is told of a limit of so many MiB. Nothing enforces it.
in_cgroup_of() {
    mkdir -p group/memory
    echo $(($1 << 20)) | tee group/memory.max >group/memory/memory.limit_in_bytes
    shift
    unshare -rm sh -c 'mount --bind group /sys/fs/cgroup && exec "$@"' sh "$@"
}
