"""Queries that read much of a file, beside ripgrep, DuckDB and igzip."""

import csv
import itertools
import json
import os
import shlex
from pathlib import Path

from indexing import MEANS, some_customers
from measure import MIB, Contestant, Settings, race, report, report_speed, shell, workload

COUNT = "state = lost AND amount >= 90000"
COUNT_SQL = "SELECT count(*) FROM {} WHERE state = 'lost' AND amount >= 90000"
JSON_ROWS_IN_MEGABYTE = 5000


def ours(command: str) -> Contestant:
    return Contestant(f"{command} {MEANS} > ours 2> notes", "ours")


def duckdb(statement: str) -> Contestant:
    script = Path(__file__).with_name("duckdb.cjs")
    return Contestant(f"node {script} 256MB 2 duckdb-temp {shlex.quote(statement)}", "theirs", times_itself=True)


def duckdb_rows(query: str) -> Contestant:
    return duckdb(f"COPY ({query}) TO 'theirs' (header false, delim '\t')")


def race_speed(settings: Settings, title: str, mine: Contestant, peer: Contestant, least: float) -> None:
    race(settings, mine, peer)
    report_speed(settings, title, mine, peer, least)


def race_time(settings: Settings, title: str, mine: Contestant, peer: Contestant, most: float) -> None:
    race(settings, mine, peer)
    report(settings, title, mine.median / peer.median, f"{mine.median:.3f} s, {mine.peak / MIB:.0f} MiB against {peer.median:.3f} s", most=most)
    if mine.peak > (64 + 16) * MIB:
        report(settings, title + ", peak MiB", mine.peak / MIB, "", most=64 + 16)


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
    """ripgrep knows neither columns nor records of several lines, so the answer is checked by a CSV parser."""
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
    race_speed(settings, "count in JSON Lines: DuckDB", ours(f"bquery -c -w '{COUNT}' orders.jsonl"), count, 3)
    os.remove("orders.jsonl")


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


SECTIONS = [scans, packed_scans, plans]
