"""Random expressions give what an independent scan gives, under any mix of indexes, also when the file has grown."""

import collections
import glob
import operator
import re
from fnmatch import fnmatchcase

from harness import main, run, same, write
from indexed import DENSE_KINDS, build_options, expect, kind_options, operand
from tables import Table

ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
WORD = re.compile(rb"[\w\x80-\xff]+")


def quoted(text):
    return "'" + text.replace("'", "''") + "'"


def make_sql_test(rng, table, column, name):
    is_text, negated = table.kinds[column] == "text", rng.random() < 0.3
    (low_text, low), (high_text, high) = (operand(rng, table, column) for _ in "ab")
    kind, no = rng.choice(["null", "between"] + ["like", "contains"] * 2 * is_text), "NOT " * negated
    if kind == "null":
        return f"{name} IS {no}NULL", lambda row: (row.values[column] == (0,)) != negated
    if kind == "between":
        return f"{name} {no}BETWEEN {quoted(low_text)} AND {quoted(high_text)}", lambda row: (low <= row.values[column] <= high) != negated
    if kind == "contains":
        part = low_text[rng.randrange(2) : len(low_text) - rng.randrange(2)]
        return f"{name} {no}CONTAINS {quoted(part)}", lambda row: (part in (row.texts[column] or "")) != negated
    pattern = "".join(rng.choice([c, c, c, "_", "%", c + "%"]) for c in low_text[:4]) + rng.choice(["", "%"])
    wildcards = "".join({"%": "*", "_": "?"}.get(c, glob.escape(c)) for c in pattern)  # a regular expression could backtrack for hours
    return f"{name} {no}LIKE {quoted(pattern)}", lambda row: fnmatchcase(row.texts[column] or "", wildcards) != negated


def make_test(rng, table):
    column = rng.randrange(len(table.kinds))
    is_text = table.kinds[column] == "text"
    name = table.key(column)
    if table.syntax != "jsonl":
        name = name.replace(table.names[column], rng.choice([table.names[column], f"${column + 1}", f'"C{column + 1}"']))
    text, value = operand(rng, table, column) if rng.random() < 0.9 else ("", (0,))
    kind = rng.choice(["=", "=", "!=", "in"] + list(ORDERS) * bool(text) + ["^=", "~", "has"] * is_text)
    if table.untidy and rng.random() < 0.25:
        return make_sql_test(rng, table, column, name)

    def field(row):
        return row.texts[column] or ""

    if kind in ("=", "!="):
        return f"{name} {kind} {quoted(text)}", lambda row: (row.values[column] == value) == (kind == "=")
    if kind in ORDERS:
        return f"{name}{kind}{quoted(text)}", lambda row: (is_text or row.values[column][0] == 1) and ORDERS[kind](row.values[column], value)
    if kind == "^=":
        return f"{name} ^= {quoted(text[:2])}", lambda row: field(row).startswith(text[:2])
    if kind == "~":
        return f"{name} ~ 'a.?b'", lambda row: bool(re.search(b"a.?b", field(row).encode()))
    if kind == "has" and (words := set(WORD.findall(text.encode()))):
        return f"{name} HAS {quoted(text)}", lambda row: words <= set(WORD.findall(field(row).encode()))
    asked = [(text, value)] + [operand(rng, table, column) for _ in range(rng.randrange(5))]
    return f"{name} in ({', '.join(quoted(t) for t, _ in asked)})", lambda row: row.values[column] in [v for _, v in asked]


def make_expression(rng, table, depth):
    kind = rng.choice(["test", "AND", "and", "OR", "NOT"]) if depth else "test"
    if kind == "test":
        return make_test(rng, table)
    parts = [make_expression(rng, table, depth - 1) for _ in range(1 if kind == "NOT" else rng.choice([2, 2, 3]))]
    if kind == "NOT":
        return f"NOT ({parts[0][0]})", lambda row: not parts[0][1](row)
    join = any if kind == "OR" else all
    return "(" + f" {kind} ".join(text for text, _ in parts) + ")", lambda row: join(holds(row) for _, holds in parts)


def add_indexes(rng, table):
    columns = range(len(table.kinds))
    if rng.random() < 0.4:
        run(["mkidx"] + table.options + build_options(rng) + ["data"], expect=[0])
    for column in rng.choices(columns, k=rng.randrange(6)):
        kind = rng.choice(DENSE_KINDS + ["record"] * 5 + ["block", "block", "sparse"])
        keys = ["-k", table.key(column, rng.choice(["", "", "r"]))]
        if kind in ("record", "block") and table.kinds[column] == "text":
            keys += ["--words", table.key(column)]
        elif kind not in ("record", "block") and rng.random() < 0.4:
            keys += ["-k", table.key(rng.choice(columns))]
        command = kind_options(rng, kind) + table.options + build_options(rng) + keys + ["data"]
        run(command, expect=[0, 2] if kind == "sparse" else [0])
        if rng.random() < 0.15:
            table.rows += [table.make_row() for _ in range(rng.choice([1, 30]))]
            write("data", table.data())


def check(rng):
    table = Table(rng, rng.choice([0, 2, 40, 300, 300, 1500]))
    if rng.random() < 0.3:
        table.rows.sort(key=lambda row: row.values[0])
    write("data", table.data())
    add_indexes(rng, table)
    for _ in range(8):
        text, holds = make_expression(rng, table, rng.randrange(4))
        if len(text) < 100000:
            rows = [row for row in table.rows if holds(row)]
            expect(rng, table, [rng.choice(["bquery", "invidx"]), "-w", text] + table.options, rows)
    if "text" in table.kinds and len(text) < 100000:
        column = table.kinds.index("text")
        for where, counted in ([], table.rows), (["-w", text], rows):
            counts = collections.Counter((row.texts[column] or "").encode() for row in counted)
            got = run(["invidx", "--values", table.key(column)] + where + table.options + ["data"], expect=[0 if counts else 1])
            same(got.stdout, b"".join(b"%d\t%s\n" % (counts[value], value) for value in sorted(counts)))


if __name__ == "__main__":
    main(check)
