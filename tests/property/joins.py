"""All four joins equal those of SQLite, in the left side's order, under any index, budget and format, with skew."""

import csv
import io
import json
import sqlite3

from harness import main, read, run, same, write

WORDS = ["", "a", "b", "é", "a,b", 'q"', "two\nlines", "x" * 700]
LEFT = ["id", "k", "j", "v", "w"]
RIGHT = ["key", "j", "n", "w"]
MEANS = [[], ["--parallel=1"], ["-S16K"], ["-S200K"], ["-S2M", "--parallel=3"], ["-S20M", "--parallel=8"]]

# Ours and SQLite's, where an empty or missing value is NULL. `r.w` and `r.j` have the right file's prefix.
LEFT_TESTS = [("v >= 40", "l.v >= 40"), ("w = a", "l.w = 'a'"), ("w IS NULL", "l.w IS NULL")]
RIGHT_TESTS = [("n < 70", "r.n < 70"), ("r.w IN (a, b)", "r.w IN ('a', 'b')"), ("key IS NULL", "r.key IS NULL")]
RIGHT_TESTS += [('v:n < "n"', "l.v < r.n"), ('n:n <= "v"', "r.n <= l.v"), ('w = "r.w"', "l.w IS r.w")]
LEFT_COLUMNS = [("id", "l.id"), ("w", "l.w"), ("$4", "l.v")]
RIGHT_COLUMNS = [("n", "r.n"), ("r.w", "r.w"), ("key", "r.key")]
LEFT_TOTALS = [("count", "count(*)"), ("sum(v)", "sum(l.v)"), ("distinct(id)", "count(DISTINCT l.id)")]
RIGHT_TOTALS = [("max(n)", "max(r.n)"), ("count(r.w)", "count(r.w)"), ("sum(n)", "sum(r.n)")]


def store(name, columns, rows):
    text = io.StringIO()
    if name.endswith(".jsonl"):
        text.writelines(json.dumps({column: row[column] for column in columns}) + "\n" for row in rows)
    else:
        writer = csv.DictWriter(text, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    return write(name, text.getvalue().encode())


def make_key(rng, spread, skew, padding):
    return "" if rng.random() < 0.05 else rng.choice(padding) % (0 if rng.random() < skew else rng.randrange(spread))


def make_sides(rng, is_typed):
    sizes = rng.choice([(0, 20), (20, 0), (30, 30), (12, 9000), (5000, 40), (3000, 4000)])
    spread, padding = max(sizes) // rng.choice([1, 3]), ["%d", "%04d"] if is_typed else ["k%d"]
    skews = rng.choice([(0, 0), (0.5, 0), (2 / max(sizes[0], 2), 0.6)])

    def make(columns, count, skew):
        for i in range(count):
            key, number = make_key(rng, spread, skew, padding), rng.choice(["", *map(str, range(0, 100, 7))])
            word = rng.choice(WORDS if rng.random() < 0.1 else WORDS[:3])
            yield dict(zip(columns, [str(i), key, rng.choice("xxxy"), number, word][-len(columns) :]))

    return list(make(LEFT, sizes[0], skews[0])), list(make(RIGHT, sizes[1], skews[1]))


def load(left, right):
    db = sqlite3.connect(":memory:")
    db.execute("CREATE TABLE l (id, k, j, v INTEGER, w, x)")
    db.execute("CREATE TABLE r (key, j, n INTEGER, w, x)")
    for table, key, rows in [("l", "k", left), ("r", "key", right)]:
        for row in rows:
            values = [value or None for value in [*row.values(), row[key] and str(int(row[key].lstrip("k")))]]
            db.execute(f"INSERT INTO {table} VALUES ({','.join('?' * len(values))})", values)
    db.execute("CREATE INDEX by_key ON r (x)")
    return db


def store_right(rng, rows, key):
    cut = rng.choice([len(rows), rng.randrange(len(rows) + 1)])
    names = [store("r.jsonl" if cut and rng.random() < 0.3 else "r.csv", RIGHT, rows[:cut])]
    if cut < len(rows):
        names.append(store("s.csv", RIGHT[::-1], rows[cut:]))
    for name in names:
        index = rng.choice([None, ["mkidx"], ["mkidx", "--kind=hash"], ["mkidx", "-k", "j"], ["invidx"], ["invidx", "--granularity=block"]])
        if index:
            whole = read(name)
            write(name, whole[: whole.find(b",x,", len(whole) // 2) + 1 or None].rpartition(b"\n")[0] + b"\n" if name == "r.csv" else whole)
            run([index[0], "-k", key, *index[1:], name], expect=[0])
            write(name, whole)
    return names


def make_test(rng, tests, depth=0):
    if depth == 2 or rng.random() < 0.4:
        ours, theirs = rng.choice(tests)
        return rng.choice([(ours, f"coalesce({theirs}, 0)"), (f"NOT {ours}", f"NOT coalesce({theirs}, 0)")])
    word, parts = rng.choice([" AND ", " OR "]), [make_test(rng, tests, depth + 1) for _ in range(2)]
    return tuple(f"({word.join(side)})" for side in zip(*parts))


def make_query(rng, is_paired, is_composite):
    """Our options, and SQLite's columns, expression and order."""
    options, test = [], "1"
    if rng.random() < 0.5:
        ours, test = make_test(rng, LEFT_TESTS + RIGHT_TESTS * is_paired)
        options += ["-w", ours]
    order = "ORDER BY l.rowid" + ", r.rowid" * is_paired
    form = rng.choice(["all", "columns", "summary", "count"])
    if form == "count":
        return [*options, "-c"], "count(*)", test, ""
    if form == "all":
        columns = [f"l.{column}" for column in LEFT] + [f"r.{column}" for column in RIGHT[1 + is_composite :]] * is_paired
        limit = rng.choice([5, 10**9])
        return [*options, "--output-format=csv", f"-m{limit}"], ", ".join(columns), test, f"{order} LIMIT {limit}"
    items = rng.choices(LEFT_COLUMNS + RIGHT_COLUMNS * is_paired, k=rng.randrange(2, 5))
    if form == "summary":
        group = rng.choice([("w", "l.w"), ("r.w", "r.w")][: 1 + is_paired])
        items, order = [group, *rng.sample(LEFT_TOTALS + RIGHT_TOTALS * is_paired, 3)], "GROUP BY 1 ORDER BY 1"
    ours, theirs = (", ".join(side) for side in zip(*items))
    return [*options, "--output-format=csv", "--select", ours], theirs, test, order


def check(rng):
    is_typed, is_composite = rng.random() < 0.4, rng.random() < 0.3
    left, right = make_sides(rng, is_typed)
    db = load(left, right)
    left_name = store("l.jsonl" if left and rng.random() < 0.3 else "l.csv", LEFT, left)
    right_names = store_right(rng, right, "key:n" if is_typed else "key")
    keys = ["--on", "k:n" if is_typed else "k", "-k", "key", *["--on", "j", "-k", "j"] * is_composite]
    meets = "r.x IS l.x AND r.j = l.j" if is_composite else "r.x = l.x"

    for kind, joined in [
        ("inner", f"l JOIN r ON {meets} WHERE"),
        ("left", f"l LEFT JOIN r ON {meets} WHERE"),
        ("semi", f"l WHERE EXISTS (SELECT 1 FROM r WHERE {meets}) AND"),
        ("anti", f"l WHERE NOT EXISTS (SELECT 1 FROM r WHERE {meets}) AND"),
    ]:
        options, columns, test, order = make_query(rng, kind in ("inner", "left"), is_composite)
        if left_name == "l.jsonl":
            options = [option.replace("$4", "v") for option in options]
        wanted = [["" if value is None else str(value) for value in row] for row in db.execute(f"SELECT {columns} FROM {joined} {test} {order}")]
        for means in rng.sample(MEANS, 2):
            command = ["bquery", "--omit-header", "--join", rng.choice([left_name, "-"]), "--join-type", kind, *keys, *options, *means, *right_names]
            got = run(command, read(left_name), expect=[0 if wanted and wanted != [["0"]] else 1])
            same(repr(list(csv.reader(io.StringIO(got.stdout.decode(), newline="")))).encode(), repr(wanted).encode())


main(check)
