"""Typed tables in random dialects are given no options. An oracle that knows the true types sorts, tests, groups and joins them.

Each answer is asked of the file, of its gzip or of a pipe, and under a random mix of indexes.
"""

import csv
import datetime
import gzip
import io
import ipaddress
import itertools
import json
import operator
from decimal import Decimal

from harness import main, read, run, same, write

VALUE, GAP, MISFIT = range(3)
GAP_WORDS = ["", "", "NA", "n/a", "NULL", "None", "NaN", "-", "#N/A"]
ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
SAMPLE = 1 << 20


def make_number(rng):
    value = Decimal(rng.randrange(-30, 300)).scaleb(-rng.choice([0, 0, 1]))
    return rng.choice(["{:f}", "{:f}", "{:.2f}", "{:+f}"]).format(value), value


def make_time(rng):
    moment = datetime.datetime(2025, 3, 13, tzinfo=datetime.timezone.utc) + datetime.timedelta(minutes=30 * rng.randrange(150))
    local = moment.astimezone(datetime.timezone(datetime.timedelta(hours=rng.choice([0, 2, -5]))))
    return rng.choice([local.isoformat(), local.strftime("%d/%b/%Y:%H:%M:%S %z"), moment.strftime("%Y-%m-%d %H:%M")]), moment


def make_duration(rng):
    seconds = rng.randrange(200)
    return rng.choice([f"{seconds}s", f"{seconds * 1000}ms", f"{seconds // 60}m{seconds % 60}s"]), seconds


def make_address(rng):
    address = ipaddress.ip_address(bytes(rng.choice([9, 10, 100, 192]) for _ in range(rng.choice([4, 4, 16]))))
    return rng.choice([str(address), address.exploded]), (address.version, int(address))


def make_code(rng):
    text = f"{rng.randrange(120):0{rng.choice([1, 3])}}"
    return text, text.encode()


def make_word(rng):
    text = rng.choice(["NA", "b", "B", "a, b", 'say "no"; x', "é", "x|y", "10", "None", "zz", "ab", ""])
    return text, text.encode()


MAKERS = {"number": make_number, "time": make_time, "took": make_duration, "address": make_address, "code": make_code, "word": make_word}
TEXTS = ("code", "word")


def make_cell(rng, kind, is_tidy=False, is_late=False):
    """A text and its meaning, which orders it. A code among numbers is a misfit only beyond the sample."""
    luck = 1 if is_tidy or kind in TEXTS else rng.random()
    if luck < 0.1:
        return rng.choice(GAP_WORDS), (GAP, b"")
    if luck < 0.15:
        text = rng.choice(["oops", "tbd", "?"] + ["007"] * is_late)
        return text, (MISFIT, text.encode())
    text, value = MAKERS[kind](rng)
    return text, (VALUE, value)


class Table:
    """Its first rows leave no doubt about the types. In a long one, a column may be empty until the sample has ended."""

    def __init__(self, rng, name, kinds, count):
        self.rng, self.kinds = rng, kinds
        self.is_json = rng.random() < 0.15 and "number" not in kinds
        self.separator = rng.choice(",,;|\t")
        self.name = name + (".jsonl" if self.is_json else rng.choice([".csv", ".csv", ".dat"]))
        self.end = rng.choice(["\n", "\n", "\r\n"])
        self.blank = " " * (rng.random() < 0.15 and self.separator != "\t")
        self.escapes = rng.random() < 0.15
        self.names = [name, *kinds, "rest"]
        self.header = b"" if self.is_json else rng.choice([b"", b"", b"\xef\xbb\xbf"]) + self.line(self.names)
        self.rows, self.data = [], bytearray(self.header)
        hollow = rng.choice([None, *(kind for kind in kinds if kind not in TEXTS)]) if count > 1000 else None
        tidy = 0
        for _ in range(count):
            is_hollow = hollow and len(self.data) < SAMPLE * 1.1
            tidy += not is_hollow
            self.add_row(hollow if is_hollow else None, tidy < 12 and (not is_hollow or len(self.rows) < 12), 200 * (count > 1000))

    def field(self, text):
        if not any(c in text for c in '",;|') and self.rng.random() < 0.9:
            return text
        return '"' + text.replace('"', '\\"' if self.escapes else '""') + '"'

    def line(self, texts):
        if self.is_json:
            return (json.dumps(dict(zip(self.names, texts))) + self.end).encode()
        return ((self.separator + self.blank).join(map(self.field, texts)) + self.end).encode()

    def add_row(self, hollow=None, is_tidy=False, padding=0):
        cells = {kind: ("", (GAP, b"")) if kind == hollow else make_cell(self.rng, kind, is_tidy, len(self.data) > 2.3 * SAMPLE) for kind in self.kinds}
        if not self.rows:
            cells |= {kind: (text, (VALUE, text.encode())) for kind, text in [("code", "007"), ("word", 'a "q" b')] if kind in cells}
        cells["id"] = f"r{len(self.rows)}", None
        record = self.line([cells["id"][0], *(cells[kind][0] for kind in self.kinds), "x" + "x" * padding])
        self.rows.append(cells | {"record": record})
        self.data += record
        if self.rng.random() < 0.02:
            self.data += (self.end if self.is_json else self.rng.choice(["", self.separator * (len(self.names) - 1)]) + self.end).encode()

    def store(self):
        """Builds some indexes, perhaps before the last rows are there."""
        write(self.name, self.data)
        run(["mkidx", "--drop", self.name])
        for kind in self.rng.choices(self.kinds, k=self.rng.randrange(4)):
            builder = self.rng.choice([["mkidx"], ["mkidx", "--kind=hash"], ["invidx"], ["invidx", "--granularity=block"]])
            run([*builder, "-k", kind, self.name], expect=[0])
            if self.rng.random() < 0.2:
                self.add_row()
                write(self.name, self.data)
        write(self.name + ".gz", gzip.compress(self.data, 1))

    def ask(self, *command, pipes=True):
        source = self.rng.choice([self.name, self.name, self.name + ".gz", "-"][: 3 + pipes])
        result = run([*command, source], read(self.name) if source == "-" else b"", expect=[0, 1])
        assert all(b"did not parse" in line or b"two codes" in line for line in result.stderr.splitlines()), result.stderr
        return result.stdout

    def cells(self, *command):
        text = self.ask("bquery", "--omit-header", "--output-format=csv", *command).decode()
        return [row or [""] for row in csv.reader(io.StringIO(text, newline=""))]


def records(rows):
    return b"".join(row["record"] for row in rows)


def check_sort(rng, table, kind):
    backwards = rng.random() < 0.5
    rows = sorted(table.rows, key=lambda row: row[kind][1], reverse=backwards)
    rows.sort(key=lambda row: row[kind][1][0] != VALUE)
    same(table.ask("xsort", "-k", kind + ":r" * backwards), table.header + records(rows))
    kept = table.ask("xsort", "-u", "-k", kind).removeprefix(table.header)
    assert kept.count(b"\n") == len({row[kind][0] for row in table.rows})


def check_tests(rng, table, kind):
    text, meaning = make_cell(rng, kind, is_late=True)
    quoted = "'" + text + "'"
    equal = [row for row in table.rows if row[kind][1] == meaning]
    same(table.ask("bquery", "--omit-header", "-w", f"{kind} = {quoted}"), records(equal))
    same(table.ask("bquery", "--omit-header", "-k", kind, "-e", text, pipes=False), records(equal))
    same(table.ask("bquery", "-c", "-w", f"{kind} != {quoted}"), b"%d\n" % (len(table.rows) - len(equal)))
    if meaning[0] == VALUE:
        values = [row for row in table.rows if row[kind][1][0] == VALUE]
        sign = rng.choice(list(ORDERS))
        same(table.ask("bquery", "--omit-header", "-w", f"{kind} {sign} {quoted}"), records(row for row in values if ORDERS[sign](row[kind][1], meaning)))
        above = sorted((row for row in values if row[kind][1] >= meaning), key=lambda row: row[kind][1])
        same(table.ask("bquery", "--omit-header", "-k", kind, "--from", text, pipes=False), records(above))


def check_groups(table, kind):
    cells = sorted((row[kind] for row in table.rows), key=lambda cell: (cell[1], cell[0].encode()))
    groups = [list(group) for _, group in itertools.groupby(cells, lambda cell: cell[1])]
    counts = [["" if group[0][1][0] == GAP else group[0][0], str(len(group))] for group in groups]
    assert table.cells("--select", f"{kind}, count") == counts
    same(table.ask("invidx", "--values", kind), "".join(f"{count}\t{text}\n" for text, count in counts).encode())
    values = [group[0][0] for group in groups if group[0][1][0] == VALUE and group[0][0]]
    filled = [group for group in groups if group[0][1][0] != GAP and group[0][0]]
    wanted = [values[0], values[-1], str(sum(map(len, filled))), str(len(filled))]
    assert table.cells("--select", f"min({kind}), max({kind}), count({kind}), distinct({kind})") == [wanted]
    if kind in ("number", "took"):
        total = sum(meaning[1] for text, meaning in cells if meaning[0] == VALUE) + 7 * sum(text == "007" for text, _ in cells)
        assert Decimal(table.cells("--select", f"sum({kind})")[0][0]) == total


def check_join(rng, table, kind):
    left = Table(rng, "left", [kind], 20)
    left.store()
    pairs = [(a, b) for a in left.rows for b in table.rows if a[kind][1] == b[kind][1] and a[kind][1][0] != GAP and a[kind][0]]
    assert table.cells("--join", left.name, "-k", kind, "--select", "left, right") == [[a["id"][0], b["id"][0]] for a, b in pairs]


def check(rng):
    table = Table(rng, "right", rng.sample(list(MAKERS), 2), rng.choice([15, 100, 100, 400] * 4 + [11000]))
    table.store()
    for kind in table.kinds:
        check_sort(rng, table, kind)
        check_tests(rng, table, kind)
        check_groups(table, kind)
        check_join(rng, table, kind)


main(check)
