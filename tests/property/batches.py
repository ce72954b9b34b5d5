"""Many values are answered as each alone would be, under every kind of index, with tails, in several files."""

from harness import main, read, run, same, write
from indexed import DENSE_KINDS, build_options, kind_options, operand, pack
from lookups import nearly_sort
from tables import Table


def prepare(rng, table, column, key, name):
    """Writes a file and perhaps indexes it. Its last rows may come after that."""
    kind = rng.choice(DENSE_KINDS + ["sparse", "record", "block", None])
    if kind == "sparse":
        nearly_sort(rng, table, column, False)
    how = rng.choice(["plain"] * 4 + ["gzip"])
    indexed = len(table.rows) - rng.choice([0, 0, 1, 50]) * (how == "plain")
    data = table.header + b"".join(row.comment + row.record for row in table.rows[:indexed])
    write(name, pack(rng, how, data))
    if kind:
        run(kind_options(rng, kind) + table.options + build_options(rng) + key + [name], expect=[0, 2] if kind == "sparse" else [0])
    with open(name, "ab") as file:
        file.write(table.data()[len(data) :])


def check(rng):
    table = Table(rng, rng.choice([300, 300, 3000]))
    column = rng.randrange(len(table.kinds))
    key = ["-k", table.key(column)]
    files = []
    for name in ["a", "b"][: rng.choice([1, 1, 2])]:
        prepare(rng, table, column, key, name)
        by_value = {}
        for row in table.rows:
            if row.texts[column] is not None:
                by_value.setdefault(row.values[column], []).append(row)
        files.append((name, by_value))

    pool = [pair for pair in (operand(rng, table, column) for _ in range(200)) if not set(pair[0]) & set("\n\r\0\ufeff")]
    asked = rng.choices(pool, k=rng.choice([3, 400, 1500]))
    rows = [(name, row) for _, value in asked for name, by_value in files for row in by_value.get(value, [])]
    if len(rows) > 200000:
        return
    values = write("values", "".join(text + "\n" for text, _ in asked).encode())
    for _ in range(3):
        limit = rng.choice([None, None, rng.randrange(len(rows) + 1) + 1])
        counts = rng.random() < 0.3
        from_pipe = not counts and rng.random() < 0.3
        command = ["bquery", "--scan", "-H", "--omit-header", *table.options, *key, "-f", "-" if from_pipe else values]
        command += ["-c"] * counts + ["-m", str(limit)] * bool(limit) + rng.choice([[], ["-S100K"], ["-S1M", "--parallel=3"]])
        got = run(command + [name for name, _ in files], read(values) * from_pipe, [0 if rows else 1]).stdout
        if counts:
            same(got, b"".join(b"%s:%d\n" % (name.encode(), sum(n == name for n, _ in rows[:limit])) for name, _ in files))
        else:
            same(got, b"".join(name.encode() + b":" + row.record for name, row in rows[:limit]))


main(check)
