"""Queries without an index, beside the faster of DuckDB and Polars on the same raw file."""

import itertools
import math
import os
import random
import shlex
from pathlib import Path

from measure import MIB, Contestant, Settings, duckdb_command, race, report, report_speed, shell, workload
from scanning import CUSTOMERS, ours, race_time, unindexed, write_customers

POLARS = """import sys, time, polars as pl
c = pl.col
scan = pl.scan_csv
start = time.perf_counter()
eval(sys.argv[1]).sink_csv("polars", include_header=False)
print(time.perf_counter() - start)
"""

# db-benchmark's group-bys: the columns, and then the aggregates in our words, in SQL and for Polars.
GROUP_BYS = [
    ("q1", "id1", "sum(v1)", "sum(v1)", "c('v1').sum()", 3),
    ("q2", "id1, id2", "sum(v1)", "sum(v1)", "c('v1').sum()", 3),
    ("q3", "id3", "sum(v1), mean(v3)", "sum(v1), avg(v3)", "c('v1').sum(), c('v3').mean()", 2.5),
    ("q4", "id4", "mean(v1), mean(v2), mean(v3)", "avg(v1), avg(v2), avg(v3)", "c('v1', 'v2', 'v3').mean()", 3),
    ("q5", "id6", "sum(v1), sum(v2), sum(v3)", "sum(v1), sum(v2), sum(v3)", "c('v1', 'v2', 'v3').sum()", 2.5),
    ("q6", "id4, id5", "median(v3), stddev(v3)", "quantile_cont(v3, 0.5), stddev(v3)", "c('v3').median().alias('m'), c('v3').std()", 2),
    ("q7", "id3", "max(v1) - min(v2)", "max(v1) - min(v2)", "c('v1').max() - c('v2').min()", 2),
    ("q9", "id2, id4", "corr(v1, v2) * corr(v1, v2)", "pow(corr(v1, v2), 2)", "pl.corr('v1', 'v2') ** 2", 2),
    ("q10", "id1, id2, id3, id4, id5, id6", "sum(v3), count", "sum(v3), count(*)", "c('v3').sum(), pl.len()", 4),
]
TOP_TWO = "--select id6,v3 --per id6 -m 2 --order-by 'v3 desc'"


def are_close(a: str, b: str) -> bool:
    """The peers round their sums, and spell numbers in their own ways."""
    try:
        return math.isclose(float(a), float(b), rel_tol=1e-9, abs_tol=1e-12)
    except ValueError:
        return False


def compare_with(name: str, keeps_order: bool) -> None:
    if not keeps_order:
        shell(f"xsort -o ours ours && xsort -o {name} {name}")
    if not shell(f"cmp -s ours {name} || echo differ"):
        return
    with open("ours") as mine, open(name) as theirs:
        for a, b in itertools.zip_longest(mine, theirs, fillvalue=""):
            if a != b and not (a.count(",") == b.count(",") and all(x == y or are_close(x, y) for x, y in zip(a.split(","), b.split(",")))):
                raise SystemExit(f"the outputs differ: {a!r} and, from {name}, {b!r}")


def race_both(settings: Settings, title: str, arguments: str, sql: str, lazy: str, least: float, keeps_order: bool = True) -> None:
    """The peers have all the memory they want."""
    python = Path(os.environ["PEERS"], "conda/bin/python")
    mine = ours(f"bquery --omit-header {arguments}")
    peers = {"duckdb": duckdb_command(f"COPY ({sql}) TO 'duckdb' (header false)", f"{settings.ram * 3 // 4}B")}
    if python.exists():
        peers["polars"] = f"POLARS_MAX_THREADS=2 {python} -c {shlex.quote(POLARS)} {shlex.quote(lazy)}"
    contestants = {name: Contestant(command, prepare=f"rm -f {name}", times_itself=True) for name, command in peers.items()}
    race(settings, mine, *contestants.values())
    faster = min(contestants, key=lambda name: contestants[name].median)
    report_speed(settings, f"{title}: {'DuckDB' if faster == 'duckdb' else 'Polars'}", mine, contestants[faster], least)
    compare_with(faster, keeps_order)
    shell("rm -f ours duckdb polars")


def group_bys(settings: Settings) -> None:
    name = workload(settings, "groups")
    for title, columns, mine, sql, lazy, least in GROUP_BYS:
        keys = columns.split(", ")
        race_both(settings, title, f"--select '{columns}, {mine}' {name}", f"SELECT {columns}, {sql} FROM read_csv('{name}') GROUP BY ALL ORDER BY {columns}",
                  f"scan('{name}').group_by({keys}).agg({lazy}).sort({keys})", least)
    race_both(settings, "q8", f"{TOP_TWO} {name}",
              f"SELECT id6, v3 FROM (SELECT id6, unnest(max(v3, 2)) AS v3 FROM read_csv('{name}') GROUP BY 1) ORDER BY 1, 2 DESC",
              f"scan('{name}').group_by('id6').agg(c('v3').top_k(2)).explode('v3', empty_as_null=False).sort('id6', 'v3', descending=[False, True])", 2)


def flat_memory(settings: Settings) -> None:
    """The same rows ten times over, from a pipe."""
    name = workload(settings, "groups")
    for title, arguments in [*((row[0], f"--select '{row[1]}, {row[2]}'") for row in GROUP_BYS if row[0] in ("q6", "q7", "q9")), ("q8", TOP_TWO)]:
        once, tenfold = (ours(f"(cat {name}; for i in $(seq {more}); do tail -n +2 {name}; done) | bquery {arguments}") for more in (0, 9))
        once.run()
        tenfold.run()
        report(settings, f"{title} at ten times the size, peak MiB", tenfold.peak / MIB, f"against {once.peak / MIB:.0f} MiB", most=64 + 16)


def columns(settings: Settings) -> None:
    name = unindexed(settings)
    by_city = "--select 'city, count, sum(amount)'"
    race_both(settings, "city, count, sum", f"{by_city} {name}", f"SELECT city, count(*), sum(amount) FROM read_csv('{name}') GROUP BY 1 ORDER BY 1",
              f"scan('{name}').group_by('city').agg(pl.len(), c('amount').sum()).sort('city')", 3)
    race_both(settings, "count of amount >= 90000", f"-c -w 'amount >= 90000' {name}", f"SELECT count(*) FROM read_csv('{name}') WHERE amount >= 90000",
              f"scan('{name}').filter(c('amount') >= 90000).select(pl.len())", 3)
    race_both(settings, "--select city,amount", f"--select city,amount {name}", f"SELECT city, amount FROM read_csv('{name}', all_varchar=true)",
              f"scan('{name}', infer_schema=False).select('city', 'amount')", 2.5)

    plain = Contestant(ours(f"bquery {by_city} {name}").command)
    race_time(settings, "--trim, in times of the plain file", ours(f"bquery --trim {by_city} {name}"), plain, 1.3)
    copy = Contestant(f"cat {name} | wc -l > lines")
    race(settings, copy)
    race_time(settings, "a pipe, in times of that or of cat | wc", ours(f"cat {name} | bquery {by_city}"), max(plain, copy, key=lambda c: c.median), 1.3)


def many_files(settings: Settings) -> None:
    name = workload(settings, "groups")
    for count, suffix, pack in [(200, "csv", "cat"), (200, "csv.gz", "gzip -1")]:
        shell(f"mkdir parts && split -n l/{count} --filter='(head -n 1 {name}; sed /^id1,/d) | {pack} > $FILE.{suffix}' {name} parts/")
        race_both(settings, f"q1 in {count} files .{suffix}", "--select 'id1, sum(v1)' parts", "SELECT id1, sum(v1) FROM read_csv('parts/*') GROUP BY 1 ORDER BY 1",
                  "scan('parts/*').group_by('id1').agg(c('v1').sum()).sort('id1')", 0)
        shell("rm -r parts")


def race_join(settings: Settings, title: str, left: str, key: str, right: str, least: float, how: str = "inner") -> None:
    """The peers read all columns as text, so that they write what we do, and need keep no order."""
    race_both(settings, title, f"--join {left} --join-type {how} -k {key} {right}",
              f"FROM read_csv('{left}', all_varchar=true) l {how} JOIN read_csv('{right}', all_varchar=true) r USING ({key})",
              f"scan('{left}', infer_schema=False).join(scan('{right}', infer_schema=False), on='{key}', how='{how}')", least, keeps_order=False)
    os.remove(right)


def large_joins(settings: Settings) -> None:
    Path("names.csv").write_text("id3,name\n" + "".join(f"id{i:010},Name {i}\n" for i in range(1, 100_001)))
    race_join(settings, "join with 100,000 names", workload(settings, "groups"), "id3", "names.csv", 3)
    write_customers("customers.csv", random.Random(settings.seed).sample(range(CUSTOMERS), CUSTOMERS))
    race_join(settings, "join with 2,000,000 customers", unindexed(settings), "customer", "customers.csv", 3)


def write_side(name: str, rows: int, sizes: list[int], is_right: bool) -> None:
    """Keys of these sizes as numbers, then as text, then a value. The last key is unique, and a tenth of each side's keys lack a match."""
    count = range(1, len(sizes) + 1)
    header = [*(f"id{i}" for i in count), *(f"id{i + 3}" for i in count), "v2" if is_right else "v1"]
    step = 15485863 if is_right else 32452843
    keys = [f"int(rand() * {size})" for size in sizes[:-1]] + [f"i * {step} % {rows} + {rows // 10 * is_right}"]
    body = "".join(f"k{i} = {key}; " for i, key in zip(count, keys)) + f'printf "{"%d," * len(sizes)}{"id%d," * len(sizes)}%.6f\\n", '
    body += "".join(f"k{i}, " for i in [*count, *count]) + "rand() * 100"
    shell(f"""awk 'BEGIN {{ srand({step}); print "{",".join(header)}"; for (i = 0; i < {rows}; i++) {{ {body} }} }}' > {name}""")


def join_shapes(settings: Settings) -> None:
    """db-benchmark's five joins."""
    sizes = [10, settings.megabytes * 20, settings.megabytes * 20_000]
    write_side("left.csv", sizes[2], sizes, False)
    for title, keys, key, how in [("small, on a number", 1, "id1", "inner"), ("medium, on a number", 2, "id2", "inner"), ("medium, left", 2, "id2", "left"),
                                  ("medium, on text", 2, "id5", "inner"), ("big, on a number", 3, "id3", "inner")]:
        write_side("right.csv", sizes[keys - 1], sizes[:keys], True)
        race_join(settings, f"join: {title}", "left.csv", key, "right.csv", 0, how)
    os.remove("left.csv")


SECTIONS = [group_bys, flat_memory, columns, many_files, large_joins, join_shapes]
