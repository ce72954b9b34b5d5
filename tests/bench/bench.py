"""Measures the tools beside their peers. `make bench BENCH='...'` passes arguments; outcore-performance(7) has the method."""

import argparse
import os
import tempfile

import beyond_ram
import engine
import gains
import indexing
import logs
import scanning
import searching
import sorting
from measure import Settings


def main() -> None:
    usual = sorting.SECTIONS + gains.SECTIONS + indexing.SECTIONS + scanning.SECTIONS + engine.SECTIONS + logs.SECTIONS + searching.SECTIONS
    sections = {section.__name__: section for section in usual + [beyond_ram.large, beyond_ram.large_files]}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"of {', '.join(sections)}; all but the last two by default")
    parser.add_argument("--megabytes", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--peer-runs", type=int, help="fewer runs of the peers, which take nearly all the time")
    parser.add_argument("--ram", type=int, help="megabytes that `large` and `large_files` take the machine to have, as in a memory cgroup")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(sections):
        parser.error(f"no section {', '.join(unknown)}")

    ram = arguments.ram * 10**6 if arguments.ram else os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    settings = Settings(arguments.megabytes, arguments.seed, arguments.runs, arguments.peer_runs or arguments.runs, ram)
    os.environ["LC_ALL"] = "C"
    with tempfile.TemporaryDirectory(prefix="outcore-bench-") as directory:
        os.chdir(directory)
        print(f"{'Times faster than the peer, unless said otherwise':<55}  target")
        for name in arguments.sections or [section.__name__ for section in usual]:
            sections[name](settings)
    print("Missed:", "; ".join(settings.misses) or "nothing")


if __name__ == "__main__":
    main()
