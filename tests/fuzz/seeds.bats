#!/usr/bin/env bats
# The fuzzers' seeds, without libFuzzer. Most of what they found shows only under a sanitizer.

load ../helpers

@test "what the fuzzers once found stays mended" {
    "$ROOT/tests/fixtures/make" fixtures
    for target in "$ROOT"/tests/fuzz/seeds/*; do
        FIXTURES=$PWD/fixtures "fuzz_${target##*/}" "$target"/*
    done
}
