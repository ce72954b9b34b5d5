"""Random tables in every format, with the meaning of each value worked out independently of the tools."""

import csv
import datetime
import io
import ipaddress
import json
from dataclasses import dataclass
from decimal import Decimal

csv.field_size_limit(1 << 30)

TEXT_PARTS = ["a", "b", "B", "ab", "é", " ", "z9", "'", "😀", "\\", "\x01"]
CSV_PARTS = [",", ";", '"', '""', "\n", "\r\n", "\t"]
EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)
MODIFIERS = {"text": "", "number": "n", "time": "time", "ip": "ip"}


def random_text(rng, parts):
    text = "".join(rng.choices(parts, k=rng.choice([1, 1, 2, 3, 8])))
    if rng.random() < 0.04:
        text = "p" * rng.choice([55, 63, 64, 200, 1500, 9000]) + text
    return text, text.encode()


def random_number(rng, _):
    value = Decimal(rng.randrange(-(10 ** rng.choice([1, 3, 7, 15, 25])), 10 ** rng.choice([1, 3, 7, 16])))
    value = value.scaleb(-rng.choice([0, 0, 1, 2, 5]))
    form = rng.choice(["{:f}", "{:f}", "{:f}", "{:+f}", "{:e}", " {:f} ", "{:012f}", "{:,.6f}"])
    return form.format(value), value


def random_time(rng, _):
    zone = datetime.timezone(datetime.timedelta(minutes=rng.choice([0, 120, -330])))
    seconds = rng.choice([rng.randrange(-(10**9), 4 * 10**9), 1750000000 + rng.randrange(5)])
    moment = (EPOCH + datetime.timedelta(seconds=seconds)).astimezone(zone)
    utc = moment.astimezone(datetime.timezone.utc)
    if rng.random() < 0.3:
        moment += datetime.timedelta(microseconds=rng.randrange(10**6))
        return moment.isoformat(), moment
    forms = [moment.isoformat(), str(seconds), moment.strftime("%d/%b/%Y:%H:%M:%S %z"), utc.strftime("%d.%m.%Y %H:%M:%S")]
    return rng.choice(forms + [utc.strftime("%Y-%m-%d %I:%M:%S %p"), moment.strftime("%a, %d %b %Y %T %z")]), moment


def random_ip(rng, _):
    if rng.random() < 0.7:
        address = ipaddress.IPv4Address(rng.choice([rng.getrandbits(32), 10 << 24 | rng.getrandbits(4)]))
    else:
        address = ipaddress.IPv6Address(rng.getrandbits(16) << 112 | rng.getrandbits(rng.choice([4, 30])))
    return rng.choice([str(address), address.exploded]), (address.version, int(address))


MAKERS = {"text": random_text, "number": random_number, "time": random_time, "ip": random_ip}


@dataclass
class Row:
    record: bytes
    texts: list  # None where the record lacks the column
    values: list  # (0,) if empty or missing, (1, meaning), or (2,) if it does not parse


class Table:
    """`options` say how to read `data()`. Columns are named c1, c2 and so on."""

    def __init__(self, rng, count, kinds=None, syntax=None, invalid=True):
        self.rng = rng
        self.syntax = syntax or rng.choice(["csv", "csv", "csv", "tsv", "jsonl"])
        self.kinds = kinds or rng.choices(list(MAKERS), [3, 2, 1, 1], k=rng.randrange(1, 5))
        self.names = [f"c{i + 1}" for i in range(len(self.kinds))]
        self.separator = "\t" if self.syntax == "tsv" else rng.choice(",,;|")
        self.end = rng.choice(["\n", "\n", "\r\n"])
        self.options = ["--" + self.syntax] + (["-t", self.separator] if self.syntax == "csv" else [])
        self.header = b"" if self.syntax == "jsonl" else (self.separator.join(self.names) + self.end).encode()
        self.parts = TEXT_PARTS + (CSV_PARTS if self.syntax != "tsv" else ['"', ","])
        self.pools = []
        for column, kind in enumerate(self.kinds):
            pool = [self.fresh_value(column) for _ in range(rng.choice([2, 10, 100, 1000]))] + [("", (0,))]
            self.pools.append(pool + [("n/a", (2,))] * (invalid and kind != "text"))
        self.rows = [self.make_row() for _ in range(count)]

    def fresh_value(self, column):
        text, value = MAKERS[self.kinds[column]](self.rng, self.parts)
        return text, (1, value)

    def key(self, column, extra=""):
        return ":".join(filter(None, [self.names[column], MODIFIERS[self.kinds[column]], extra]))

    def csv_field(self, text):
        needs_quotes = text.startswith('"') or any(c in text for c in self.separator + "\r\n")
        return '"' + text.replace('"', '""') + '"' if needs_quotes or self.rng.random() < 0.1 else text

    def make_row(self):
        rng = self.rng
        cells = [rng.choice(pool) for pool in self.pools]
        if rng.random() < 0.05:
            cells = cells[: rng.randrange(1, len(cells) + 1)]
        texts = [text for text, _ in cells]
        if self.syntax == "jsonl":
            members = list(zip(self.names, texts)) + [("other", {"c1": [1.5, None, "]}"], "": True})]
            rng.shuffle(members)
            line = json.dumps(dict(members), ensure_ascii=rng.random() < 0.5, separators=rng.choice([None, (",", ":")]))
        elif self.syntax == "tsv":
            line = "\t".join(texts)
        else:
            line = self.separator.join(map(self.csv_field, texts))
            parsed = list(csv.reader(io.StringIO(line + self.end, newline=""), delimiter=self.separator))
            assert parsed == [texts] or not line
        lacking = len(self.kinds) - len(cells)
        return Row((line + self.end).encode(), texts + [None] * lacking, [v for _, v in cells] + [(0,)] * lacking)

    def data(self, rows=None):
        return self.header + b"".join(row.record for row in (self.rows if rows is None else rows))
