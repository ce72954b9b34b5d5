"""A path with a star matches if any element does, with and without inverted lists."""

import collections
import json
import operator

from harness import main, run, same, write
from indexed import build_options, kind_options

TAGS = ["a", "ab", "b", "b c", "z", "", None]


def make_record(rng):
    record = {"t": rng.choices(TAGS, k=rng.randrange(4)), "o": [{"n": rng.randrange(12)} for _ in range(rng.randrange(3))]}
    return {name: value for name, value in record.items() if rng.random() < 0.9}


def tags(record):
    return [tag or "" for tag in record.get("t", [])]


def make_expression(rng, depth):
    kind = rng.choice(["test", "AND", "OR", "NOT"]) if depth else "test"
    if kind == "NOT":
        text, holds = make_expression(rng, depth - 1)
        return f"NOT ({text})", lambda record: not holds(record)
    if kind != "test":
        (left, first), (right, second) = (make_expression(rng, depth - 1) for _ in "ab")
        return f"({left} {kind} {right})", lambda record: (operator.and_ if kind == "AND" else operator.or_)(first(record), second(record))
    tag, low = rng.choice(TAGS[:-1]), rng.randrange(12)
    return rng.choice(
        [
            (f"t.* = '{tag}'", lambda record: tag in (tags(record) or [""])),
            (f"t.* != '{tag}'", lambda record: tag not in (tags(record) or [""])),
            ("t.* ^= a", lambda record: any(t.startswith("a") for t in tags(record))),
            ("t.* LIKE '_ c'", lambda record: "b c" in tags(record)),
            ("t.* HAS 'c z'", lambda record: {"b c", "z"} <= set(tags(record))),
            (f"o.*.n BETWEEN {low} AND {low + 2}", lambda record: any(low <= o["n"] <= low + 2 for o in record.get("o", []))),
            (f"o.*.n > {low}", lambda record: any(o["n"] > low for o in record.get("o", []))),
        ]
    )


def lines(records):
    return "".join(json.dumps(record) + "\n" for record in records).encode()


def check(rng):
    records = [make_record(rng) for _ in range(rng.choice([3, 60, 900]))]
    write("data.jsonl", lines(records))
    has_lists = rng.random() < 0.8
    if has_lists:
        keys = ["-k", "t.*"] + rng.choice([[], ["-k", "o.*.n:n"]]) + rng.choice([[], ["--words", "t.*"]])
        run(kind_options(rng, rng.choice(["record", "record", "block"])) + build_options(rng) + keys + ["data.jsonl"], expect=[0])
        records += [make_record(rng) for _ in range(rng.choice([0, 20]))]
        write("data.jsonl", lines(records))
        if rng.random() < 0.5:
            run(["mkidx", "--update", "data.jsonl"], expect=[0])
            run(["mkidx", "--check", "data.jsonl"], expect=[0])
        tag = rng.choice(TAGS[:-1])
        same(run(["bquery", "-k", "t.*", "-e", tag, "-e", tag, "data.jsonl"]).stdout, 2 * lines(r for r in records if tag in tags(r)))
        in_range = lines(r for tag in ("b", "ab", "a") for r in records if tag in tags(r))
        same(run(["bquery", "-k", "t.*", "-r", "--from", "a", "--to", "b", "data.jsonl"]).stdout, in_range)
    for _ in range(5):
        text, holds = make_expression(rng, rng.randrange(3))
        same(run(["bquery", "-w", text, "data.jsonl"], expect=[0, 1]).stdout, lines(filter(holds, records)))
        counts = collections.Counter(tag for record in filter(holds, records) for tag in set(tags(record) or [""]))
        got = run(["invidx", "--values", "t.*", "-w", text, "data.jsonl"], expect=[0, 1]).stdout
        same(got, "".join(f"{counts[tag]}\t{tag}\n" for tag in sorted(counts)).encode())


if __name__ == "__main__":
    main(check)
