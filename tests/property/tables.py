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
UNTIDY_FORMS = ["preamble", "comments", "escape", "trim", "null", "returns", "amounts"]
COMMENTS = ["# a note, with \"one quote", "#", '#,"open']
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


def random_amount(rng, parts):
    _, value = random_number(rng, parts)
    digits = rng.choice(["{:f}", "{:,.6f}"]).format(value.copy_abs())
    forms = ["-${}", "$-{}", "(${})", "$ ({})", "({})", "-{} €", "\u2212{}%", "USD -{}"] if value < 0 else ["${}", "{}\xa0€", "{}%", "£ {}", "{} CHF", "R${}"]
    return rng.choice(forms).format(digits), value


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
    comment: bytes = b""  # the lines before it


class Table:
    """`options` say how to read `data()`. Columns are named c1, c2 and so on. An `untidy` one has some of UNTIDY_FORMS."""

    def __init__(self, rng, count, kinds=None, syntax=None, invalid=True, untidy=True):
        self.rng = rng
        self.untidy = untidy
        self.forms = {form for form in UNTIDY_FORMS if untidy and rng.random() < 0.2}
        self.syntax = syntax or rng.choice(["csv", "csv", "csv", "tsv", "jsonl"])
        self.kinds = kinds or rng.choices(list(MAKERS), [3, 2, 1, 1], k=rng.randrange(1, 5))
        self.names = [f"c{i + 1}" for i in range(len(self.kinds))]
        self.separator = "\t" if self.syntax == "tsv" else rng.choice(",,;|")
        self.end = "\r\r\n" if "returns" in self.forms else rng.choice(["\n", "\n", "\r\n"])
        self.options = ["--" + self.syntax] + (["-t", self.separator] if self.syntax == "csv" else [])
        self.forms -= {"jsonl": {"preamble", "escape"}, "tsv": {"escape"}, "csv": set()}[self.syntax]
        for form, option in ("comments", "--comment=#"), ("escape", "--escape=\\"), ("trim", "--trim"), ("null", "--null=NULL"):
            self.options += [option] * (form in self.forms)
        self.options += ["--no-trim"] * (self.syntax == "csv" and "trim" not in self.forms)  # each value may start with a blank
        self.preamble = "".join(line + self.end for line in COMMENTS[: 2 * ("preamble" in self.forms)]).encode()
        self.header = b"" if self.syntax == "jsonl" else self.preamble + (self.separator.join(self.names) + self.end).encode()
        self.parts = TEXT_PARTS + (CSV_PARTS if self.syntax != "tsv" else ['"', ","])
        self.pools = []
        for column, kind in enumerate(self.kinds):
            pool = [self.fresh_value(column) for _ in range(rng.choice([2, 10, 100, 1000]))] + [("", (0,))]
            self.pools.append(pool + ([("oops", (2,))] + [("n/a", (0,))] * untidy) * (invalid and kind != "text"))
        self.rows = [self.make_row() for _ in range(count)]

    def fresh_value(self, column):
        is_amount = self.kinds[column] == "number" and "amounts" in self.forms and self.rng.random() < 0.7
        text, value = (random_amount if is_amount else MAKERS[self.kinds[column]])(self.rng, self.parts)
        if "trim" in self.forms and self.kinds[column] == "text":
            text = text.strip() or "t"
            value = text.encode()
        return text, (1, value)

    def key(self, column, extra=""):
        return ":".join(filter(None, [self.names[column], MODIFIERS[self.kinds[column]], extra]))

    def csv_field(self, text):
        needs_quotes = text.startswith('"') or any(c in text for c in self.separator + "\r\n")
        if "escape" in self.forms:
            text = text.replace("\\", "\\\\").replace('"', '\\"')
        else:
            needs_quotes |= "trim" in self.forms and text.lstrip().startswith('"')
        if needs_quotes or self.rng.random() < 0.1:
            text = '"' + (text if "escape" in self.forms else text.replace('"', '""')) + '"'
        return text

    def pad(self, text):
        return " " * self.rng.randrange(3) + text + " " * self.rng.randrange(3) if "trim" in self.forms else text

    def make_row(self):
        rng = self.rng
        cells = [rng.choice(pool) for pool in self.pools]
        if rng.random() < 0.05:
            cells = cells[: rng.randrange(1, len(cells) + 1)]
        texts = [text for text, _ in cells]
        written = [self.pad("NULL" if not text and "null" in self.forms and rng.random() < 0.7 else text) for text in texts]
        if self.syntax == "jsonl":
            members = list(zip(self.names, written)) + [("other", {"c1": [1.5, None, "]}"], "": True})]
            rng.shuffle(members)
            line = json.dumps(dict(members), ensure_ascii=rng.random() < 0.5, separators=rng.choice([None, (",", ":")]))
        elif self.syntax == "tsv":
            line = "\t".join(written)
        else:
            line = self.separator.join(self.pad(self.csv_field(text)) for text in written)
            escape = "\\" if "escape" in self.forms else None
            parsed = list(csv.reader(io.StringIO(line + "\n", newline=""), delimiter=self.separator, escapechar=escape))
            assert parsed == [written] or not line or "trim" in self.forms
        comment = rng.choice(COMMENTS) + self.end if "comments" in self.forms and rng.random() < 0.2 else ""
        if not line.replace('""', "").strip(" \t" + self.separator) and len(self.kinds) > 1:
            return self.make_row()  # that would be no record
        lacking = len(self.kinds) - len(cells)
        return Row((line + self.end).encode(), texts + [None] * lacking, [v for _, v in cells] + [(0,)] * lacking, comment.encode())

    def data(self, rows=None):
        """The whole file; or the header and these rows, without comments."""
        return self.header + b"".join([row.comment + row.record for row in self.rows] if rows is None else [row.record for row in rows])
