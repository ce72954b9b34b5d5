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
]


def outcome(script, path):
    with tempfile.TemporaryDirectory() as directory:
        done = subprocess.run(["bash", "-c", script], cwd=directory, env=dict(os.environ, PATH=path), capture_output=True, text=True)
    return " ".join(done.stdout.split() + [f"[{done.returncode}]"])


for case in EXCEPTIONS:
    got = outcome(case.script, RELEASED + ":" + os.environ["PATH"]), outcome(case.script, os.environ["PATH"])
    assert got == (case.released, case.today), (case.reason, got)
