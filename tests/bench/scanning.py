"""Queries that read much of a file, beside ripgrep, DuckDB and igzip."""

import csv
import gzip
import itertools
import json
import os
import random
import shlex
from pathlib import Path

from indexing import MEANS, some_customers
from measure import MIB, Contestant, Settings, duckdb_command, race, report, report_excess, report_speed, shell, start_up, workload

COUNT = "state = lost AND amount >= 90000"
COUNT_SQL = "SELECT count(*) FROM {} WHERE state = 'lost' AND amount >= 90000"
JSON_ROWS_IN_MEGABYTE = 5000
ROTATED_FILES = 1000
CUSTOMERS = 2_000_000


def ours(command: str) -> Contestant:
    return Contestant(f"{command} {MEANS} > ours 2> notes", "ours")


def duckdb(statement: str) -> Contestant:
    return Contestant(duckdb_command(statement), "theirs", times_itself=True)


def duckdb_rows(query: str) -> Contestant:
    return duckdb(f"COPY ({query}) TO 'theirs' (header false, delim '\t')")


def race_speed(settings: Settings, title: str, mine: Contestant, peer: Contestant, least: float) -> None:
    race(settings, mine, peer)
    report_speed(settings, title, mine, peer, least)


def race_time(settings: Settings, title: str, mine: Contestant, peer: Contestant, most: float) -> None:
    race(settings, mine, peer)
    report(settings, title, mine.median / peer.median, f"{mine.median:.3f} s, {mine.peak / MIB:.0f} MiB against {peer.median:.3f} s", most=most)
    report_excess(settings, title, mine)


def unindexed(settings: Settings) -> str:
    name = workload(settings, "quoted")
    shell(f"rm -rf {name}.idx")
    return name


def write_json(settings: Settings, name: str) -> None:
    with open(name, newline="") as rows, open("orders.jsonl", "w") as lines:
        for row in itertools.islice(csv.DictReader(rows), JSON_ROWS_IN_MEGABYTE * settings.megabytes):
            value = {"id": int(row["id"]), "ts": row["placed"], "user": {"id": row["customer"], "city": row["city"]}}
            value |= {"state": row["state"], "channel": row["channel"], "amount": float(row["amount"]), "note": row["note"]}
            print(json.dumps(value, separators=(",", ":")), file=lines)
    shell("sync")


def race_ripgrep(settings: Settings, title: str, name: str, expression: str, pattern: str, most: float) -> None:
    """ripgrep knows neither columns nor records of several lines, so the answer is checked by DuckDB."""
    mine = ours(f"bquery --omit-header -w {shlex.quote(expression)} {name}")
    race_time(settings, f"{title}, in times of ripgrep", mine, Contestant(f"rg {pattern} {name} > theirs"), most)
    column, test, value = expression.split()
    holds = f"{column} = '{value}'" if test == "=" else f"regexp_matches({column}, {value})"
    duckdb_rows(f"SELECT id FROM read_csv('{name}') WHERE {holds}").run()
    with open("ours", newline="") as rows:
        assert [row[0] for row in csv.reader(rows)] == Path("theirs").read_text().split() != []


def scans(settings: Settings) -> None:
    name = unindexed(settings)
    customer = some_customers(name, 1)[0]
    table = f"read_csv('{name}')"
    race_ripgrep(settings, "customer = X", name, f"customer = {customer}", f"-F {customer}", 2)
    race_ripgrep(settings, "note ~ pattern", name, "note ~ 'gavoku.*fita'", "'gavoku.*fita'", 1.5)
    race_speed(settings, "count: DuckDB", ours(f"bquery -c -w '{COUNT}' {name}"), duckdb_rows(COUNT_SQL.format(table)), 6)
    values = duckdb_rows(f"SELECT count(*), city FROM {table} GROUP BY city ORDER BY city")
    race_speed(settings, "--values city: DuckDB", ours(f"invidx --values city {name}"), values, 5)

    write_json(settings, name)
    count = duckdb_rows(COUNT_SQL.format("read_json('orders.jsonl')"))
    race_speed(settings, "count in JSON Lines: DuckDB", ours(f"bquery -c -w '{COUNT}' orders.jsonl"), count, 4)
    os.remove("orders.jsonl")


def summaries(settings: Settings) -> None:
    """DuckDB has 1 GB. It spells its sums with two decimals, so they are compared as numbers."""
    name = unindexed(settings)
    query = f"SELECT customer, count(*), sum(amount) FROM read_csv('{name}', types={{'amount': 'DECIMAL(18,2)'}}) GROUP BY 1 ORDER BY 1"
    peer = Contestant(duckdb_command(f"COPY ({query}) TO 'theirs' (header false)", "1GB"), prepare="rm -f theirs", times_itself=True)
    race_speed(settings, "customer, count, sum: DuckDB", ours(f"bquery --omit-header --select 'customer, count, sum(amount)' {name}"), peer, 2)
    shell(r"sed -E 's/\.00$//; s/(\..)0$/\1/' theirs | cmp - ours")


def write_customers(name: str, ids: list[int]) -> None:
    with open(name, "w") as file:
        print("customer,name,segment", file=file)
        for i in ids:
            print(f"c{i:07},Name {i * 2654435761 % 10**9:09},{('retail', 'trade', 'public')[i % 3]}", file=file)


def duckdb_join(left: str, right: str) -> Contestant:
    """It reads all columns as text, so that it writes what we do, and need keep no order."""
    query = f"FROM read_csv('{left}', all_varchar=true) l JOIN read_csv('{right}', all_varchar=true) r USING (customer)"
    return Contestant(duckdb_command(f"COPY ({query}) TO 'theirs'", "1GB"), prepare="rm -f theirs", times_itself=True)


def joins(settings: Settings) -> None:
    name = unindexed(settings)
    ids = random.Random(settings.seed).sample(range(CUSTOMERS), CUSTOMERS)
    write_customers("few.csv", ids[:1000])
    shell(f"mkidx --index-dir tree -k customer {name} && sync")
    mine = ours(f"bquery --index-dir tree --join few.csv -k customer {name}")
    race_speed(settings, "1,000 customers joined through a tree: DuckDB", mine, duckdb_join("few.csv", name), 20)
    shell("xsort -o ours ours && xsort theirs | cmp - ours")
    shell("rm -r tree few.csv")


def growth(settings: Settings) -> None:
    """Summaries and a join of ten times as many records, and for the join ten times as many customers too."""
    sizes = [settings.megabytes, 10 * settings.megabytes]
    for size in sizes:
        write_customers(f"customers-{size}.csv", list(range(CUSTOMERS * size // settings.megabytes)))
    for title, arguments in [
        ("by city", "--select 'city, count, sum(amount)' {orders}"),
        ("by id", "--select 'id, count, sum(amount)' {orders}"),
        ("join", "--join {orders} -k customer customers-{size}.csv"),
    ]:
        commands = ("bquery " + arguments.format(orders=workload(settings, "quoted", size), size=size) for size in sizes)
        small, large = (Contestant(ours(command).command, prepare="rm -f ours && sync") for command in commands)
        race(settings, large, small)
        figures = f"{large.median:.2f} s, {large.peak / MIB:.0f} MiB against {small.median:.2f} s, {small.peak / MIB:.0f} MiB"
        report(settings, f"{title}: time for ten times the size", large.median / small.median, figures, most=13)
        report_excess(settings, title, large)
    shell(f"rm customers-*.csv quoted-{sizes[1]} ours")


def packed_scans(settings: Settings) -> None:
    name = unindexed(settings)
    shell(f"rm -rf packed.csv.gz.idx && gzip -c {name} > packed.csv.gz && sync")
    wanted = shell(f"bquery -c -w '{COUNT}' {name} 2> notes")
    for title, prepare, most in [("count in gzip", "", 1.2), ("  with seek points", "mkidx -k customer packed.csv.gz", 0.8)]:
        shell(prepare)
        mine = ours(f"bquery -c -w '{COUNT}' packed.csv.gz")
        race_time(settings, f"{title}, in times of igzip -dc", mine, Contestant("igzip -dc packed.csv.gz > /dev/null"), most)
        assert Path("ours").read_text() == wanted


def plans(settings: Settings) -> None:
    name = unindexed(settings)
    piped = f"bquery {MEANS} -w 'amount BETWEEN 0 AND 50000' {name} 2> notes | xsort {MEANS} --csv -s -k amount:n > theirs"
    shell(f"mkidx --index-dir tree -k amount:n {name} && sync")
    wide = ours(f"bquery --index-dir tree --from 0 --to 50000 {name}")
    race_time(settings, "half in key order, in times of scan | xsort", wide, Contestant(piped, "theirs"), 1.3)

    shell(f"invidx --index-dir tree -k state {name}")
    duckdb(f"COPY (FROM read_csv('{name}')) TO 'orders.parquet'").run()
    shell("sync")
    count = ours(f"bquery --index-dir tree -c -w '{COUNT}' {name}")
    race_speed(settings, "count by list and tree: DuckDB on Parquet", count, duckdb_rows(COUNT_SQL.format("'orders.parquet'")), 2)
    shell("rm -r tree orders.parquet")


def rotated(settings: Settings) -> None:
    """A time window that lies in the last of many files. A lookup of no records only opens them."""
    os.mkdir("rotated")
    names = [f"rotated/app.log.{i}.gz" for i in range(ROTATED_FILES)]
    with open(workload(settings, "log"), "rb") as log:
        for name in names:
            lines = log.readlines(settings.megabytes * 10**6 // (ROTATED_FILES + 10))
            Path(name).write_bytes(gzip.compress(b"".join(lines), 1))
    first, last = (lines[i].split()[0].decode() for i in (100, 200))
    wanted = b"".join(sorted((line for line in lines if first <= line.split()[0].decode() <= last), key=lambda line: line.split()[0]))
    shell(["mkidx", "--kind=sparse", "-k", "time", *names])
    shell("sync")
    window = ["bquery", "-k", "time", "--from", first, "--to", last]
    assert shell(window + names) == wanted.decode()
    opening = ["bquery", "-k", "time", "-m0", "-e", first]
    every, one, opened, one_opened = start_up(window + names, window + names[-1:], opening + names, opening + names[-1:], rounds=10 * settings.runs)
    each, to_open = ((all_files - single) / (ROTATED_FILES - 1) * 1e3 for all_files, single in [(every, one), (opened, one_opened)])
    report(settings, "ms for a missed gzip file, beyond opening it", each - to_open, f"{each:.3f} ms with that; {every * 1e3:.0f} ms for {ROTATED_FILES} files", most=0.1)
    shell("rm -r rotated")


SECTIONS = [scans, summaries, joins, growth, packed_scans, plans, rotated]
