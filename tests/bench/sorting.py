"""xsort beside GNU sort, DuckDB, uutils and a plain copy."""

import os
import shutil
from pathlib import Path
from statistics import geometric_mean

from measure import MIB, Contestant, Settings, duckdb_command, parse_stats, race, report, report_speed, shell, start_up, workload

MEANS = "-S 64M --parallel=2"
QUOTED_KEYS = "--csv -k city -k amount:nr"
WORKLOADS = [
    ("gray", ""),
    ("urls", ""),
    ("words", ""),
    ("ints", "-n"),
    ("log", "-k2,2"),
    ("log", "-k5,5n -k6,6nr"),
    ("csv", "-t, -k4,4 -k7,7nr"),
]
UUTILS = "/usr/lib/cargo/bin/coreutils/sort"


def to_file(program: str, arguments: str, means: str = MEANS) -> Contestant:
    output = "ours" if program == "xsort" else "theirs"
    return Contestant(f"{program} {means} {arguments} -o {output}", output)


def through_pipes(program: str, name: str, options: str) -> Contestant:
    output = "ours" if program == "xsort" else "theirs"
    return Contestant(f"cat {name} | {program} {MEANS} {options} | cat > {output}", output)


def compare_all(settings: Settings, title: str, peer: str, how: str, each: float, mean: float) -> None:
    ratios = []
    for kind, options in WORKLOADS:
        name = workload(settings, kind)
        ours, theirs = (
            through_pipes(program, name, options) if how == "pipes" else to_file(program, f"{options} {name}", how)
            for program in ("xsort", peer)
        )
        race(settings, ours, theirs)
        ratios.append(report_speed(settings, f"{title}: {kind} {options}", ours, theirs, each, 8192 if "8G" in how else 64))
    report(settings, f"{title}: geometric mean", geometric_mean(ratios), "", mean)


def gnu(settings: Settings) -> None:
    compare_all(settings, "GNU sort", "sort", MEANS, 8, 15)


def pipes(settings: Settings) -> None:
    compare_all(settings, "GNU sort, pipes", "sort", "pipes", 4, 6)


def memory(settings: Settings) -> None:
    compare_all(settings, "GNU sort, -S 8G", "sort", "-S 8G --parallel=2", 0, 6)


def uutils(settings: Settings) -> None:
    if os.path.exists(UUTILS):
        compare_all(settings, "uutils", UUTILS, MEANS, 0, 0)
    else:
        print("uutils is not installed; `make bench-peers` installs it")


def duckdb_query(kind: str, options: str, name: str) -> str:
    """DuckDB is given the columns where it would have to guess them, and no ties to break that it need not."""
    if kind == "quoted":
        source = f"read_csv('{name}', header=true, all_varchar=true)"
        return f"COPY (FROM {source} ORDER BY city, amount::DECIMAL(18,2) DESC) TO 'theirs' (header true)"
    delimiter, count, order = {
        "": ("\x01", 1, "c1"),
        "-n": ("\x01", 1, "c1"),
        "-k2,2": (" ", 8, "c2, c1, c3, c4, c5, c6, c7, c8"),
        "-k5,5n -k6,6nr": (" ", 8, "c5::INTEGER, c6::INTEGER DESC, c1, c2, c3, c4, c7, c8"),
        "-t, -k4,4 -k7,7nr": (",", 8, "c4, coalesce(try_cast(c7 AS DECIMAL(18,2)), 0) DESC, c1"),
    }[options]
    columns = ", ".join(f"c{i + 1}: '{'BIGINT' if options == '-n' else 'VARCHAR'}'" for i in range(count))
    dialect = f"header false, delim '{delimiter}', quote '', escape ''"
    source = f"read_csv('{name}', header=false, delim='{delimiter}', quote='', escape='', auto_detect=false, columns={{{columns}}})"
    return f"COPY (FROM {source} ORDER BY {order}) TO 'theirs' ({dialect})"


def duckdb(settings: Settings) -> None:
    if not shutil.which("node") or not Path(os.environ["NODE_PATH"], "@duckdb").exists():
        print("DuckDB is not installed; `make bench-peers` installs it")
        return
    for kind, options in WORKLOADS + [("quoted", QUOTED_KEYS)]:
        name = workload(settings, kind)
        command = duckdb_command(duckdb_query(kind, options, name))
        ours = to_file("xsort", f"{options} {name}")
        theirs = Contestant(command, "" if kind == "quoted" else "theirs", "rm -f theirs", times_itself=True)
        race(settings, ours, theirs)
        if kind == "quoted":  # DuckDB's order of ties is its own
            shell(f"xsort -c {QUOTED_KEYS} theirs && test $(wc -c < theirs) = $(wc -c < ours)")
        report_speed(settings, f"DuckDB: {kind} {options}", ours, theirs, 6 if kind == "quoted" else 4)


def cases(settings: Settings) -> None:
    gray, words, log = (workload(settings, kind) for kind in ("gray", "words", "log"))
    shell("test -d en_US.UTF-8 || localedef -i en_US -f UTF-8 ./en_US.UTF-8")
    os.environ["LOCPATH"] = os.getcwd()
    for name, ours, theirs, least in [
        ("--limit 100: gray", f"--limit 100 -T missing {gray}", f"{{ sort {MEANS} {gray} || true; }} | head -n 100", 30),
        ("--count: words", f"--count {words}", f"sort {MEANS} {words} | uniq -c", 20),
        ("--locale: words", f"--locale=en_US.UTF-8 {words}", f"LC_ALL=en_US.UTF-8 sort {MEANS} {words}", 15),
        ("--buffers 3: gray", f"--buffers 3 {gray}", f"sort {MEANS} {gray}", 2),
    ]:
        contestants = to_file("xsort", ours), Contestant(theirs + " > theirs", "theirs")
        race(settings, *contestants)
        report_speed(settings, name, *contestants, least)
    del os.environ["LOCPATH"]

    shell(f"rm -f theirs; xsort -o sorted {log} && sync sorted")
    quoted, plain = workload(settings, "quoted"), workload(settings, "csv")
    for name, first, second, most in [
        ("sorted log, in times of a copy", to_file("xsort", "sorted"), Contestant("cat sorted > theirs", "theirs"), 3),
        ("quoted, in times of plain CSV", to_file("xsort", f"{QUOTED_KEYS} {quoted}"), to_file("xsort", f"{WORKLOADS[-1][1]} {plain}"), 1.3),
    ]:
        for _ in range(3 * settings.runs):
            second.run()
            first.run()
        report(settings, name, first.median / second.median, f"{first.median:.3f} s against {second.median:.3f} s", most=most)
    os.unlink("sorted")

    shell(f"head -n 10 {log} > ten")
    mine, others = start_up(["xsort", "ten"], ["sort", "ten"])
    report(settings, "ten lines, in times of GNU sort", mine / others, f"{mine * 1e3:.2f} ms against {others * 1e3:.2f} ms", most=1.5)


def threads(settings: Settings) -> None:
    for kind, options in WORKLOADS + [("quoted", QUOTED_KEYS)]:
        name = workload(settings, kind)
        shell(f"rm -f ours theirs; xsort {MEANS} {options} {name} -o theirs")
        printed = shell(f"xsort -S 256M --parallel=16 --stats {options} {name} -o ours 2>&1 && cmp ours theirs")
        stats = parse_stats(printed)
        serial = 100 * (stats["serial-read-ms"] + stats["serial-write-ms"]) / stats["cpu-ms"]
        detail = (
            f"writes at offsets {100 * stats['offset-write-ms'] / stats['cpu-ms']:.0f}%; busiest thread "
            f"{stats['busiest-sorter-percent']}% of an even share in sorting, {stats['busiest-merger-percent']}% in merging"
        )
        report(settings, f"16 threads, serial %: {kind} {options}", serial, detail, most=5)

    name = workload(settings, "gray")
    for budget, options in [(128, "--parallel=16"), (128, "--parallel=64"), (128, "--parallel=64 --compress-temp"), (400, "--parallel=200 --compress-temp")]:
        piped = Contestant(f"cat {name} | xsort -S {budget}M {options} > /dev/null")
        piped.run()
        report(settings, f"peak MiB, pipe: {options}", piped.peak / MIB, f"at -S {budget}M", most=budget + 16)


def temporary(settings: Settings) -> None:
    for kind, options, most in [("log", "-k2,2", 1.06), ("urls", "", 0.6)]:
        name = workload(settings, kind)
        plain, packed = (Contestant(f"xsort {MEANS} --stats {extra} {options} {name} -o {out} 2> {out}.stats", out)
                         for extra, out in [("", "theirs"), ("--compress-temp", "ours")])
        race(settings, packed, plain)
        plain_share, packed_share = (parse_stats(Path(f"{out}.stats").read_text())["temp-bytes"] / os.path.getsize(name)
                                     for out in ("theirs", "ours"))
        report(settings, f"temporary bytes to input: {kind} {options}", plain_share, "", most=most)
        detail = f"{packed.median:.2f} s against {plain.median:.2f} s; {packed_share:.2f} of the input"
        report(settings, "  --compress-temp, in times of the plain sort", packed.median / plain.median, detail, most=2)


def gzip(settings: Settings) -> None:
    if not shutil.which("igzip"):
        print("igzip is not installed; `make bench-peers` installs it")
        return
    name = workload(settings, "quoted")
    shell(f"gzip -c {name} > in.gz && sync in.gz")
    plain = Contestant(f"xsort {MEANS} {QUOTED_KEYS} {name} -o theirs", "theirs")
    inflating, unpacking = Contestant("igzip -dc in.gz > /dev/null"), to_file("xsort", f"{QUOTED_KEYS} in.gz")
    race(settings, unpacking, plain, inflating)
    detail = f"{unpacking.median:.2f} s against {plain.median:.2f} s and {inflating.median:.2f} s"
    report(settings, "from gzip, in times of plain + igzip / 2", unpacking.median / (plain.median + inflating.median / 2), detail, most=1.25)

    ours = Contestant(f"xsort {MEANS} {QUOTED_KEYS} {name} -o ours.gz", prepare="rm -f ours.gz")
    theirs = Contestant(f"xsort {MEANS} {QUOTED_KEYS} {name} | gzip -6 > theirs.gz", prepare="rm -f theirs.gz")
    race(settings, ours, theirs)
    shell("gzip -dc ours.gz | cmp - theirs")
    report_speed(settings, "to gzip: a pipe into gzip -6", ours, theirs, 2.5)
    report(settings, "  size, in times of gzip -6", os.path.getsize("ours.gz") / os.path.getsize("theirs.gz"), "", most=1.1)
    shell("rm in.gz ours.gz theirs.gz")


def compare_sizes(settings: Settings, title: str, command: str, names: list[str], most: float) -> None:
    small, large = (Contestant(command.format(name), "ours") for name in names)
    for _ in range(settings.runs):
        small.run()
        large.run()
    detail = f"{large.median:.2f} s, {large.peak / MIB:.0f} MiB against {small.median:.2f} s, {small.peak / MIB:.0f} MiB"
    report(settings, f"ten times the input: {title}", large.median / small.median, detail, most=most)
    if large.peak > 80 * MIB:
        report(settings, f"{title}, peak MiB", large.peak / MIB, "", most=80)


def scale(settings: Settings) -> None:
    names = [workload(settings, "gray", factor * settings.megabytes) for factor in (1, 10)]
    compare_sizes(settings, "xsort", f"xsort {MEANS} -o ours {{}}", names, 13)
    shell(f"sort -c ours && test $(wc -c < ours) = $(wc -c < {names[1]}) && rm ours {names[1]}")

    names = [workload(settings, "quoted", factor * settings.megabytes // 2) for factor in (1, 10)]
    compare_sizes(settings, "mkidx", f"mkidx {MEANS} -k customer {{}}", names, 0)
    compare_sizes(settings, "invidx", f"invidx {MEANS} -k city -k state -k channel {{}}", names, 0)
    compare_sizes(settings, "bquery", "bquery -k customer --prefix c00 {} > ours", names, 0)
    shell(f"rm -r {names[1]} {names[1]}.idx")


SECTIONS = [gnu, pipes, memory, duckdb, uutils, cases, threads, temporary, gzip, scale]
