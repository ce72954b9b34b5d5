"""Where today's tools do not answer as the release does, and why. Each script is run with both, and must give what is listed."""

import os
import subprocess
import tempfile
from typing import NamedTuple

from both import RELEASED


class Correction(NamedTuple):
    reason: str
    script: str
    released: str  # its output, then its exit status
    today: str


EXCEPTIONS = [
    Correction(
        "an abbreviation that fits two options is refused, as getopt_long has it",
        "echo a | xsort --st",
        "a [0]",
        "[2]",
    ),
    Correction(
        "an index of times may have been read under other rules, so it is outdated until it is updated",
        "printf 't\\n2025-01-01\\n' >a.csv; $RELEASED/mkidx -k t:time a.csv; mkidx --check a.csv",
        "[0]",
        "[1]",
    ),
    Correction(
        "an index is no more readable than the umask allows",
        "umask 022; echo 1 >a; umask 077; mkidx -k 1 a; stat -c %a a.idx/*",
        "644 [0]",
        "600 [0]",
    ),
    Correction(
        "an index that is more readable than its file fails its check",
        "umask 022; echo 1 >a; mkidx -k 1 a; chmod 600 a; mkidx --check a",
        "[0]",
        "[1]",
    ),
    Correction(
        "of two equal JSON keys the later counts, also for what is nested in it",
        """echo '{"a":{"b":1},"a":{}}' >a.jsonl; bquery -c -w 'a.b = 1' a.jsonl""",
        "1 [0]",
        "0 [1]",
    ),
    Correction(
        "Moscow was four hours ahead in 2012",
        "printf 't\\n2012-07-01 12:00:00 MSK\\n' | invidx --csv --values t:time",
        "1 2012-07-01T09:00:00Z [0]",
        "1 2012-07-01T08:00:00Z [0]",
    ),
    Correction(
        "a spreadsheet that cuts at semicolons would run the formula",
        "printf 'a\\nx;=1\\n' | bquery --csv -t , --output-format excel | tail -n 1",
        "x;=1 [0]",
        '"x;=1" [0]',
    ),
]


def outcome(script, path):
    with tempfile.TemporaryDirectory() as directory:
        done = subprocess.run(["bash", "-c", script], cwd=directory, env=dict(os.environ, PATH=path), capture_output=True, text=True)
    return " ".join(done.stdout.split() + [f"[{done.returncode}]"])


for case in EXCEPTIONS:
    got = outcome(case.script, RELEASED + ":" + os.environ["PATH"]), outcome(case.script, os.environ["PATH"])
    assert got == (case.released, case.today), (case.reason, got)
