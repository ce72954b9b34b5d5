"""Through appends, half-written records, cuts, edits and new exports, also in mid-read, an answer is right or an error."""

import os
import shutil

from harness import main, run, same, write
from indexed import DENSE_KINDS, ask_lookups, build_options, kind_options
from tables import Table


def overwrite(rng, table):
    """Swaps rows, so that the file keeps its size: neighbours, or two of one length."""
    i = rng.randrange(len(table.rows))
    twins = [j for j, row in enumerate(table.rows) if len(row.record) == len(table.rows[i].record)]
    j = rng.choice([max(i - 1, 0), rng.choice(twins)])
    table.rows[i], table.rows[j] = table.rows[j], table.rows[i]


def save(rng, data):
    """In each of the ways that programs do: over the old file, in place, or as a new one."""
    way = rng.choice(["over", "in place", "anew"])
    if way == "in place":
        with open("data", "r+b") as file:
            file.write(data)
            file.truncate()
    else:
        os.replace(write("data" if way == "over" else "new", data), "data")


def change_in_mid_read(rng, table, column):
    """Before one of a command's reads, the file is cut or exported again. The answer is for the old bytes, or the new, or none."""
    key = table.options + ["-k", table.key(column)]
    command = rng.choice([["xsort", "-S", "16K"] + key, ["invidx", "--values", table.key(column)] + table.options]) + ["data"]
    old = table.data()
    longer = table.data([table.make_row() for _ in range(3)] + table.rows)
    answers = []
    for data in (rng.choice([old[: rng.randrange(len(old))], longer]), old):
        write("data", data)
        answers.append(run(command))
        if len(answers) == 1:
            shutil.copy("data", "other")
    fault = dict(FAULT_CALL="read", FAULT_AT=str(rng.randrange(1, 14)), FAULT_HOW="run", FAULT_COMMAND="cat other >data")
    got = run(command, LD_PRELOAD=os.path.join(os.path.dirname(shutil.which("gen")), "inject.so"), **fault)
    assert got.returncode == 2 or (got.returncode, got.stdout) in [(answer.returncode, answer.stdout) for answer in answers]
    write("data", old)


def export_large_table(rng):
    """One that is too large to be compared whole if it were a log."""
    count = rng.randrange(700000, 900000)
    data = bytearray(b"id,state\n" + b"0000000,open\n" * count)
    run([rng.choice(["mkidx", "invidx"]), "--csv", "-k", "state", write("data", data)], expect=[0])
    at = data.index(b"open", rng.randrange(len(data) - 13))
    data[at : at + 4] = b"paid"
    save(rng, data + b"0000001,open\n" * rng.choice([1, 1000]))
    same(run(["bquery", "-c", "-w", "state = paid", "data"]).stdout, b"1\n")
    run(["mkidx", "--update", "data"], expect=[0])
    same(run(["bquery", "-c", "-w", "state = paid", "data"]).stdout, b"1\n")


def check(rng):
    if rng.random() < 0.08:
        return export_large_table(rng)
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
        save(rng, table.data())
        if change == "touch":
            os.utime("data")
        if table.rows and rng.random() < 0.3 and "SLOWNESS" not in os.environ:
            change_in_mid_read(rng, table, column)

        if table.data().startswith(indexed):
            ask_lookups(rng, table, column, False, kind != "hash")
            if rng.random() < 0.3:
                continue
        else:
            assert b"stale" in run(["bquery", "--no-scan", "-e", "", "data"], expect=[2]).stderr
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
