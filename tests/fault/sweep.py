"""usage: sweep.py LIBRARY TOOL STEP. Each fault gives the right result, or exit 2 with a message and the files as they were.

Of each kind of call, one in STEP is made to fail.
"""

import io
import os
import sys
import zipfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from scene import Scene, snapshot

SMALL = "--block-size 128"
GROW = "; cat more >> in.csv"
LISTS = f"invidx {SMALL} -k city --words note in.csv"
CLEAN = r"--comment '#' --escape '\' --trim --null NA"
ARRAY = "for i in 1 2 3; do SLURM_ARRAY_TASK_ID=$i SLURM_ARRAY_TASK_MIN=1 SLURM_ARRAY_TASK_COUNT=3 {}; done; "
RERUN = "SLURM_ARRAY_TASK_ID=2 SLURM_ARRAY_TASK_MIN=2 SLURM_ARRAY_TASK_COUNT=1 "
SLICE = "xsort --slice auto --runs . -k city in.csv"
PART = "xsort --part auto --runs . -o part%d"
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
    ("seq 9999999 -31 1000 > big", "xsort -n -S100M --parallel=2 -o out big"),
    ("", "xsort --slice 2/2 --runs . -k city in.csv"),
    ("xsort --slice 1/1 --runs . -k city in.csv", "xsort --part 1/2 --runs . -o out"),
    ("xsort --slice 1/2 --runs . -k city in.csv", "xsort --slice 2/2 --runs . -k city in.csv"),
    (ARRAY.format(SLICE) + "rm slice-2.run", RERUN + SLICE),
    (ARRAY.format(SLICE) + ARRAY.format(PART) + "echo old > part2", RERUN + PART),
    ("bgzip -c lines > a.gz", "xsort --compress-level 3 -o new.zst a.gz"),
    ("", "xsort --compress-output zip -o new.zip lines"),
    ("", "xsort --zone Europe/Paris --year 2025 -k t:time --output-format excel in.jsonl"),
    ("", f"mkidx {SMALL} -S8K --unique -k id:n in.csv"),
    ("mkidx -k city in.gz", f"mkidx {SMALL} --kind hash -k city in.gz"),
    (f"mkidx {SMALL} -k city in.csv" + GROW, "mkidx --update in.csv"),
    (f"mkidx {SMALL} --kind hash -k city in.csv; truncate -s -50 in.csv; echo '\"' >> in.csv", "mkidx --update in.csv"),
    ("", f"mkidx {SMALL} --kind classic --order 3 -k city in.gz"),
    (f"mkidx {SMALL} --kind classic -k city in.csv; truncate -s -250 in.csv; echo '\"' >> in.csv", "mkidx --update in.csv"),
    (f"mkidx {SMALL} --kind sparse -k id:n in.csv" + GROW, "mkidx --update in.csv"),
    (f"invidx {SMALL} -k city in.csv" + GROW, "mkidx --update in.csv"),
    ("", f"mkidx {SMALL} in.csv"),
    (f"mkidx {SMALL} in.csv" + GROW, "mkidx --update in.csv"),
    (f"mkidx {SMALL} in.csv", "mkidx --check in.csv"),
    (f"mkidx {SMALL} in.csv in.gz", "bquery --color=always -ig '1,(c7,|C8,)' -w 'id < 90 OR id = 101' in.csv in.gz"),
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
    ("mkidx -k time app.log; mv app.log app.log.1; head -n 1 app.log.1 | sed s/10:/12:/ > app.log", "mkidx --update app.log app.log.1"),
    ("mkidx -k time app.log; mv app.log app.log.1", "bquery -k time --from 2025-01-01 app.log.1"),
    ("", "bquery --select 'bucket(time, 5m), level, count' -w 'time < now-1h' app.log"),
    ("invidx -k city in.csv", "invidx -i -C1 -w 'city = C3 OR note CONTAINS W6' in.csv"),
    ("", "bquery --select 'id, note' -w 'amount > 90' < in.csv"),
    ("printf 'ip\\n10.1.2.3\\n::1\\n' > hosts.csv", "bquery -w 'ip IN (10.0.0.0/8)' hosts.csv"),
    ("", "xsort --split-by k --per v --limit 1 -o new/%s/a.gz untidy.csv"),
    ("echo old > c1", "xsort --split-by city -k id -o %s in.gz"),
    ("", "bquery -S1K --select 'city, median(amount / 3), stddev(id * 1e20), last(upper(note))' --having 'count > 6' --order-by 'median(id) desc' -o out in.csv"),
    ("seq 30000 > big", "bquery -S1K --select 'p99($1), corr($1, $1)' big"),
    ("seq 20000 > big", "bquery -S1K --per 'length($1)' -m 3000 --order-by '$1 desc' -o new.gz big"),
    ("mkidx -k id in.csv", "bquery --order-by 'id desc' -m 2 in.csv"),
    ("mkdir -p d/a=1 d/a=2; cp tags.jsonl d/a=1; cp in.jsonl d/a=2", "bquery --describe -w 'a = 1 AND NOT ANY t (t = z)' d"),
    ("", "bquery -S1K --diff in.gz -k id in.csv"),
    ("mkidx -k id in.csv", "bquery -S8K --join in.gz -k id --join-type asof --select 'amount * in.amount' in.csv"),
    ("", "bquery --join - --join-type anti -k id -w 'city != c1' in.gz < in.csv"),
]
FAULTS = [(call, "fail") for call in ("alloc", "open", "read", "write", "sync", "rename", "thread")]
FAULTS += [(call, how) for call in ("read", "write") for how in ("short", "eintr")] + [("open", "eintr"), ("sync", "eintr")]


def outcome(scene, result):
    """Indexes that say the same need not be the same bytes, so they count by whether they pass their check."""
    files = snapshot(scene.directory)
    for name in files:
        if name.endswith(".oci") and files[name] != scene.start.get(name):
            files[name] = scene.run(f"mkidx --check {name.split('.idx/')[0]}").returncode
        elif name == "new.zip":  # it has the time of day
            files[name] = zipfile.ZipFile(io.BytesIO(files[name])).read("new")
    return result.returncode, result.stdout, files


def after_failure(scene, wanted_files):
    """The files may be as they were, or have the count that a task of a cluster sort leaves on record."""
    return scene.start, scene.start | {name: data for name, data in wanted_files.items() if name.endswith(".roster")}


def is_stepwise(command, call):
    """Where several indexes change, each does so in one step, and after a failure a second run does the rest.

    Two new indexes of one file appear in turn too, but on Linux a failed link is made good by a rename.
    """
    return command.endswith("--update app.log app.log.1") or (call == "rename" and "--words message" in command and "FALLBACKS" in os.environ)


def has_failed(result):
    """Where libarchive cannot allocate a string, it ends the process itself, with status 1; and so may its loader, with 127."""
    return result.returncode == 2 or b"Fatal Internal Error in libarchive" in result.stderr or (result.returncode, result.stderr) == (127, b"out of memory\n")


def files_left(scene, result):
    """The loader ends a process as SIGKILL does, which leaves a draft where files cannot be nameless."""
    was_killed = result.returncode == 127 and "FALLBACKS" in os.environ
    return {name: data for name, data in snapshot(scene.directory).items() if not (was_killed and name.endswith(".outcore-draft"))}


def sweep(library, step, number):
    setup, command = CASES[number]
    scene = Scene(f"case{number}", library, setup)
    wanted = outcome(scene, scene.run(command))
    assert wanted[0] < 2, command
    runs = 0
    for call, how in FAULTS:
        for at, result in scene.each_fault(command, 1 + number % step, step, call=call, how=how):
            where = f"{command}: {call} {at} {how}: status {result.returncode}, {result.stderr}"
            if has_failed(result) and how == "fail":
                assert result.stderr and wanted[1].startswith(result.stdout), where
                if is_stepwise(command, call):
                    assert outcome(scene, scene.run(command)) == wanted, where
                else:
                    assert files_left(scene, result) in after_failure(scene, wanted[2]), where
            else:
                assert outcome(scene, result) == wanted, where
            runs += 1
    assert (runs - len(FAULTS)) * step > len(FAULTS), command


if __name__ == "__main__":
    numbers = [i for i, (_, command) in enumerate(CASES) if command.removeprefix(RERUN).startswith(sys.argv[2])]
    with ProcessPoolExecutor(2) as pool:
        assert len(list(pool.map(partial(sweep, sys.argv[1], int(sys.argv[3])), numbers))) > 0
