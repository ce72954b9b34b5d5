"""A table in a file with indexes on it, and what a plain scan of its rows answers."""

import gzip
import io
import tarfile

from harness import run, same

DENSE_KINDS = ["btree", "classic", "dense", "multilevel", "hash"]


def pack(rng, how, data):
    cuts = sorted(rng.randrange(len(data) + 1) for _ in range(rng.choice([0, 3])))
    parts = [data[a:b] for a, b in zip([0] + cuts, cuts + [len(data)])]
    if how == "gzip":
        return b"".join(gzip.compress(part, 1) for part in parts)
    if how == "zstd":
        return b"".join(run(["zstd", "-c"], part).stdout for part in parts)
    if how == "utf16":
        return data.decode().encode("utf-16")
    if how == "tar":
        with tarfile.open(fileobj=(archive := io.BytesIO()), mode="w") as tar:
            member = tarfile.TarInfo("member")
            member.size = len(data)
            tar.addfile(member, io.BytesIO(data))
        return archive.getvalue()
    return data


def build_options(rng):
    blocks = rng.choice([[], ["--block-size", rng.choice(["64", "128", "300", "1K"])]])
    return blocks + rng.choice([[], ["-S", "32K"], ["-S", "1M", "--parallel=3"]])


def kind_options(rng, kind):
    if kind in ("record", "block"):
        return ["invidx", "--granularity", kind] + rng.choice([[], [], ["--segment-size", "50"]])
    order = ["--order", str(rng.choice([3, 4, 5, 20]))] if kind in ("btree", "classic", "multilevel") and rng.random() < 0.5 else []
    return ["mkidx"] + (["--kind=multilevel", "--sparse"] if kind == "sparse levels" else ["--kind", kind]) + order


def output(table, rows, numbered):
    """What a query prints for these rows, with `-nb --omit-header` or with no option."""
    if not numbered:
        return table.data(rows)
    places, line, offset = {}, table.header.count(b"\n") + 1, len(table.header)
    for row in table.rows:
        line += row.comment.count(b"\n")
        offset += len(row.comment)
        places[id(row)] = f"{line}:{offset}:".encode()
        line += row.record.count(b"\n")
        offset += len(row.record)
    return b"".join(places[id(row)] + row.record for row in rows)


def expect(rng, table, command, rows, stdin=b""):
    """Runs a query in one of its output forms."""
    form = rng.choice(["plain", "plain", "numbered", "count", "few"])
    extra = {"plain": [], "numbered": ["-nb", "--omit-header"], "count": ["-c"], "few": ["-m3"]}[form]
    extra += rng.choice([[], [], ["-S", "1K"]])
    got = run(command[:1] + extra + command[1:] + ["data"], stdin, [0 if rows else 1]).stdout
    same(got, b"%d\n" % len(rows) if form == "count" else output(table, rows[:3] if form == "few" else rows, form == "numbered"))


def operand(rng, table, column):
    """A value that parses: one that the column may hold, or one between those."""
    while True:
        text, value = rng.choice(table.pools[column]) if rng.random() < 0.8 else table.fresh_value(column)
        if value[0] == 1:
            return text, value


def ask_lookups(rng, table, column, reverse, ordered):
    key = ["bquery", "-k", table.key(column, "r" * reverse)]
    rows = [row for row in table.rows if row.texts[column] is not None]
    asked = [operand(rng, table, column) for _ in range(rng.choice([1, 1, 4]))] + [("", (0,))] * (rng.random() < 0.2)
    matches = [row for _, value in asked for row in rows if row.values[column] == value]
    expect(rng, table, key + [word for text, _ in asked for word in ("-e", text)], matches)
    if not ordered:
        return

    backwards = rng.random() < 0.4
    rows.sort(key=lambda row: row.values[column], reverse=reverse != backwards)
    key += ["-r"] * backwards
    is_text = table.kinds[column] == "text"
    (low_text, low), (high_text, high) = sorted((operand(rng, table, column) for _ in "ab"), key=lambda pair: pair[1])
    ends = rng.choice([["--from", low_text, "--to", high_text], ["--from", low_text], ["--to", high_text]])
    low, high = low if "--from" in ends else (0,) if is_text else (1,), high if "--to" in ends else (1.5,)
    expect(rng, table, key + ends, [row for row in rows if low <= row.values[column] <= high])
    if is_text:
        prefix = low_text[: rng.randrange(4)]
        expect(rng, table, key + ["--prefix", prefix], [row for row in rows if row.texts[column].startswith(prefix)])
