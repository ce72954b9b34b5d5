#!/usr/bin/env bats
# The fuzzers' seeds, without libFuzzer. Most of what they found shows only under a sanitizer.

load ../helpers

@test "what the fuzzers once found stays mended" {
    for target in "$ROOT"/tests/fuzz/seeds/*; do
        FIXTURES=$ROOT/tests/fixtures/1 "fuzz_${target##*/}" "$target"/*
    done
}
