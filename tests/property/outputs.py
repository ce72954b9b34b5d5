"""Each output format gives the selected values back to an independent parser, whatever their bytes."""

import csv
import io
import json
import re
import unicodedata

from harness import main, run, same, write

PARTS = [b"a", b"7", b" ", b",", b";", b'"', b"\\", b"\\n", b"\t", b"\n", b"\r", b"\x01", b"\x1b[2J", b"\x7f", b"=", b"-", b"+", b"@", b"\xff", b"\xc3"]
PARTS += [text.encode() for text in ["é", "漢", "e\u0301", "😀", "\x9b", "\u202e"]]


def read_csv(data):
    return [[cell.encode("latin-1") for cell in row] for row in csv.reader(io.StringIO(data.decode("latin-1"), newline=""), strict=True)]


def read_tsv(data):
    escapes = {b"t": b"\t", b"n": b"\n", b"r": b"\r", b"\\": b"\\"}
    return [[re.sub(rb"\\(.)", lambda match: escapes[match[1]], cell) for cell in line.split(b"\t")] for line in data.split(b"\n")[:-1]]


def check_excel(data, rows):
    assert data.startswith(b"\xef\xbb\xbf") and data.endswith(b"\r\n")
    for got, wanted in zip(sum(read_csv(data[3:]), []), sum(rows, []), strict=True):
        assert got in (wanted, b"'" + wanted)
        assert not re.match(rb"[\t\r]|[ \n]*([=@]|[-+].*[^-+0-9.,e \t\n])", got, re.S), got
        assert got == wanted or not re.fullmatch(rb"[-+]?[0-9]+|[a-z].*", wanted)


def width(text):
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def check_table(command, count):
    """A last column of text shows where the others end."""
    lines = run(command).stdout.decode().split("\n")[:-1]
    assert len(lines) == count + 1 and not any(unicodedata.category(c) in ("Cc", "Cf") for c in "".join(lines))
    assert len({width(line.removesuffix("end")) for line in lines}) == 1


def check(rng):
    is_utf8 = rng.random() < 0.6
    parts = [part for part in PARTS if not is_utf8 or part not in (b"\xff", b"\xc3")]
    rows = [[b"".join(rng.choices(parts, k=rng.randrange(4))) for _ in range(3)] + [b"end"] for _ in range(200)]
    write("in.csv", b"x,y,z,end\n" + b"".join(b",".join(b'"%s"' % value.replace(b'"', b'""') for value in row) + b"\n" for row in rows))
    columns = rng.sample(range(3), rng.randrange(1, 4))
    names = ["xyz"[i] for i in columns]
    chosen = [[row[i] for i in columns] for row in rows]
    table = [[name.encode() for name in names]] + chosen

    def output(name, file="in.csv"):
        return run(["bquery", "--select", ",".join(names), "--output-format", name, file], expect=[0]).stdout

    assert read_csv(output("csv")) == table
    assert read_tsv(output("tsv")) == table
    if is_utf8:
        check_excel(output("excel"), table)
        lines = output("jsonl")
        assert [json.loads(line.decode()) for line in lines.split(b"\n")[:-1]] == [dict(zip(names, map(bytes.decode, row))) for row in chosen]
        write("in.jsonl", lines)
        assert read_csv(output("csv", "in.jsonl")) == table
    else:
        assert b"--encoding" in run(["bquery", "--output-format", rng.choice(["excel", "jsonl"]), "in.csv"], expect=[2]).stderr
    check_table(["bquery", "--select", ",".join(names) + ",end", "--output-format=table", "in.csv"], len(rows))
    same(run(["bquery", "--output-format=csv", "in.csv"]).stdout, run(["bquery", "--select", "$1,y,Z AS z,end", "in.csv"]).stdout)


main(check)
