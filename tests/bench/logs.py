"""Logs that are read without a pattern: sorting them, and finding one minute."""

from indexing import report_start_up
from measure import Contestant, Settings, race, report, shell, workload
from sorting import MEANS, to_file


def logs(settings: Settings) -> None:
    name = workload(settings, "log")
    shell(f"xsort -R --random-source {name} -o shuffled {name} && sync")
    ours = to_file("xsort", "--log -k time shuffled")
    plain = Contestant(f"xsort {MEANS} -k1,1 shuffled -o theirs", prepare="rm -f theirs")  # it breaks ties in another way
    race(settings, ours, plain)
    shell(f"sort {MEANS} -s -k1,1 shuffled | cmp - ours")
    report(settings, "--log -k time, in times of -k1,1", ours.median / plain.median, f"{ours.median:.2f} s against {plain.median:.2f} s", most=1.5)

    shell(f"rm -rf shuffled {name}.idx && mkidx --kind sparse -k time {name} && sync")
    minute = shell(f"tail -c {settings.megabytes // 2}M {name} | sed -n '2{{p;q}}'")[:16]
    mine = ["bquery", "-w", f"time BETWEEN {minute}:00 AND {minute}:59.999", name]
    theirs = ["rg", "-F", f"{minute}:", name]
    assert shell(mine) == shell(theirs) != ""
    report_start_up(settings, "one minute by a sparse index: ripgrep", mine, theirs, 10 * settings.runs, 30)
    shell(f"rm -r {name}.idx")


SECTIONS = [logs]
