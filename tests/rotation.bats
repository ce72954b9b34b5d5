#!/usr/bin/env bats
# Logs are named by globs, renamed, compressed and deleted, and their indexes keep up.
# shellcheck disable=SC2016 # $1 is a column

load helpers

@test "all tools pass over index directories in a list of files, but not over other directories" {
    printf 'b 1\na 2\n' | tee app.log >app.log.1
    mkidx -k 1 app.log*
    mkidx -k 2 app.log*
    invidx -k 1 app.log* app.log.idx/
    mkidx --update app.log*
    mkidx --check app.log*
    prints 'app.log:1\napp.log.1:1\n' bquery -Hc -k 1 a app.log*
    prints '2\n' invidx -c -w '$1 = b' app.log*
    prints 'a 2\na 2\nb 1\nb 1\n' xsort app.log*
    printf '%s\0' app.log* | xsort -u --files0-from - | same - <(sort app.log)
    refuses 'app.log.idx' xsort app.log.idx
    mkdir app.log.old.idx
    echo c >app.log.old.idx/data
    refuses 'app.log.old.idx' xsort app.log*
    refuses 'app.log.old.idx' bquery -k 1 a app.log*
    rm -r app.log.old.idx
    echo c >app.log.old.idx
    prints 'a 2\nb 1\nc\n' xsort -u app.log*
}
