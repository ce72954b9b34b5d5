"""Through appends, half-written records, cuts and edits, an index answers rightly or says that it is stale."""

import os

from harness import main, run, write
from indexed import DENSE_KINDS, ask_lookups, build_options, kind_options
from tables import Table


def overwrite(rng, table):
    """Swaps rows, so that the file keeps its size: neighbours, or two of one length."""
    i = rng.randrange(len(table.rows))
    twins = [j for j, row in enumerate(table.rows) if len(row.record) == len(table.rows[i].record)]
    j = rng.choice([max(i - 1, 0), rng.choice(twins)])
    table.rows[i], table.rows[j] = table.rows[j], table.rows[i]


def check(rng):
    table = Table(rng, rng.choice([0, 5, 200, 1500]))
    kind = rng.choice(DENSE_KINDS + ["btree", "classic", "hash", "sparse", "sparse levels", "record", "block"])
    column = rng.randrange(len(table.kinds))
    if kind.startswith("sparse"):
        table.rows.sort(key=lambda row: row.values[column])
    write("data", table.data())
    run(kind_options(rng, kind) + table.options + build_options(rng) + ["-k", table.key(column), "data"], expect=[0])
    indexed = table.data()
    for _ in range(6):
        change = rng.choice(["append", "append", "half", "cut", "edit", "edit and append", "touch"]) if table.rows else "append"
        if change == "cut":
            del table.rows[-rng.choice([1, 20, len(table.rows) // 3 + 1]) :]
        for _ in range(rng.choice([1, 3]) * change.startswith("edit")):
            overwrite(rng, table)
        if change.endswith("append") or change == "half":
            table.rows += [table.make_row() for _ in range(rng.choice([1, 1, 10, 150]))]
        if change == "half":
            half = table.data()[: -rng.randrange(1, len(table.rows[-1].record) + 1)]
            if run(["mkidx", "--update", write("data", half)]).returncode == 0:
                indexed = half
        write("data", table.data())
        if change == "touch":
            os.utime("data")

        if table.data().startswith(indexed):
            ask_lookups(rng, table, column, False, kind != "hash")
            if rng.random() < 0.3:
                continue
        else:
            assert b"stale" in run(["bquery", "-e", "", "data"], expect=[2]).stderr
        updated = run(["mkidx", "--update", "data"])
        if updated.returncode:
            assert kind.startswith("sparse") and b"first out of order" in updated.stderr, updated.stderr
            return
        indexed = table.data()
        assert b"damaged" not in updated.stderr
        run(["mkidx", "--check", "data"], expect=[0])
        ask_lookups(rng, table, column, False, kind != "hash")


if __name__ == "__main__":
    main(check)
