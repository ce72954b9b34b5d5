"""Summaries equal those of Python's decimal, under any index, budget and number of threads, with skewed groups."""

import csv
import decimal
import io
from decimal import Decimal

from harness import main, run, same, write

EXACT = decimal.Context(prec=500)
ROUNDED = decimal.Context(prec=15)
WORDS = ["", "a", "A", "b", "é", "a,b", 'q"', "two\nlines", "\x01", "x" * 40]


def make_number(rng, is_wild):
    if rng.random() < 0.1:
        return ""
    digits = rng.choice([1, 3, 6, 17, 18, 19, 40] if is_wild else [1, 3, 6])
    number = Decimal(rng.randrange(-(10**digits), 10**digits)).scaleb(-rng.choice([0, 0, 1, 2, 9, 30] if is_wild else [0, 2]), EXACT)
    return rng.choice([f"{number:f}", f"{number:f}", f"{number:e}"] if is_wild else [f"{number:f}"])


def spell(number):
    return f"{number.normalize(EXACT) if number else Decimal(0):f}"


def total(values):
    with decimal.localcontext(EXACT):
        return sum(Decimal(value) for value in values)


def extreme(pick, values, order):
    best = pick(map(order, values), default=None)
    return min((value for value in values if order(value) == best), default="", key=str.encode)


AGGREGATES = {
    "count(v)": ("v", len),
    "count(w)": ("w", len),
    "distinct(w)": ("w", lambda values: len(set(values))),
    "distinct(v:n)": ("v", lambda values: len(set(map(Decimal, values)))),
    "sum(v)": ("v", lambda values: spell(total(values)) if values else ""),
    "mean(v)": ("v", lambda values: spell(ROUNDED.divide(total(values), len(values))) if values else ""),
    "min(v)": ("v", lambda values: extreme(min, values, Decimal)),
    "max(v:n)": ("v", lambda values: extreme(max, values, Decimal)),
    "min(w)": ("w", lambda values: extreme(min, values, str.encode)),
    "max(w)": ("w", lambda values: extreme(max, values, str.encode)),
}

# For each: a row's place in the order, and how it is shown.
GROUPS = {
    "g": (lambda row: row["g"].encode(), lambda row: row["g"]),
    "w": (lambda row: row["w"].encode(), lambda row: row["w"]),
    "w:f": (lambda row: row["w"].encode().upper(), lambda row: row["w"]),
    "k:n": (lambda row: int(row["k"]), lambda row: str(int(row["k"]))),
}


def summarize(rows, items):
    keys = [item for item in items if item in GROUPS]
    groups = {} if keys else {(): []}
    for row in rows:
        groups.setdefault(tuple(GROUPS[key][0](row) for key in keys), []).append(row)

    def value(item, members):
        if item in GROUPS:
            return min(map(GROUPS[item][1], members), key=str.encode)
        if item == "count":
            return str(len(members))
        column, function = AGGREGATES[item]
        return str(function([row[column] for row in members if row[column]]))

    return [[value(item, groups[key]) for item in items] for key in sorted(groups)]


def check(rng):
    is_wild, spread = rng.random() < 0.5, rng.choice([1, 5, 300, 100000])
    numbers = [make_number(rng, is_wild) for _ in range(300)]
    rows = [
        {"g": f"g{rng.randrange(spread) * (rng.random() < 0.7)}", "k": rng.choice(["%d", "%03d"]) % rng.randrange(20), "w": rng.choice(WORDS), "v": rng.choice(numbers)}
        for _ in range(rng.choice([0, 1, 50, 12000]))
    ]
    cut = rng.randrange(len(rows) + 1)
    for name, part, columns in [("a.csv", rows[:cut], "gkwv"), ("b.csv", rows[cut:], "vwkg")]:
        writer = csv.DictWriter(text := io.StringIO(), columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(part)
        write(name, text.getvalue().encode())
        if rng.random() < 0.5:
            run([rng.choice(["mkidx", "invidx"]), "-k", "g", name], expect=[0])

    for _ in range(4):
        items = rng.sample(list(GROUPS), rng.choice([0, 1, 1, 2])) + rng.choice([["count"], rng.sample(["count", *AGGREGATES], rng.choice([1, 4]))])
        rng.shuffle(items)
        asked = [f"g{i}" for i in range(rng.choice([2, 400]))]
        options, chosen = rng.choice(
            [
                ([], rows),
                ([], rows),
                (["-w", "g != g0"], [row for row in rows if row["g"] != "g0"]),
                (["--scan", "-k", "g", "--from", "g1"], [row for row in rows if row["g"] >= "g1"]),
                (["--scan", "-k", "g", *(f"-e{value}" for value in asked)], [row for row in rows if row["g"] in asked]),
            ]
        )
        wanted = summarize(chosen, items)
        for means in rng.sample([["--parallel=1"], ["-S100K"], ["-S1M", "--parallel=2"], ["-S4M", "--parallel=16"]], 2):
            got = run(["bquery", "--decimal-point", "--omit-header", "--select", ", ".join(items), *options, *means, "a.csv", "b.csv"], expect=[0 if chosen else 1])
            same(repr(list(csv.reader(io.StringIO(got.stdout.decode(), newline="")))).encode(), repr(wanted).encode())


main(check)
