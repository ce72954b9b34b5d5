"""Batches of columns give what Python's decimal does, with vector instructions and without, in any dialect and on any threads."""

import decimal
import operator
from collections import defaultdict
from decimal import Decimal

from harness import main, run, same, write

EXACT = decimal.Context(prec=200)
TESTS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge, ">": operator.gt}
WORDS = ["a", "b", "Total", "kk", "x" * 17, "x" * 16, "a,b", 'say "hi"', "two\nlines", 'mid"dle', "é"]


def make_number(rng):
    digits = rng.choice([1, 2, 2, 7, 8, 9, 15, 16, 17, 18, 19])
    return f"{Decimal(rng.randrange(-(10**digits) // 4, 10**digits)).scaleb(-rng.choice([0, 0, 1, 2, 8, digits, 18]), EXACT):f}"


def spell(number):
    return f"{number.normalize(EXACT) if number else Decimal(0):f}"


def quote(word, escapes=False):
    return '"' + word.replace('"', '\\"' if escapes else '""') + '"' if any(c in word for c in ',"\n') else word


def write_table(rng, rows):
    """Returns the options that say its dialect."""
    escapes, trims = rng.random() < 0.3, rng.random() < 0.3
    end = rng.choice(["\n", "\r\n"])
    lines = ["k,g,v"]
    for word, group, value in rows:
        lines += [""] * (rng.random() < 0.002)
        lines.append((", " if trims else ",").join([word if word == 'mid"dle' else quote(word, escapes), group, value]))
    write("in.csv", (end.join(lines) + end).encode())
    return ["--decimal-point"] + ["--escape", "\\"] * escapes + ["--trim"] * trims


def make_test(rng, numbers):
    """Its text, and what it says of a row."""
    if rng.random() < 0.3:
        word = rng.choice(WORDS[:6])
        return f"k = {word}", lambda row: row[0] == word
    symbol = rng.choice(list(TESTS))
    bound = EXACT.add(Decimal(rng.choice(numbers)), rng.choice([0, 0, Decimal("1e-19"), Decimal("-0.5")]))
    return f"v {symbol} {bound:f}", lambda row: row[2] != "" and TESTS[symbol](Decimal(row[2]), bound)


def summarize(rows):
    groups = defaultdict(list)
    for word, group, value in rows:
        groups[word.encode(), int(group)].append(value)
    for (word, group), values in sorted(groups.items()):
        numbers = sorted(value for value in values if value)
        with decimal.localcontext(EXACT):
            totals = [spell(sum(map(Decimal, numbers))), min(numbers, key=Decimal), max(numbers, key=Decimal)] if numbers else [""] * 3
        yield ",".join([quote(word.decode()), str(group), str(len(values)), *totals]) + "\n"


def check(rng):
    numbers = [make_number(rng) for _ in range(rng.choice([5, 300]))]
    groups = rng.choice([1, 9, 3000])
    rows = [(rng.choice(WORDS), str(rng.randrange(groups)), rng.choice(numbers) if rng.random() < 0.97 else "") for _ in range(rng.choice([300, 9000]))]
    rows = [row for row in rows if row[0] != "Total" or row[2]]
    options = write_table(rng, rows)
    for _ in range(4):
        tests = [make_test(rng, numbers) for _ in range(rng.choice([1, 2, 5]))]
        word, combine = rng.choice([("AND", all), ("OR", any), ("OR", any)])
        kept = [row for row in rows if combine(holds(row) for _, holds in tests)]
        command = ["bquery", *options, "--omit-header", "-w", f" {word} ".join(text for text, _ in tests), "in.csv"]
        command += rng.choice([["--parallel=1"], ["-S1M", "--parallel=3"], ["-S4M", "--parallel=16"]])
        for portable in "01":
            same(run(command + ["--select", "k, g, count, sum(v), min(v), max(v)"], expect=[0, 1], OUTCORE_PORTABLE=portable).stdout, "".join(summarize(kept)).encode())
            same(run(command + ["--select", "g, v, k"], expect=[0, 1], OUTCORE_PORTABLE=portable).stdout, "".join(f"{g},{v},{quote(k)}\n" for k, g, v in kept).encode())


main(check)
