"""A skip index never changes an answer, whatever is asked of it and however the text is written.

The needles are cut from the values, most of them at the ends of the index's stretches. Plain Python says which records
have them, and a copy of the file without an index answers all else.
"""

import gzip
import json
import os
import re
import unicodedata

from expressions import quoted
from harness import main, run, same, write

PARTS = ["straße", "STRASSE", "café", "cafe\u0301", "ΣΊΣΥΦΟΣ", "σίσυφος", "\u212aelvin", "İstanbul", "ǰ", "한국어", "😀", "\ufffd", "=\u0338"]
PARTS += ['"', '""', "\\", "\\u0041", "\\x41", "\\n", "/", ",", " ", " ", "\t", "\n", "%", "_", "^", "."]


def make_text(rng):
    def part():
        if rng.random() < 0.5:
            return rng.choice(PARTS)
        return rng.choice(["%08x" % rng.getrandbits(32), ".".join(str(rng.randrange(256)) for _ in range(4)), "Word%d" % rng.randrange(50)])

    return "w" + "".join(part() for _ in range(rng.randrange(1, 6))) + "w"


def escape_some(rng, text):
    def escape(c):
        return "\\u%04x" % ord(c) if c.isalnum() and ord(c) < 0x10000 and rng.random() < 0.2 else json.dumps(c, ensure_ascii=rng.random() < 0.5)[1:-1]

    return '"' + "".join("\\/" if c == "/" else escape(c) for c in text) + '"'


def as_csv(rng, row):
    return '%s,%s,%s,%s,"%s"\n' % (row["time"], row["level"], row["n"], row["ip"], row["message"].replace('"', '""'))


def as_escaped_csv(rng, row):
    return '%s,%s,%s,%s,"%s"\n' % (row["time"], row["level"], row["n"], row["ip"], re.sub('["^]', r"^\g<0>", row["message"]))


def as_json(rng, row):
    number = row["n"] if row["n"].isdigit() else json.dumps(row["n"])
    return '{"time":"%s","level":"%s","n":%s,"ip":"%s","message":%s}\n' % (row["time"], row["level"], number, row["ip"], escape_some(rng, row["message"]))


def as_pairs(rng, row):
    return 'time=%s level=%s n="%s" ip=%s msg=%s\n' % (row["time"], row["level"], row["n"], row["ip"], escape_some(rng, row["message"]))


def as_log(rng, row):
    row["message"] = "n=%s ip=%s %s" % (row["n"], row["ip"], row["message"].replace("\n", "\n\tat "))
    return "%s %s %s\n" % (row["time"], row["level"], row["message"])


FORMATS = [(as_csv, "csv", []), (as_escaped_csv, "csv", ["--escape=^"]), (as_json, "jsonl", []), (as_json, "log", [])]
FORMATS += [(as_pairs, "log", []), (as_log, "log", [])]


def make_row(rng, i):
    i += rng.randrange(-9, 9) if rng.random() < 0.99 else rng.randrange(9000)
    return {
        "time": "2026-03-01T%02d:%02d:%02dZ" % (1 + i // 3600, i // 60 % 60, i % 60),
        "level": rng.choices(["DEBUG", "INFO", "WARN", "ERROR"], [1, 300, 1, 1])[0],
        "n": rng.choices([str(abs(i) * 7), "", "NA", "x1"], [300, 1, 1, 1])[0],
        "ip": "10.%d.%d.%d" % (rng.randrange(2), rng.randrange(256), rng.randrange(256)),
        "message": make_text(rng),
    }


def fold(text):
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", text).casefold())


def cut(rng, text):
    start = rng.randrange(len(text))
    return text[start : start + rng.choice([3, 5, 6, 9, 14, 40])]


def make_test(rng, row):
    needle, other = cut(rng, row["message"]), cut(rng, row["message"])
    pattern = rng.choice(["%s", "%s.*", "(%s|qqqqqq)", "(?:qqqqqq)?%s", "%sq{0,2}", "(?i)%s"]) % re.escape(needle)
    column = rng.choice(["n", "ip", "time", "level"])
    return rng.choice([
        f"message CONTAINS {quoted(needle)}",
        f"message:fold CONTAINS {quoted(needle.upper())}",
        f"message ~ {quoted(pattern)}",
        f"message LIKE {quoted('%' + needle + '%' + other[1:] + '%')}",
        f"message = {quoted(row['message'])}",
        f"message IN ({quoted(row['message'])}, qqqqqq)",
        f"message ^= {quoted(row['message'][:9])}",
        f"message HAS {quoted(max(re.findall('[0-9A-Za-z_]+', row['message']), key=len))}",
        f"{column} {rng.choice(['=', '=', '!=', '<', '>='])} {quoted(row[column] if row[column] not in ('', 'NA', 'x1') else '7')}",
        f"n {rng.choice(['IS NULL', '= x1', 'IN (7, 700, 7000)', 'NOT BETWEEN 50 AND 9000'])}",
        f"ip IN ({row['ip'].rpartition('.')[0]}.0/24)",
    ])


def ask(rng, name, options, arguments):
    command = ["bquery", "--omit-header", "-n", f"--parallel={rng.choice([1, 2, 16])}"] + options + arguments
    scanned = run(command + ["plain/" + name])
    same(run(command + [name], expect=[scanned.returncode]).stdout, scanned.stdout)
    return scanned.stdout


def ask_all(rng, name, options, rows, records, edges):
    for _ in range(12):
        i = rng.choice(edges) if edges and rng.random() < 0.7 else rng.randrange(len(rows))
        tests = [make_test(rng, rows[rng.choice([i, i, rng.randrange(len(rows))])]) for _ in range(rng.choice([1, 1, 2, 3]))]
        ask(rng, name, options, ["-w", rng.choice([" AND ", " OR "]).join(tests)] + rng.choice([[], [], ["-i"], ["-m2"], ["-C1"]]))

        needle = cut(rng, rows[i]["message"])
        found = ask(rng, name, options, ["-i", "--select", "time", "-w", f"message CONTAINS {quoted(needle.swapcase())}"])
        assert found.count(b"\n") == sum(fold(needle.swapcase()) in fold(row["message"]) for row in rows)
        needle = cut(rng, records[i].rstrip("\n"))
        found = ask(rng, name, options, ["-Fg", needle])
        assert found.count(b"\n") == sum(record.count("\n") for record in records if needle in record[:-1])
    ask(rng, name, options, ["-k", "ip", "-e", rng.choice(rows)["ip"]])
    ask(rng, name, options, ["-k", "time", "--from", rng.choice(rows)["time"], "-m5"])


def check(rng):
    writer, suffix, options = rng.choice(FORMATS)
    block = rng.choice([64, 64, 100, 256, 4096])
    packs = rng.random() < 0.2
    name = f"data.{suffix}" + ".gz" * packs
    header = "time,level,n,ip,message\n" if suffix == "csv" else ""
    rows, records = [], []
    os.mkdir("plain")
    for step in range(3):
        rows += [make_row(rng, 10 + len(rows) + i) for i in range(rng.choice([1, 40, 700]) + 100 * (not step))]
        records += [writer(rng, row) for row in rows[len(records) :]]
        data = (header + "".join(records)).encode()
        for path in name, "plain/" + name:
            write(path, gzip.compress(data, 1) if packs else data)
        if not step:
            run(["mkidx", f"--block-size={block}", name] + options + rng.choice([[], ["-S32K"], ["-S1M", "--parallel=3"]]), expect=[0])
        if step and rng.random() < 0.3:
            run(["mkidx", "-k", "ip", name] + options + ["--log"] * (writer in (as_pairs, as_log)), expect=[0])
        if step and rng.random() < 0.6:
            assert b"damaged" not in run(["mkidx", "--update", name], expect=[0]).stderr
            run(["mkidx", "--check", name], expect=[0])

        edges, offset = [], len(header)
        for i, record in enumerate(records):
            if offset // (16 * block) != (offset := offset + len(record.encode())) // (16 * block):
                edges += [i, min(i + 1, len(rows) - 1)]
        ask_all(rng, name, options, rows, records, edges)


main(check)
