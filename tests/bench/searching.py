"""Searches through a skip index, beside ripgrep."""

import os
import shlex
from pathlib import Path

from measure import Contestant, Settings, forget, race, report, report_speed, shell, start_up, workload
from scanning import duckdb_rows, ours, race_speed, race_time

MINUTE = "time BETWEEN 2026-01-01T00:30:00 AND 2026-01-01T00:30:59.999"


def race_search(settings: Settings, title: str, mine: list[str], theirs: list[str], least: float) -> None:
    assert shell(mine) == shell(theirs) != "", title
    quick, slow = start_up(mine, rounds=10 * settings.runs)[0], start_up(theirs, rounds=settings.peer_runs)[0]
    report(settings, title, slow / quick, f"{quick * 1e3:.1f} ms against {slow * 1e3:.0f} ms", least)


def build(settings: Settings, name: str, most_percent: float) -> None:
    scan = Contestant(f"rg -c no-such-text {name} || true")
    race_time(settings, f"skip index on {name}, in times of an rg scan", ours(f"mkidx {name}"), scan, 15)
    size = sum(file.stat().st_size for file in Path(f"{name}.idx").iterdir())
    report(settings, "its size, percent", 100 * size / os.path.getsize(name), f"{size / 1e6:.0f} MB", most=most_percent)


def rare_id(name: str) -> str:
    return shell(f"tail -c {os.path.getsize(name) // 2} {name} | grep -om1 'trace=.*'")[len("trace=") :].strip()


def search_app(settings: Settings) -> None:
    name = workload(settings, "app", 10 * settings.megabytes)
    common = f"bquery -c -g worker {name}"
    scan = Contestant(f"{common} --index-dir nowhere > theirs", "theirs")
    build(settings, name, 6)
    needle = rare_id(name)
    race_search(settings, "a rare id: ripgrep", ["bquery", "-g", needle, name], ["rg", needle, name], 50)
    race_time(settings, "a text in every block, in times of a scan", ours(common), scan, 1.1)

    shell(f"mkidx --kind sparse -k time --index-dir sparse {name}")
    for title, test in ("one minute", MINUTE), ("its errors", f"{MINUTE} AND level = ERROR"):
        mine, theirs = ["bquery", "-w", test, name], ["bquery", "--index-dir", "sparse", "-w", test, name]
        assert shell(mine) == shell(theirs) != ""
        skip, sparse = start_up(mine, theirs, rounds=30 * settings.runs)
        report(settings, f"{title}, in times of a sparse index", skip / sparse, f"{skip * 1e3:.1f} ms against {sparse * 1e3:.1f} ms", most=1)

    mine_cold, theirs_cold = ours(f"bquery -g {needle} {name}"), Contestant(f"rg {needle} {name} > theirs", "theirs")
    mine_cold.prepare = theirs_cold.prepare = forget(f"{name} {name}.idx/*")
    race(settings, mine_cold, theirs_cold)
    report_speed(settings, "a rare id, cold cache: ripgrep", mine_cold, theirs_cold, 0)
    shell(f"rm -r {name} {name}.idx sparse")


def search_access_log(settings: Settings) -> None:
    name = workload(settings, "combined", 10 * settings.megabytes)
    build(settings, name, 6)
    address = shell(f"head -n 1000000 {name} | cut -d' ' -f1 | sort | uniq -u | shuf -n 1 --random-source {name}").strip()
    race_search(settings, "a rare address: ripgrep", ["bquery", "-Fg", f"{address} ", name], ["rg", "-F", f"{address} ", name], 10)
    race_search(settings, "the same as client = ADDRESS", ["bquery", "-w", f"client = {address}", name], ["rg", "-F", f"{address} ", name], 0)
    shell(f"rm -r {name} {name}.idx")


def search_packed(settings: Settings) -> None:
    name = workload(settings, "app")
    needle = rare_id(name)
    shell(f"gzip < {name} > app.gz && mkdir rotated && split -a3 -dn l/1000 --filter={shlex.quote('gzip > $FILE.gz')} {name} rotated/app.log.")
    shell("mkidx app.gz rotated")
    race_search(settings, "a rare id in gzip: rg -z", ["bquery", "-g", needle, "app.gz"], ["rg", "-z", needle, "app.gz"], 150)
    race_search(settings, "in 1,000 rotated gzip files: rg -z", ["bquery", "-g", needle, "rotated"], ["rg", "-zI", "-g*.gz", needle, "rotated"], 50)
    shell("rm -r app.gz app.gz.idx rotated")


def skip_tables(settings: Settings) -> None:
    name = workload(settings, "quoted")
    shell(f"rm -rf {name}.idx")
    build(settings, name, 8)
    shell(f"rm -r {name}.idx")


def log_columns(settings: Settings) -> None:
    """ripgrep gives lines and we give records, so counts are compared. DuckDB reads the log as fields between blanks."""
    name = workload(settings, "app")
    needle = shell(f"grep -m1 ' WARN .*trace=' {name} | grep -o 'trace=.*'")[len("trace=") :].strip()
    for title, mine, theirs, most in [
        ("level >= warn AND a rare id", f"-w 'level >= warn AND message CONTAINS {needle}'", needle, 1.5),
        ("-i and a rare word", f"-ig {needle.upper()}", f"-i {needle.upper()}", 1.5),
        ("level = ERROR", "-w 'level = ERROR'", "' ERROR '", 3),
    ]:
        race_time(settings, f"{title}, in times of ripgrep", ours(f"bquery -c {mine} {name}"), Contestant(f"rg -c {theirs} {name} > theirs", "theirs"), most)
    name = workload(settings, "combined")
    query = f"SELECT column6, count(*) FROM read_csv('{name}', delim=' ', header=false) GROUP BY 1 ORDER BY 1"
    race_speed(settings, "status, count: DuckDB", ours(f"bquery --omit-header --select status,count {name}"), duckdb_rows(query), 2.5)


SECTIONS = [log_columns, search_app, search_access_log, search_packed, skip_tables]
