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
        "an update deleted an index whose key had taken another's name",
        r"printf 'a,b\n1,2\n' >s.csv; mkidx -k 1 s.csv; mkidx -k 2 s.csv; printf 'b,a\n2,1\n' >s.csv;"
        "mkidx --update s.csv; mkidx --info s.csv | grep -c ^kind",
        "1 [0]",
        "2 [0]",
    ),
    Correction(
        "building a key again in the right format left the index in the wrong one in charge",
        r"printf 'id,code\n2,BB\n' >f; mkidx -k 2 f; mkidx --csv -k 2 f; bquery -c BB f",
        "0 [1]",
        "1 [0]",
    ),
]


def outcome(script, path):
    with tempfile.TemporaryDirectory() as directory:
        done = subprocess.run(["bash", "-c", script], cwd=directory, env=dict(os.environ, PATH=path), capture_output=True, text=True)
    return " ".join(done.stdout.split() + [f"[{done.returncode}]"])


for case in EXCEPTIONS:
    got = outcome(case.script, RELEASED + ":" + os.environ["PATH"]), outcome(case.script, os.environ["PATH"])
    assert got == (case.released, case.today), (case.reason, got)
