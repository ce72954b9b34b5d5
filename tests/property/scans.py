"""A scan of a file with many pieces answers as an independent one does, and says the same at any thread count."""

import collections
import gzip

from expressions import make_expression
from harness import main, run, same, write
from tables import Table


def make_table(rng):
    """Rows are repeated, since making them is slow. A few are rare, so that most pieces lack them."""
    table = Table(rng, 300)
    rare, common = table.rows[:10], table.rows[10 : rng.choice([14, 300])]
    size = sum(len(row.record) for row in common) // len(common) + 1
    table.rows = rng.choices(common, k=rng.choice([150000, 500000]) // size + 1)
    for row in rare:
        table.rows.insert(rng.randrange(len(table.rows)), row)
    return table, rare + common


def ask(rng, command, wanted):
    """Pieces are 16 KiB under the smallest budget."""
    command += [rng.choice(["-S1M", "-S1M", "-S4M"])]
    results = [run(command + [f"--parallel={threads}"], expect=[0, 1], OUTCORE_PORTABLE=rng.choice("01")) for threads in (1, 2, 16)]
    for result in results:
        same(result.stdout, wanted)
        if "-m" not in command:
            same(result.stderr, results[0].stderr)


def check(rng):
    table, distinct = make_table(rng)
    name = rng.choice(["data", "data", "data.gz"])
    write(name, table.data() if name == "data" else gzip.compress(table.data(), 1))
    places, offset, line = [], len(table.header), 1 + table.header.count(b"\n")
    for row in table.rows:
        places.append((line + row.comment.count(b"\n"), offset + len(row.comment)))
        offset += len(row.comment + row.record)
        line += (row.comment + row.record).count(b"\n")

    for _ in range(4):
        text, holds = make_expression(rng, table, rng.choice([0, 0, 1, 2]))
        if len(text) > 100000:
            continue
        passes = {id(row) for row in distinct if holds(row)}
        found = [(place, row) for place, row in zip(places, table.rows) if id(row) in passes]
        command = ["-w", text, *table.options, name]
        form = rng.choice(["rows", "count", "limit", "values"])
        if form == "count":
            ask(rng, ["bquery", "-c", *command], b"%d\n" % len(found))
        elif form == "values" and "text" in table.kinds:
            column = table.kinds.index("text")
            counts = collections.Counter((row.texts[column] or "").encode() for _, row in found)
            wanted = b"".join(b"%d\t%s\n" % (counts[value], value) for value in sorted(counts))
            ask(rng, ["invidx", "--values", table.key(column), *command], wanted)
        else:
            limit = ["-m", str(rng.randrange(len(found) + 2))] * (form == "limit")
            wanted = b"".join(b"%d:%d:%s" % (*place, row.record) for place, row in found[: int(limit[1]) if limit else None])
            ask(rng, ["bquery", "-nb", "--omit-header", *limit, *command], wanted)


main(check)
