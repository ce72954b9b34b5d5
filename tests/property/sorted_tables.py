"""xsort orders CSV, TSV and JSON Lines as a stable sort of the parsed values does, and changes no byte."""

import gzip
import itertools

from harness import main, memory_options, run, same, write
from tables import Table


def check(rng):
    table = Table(rng, rng.choice([0, 1, 5, 50, 50, 300, 300, 2000] * 3 + [20000]), invalid=rng.random() < 0.7)
    columns = rng.sample(range(len(table.kinds)), rng.randrange(1, min(3, len(table.kinds)) + 1))
    reverse = [rng.random() < 0.3 for _ in columns]
    options = table.options + [f"-k{table.key(c, 'r' * r)}" for c, r in zip(columns, reverse)] + memory_options(rng)

    gaps = rng.choice([None, None, None, "first", "last"])
    options += [f"--nulls={gaps}"] * bool(gaps)

    def in_order(rows):
        for column, backwards in reversed(list(zip(columns, reverse))):
            rows = sorted(rows, key=lambda row: row.values[column], reverse=backwards)
            rows.sort(key=lambda row: bool(gaps or table.kinds[column] != "text") and (row.values[column][0] == 1) == (gaps == "first"))
        return rows

    merging = rng.random() < 0.2
    cuts = sorted([0, len(table.rows)] + [rng.randrange(len(table.rows) + 1) for _ in range(rng.choice([0, 0, 2]))])
    files = []
    for i, (start, stop) in enumerate(zip(cuts, cuts[1:])):
        data = table.data(in_order(table.rows[start:stop]) if merging else table.rows[start:stop])
        if rng.random() < 0.2 and "returns" not in table.forms and data.count(b"\n") > 1 and not data.endswith(2 * table.end.encode()):
            data = data.removesuffix(table.end.encode())
        files.append(write(f"in{i}", gzip.compress(data, 1) if rng.random() < 0.2 else data))

    def xsort(*extra):
        return run(["xsort"] + options + ["-m"] * merging + list(extra) + files, expect=[0]).stdout

    rows = in_order(table.rows)
    same(xsort(), table.data(rows))
    run(["xsort", "-c"] + options, table.data(rows), [0])
    run(["xsort", "-c"] + options, table.data(), [0 if table.data(table.rows) == table.data(rows) else 1])
    comments = b"".join(row.comment for row in table.rows)
    same(run(["xsort"] + options, table.data(), [0]).stdout, table.header + comments + b"".join(row.record for row in rows))
    limit = rng.choice([0, 1, 20, 1000])
    same(xsort(f"--limit={limit}"), table.data(rows[:limit]))

    groups = [list(group) for _, group in itertools.groupby(rows, lambda row: [row.values[c] for c in columns])]
    same(xsort("-u"), table.data([group[0] for group in groups]))
    lead = "{:7} " if table.syntax == "jsonl" else "{}" + table.separator
    header = table.header and table.preamble + lead.format("count").encode() + table.header.removeprefix(table.preamble)
    same(xsort("--count"), header + b"".join(lead.format(len(g)).encode() + g[0].record for g in groups))


if __name__ == "__main__":
    main(check)
