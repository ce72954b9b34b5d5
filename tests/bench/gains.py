"""The tools beside the last release, runs interleaved; and integers beside Polars."""

import os
import shlex
from pathlib import Path

from measure import Contestant, Settings, parse_stats, race, released, report, report_speed, shell, workload
from sorting import MEANS, WORKLOADS, to_file

BUILDS = [("mkidx", "-k customer"), ("invidx", "-k city -k state -k channel")]
POLARS = """import sys, time, polars
start = time.perf_counter()
polars.read_csv(sys.argv[1], has_header=False, new_columns=["n"]).sort("n").write_csv("theirs", include_header=False)
print(time.perf_counter() - start)
"""


def release(settings: Settings) -> None:
    for kind, options in WORKLOADS:
        name = workload(settings, kind)
        for title, means, budget in [("-S 64M", MEANS, 64), ("default memory", "--parallel=2", settings.ram >> 22)]:
            ours, theirs = (to_file(program, f"{options} {name}", means) for program in ("xsort", released("xsort")))
            race(settings, ours, theirs, is_even=True)
            report_speed(settings, f"release, {title}: {kind} {options}", ours, theirs, 1.3 if options == "-k2,2" else 1, budget)


def builds(settings: Settings) -> None:
    name = workload(settings, "quoted")
    for tool, keys in BUILDS:
        ours, theirs = (Contestant(f"{program} {MEANS} {keys} {name}", prepare=f"rm -rf {name}.idx") for program in (tool, released(tool)))
        race(settings, ours, theirs, is_even=True)
        report_speed(settings, f"release: {tool}", ours, theirs, 1.4)
        stats = parse_stats(shell(f"{tool} -S 256M --parallel=16 --stats {keys} {name} 2>&1; rm -r {name}.idx"))
        report(settings, f"16 threads, serial %: {tool}", 100 * stats["serial-ms"] / stats["cpu-ms"], "", most=10)


def polars(settings: Settings) -> None:
    python = Path(os.environ["PEERS"], "conda/bin/python")
    if not python.exists():
        print("Polars is not installed; `make bench-peers` installs it")
        return
    name = workload(settings, "ints")
    ours, theirs = to_file("xsort", f"-n {name}", "--parallel=2"), Contestant(f"{python} -c {shlex.quote(POLARS)} {name}", "theirs", times_itself=True)
    race(settings, ours, theirs)
    report_speed(settings, "Polars, default memory: ints -n", ours, theirs, 2.5, settings.ram >> 22)


SECTIONS = [release, builds, polars]
