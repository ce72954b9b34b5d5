"""mkidx, invidx and bquery beside sqlite3 and zgrep."""

import os
import random
import shlex
import statistics

from measure import Contestant, Settings, forget, race, report, report_speed, shell, start_up, workload

MEANS = "-S 64M --parallel=2"
PRAGMAS = "PRAGMA cache_size=-65536; PRAGMA threads=2;"
SELECT = "SELECT * FROM orders WHERE customer = '{}';\n"
LISTED = ["city", "state", "channel"]
COUNTS = [
    ("city = sicukuva AND state = shipped AND channel = app", "city = 'sicukuva' AND state = 'shipped' AND channel = 'app'"),
    ("(state = shipped OR state = lost) AND channel = app", "(state = 'shipped' OR state = 'lost') AND channel = 'app'"),
]


def sql(statements: str) -> str:
    return f"sqlite3 -csv orders.db {shlex.quote(statements)}"


def load(settings: Settings) -> str:
    """The CSV without indexes, and sqlite3's copy of it."""
    name = workload(settings, "quoted")
    shell(f"rm -rf {name}.idx")
    if not os.path.exists("orders.db"):
        shell(f"sqlite3 orders.db '.import --csv {name} orders'")
    return name


def figure(name: str, path: str) -> int:
    return sum(int(line.split()[1]) for line in shell(f"mkidx --info {path}").splitlines() if line.startswith(name + ":"))


def create_indexes(columns: list[str]) -> Contestant:
    create = "".join(f"CREATE INDEX by_{column} ON orders({column});" for column in columns)
    drop = "".join(f"DROP INDEX IF EXISTS by_{column};" for column in columns)
    return Contestant(sql(PRAGMAS + create), prepare=sql(drop))


def report_size(settings: Settings, title: str, name: str, columns: list[str], most: float) -> None:
    names = ", ".join(f"'by_{column}'" for column in columns)
    ours, theirs = figure("bytes", name), int(shell(sql(f"SELECT sum(pgsize) FROM dbstat WHERE name IN ({names})")))
    report(settings, title, ours / theirs, f"{ours / 1e6:.1f} MB against {theirs / 1e6:.1f} MB", most=most)


def race_rows(settings: Settings, title: str, ours: str, theirs: str, least: float, cold: tuple[str, str] = ("true", "true")) -> None:
    """sqlite3 quotes in its own way, so the rows are compared by their ids."""
    contestants = Contestant(ours + " > ours", prepare="rm -f ours; " + cold[0]), Contestant(theirs + " > theirs", prepare="rm -f theirs; " + cold[1])
    race(settings, *contestants)
    shell(["bash", "-c", "ids() { grep -oE '^[0-9]+,' $1 | sort; }; test -s ours && cmp <(ids ours) <(ids theirs)"])
    report_speed(settings, title, *contestants, least)


def report_start_up(settings: Settings, title: str, ours: list[str], theirs: list[str], rounds: int, least: float) -> None:
    mine, others = start_up(ours, theirs, rounds=rounds)
    report(settings, title, others / mine, f"{mine * 1e3:.2f} ms against {others * 1e3:.2f} ms", least)


def some_customers(name: str, count: int) -> list[str]:
    customers = shell(f"head -n {2 * count} {name} | grep -oE ',c[0-9]{{7}},' | tr -d ,").split()
    return random.Random(1).choices(customers, k=count)


def race_values(settings: Settings, name: str, customers: list[str], least: float, is_cold: bool = False) -> None:
    with open("values", "w") as values, open("selects", "w") as selects:
        values.writelines(customer + "\n" for customer in customers)
        selects.writelines(["PRAGMA cache_size=-65536; BEGIN;\n"] + [SELECT.format(customer) for customer in customers])
    cold = (forget(f"{name} {name}.idx/*"), forget("orders.db")) if is_cold else ("true", "true")
    title = f"{len(customers):,} lookups" + ", cold cache" * is_cold
    race_rows(settings, title, f"bquery {MEANS} -f values {name}", "sqlite3 -csv orders.db < selects", least, cold)


def lookups(settings: Settings) -> None:
    name = load(settings)
    ours, theirs = Contestant(f"mkidx {MEANS} -k customer {name}", prepare=f"rm -rf {name}.idx"), create_indexes(["customer"])
    race(settings, ours, theirs)
    report_speed(settings, "mkidx: CREATE INDEX", ours, theirs, 3)
    report_size(settings, "its size, in times of sqlite3's", name, ["customer"], 0.5)
    shell(sql("ANALYZE") + "; sync")

    customers = some_customers(name, 100000)
    report_start_up(settings, "one lookup", ["bquery", customers[0], name], ["sqlite3", "orders.db", SELECT.format(customers[0])], 1000, 1 / 0.7)
    race_values(settings, name, customers, 3)
    customers = some_customers(name, 1000000)
    race_values(settings, name, customers, 10)
    race_values(settings, name, customers[:10000], 0, is_cold=True)
    shell("cat orders.db > /dev/null")

    log = workload(settings, "log")
    shell(f"mkidx --kind sparse -k 1:time {log}")
    report(settings, "sparse index, in percent of the log", 100 * figure("bytes", log) / os.path.getsize(log), "", most=0.5)


def lists(settings: Settings) -> None:
    name = load(settings)
    ours = Contestant(f"invidx {MEANS} {' '.join('-k ' + column for column in LISTED)} {name}", prepare=f"rm -rf {name}.idx")
    theirs = create_indexes(LISTED)
    race(settings, ours, theirs)
    report_speed(settings, "invidx: three CREATE INDEX", ours, theirs, 8)
    report_size(settings, "their size, in times of sqlite3's", name, LISTED, 0.15)
    shell(sql("ANALYZE") + "; sync")
    for i, (expression, condition) in enumerate(COUNTS):
        mine = ["invidx", "-c", "-w", expression, name]
        others = ["sqlite3", "orders.db", f"PRAGMA cache_size=-65536; SELECT count(*) FROM orders WHERE {condition}"]
        assert shell(mine) == shell(others)
        report_start_up(settings, f"count {i + 1}", mine, others, 3 * settings.runs, 50)
    select = sql(f"{PRAGMAS} SELECT * FROM orders WHERE {COUNTS[0][1]}")
    race_rows(settings, "the rows of count 1", f"invidx -w '{COUNTS[0][0]}' {name}", select, 3)


def living(settings: Settings) -> None:
    name = workload(settings, "quoted")
    shell(f"cp {name} live.csv && gen csv 1 {settings.seed + 1} | sed -n 2,1001p > appended && sync")
    rebuild = Contestant(f"mkidx {MEANS} -k customer live.csv")
    update = Contestant(f"mkidx {MEANS} --update live.csv", prepare="cat appended >> live.csv && sync")
    for _ in range(3 * settings.runs):
        rebuild.run()
        update.run()
    shell("mkidx --check live.csv && rm -r live.csv live.csv.idx")
    report(settings, "update, in percent of a rebuild", 100 * update.median / rebuild.median, f"{update.median * 1e3:.1f} ms against {rebuild.median:.2f} s", most=5)

    shell(f"gzip -c {name} > packed.csv.gz && mkidx -k customer packed.csv.gz && sync")
    customer = some_customers(name, 1)[0]
    race_rows(settings, "lookup in gzip: zgrep", f"bquery {customer} packed.csv.gz", f"zgrep -F ,{customer}, packed.csv.gz", 100)
    share = 100 * figure("seek-point-bytes", "packed.csv.gz") / os.path.getsize("packed.csv.gz")
    report(settings, "seek points, in percent of the gzip file", share, "", most=2)


def balances(settings: Settings) -> None:
    """The two balances of the search tree, on a tail that grows in key order and on one that does not."""
    for order in ("ascending", "random"):
        for count in (10000, 500000):
            both = f"balances red-black {order} {count} && balances avl {order} {count}"
            runs = [[float(word) for word in shell(both).split()] for _ in range(3 * settings.runs)]
            medians = [statistics.median(column) for column in zip(*runs)]
            for i, name in enumerate(["insert", "search", "depth"]):
                detail = f"{medians[3 + i]:g} against {medians[i]:g}" + " ns" * (i < 2)
                report(settings, f"AVL: red-black, {name}, {count} {order}", medians[i] / medians[3 + i], detail)


SECTIONS = [lookups, lists, living, balances]
