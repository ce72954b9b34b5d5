"""Expressions, aggregates and orders equal those of Python's decimal, under any index, budget and number of threads."""

import csv
import decimal
import io
import math
from decimal import Decimal
from fractions import Fraction

from harness import main, run, same, write

decimal.setcontext(decimal.Context(prec=2000))
ROUNDED = decimal.Context(prec=15)
WORDS = ["", "a", "Bé", "ab ab", "a,b", 'q"', "two\nlines", "Ωmega", "x" * 40]
MEANS = [["--parallel=1"], ["-S100K"], ["-S1M", "--parallel=2"], ["-S4M", "--parallel=16"], ["-S12M", "--parallel=16"]]


def spell(value):
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Decimal):
        return f"{value.normalize() if value else Decimal(0):f}"
    return "" if value is None else str(value)


def strict(function):
    return lambda *values: None if any(value is None for value in values) else function(*values)


def rounded(number, places, how):
    return number.quantize(Decimal(1).scaleb(-places), how)


def substr(text, start, length):
    first = start - 1 if start >= 0 else len(text) + start
    return text[max(min(first, first + length), 0):max(first, first + length, 0)]


def call(template, function, *arguments):
    return template.format(*(text for text, _ in arguments)), lambda row: function(*(value(row) for _, value in arguments))


def number(rng, depth):
    """The text of an expression, and a function that works it out for a row."""
    if not depth or rng.random() < 0.2:
        name = rng.choice(["x", "y", "n", "n", "0.5", "3", "1e20"])
        return name, lambda row: (Decimal(row[name]) if row[name] else None) if name in row else Decimal(name)
    a, b, places = number(rng, depth - 1), number(rng, depth - 1), rng.choice([0, 1, 3, -2, 25])
    return rng.choice(
        [
            lambda: call("({} + {})", strict(lambda p, q: p + q), a, b),
            lambda: call("({}-({}))", strict(lambda p, q: p - q), a, b),
            lambda: call("({}*{})", strict(lambda p, q: p * q), a, b),
            lambda: call("({} / {})", strict(lambda p, q: ROUNDED.divide(p, q) if q else None), a, b),
            lambda: call("(-{})", strict(lambda p: -p), a),
            lambda: call("abs({})", strict(abs), a),
            lambda: call(f"round({{}}, {places})", strict(lambda p: rounded(p, places, decimal.ROUND_HALF_UP)), a),
            lambda: call("floor({})", strict(lambda p: rounded(p, 0, decimal.ROUND_FLOOR)), a),
            lambda: call("ceil({})", strict(lambda p: rounded(p, 0, decimal.ROUND_CEILING)), a),
            lambda: call("coalesce({} + 0, {} + 0)", lambda p, q: q if p is None else p, a, b),
            lambda: call("if({}, {} * 1, {} * 1)", lambda t, p, q: p if t else q, test(rng, depth - 1), a, b),
            lambda: call("length({})", lambda t: Decimal(len(t)), text(rng, depth - 1)),
        ]
    )()


def worked_out(rng, depth):
    return call("{} * 1", lambda value: value, number(rng, depth))


def text(rng, depth):
    if not depth or rng.random() < 0.3:
        return rng.choice([("w", lambda row: row["w"]), ("g", lambda row: row["g"])])
    a, start, length = text(rng, depth - 1), rng.randrange(-4, 5), rng.randrange(-2, 5)
    return rng.choice(
        [
            lambda: call("upper({})", str.upper, a),
            lambda: call("lower({})", str.lower, a),
            lambda: call("({} || '-' || {})", lambda p, q: f"{p}-{spell(q)}", a, worked_out(rng, depth - 1)),
            lambda: call(f"substr({{}}, {start}, {length})", lambda p: substr(p, start, length), a),
            lambda: call("replace({}, 'a', 'ba')", lambda p: p.replace("a", "ba"), a),
            lambda: call("coalesce({}, 'none')", lambda p: p or "none", a),
        ]
    )()


def test(rng, depth):
    a = worked_out(rng, depth)
    return rng.choice(
        [
            lambda: call("{} > 2.5", lambda p: p is not None and p > Decimal("2.5"), a),
            lambda: call("{} <= ({})", lambda p, q: p is not None and q is not None and p <= q, a, worked_out(rng, depth)),
            lambda: call("({} IS NULL OR NOT {} CONTAINS a)", lambda p, t: p is None or "a" not in t, a, text(rng, depth)),
            lambda: call("({} IN (0, 3) AND w != a)", lambda p, t: p in (0, 3) and t != "a", a, ("w", lambda row: row["w"])),
        ]
    )()


def quantile(values, fraction):
    values, place = sorted(values), Decimal(fraction) * (len(values) - 1)
    return values[math.floor(place)] + (values[math.ceil(place)] - values[math.floor(place)]) * (place % 1)


def spread(pairs):
    return len(pairs) * sum(a * b for a, b in pairs) - sum(a for a, _ in pairs) * sum(b for _, b in pairs)


def root(dividend, divisor):
    square = Fraction(abs(dividend)) / Fraction(divisor) if divisor else None
    return None if square is None else ROUNDED.plus((Decimal(square.numerator) / square.denominator).sqrt().copy_sign(Decimal(dividend)))


def correlation(pairs):
    shared = spread(pairs)
    return root(shared * abs(shared), spread([(a, a) for a, _ in pairs]) * spread([(b, b) for _, b in pairs]))


def aggregate(rng):
    """As `number`, for the rows of a group."""
    (name, value), (other, second), (condition, holds) = worked_out(rng, 1), worked_out(rng, 0), test(rng, 0)

    def of_values(function):
        return lambda rows: function(values) if (values := [v for v in map(value, rows) if v is not None]) else None

    return rng.choice(
        [
            ("count(*)", lambda rows: Decimal(len(rows))),
            (f"count({condition})", lambda rows: Decimal(sum(map(holds, rows)))),
            (f"count(distinct {name})", lambda rows: Decimal(of_values(lambda values: len(set(values)))(rows) or 0)),
            (f"sum({name})", of_values(sum)),
            (f"avg({name})", of_values(lambda values: ROUNDED.divide(sum(values), len(values)))),
            (f"(max({name}) - min({name}))", of_values(lambda values: max(values) - min(values))),
            (f"median({name})", of_values(lambda values: quantile(values, "0.5"))),
            (f"(p99({name}) + quantile({name}, 0.123))", of_values(lambda values: quantile(values, "0.99") + quantile(values, "0.123"))),
            (f"stddev({name})", of_values(lambda values: root(spread([(v, v) for v in values]), len(values) * (len(values) - 1)))),
            (f"corr({name}, {other})", lambda rows: correlation([pair for row in rows if None not in (pair := (value(row), second(row)))])),
            (f"first({name})", lambda rows: value(rows[0]) if rows else None),
            (f"last({name})", lambda rows: value(rows[-1]) if rows else None),
        ]
    )


def put_in_order(rows, keys):
    """Missing numbers come last in both directions, and ties keep their order."""
    for value, descends in reversed(keys):
        pairs = [(value(row), row) for row in rows]
        known = sorted((pair for pair in pairs if pair[0] is not None), key=lambda pair: pair[0].encode() if isinstance(pair[0], str) else pair[0], reverse=descends)
        rows = [row for _, row in known] + [row for key, row in pairs if key is None]
    return rows


def order_and_limit(rng, rows, candidates, group):
    keys = [(key, rng.random() < 0.5) for key in rng.sample(candidates, rng.choice([0, 1, 2]))]
    options = ["--order-by", ", ".join(name + " desc" * descends for (name, _), descends in keys)] if keys else []
    per, limit = group if group and rng.random() < 0.4 else None, rng.choice([None, 1, 3, 500])
    rows = put_in_order(rows, ([(per[1], False)] if per else []) + [(value, descends) for (_, value), descends in keys])
    seen = {}
    rows = [row for row in rows if not limit or len(seen.setdefault(key := per and per[1](row), [])) < limit and not seen[key].append(row)]
    return options + (["--per", per[0]] if per else []) + ([f"-m{limit}"] if limit else []), rows


def make_rows(rng):
    digits, scales = rng.choice([([1, 3], [0, 2]), ([1, 3, 6], [0, 2]), ([1, 9, 17, 18, 19, 40], [0, 1, 9, 18, 30])])
    numbers = [""] * 30 + [f"{Decimal(rng.randrange(-(10 ** (size := rng.choice(digits))), 10**size)).scaleb(-rng.choice(scales)):f}" for _ in range(300)]
    groups = rng.choice([1, 5, 300, 100000])
    return [
        {"g": f"g{rng.randrange(groups) * (rng.random() < 0.7)}", "n": str(rng.randrange(9)), "w": rng.choice(WORDS), "x": rng.choice(numbers), "y": rng.choice(numbers[30:])}
        for _ in range(rng.choice([2, 60, 60, 9000]))
    ]


def ask(rng, rows):
    options = []
    if rng.random() < 0.4:
        condition, holds = test(rng, 1)
        options, rows = ["-w", condition], list(filter(holds, rows))
    if rng.random() < 0.5:
        items = [rng.choice([worked_out, text, test])(rng, 3) for _ in range(3)]
        keys = [("y", lambda row: Decimal(row["y"])), ("g", lambda row: row["g"]), worked_out(rng, 1), text(rng, 1)]
        more, rows = order_and_limit(rng, rows, keys, rng.choice([keys[1], ("n", lambda row: row["n"])]))
        return items, options + more, rows
    length = call("length({})", lambda w: Decimal(len(w)), ("w", lambda row: row["w"]))
    columns = rng.sample([("g", lambda row: row["g"]), ("n", lambda row: row["n"]), length], rng.choice([0, 1, 2]))
    groups = {} if columns else {(): []}
    for row in rows:
        groups.setdefault(tuple(value(row) for _, value in columns), []).append(row)
    rows = [groups[key] for key in sorted(groups)]
    columns = [(name, lambda members, value=value: value(members[0])) for name, value in columns]
    items = columns + [aggregate(rng) for _ in range(3)]
    if rng.random() < 0.3:
        name, value = aggregate(rng)
        options, rows = options + ["--having", f"{name} >= 2"], [members for members in rows if (value(members) or 0) >= 2]
    more, rows = order_and_limit(rng, rows, items + [aggregate(rng)], columns and columns[-1])
    return items, options + more, rows


def check(rng):
    rows = make_rows(rng)
    cut = rng.randrange(1, len(rows))
    for name, part, columns in [("a.csv", rows[:cut], "gnwxy"), ("b.csv", rows[cut:], "yxwng")]:
        writer = csv.DictWriter(out := io.StringIO(), columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(part)
        write(name, out.getvalue().encode())
        if rng.random() < 0.5:
            run(["mkidx", "--decimal-point", "-k", rng.choice(["g", "y", "y:r"]), name], expect=[0])
    for _ in range(6):
        items, options, chosen = ask(rng, rows)
        wanted = [[spell(value(row)) for _, value in items] for row in chosen]
        for means in rng.sample(MEANS, 2):
            got = run(["bquery", "--decimal-point", "--omit-header", "--select", ", ".join(name for name, _ in items), *options, *means, "a.csv", "b.csv"], expect=[0, 1])
            same(repr(list(csv.reader(io.StringIO(got.stdout.decode(), newline="")))).encode(), repr(wanted).encode())


main(check)
