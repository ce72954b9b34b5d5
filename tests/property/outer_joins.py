"""Full and as-of joins, differences, and what is worked out across a join, equal those of sqlite3."""

import sqlite3

from harness import main, run, same, write

MEANS = [[], ["--parallel=1"], ["-S100K"], ["-S1M", "--parallel=2"], ["-S4M", "--parallel=16"]]
NEAREST = "LEFT JOIN r ON r.rowid = (SELECT rowid FROM r WHERE {} t <= l.t ORDER BY t DESC, rowid DESC LIMIT 1)"
FULL = """(SELECT l.rowid AS place, r.rowid AS next, l.k, a, b FROM l LEFT JOIN r USING (k)
    UNION ALL SELECT 1e9, rowid, k, NULL, b FROM r WHERE k IS NULL OR k NOT IN (SELECT k FROM l WHERE k))"""
JOINS = [
    ("-k k --join-type full", "k, a, b", [], f"SELECT k, a, b FROM {FULL} ORDER BY place, next"),
    ("-k k --join-type full", "k, a + b", ["-w", "a > 3 OR b < 5"], f"SELECT k, a + b FROM {FULL} WHERE a > 3 OR b < 5 ORDER BY place, next"),
    ("-k k --join-type full", "k, count, sum(coalesce(a, b))", [], f"SELECT k, count(*), sum(coalesce(a, b)) FROM {FULL} GROUP BY k ORDER BY k NULLS LAST"),
    ("-k k -k t --join-type asof", "k, t, b", [], f"SELECT l.k, l.t, b FROM l {NEAREST.format('k IS l.k AND')} ORDER BY l.rowid"),
    ("-k t --join-type asof", "t, r.t, b", ["-w", 'a <= "b"'], f"SELECT l.t, r.t, b FROM l {NEAREST.format('')} WHERE a <= b ORDER BY l.rowid"),
    ("-k k", "a, sum(a * b), last(b)", ["--having", "count > 1", "-w", "a > 1 AND b != 2"],
     "SELECT a, sum(a * b), substr(max(printf('%06d%06d', l.rowid, r.rowid) || b), 13) FROM l JOIN r USING (k) WHERE a > 1 AND b != 2 GROUP BY a HAVING count(*) > 1 ORDER BY a"),
    ("-k k --join-type left", "k, a * b", ["--order-by", "b - a desc", "-m7"],
     "SELECT k, a * b FROM l LEFT JOIN r USING (k) ORDER BY b - a DESC NULLS LAST, l.rowid, r.rowid LIMIT 7"),
]
DIFFERENCES = """SELECT iif(r.k IS NULL, 'added', 'changed'), l.* FROM l LEFT JOIN r USING (k) WHERE r.k IS NULL OR l.t IS NOT r.t
    UNION ALL SELECT 'removed', k, t, NULL FROM r WHERE k NOT IN (SELECT k FROM l)"""


def as_csv(rows):
    return "".join(",".join("" if value is None else str(value) for value in row) + "\n" for row in rows).encode()


def load(tables):
    db = sqlite3.connect(":memory:")
    for name, last, rows in zip("lr", "ab", tables):
        write(f"{name}.csv", f"k,t,{last}\n".encode() + as_csv(rows))
        db.execute(f"CREATE TABLE {name} (k INTEGER, t INTEGER, {last} INTEGER)")
        db.executemany(f"INSERT INTO {name} VALUES (?, ?, ?)", rows)
    db.executescript("CREATE INDEX one ON r (k, t); CREATE INDEX two ON r (t)")
    return db


def check(rng):
    sizes = [rng.choice([3, 40, 9000]) for _ in "lr"]
    spread = max(sizes) // rng.choice([1, 3])

    def maybe(value, i):
        return None if i and rng.random() < 0.05 else value

    db = load([[(maybe(1 + rng.randrange(spread), i), maybe(rng.randrange(-5, spread), i), rng.randrange(10)) for i in range(size)] for size in sizes])
    if rng.random() < 0.6:
        run(["mkidx", *rng.choice([["-kt"], ["-kk", "-kt"], ["-kt:r"]]), "r.csv"], expect=[0])
    for how, columns, options, sql in rng.sample(JOINS, 4):
        got = run(["bquery", "--omit-header", "--join", "l.csv", *how.split(), "--select", columns, *options, *rng.choice(MEANS), "r.csv"], expect=[0, 1])
        same(got.stdout, as_csv(db.execute(sql)))

    db = load([[(k, maybe(rng.randrange(2), i), 7) for i, k in enumerate(rng.sample(range(2 * max(sizes)), size))] for size in sizes])
    wanted = sorted(as_csv(db.execute(DIFFERENCES)).splitlines())
    same(b"\n".join(sorted(run(["bquery", "--omit-header", "--diff", "r.csv", "-kk", *rng.choice(MEANS), "l.csv"], expect=[0, 1]).stdout.splitlines())), b"\n".join(wanted))


main(check)
