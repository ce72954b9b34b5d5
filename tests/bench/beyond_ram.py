"""xsort beside GNU sort and the last release, on files that are larger than the machine's RAM, from a cold cache into a pipe."""

import os
import shutil
import statistics
from pathlib import Path

from measure import MIB, Contestant, Settings, forget, parse_stats, race, released, report, shell

BLOCK = 16 * MIB
SAMPLE_BLOCKS = 128


def disk_speeds(name: str) -> tuple[float, float]:
    """Bytes a second, read and written."""
    count = min(SAMPLE_BLOCKS, os.path.getsize(name) // BLOCK)
    size, blocks = count * BLOCK, f"bs={BLOCK} count={count} status=none"
    reading = Contestant(f"dd if={name} iflag=direct of=/dev/null {blocks}")
    writing = Contestant(f"dd if={name} of=sample oflag=direct conv=fsync {blocks}", "sample", f"head -c {size} {name} > /dev/null")
    for _ in range(3):
        reading.run()
        writing.run()
    os.unlink("sample")
    return size / reading.median, size / writing.median


def report_system_time(settings: Settings, ours: Contestant, old: Contestant) -> None:
    """The reader of a pipe counts too."""
    shares = [100 * sum(one.system_seconds) / sum(one.cpu_seconds) for one in (ours, old)]
    report(settings, "  system time, in percent of CPU time", shares[0], f"{shares[1]:.0f} in the release", most=20)


def compare(settings: Settings, kind: str, options: str, size: int) -> None:
    shell(f"gen {kind} {size // 10**6} {settings.seed} > large && sync large")
    read_speed, write_speed = disk_speeds("large")
    ours = Contestant(f"xsort -T . --stats {options} large 2> stats | cksum > ours", "ours", forget("large"))
    theirs = Contestant(f"sort -T . -S {settings.ram // 4}b {options} large | cksum > theirs", "theirs", forget("large"))
    old = Contestant(f"{released('xsort')} -T . {options} large | cksum > old", "old", forget("large"))
    race(settings, ours, theirs, old)
    os.unlink("large")

    temp = parse_stats(Path("stats").read_text())["temp-bytes"]
    disk = (size + temp) / read_speed + temp / write_speed
    cpu = statistics.median(ours.cpu_seconds) / len(os.sched_getaffinity(0))
    lead, slack = theirs.median / ours.median, ours.median / max(disk, cpu)

    # Either target will do.
    times = ", ".join(f"{seconds:.0f}" for seconds in ours.seconds)
    detail = f"{times} s, {ours.peak / MIB:.0f} MiB against {theirs.median:.0f} s, {theirs.peak / MIB:.0f} MiB"
    report(settings, f"{size / 1e9:.0f} GB, GNU sort: {kind} {options}", lead, detail, least=6 if slack > 1.2 else 0)
    detail = f"CPU over cores {cpu:.0f} s; disk {disk:.0f} s, reading {read_speed / 1e6:.0f} and writing {write_speed / 1e6:.0f} MB/s"
    report(settings, "  in times of the larger of CPU and disk", slack, detail, most=1.2 if lead < 6 else 0)
    report(settings, "  beside the release", old.median / ours.median, f"{old.median:.0f} s", least=1.6)
    report_system_time(settings, ours, old)
    report(settings, "  temporary bytes, in times of the input", temp / size, f"{temp / 1e9:.1f} GB")


def large_files(settings: Settings) -> None:
    """From file to file, which is meant for a small cgroup."""
    shell(f"gen log {settings.ram * 9 // 8 // 10**6} {settings.seed} > large && sync large")
    ours, old = (Contestant(f"{program} -T . -S {settings.ram // 4}b -k2,2 -o {output} large", output, forget("large"))
                 for program, output in [("xsort", "ours"), (released("xsort"), "old")])
    race(settings, ours, old, is_even=True)
    shell("rm large ours old")
    report(settings, "file to file: log -k2,2, beside the release", old.median / ours.median, f"{ours.median:.1f} s against {old.median:.1f} s")
    report_system_time(settings, ours, old)


def large(settings: Settings) -> None:
    size = settings.ram * 9 // 8
    if shutil.disk_usage(".").free < 2.2 * size:
        raise SystemExit(f"`large` needs {2.2 * size / 1e9:.0f} GB free in {Path.cwd().parent}; TMPDIR names another directory")
    compare(settings, "log", "-k2,2", size)
    compare(settings, "gray", "", size)
