#!/usr/bin/env bats
# The README, the manual, --help and the completions say what is so.

load ../helpers

TOOLS=(xsort mkidx invidx bquery)

fresh_examples() {
    cd "$(mktemp -dp "$BATS_TEST_TMPDIR")" && cp "$ROOT"/tests/examples/*.{csv,log,jsonl} .
}

@test "every example in the README and the manual prints what it shows" {
    mkdir launchers
    for name in mpirun parallel sbatch srun; do ln -s "$ROOT/tests/examples/launcher" launchers/$name; done
    PATH=$PWD/launchers:$PATH
    for page in "$ROOT/README.md" $(grep -l '^\.Bd -literal' "$ROOT"/man/*); do
        fresh_examples
        python3 "$ROOT/tests/examples/run.py" "$page"
    done
}

@test "each --help has one option a line, and ends with examples that work" {
    fresh_examples
    gzip -k access.log
    for tool in "${TOOLS[@]}"; do
        (($($tool --help | wc -L) <= 100))
        run -1 grep -E '^ +-.*   +-' <($tool --help)
        $tool --help | sed '1,/^Examples:/d' >examples
        [[ -s examples ]]
        bash -e examples
        [[ $($tool --version) == "$tool (outcore) "[0-9]* ]]
    done
}

@test "every option in --help is in the tool's page, or in that of those who share it" {
    for tool in "${TOOLS[@]}"; do
        for option in $($tool --help | sed '/^Examples:/,$d' | grep -oE '(^| |\[)--?[a-zA-Z][a-z0-9-]*' | tr -d '['); do
            echo "$tool $option"
            grep -qE -- "(Fl|[,|]) ${option#-}( |\$)" "$ROOT/man/${tool/invidx/bquery}.1" "$ROOT/man/$tool.1" "$ROOT"/man/outcore{,-formats,-types}.7
        done
    done
}

complete_in_bash() {
    bash -c 'source "$1" && COMP_WORDS=("${@:3}") COMP_CWORD=$2 && _outcore && printf "%s\n" "${COMPREPLY[@]}"' \
        - "$ROOT/cmd/completions/outcore.bash" "$@"
}

@test "bash completes options, and a file's column names after -k" {
    fresh_examples
    printf 'Odd Name;x\n1;2\n' | gzip >other.csv.gz
    prints 'customer\ncity\n' complete_in_bash 2 bquery -k c orders.csv
    prints 'Odd\\ Name\n' complete_in_bash 3 xsort other.csv.gz -k O
    prints '--unique\n' complete_in_bash 1 mkidx --un
    prints 'hash\n' complete_in_bash 2 mkidx --kind h
    prints 'name\n' complete_in_bash 4 bquery --join orders.csv -k n customers.csv
    prints 'note\n' complete_in_bash 4 bquery --join orders.csv --on n customers.csv
    prints 'note\nname\n' complete_in_bash 4 bquery --join orders.csv --select n customers.csv
}

@test "zsh completes a file's column names after -k" {
    fresh_examples
    # shellcheck disable=SC2016 # for zsh to expand
    prints 'id placed customer city state amount note\n' zsh -fc \
        'compadd() { shift; print -r -- "$@" }; words=(xsort -k "" orders.csv) CURRENT=3; source $1' - "$ROOT/cmd/completions/_outcore"
}

@test "a folder of lib includes only from the layers below it" {
    allowed=
    for layer in platform base block stream types format schema key sort xsort table tree index plan exec; do
        allowed+="${allowed:+|}$layer"
        run -1 grep -rPn "#include \"(?!($allowed)/|outcore.h)" "$ROOT/lib/$layer"
    done
    run -1 grep -rn 'index/kinds' "$ROOT"/lib/index/{*.[ch],building,upkeep} "$ROOT"/lib/{plan,exec} "$ROOT/cmd"
    run -1 grep -rn '#include "exec/' "$ROOT/cmd"
}
