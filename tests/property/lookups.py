"""Every kind of index answers values, ranges and prefixes as a plain scan does."""

from harness import main, run, write
from indexed import DENSE_KINDS, ask_lookups, build_options, expect, kind_options, operand, pack
from tables import Table


def nearly_sort(rng, table, column, reverse):
    table.rows.sort(key=lambda row: row.values[column], reverse=reverse)
    for i in range(0, len(table.rows), 3):
        table.rows[i : i + 3] = rng.sample(table.rows[i : i + 3], len(table.rows[i : i + 3]))
    if len(table.rows) > 100 and rng.random() < 0.3:
        table.rows.insert(rng.randrange(len(table.rows)), table.rows.pop(rng.choice([0, -1])))


def check_composite(rng, table, kind):
    first, second = rng.sample(range(len(table.kinds)), 2)
    keys = ["-k", table.key(first), "-k", table.key(second, rng.choice(["", "r"]))]
    run(kind_options(rng, kind) + table.options + build_options(rng) + keys + ["data"], expect=[0])
    row = rng.choice(table.rows)
    texts = [row.texts[first], row.texts[second] or ""]
    if None not in texts and (2,) not in (row.values[first], row.values[second]) and "\t" not in "".join(texts):
        alike = [r for r in table.rows if r.texts[first] is not None and r.values[first] == row.values[first]]
        wanted = [r for r in alike if r.values[second] == row.values[second]]
        expect(rng, table, ["bquery"] + keys + ["-e", "\t".join(texts)], wanted)
    if kind != "hash":
        text, value = operand(rng, table, first)
        alike = [r for r in table.rows if r.values[first] == value]
        alike.sort(key=lambda r: r.values[second], reverse=keys[-1].endswith(":r"))
        expect(rng, table, ["bquery"] + keys[:2] + ["-e", text], alike)


def check(rng):
    table = Table(rng, rng.choice([0, 1, 3, 40, 300, 300, 2000]))
    kind = rng.choice(DENSE_KINDS + ["sparse", "sparse levels", "record", "block"])
    column, reverse = rng.randrange(len(table.kinds)), rng.random() < 0.2
    if kind.startswith("sparse"):
        nearly_sort(rng, table, column, reverse)
    write("data", pack(rng, rng.choice(["plain"] * 8 + ["gzip", "zstd", "utf16", "tar"]), table.data()))
    key = ["-k", table.key(column, "r" * reverse)]
    built = run(kind_options(rng, kind) + table.options + build_options(rng) + key + ["data"])
    if built.returncode:
        assert kind.startswith("sparse") and b"first out of order" in built.stderr and len(table.rows) <= 40, built.stderr
        return
    for _ in range(3):
        ask_lookups(rng, table, column, reverse, kind != "hash")
    for chore in ("--check", "--info", rng.choice(["--dump", "--dot"]), "--drop"):
        run(["mkidx", chore, "data"], expect=[0])
    if kind in DENSE_KINDS and len(table.kinds) > 1 and table.rows:
        check_composite(rng, table, kind)


if __name__ == "__main__":
    main(check)
