"""usage: sweep.py LIBRARY TOOL. Each fault gives the right result, or exit 2 with a message and the files as they were."""

import os
import sys
from concurrent.futures import ProcessPoolExecutor

from scene import Scene, snapshot

SMALL = "--block-size 128"
GROW = "; cat more >> in.csv"
LISTS = f"invidx {SMALL} -k city --words note in.csv"
CLEAN = r"--comment '#' --escape '\' --trim --null NA"
CASES = [
    ("", "xsort -k2V -k1,1n --buffers 3 --block-size 2K -o out lines"),
    ("", "xsort -k city -k amount:nr --count -S8K --compress-temp -o new.gz in.csv in.gz"),
    ("xsort -o lines lines", "xsort -mu --batch-size 2 --sync -o out lines lines out"),
    ("lz4 -qc lines > a; lz4 -qlc lines >> a", "xsort -o new.lz4 a"),
    ("", "xsort --debug -k amount:n -k id:g --limit 2 in.csv"),
    ("", "xsort -S8K --compress-program missing -o out lines"),
    ("", "xsort -k a.b:f -k t:time --limit 1 in.jsonl"),
    ("", r"xsort --pattern (\\d+) --record-start ^[1-5] -c -k 1:n lines"),
    ("seq 120000 > big", "xsort -r -S1M --parallel=2 -o out big"),
    ("", "xsort --slice 2/2 --runs . -k city in.csv"),
    ("xsort --slice 1/1 --runs . -k city in.csv", "xsort --part 1/2 --runs . -o out"),
    ("xsort --slice 1/2 --runs . -k city in.csv", "xsort --slice 2/2 --runs . -k city in.csv"),
    ("", f"mkidx {SMALL} -S8K --unique -k id:n in.csv"),
    ("mkidx -k city in.gz", f"mkidx {SMALL} --kind hash -k city in.gz"),
    (f"mkidx {SMALL} -k city in.csv" + GROW, "mkidx --update in.csv"),
    (f"mkidx {SMALL} --kind hash -k city in.csv; truncate -s -50 in.csv; echo '\"' >> in.csv", "mkidx --update in.csv"),
    ("", f"mkidx {SMALL} --kind classic --order 3 -k city in.gz"),
    (f"mkidx {SMALL} --kind classic -k city in.csv; truncate -s -250 in.csv; echo '\"' >> in.csv", "mkidx --update in.csv"),
    (f"mkidx {SMALL} --kind sparse -k id:n in.csv" + GROW, "mkidx --update in.csv"),
    (f"invidx {SMALL} -k city in.csv" + GROW, "mkidx --update in.csv"),
    (f"mkidx {SMALL} -k city in.csv; invidx -k city in.csv", "mkidx --check in.csv"),
    (f"mkidx {SMALL} --kind sparse -k id:n in.csv", "mkidx --info in.csv"),
    ("invidx -k city in.csv", "mkidx --info in.csv"),
    (f"mkidx {SMALL} --kind hash -k city in.csv", "mkidx --dump in.csv"),
    ("", f"invidx {SMALL} --words note in.csv"),
    (LISTS + GROW, "invidx -n -w 'note HAS w1 AND NOT (city IN (c1, c2) OR amount > 50)' in.csv"),
    (LISTS, "invidx --values city -w 'note HAS w2' in.csv"),
    (f"mkidx {SMALL} -k city -k id:n in.csv" + GROW, "bquery -nr --from c1,5 --to c3 in.csv"),
    (f"mkidx {SMALL} --kind sparse -k id:n in.gz; seq 5 > values", "bquery -f values in.gz"),
    (f"mkidx {SMALL} -k amount:n in.csv; invidx --granularity block -k city in.csv", "bquery -w 'amount < 20 OR city ^= c2' in.csv"),
    ("", "bquery -c -w 'note ~ w[12] AND amount >= 3' in.csv"),
    ("", f"xsort {CLEAN} --nulls last -u -k v:n -k k:fold untidy.csv"),
    ("", "mkidx -k v:n untidy.csv"),
    (f"mkidx {CLEAN} -k k:fold untidy.csv", "bquery --null x -w \"k LIKE 'é_' OR k:fold ~ B OR v BETWEEN -3 AND 0\" untidy.csv"),
    ("invidx -k 't.*' tags.jsonl; echo '{\"t\":[\"z\",\"x\"]}' >> tags.jsonl", "invidx --values t.* -w 't.* != z OR u IS NULL' tags.jsonl"),
    ("", "bquery -S1K --select 'city:f, sum(amount), mean(id), max(note), distinct(id)' --output-format table in.csv"),
    ("sed 1s/note/x/ in.csv > other.csv", "xsort -S4K -H --count --select city,id --output-format table in.csv other.csv"),
    ("", "xsort --output-format csv tags.jsonl"),
    ("", "xsort -S4K -k city --repeated --keep-order in.csv"),
    ("", "bquery -S8K --join in.csv --join-type left -k id -w 'amount:n <= \"in.amount\"' in.csv"),
    ("mkidx -k city in.csv", "bquery -S1K --join in.csv -k city --select 'city, distinct(in.id)' -w 'id < 3' in.csv"),
    ("mkidx -k city in.csv", "bquery -n -e c1 --select 'id:n, note AS n' --output-format jsonl in.csv"),
    ("seq 20000 > big; seq 7 90 20000 > values", "bquery --scan -k 1 -S100K --parallel=1 -f values big"),
    ("seq 60000 | split -b 70k --filter gzip > big.gz; mkidx -k 1 big.gz", "bquery -S4M --parallel=2 -c -w '$1 ^= 59' big.gz"),
    ("", "bquery -w '$2 = proc' /proc/filesystems"),
    ("", "xsort --log --skip-bad -H -k time -k message app.log web.log"),
    ("", "invidx -k level --words message app.log"),
    ("mkidx --kind sparse -k time app.log; echo '25/03/31 11:00:00 d' >> app.log", "mkidx --update app.log"),
    ("mkidx -k time app.log; echo x >> app.log", "bquery -w 'time > 2025-01-01 AND (level = error OR id = 5)' app.log web.log"),
]
FAULTS = [(call, "fail") for call in ("alloc", "open", "read", "write", "sync", "rename", "thread")]
FAULTS += [(call, how) for call in ("read", "write") for how in ("short", "eintr")] + [("open", "eintr"), ("sync", "eintr")]


def outcome(scene, result):
    """Indexes that say the same need not be the same bytes, so they count by whether they pass their check."""
    files = snapshot(scene.directory)
    for name in files:
        if name.endswith(".oci") and files[name] != scene.start.get(name):
            files[name] = scene.run(f"mkidx --check {name.split('.idx/')[0]}").returncode
    return result.returncode, result.stdout, files


def without_rosters(files):
    """A task of a cluster sort leaves its count on record even if it fails."""
    return {name: data for name, data in files.items() if not name.endswith(".roster")}


def sweep(library, number):
    setup, command = CASES[number]
    scene = Scene(f"case{number}", library, setup)
    wanted = outcome(scene, scene.run(command))
    assert wanted[0] < 2, command
    runs = 0
    for call, how in FAULTS:
        if call == "rename" and "--words message" in command and os.environ.get("FALLBACKS"):
            continue  # Each of its two indexes appears in one step, and only Linux has a second way for that.
        for at, result in scene.each_fault(command, call=call, how=how):
            where = f"{command}: {call} {at} {how}: status {result.returncode}, {result.stderr}"
            if result.returncode == 2 and how == "fail":
                assert result.stderr and wanted[1].startswith(result.stdout), where
                assert without_rosters(snapshot(scene.directory)) == without_rosters(scene.start), where
            else:
                assert outcome(scene, result) == wanted, where
            runs += 1
    assert runs > 2 * len(FAULTS), command


if __name__ == "__main__":
    numbers = [i for i, (_, command) in enumerate(CASES) if command.startswith(sys.argv[2])]
    with ProcessPoolExecutor(2) as pool:
        assert len(list(pool.map(sweep, [sys.argv[1]] * len(numbers), numbers))) > 0
