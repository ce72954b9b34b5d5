"""Searching for a test's literals finds all that the test does, however values are quoted and patterns written.

`NOT NOT` would be folded away, so the plain way is asked for with an OR that has no literal and never holds.
"""

import json
import re

from expressions import quoted
from harness import main, run, same, write

PARTS = ["ab", "abc", "ba", "a", "b", "c", "1", ".", ",", " ", '"', "\n", "\r", "\x01", "|", "é"]
ITEMS = ["ab", "ba", "abc", "a", "b", "c", "a?", "b*", "c+", "b{0,2}", "c{2}", "b+?", ".", "[ab]", "[^a]", "[]|a]", "[|c]", "\\.", "\\.?", "\\|"]
ITEMS += ["\\d", "\\w?", "\\b", "\\x61", "(ab)?", "(a|bc)", "(?:c)*", "a(?#note)?", "(?=ab)", "|", "|", "^", '"', "é", ","]


def value(rng):
    return "".join(rng.choices(PARTS, k=rng.randrange(5)))


def field(rng, text, irregular):
    """Text after a closing quote belongs to the value, so even a literal without quotes can be cut by one."""
    if irregular and text.isalpha() and rng.random() < 0.002:
        return f'"{text[:1]}"{text[1:]}'
    return '"' + text.replace('"', '""') + '"' if re.search('[",\r\n]', text) or rng.random() < 0.3 else text


def make_test(rng, column):
    text, other = value(rng), value(rng)
    kind = rng.choice(["=", "IN", "^=", "CONTAINS", "LIKE", "~", "~", "~"])
    name = "xy"[column]
    if kind == "~":
        pattern = "".join(rng.choices(ITEMS, k=rng.randrange(1, 6)))
        regex = re.compile(pattern.encode())
        return f"{name} ~ {quoted(pattern)}", lambda row: bool(regex.search(row[column].encode()))
    if kind == "IN":
        return f"{name} IN ({quoted(text)}, {quoted(other)})", lambda row: row[column] in (text, other)
    if kind == "LIKE":
        regex = re.compile(f"{re.escape(text)}.*{re.escape(other)}.", re.S)
        return f"{name} LIKE {quoted(f'{text}%{other}_')}", lambda row: bool(regex.fullmatch(row[column]))
    holds = {"=": str.__eq__, "^=": str.startswith, "CONTAINS": str.__contains__}[kind]
    return f"{name} {kind} {quoted(text)}", lambda row: holds(row[column], text)


def write_csv(rng, rows):
    irregular = rng.random() < 0.3
    records = [f"{i},{field(rng, x, irregular)},{field(rng, y, irregular)}\n".encode() for i, (x, y) in enumerate(rows)]
    records[rng.randrange(len(rows))] += rng.choice([b"", b"Total,,\n"])
    return write("data.csv", b"n,x,y\n" + b"".join(records)), records


def write_json(rng, rows):
    """Any letter may be written as an escape."""
    lines = [json.dumps({"n": str(i), "x": x, "y": y}, ensure_ascii=rng.random() < 0.5) for i, (x, y) in enumerate(rows)]
    records = [(line.replace("ab", "a\\u0062") if rng.random() < 0.1 else line).encode() + b"\n" for line in lines]
    return write("data.jsonl", b"".join(records)), records


def check(rng):
    rows = [(value(rng), value(rng)) for _ in range(12000)]
    name, records = rng.choice([write_csv, write_csv, write_json])(rng, rows)
    for _ in range(10):
        tests = [make_test(rng, rng.randrange(2)) for _ in range(rng.choice([1, 1, 2]))]
        word, join = rng.choice([(" AND ", all), (" OR ", any)])
        text = word.join(text for text, _ in tests)
        command = ["bquery", "--omit-header", "-S1M", f"--parallel={rng.choice([1, 2, 16])}", name, "-w"]
        fast = run(command + [text], expect=[0, 1], OUTCORE_PORTABLE=rng.choice("01"))
        plain = run(command + [f"({text}) OR n:text < ''"], expect=[fast.returncode])
        same(fast.stdout, plain.stdout)
        assert (b"Total" in fast.stderr) == (b"Total" in plain.stderr)
        wanted = b"".join(record for record, row in zip(records, rows) if join(holds(row) for _, holds in tests))
        same(fast.stdout.replace(b"Total,,\n", b""), wanted.replace(b"Total,,\n", b""))


main(check)
