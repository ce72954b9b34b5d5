#!/usr/bin/env bats
# The skip index, which mkidx builds when no key is given.

load ../helpers

# reads_at_most BLOCKS ARGUMENTS...: a count through the index equals that of a scan, and reads so few blocks of data.
reads_at_most() {
    bquery --no-scan --stats -c "${@:2}" >got 2>stats || true
    same got <(bquery --index-dir nowhere -c "${@:2}")
    cat stats
    (($(stat_of data-blocks-read stats) <= $1))
}

# bats test_tags=threads
@test "no test misses a record, at the end of a stretch, behind an escape or in another case" {
    property skipping 30
}

@test "one small index finds a rare text, value, level or minute in a few blocks, also in gzip" {
    awk 'BEGIN { for (i = 0; i < 300000; i++) printf "2026-03-01T%02d:%02d:%02dZ INFO served user %d trace=%08x%08x\n", i / 14400, i / 240 % 60, i / 4 % 60, i % 977, i * 7919 % 2147483647, i * 104729 % 2147483629 }' |
        sed '200000s/served/OutOfMemoryError/; 100000s/INFO/WARN/; 5s/INFO/ERROR/' >a.log
    gzip -1k a.log
    quietly mkidx a.log a.log.gz
    (($(cat a.log.idx/* | wc -c) <= $(wc -c <a.log) * 7 / 100))
    reads_at_most 250 -g OfMemory a.log
    reads_at_most 40 -ig 'outofmemory(error|killer)' a.log
    reads_at_most 40 -w 'message CONTAINS OutOfMemoryError OR time < 2026-03-01T00:00:09Z' a.log
    reads_at_most 20 -w 'time BETWEEN 2026-03-01T10:00:00Z AND 2026-03-01T10:00:09Z' a.log
    reads_at_most 40 -w 'level = WARN' a.log
    reads_at_most 40 -k time --from 2026-03-01T10:00:00Z --to 2026-03-01T10:00:09Z a.log
    reads_at_most 40 -g OutOfMemoryError a.log.gz
    prints '200000\n' cut -d: -f1 <(bquery -n -g OutOfMemoryError a.log.gz)
    refuses 'no index narrows' bquery --no-scan -g 'Out.*Mem' a.log
}

@test "an address is found by its text and by its value, and other indexes answer their part" {
    gen combined 8 >access.log
    mkidx access.log
    local address
    address=$(cut -d' ' -f1 access.log | sort | uniq -u | sed -n 100p)
    reads_at_most 80 -Fg "$address" access.log
    reads_at_most 160 -w "client = $address" access.log
    mkidx -k bytes access.log
    reads_at_most 160 -w "bytes = 123456 OR \$0 CONTAINS '$address '" access.log
}

@test "it follows appends and a rotation, and passes its check" {
    { echo id,name && seq -f "%g,ann" 5000; } >t.csv
    mkidx --block-size 64 t.csv
    echo '5001,"bobby ""b"" tables"' >>t.csv
    prints '1\n' bquery --no-scan -c -w "name = 'bobby \"b\" tables'" t.csv
    quietly mkidx --update t.csv
    mkidx --check t.csv
    reads_at_most 350 -w "name CONTAINS 'bobby \"b\" tables' OR id BETWEEN 10 AND 19" t.csv
    mkidx --info t.csv >info
    [[ $(stat_of kind info) == skip && $(stat_of key info) == "\$0,id" && $(stat_of state info) == fresh ]]

    echo '2026-03-01T10:00:00Z INFO before' >app.log
    mkidx app.log
    mv app.log app.log.1
    echo '2026-03-02T10:00:00Z INFO afterwards' >app.log
    mkidx --update app.log*
    prints '2\n' bquery --no-scan -c -g 'before|afterwards' app.log*
}

@test "it changes neither how a file is read nor which index a lookup means" {
    printf '{"ts":"2026-03-01T10:00:00Z","level":"warning","msg":"started up","n":1}\n' >a.log
    printf 'id,name\n7,ann\n' >t.csv
    bquery --describe -w 'n = 1' a.log >before
    mkidx a.log t.csv
    same before <(bquery --no-scan --describe -w 'n = 1' a.log)
    prints 'WARN\n' bquery --no-scan --omit-header --select level -w 'message CONTAINS started' a.log
    refuses 'no index' bquery 7 t.csv
    mkidx -k name t.csv
    prints 'id,name\n7,ann\n' bquery ann t.csv
    refuses 'does not go with -k' mkidx --kind skip -k id t.csv
    refuses '--sparse goes with' mkidx --sparse t.csv
}

# bats test_tags=threads
@test "many files are indexed side by side, and their faults are told in their order" {
    local i
    mkdir logs
    for i in $(seq 10 39); do
        gen app 1 "$i" | head -n $((i * 50)) | gzip -1 >"logs/app.log.$i.gz" || true
    done
    printf 'a,b\n1,"2\n' | tee logs/app.15.csv >logs/app.35.csv
    refuses 'app.15.csv*app.35.csv' mkidx --parallel 4 -S 200M logs
    rm logs/*.csv
    mkidx --check logs
    same <(bquery --no-scan -g IOException -c logs) <(zcat logs/*.gz | grep -c IOException)
}

@test "a skip index changes neither a year, nor a warning, nor what -i finds" {
    transcript <<'END'
$ printf 'Dec 26 22:40:00 host prog[1]: hello %s\n' $(seq 200) >s.log; touch -d 2024-12-30 s.log; mkidx s.log; touch -d 2025-12-30 s.log
$ bquery --omit-header --select time -m1 s.log; bquery --omit-header --select time -m1 -g hello s.log
2024-12-26T22:40:00Z
2024-12-26T22:40:00Z
$ printf '{"a":%s}\n' $(seq 40000) >t.jsonl; mkidx t.jsonl; bquery -cw 'usr = robert' t.jsonl
bquery: t.jsonl: warning: none of the records that were read has a column 'usr'
0
[1]
$ printf 'caf\351 hello\n' >latin; mkidx latin; bquery -cig 'CAF.*hello' latin
1
$ printf '{"log":"%s\\n","stream":"stdout","time":"2026-01-01T00:00:00Z"}\n' $(seq 200) user=bob >k.log; bquery -cw 'user = bob' k.log
1
END
}
