"""A query means the same whatever indexes its files have. The twin of each file, in plain/, has none."""

import gzip
import os

from harness import main, run, same, write
from indexed import DENSE_KINDS, build_options, kind_options

TYPES = {"word": "f", "qty": "n", "price": "n", "day": "time", "host": "ip"}
ORDERS = ["<", "<=", ">", ">="]


class Values:
    """Most prices and days can be read in two ways, and the few that tell which may come late."""

    def __init__(self, rng):
        self.rng = rng
        self.point, self.unclear = rng.choice(".,"), rng.choice(".,")
        self.day = rng.choice(["{d}/{m}/{y}", "{m}/{d}/{y}"])

    def in_file(self, column, tells=False):
        rng = self.rng
        if column == "day":
            return self.day.format(d=rng.randint(13, 28) if tells else rng.randint(1, 3), m=rng.randint(1, 3), y=rng.choice([2006, 2014]))
        if column == "price":
            return f"{rng.randrange(4)}{self.point}5" if tells else rng.choice([f"{rng.randint(1, 3)}{self.unclear}250", "2", "1500"])
        if column == "qty":
            return rng.choice(["{}", "{}", "{:03}", "{}.0"]).format(rng.choice([0, 7, 9, 10, 100]))
        return self.in_query(column)

    def in_query(self, column):
        rng = self.rng
        if column == "day":
            return f"{rng.choice([2006, 2014])}-0{rng.randint(1, 3)}-0{rng.randint(1, 3)}"
        if column == "host":
            return f"10.0.0.{rng.choice([2, 9, 10, 100])}"
        return rng.choice({"word": ["ab", "AB", "Ab", "b", "a b", "10"], "qty": ["7", "007", "9", "10", "50"], "price": ["2", "3", "1250"]}[column])

    def records(self, count, tells):
        rng = self.rng
        rows = [[rng.choice(["", "n/a"]) if rng.random() < 0.05 else self.in_file(column) for column in TYPES] for _ in range(count)]
        for column in tells:
            rows[rng.randrange(count)][list(TYPES).index(column)] = self.in_file(column, tells=True)
        return "".join(";".join(row) + "\n" for row in rows).encode()


def make_expression(rng, values, depth):
    """A template, in which {column} stands for the column and {column_matched} for it before a pattern."""
    kind = rng.choice(["test", "AND", "OR", "NOT"]) if depth else "test"
    if kind == "NOT":
        return f"NOT ({make_expression(rng, values, depth - 1)})"
    if kind != "test":
        return "(" + f" {kind} ".join(make_expression(rng, values, depth - 1) for _ in "ab") + ")"
    column = rng.choice(list(TYPES))
    first, second = (f"'{v}'" if " " in v or rng.random() < 0.2 else v for v in (values.in_query(column) for _ in "ab"))
    operator = rng.choice(["=", "=", "!=", "IN"] + ORDERS + ["^=", "~"] * (column == "word"))
    return f"{{{column}{'_matched' * (operator == '~')}}} {operator} " + (f"({first}, {second})" if operator == "IN" else first)


def fill(template, types, matched=""):
    return template.format(word_matched="word" + matched, **{c: c + ":" + types[c] if c in types else c for c in TYPES})


def add_indexes(rng, path):
    """Gives the keys of the indexes that were built, each as column, whether it is typed, and kind."""
    built = {}
    for _ in range(rng.randrange(1, 6)):
        kind = rng.choice(DENSE_KINDS + ["record", "record", "block", "sparse"])
        is_list = kind in ("record", "block")
        keys = tuple((column, rng.random() < 0.6) for column in rng.sample(list(TYPES), 1 if is_list or rng.random() < 0.8 else 2))
        options = [word for column, is_typed in keys for word in ("-k", column + (":" + TYPES[column]) * is_typed)]
        if run(kind_options(rng, kind) + build_options(rng) + options + [path], expect=[0, 2] if kind == "sparse" else [0]).returncode == 0:
            built[is_list, keys] = kind
    return [(keys, kind) for (_, keys), kind in built.items()]


def declared_types(indexes):
    """A type that any file declares holds for all. Folding is declared only by a file that lacks the plain index."""
    types = {}
    for of_file in indexes:
        keys = {key for keys, _ in of_file for key in keys}
        types.update({c: TYPES[c] for c, is_typed in keys if is_typed and not (c == "word" and (c, False) in keys)})
    return types


def ask(directory, options, names):
    os.chdir(directory)
    result = run(["bquery"] + options + names, expect=[0, 1])
    os.chdir("..")
    return b"%d\n" % result.returncode + result.stdout


def check_lookups(rng, values, names, indexes):
    for column in TYPES:
        kinds = {n: [kind for keys, kind in indexes[n] if len(keys) == 1 and keys[0][0] == column] for n in names}
        having = [n for n in names if kinds[n]]
        low, high = values.in_query(column), values.in_query(column)
        if having:
            same(ask("indexed", ["-Hn", "-k", column, "-e", low], having), ask("indexed", ["-Hn", "-w", f"{column} = '{low}'"], having))
        if having and all(set(kinds[n]) != {"hash"} for n in having):
            by_range = ask("indexed", ["-Hn", "-k", column, "--from", low, "--to", high] + rng.choice([[], ["-r"], ["-S1K"]]), having)
            twin = ask("indexed", ["-Hn", "-w", f"{column} >= '{low}' AND {column} <= '{high}'"], having)
            same(b"\n".join(sorted(by_range.split(b"\n"))), b"\n".join(sorted(twin.split(b"\n"))))


def check(rng):
    values = Values(rng)
    header = ";".join(TYPES).encode() + b"\n"
    texts = {name: header + values.records(rng.choice([3, 60, 4000]), ["day", "price"]) for name in ("a.csv", "c.csv.gz")}
    texts["b.csv"] = texts["a.csv"]
    names = rng.sample(list(texts), len(texts))
    with_indexes = names if rng.random() < 0.6 else names[:1]
    for directory in ("plain", "indexed"):
        os.mkdir(directory)
        for name, text in texts.items():
            write(f"{directory}/{name}", gzip.compress(text, 1) if name.endswith(".gz") else text)
    indexes = {name: add_indexes(rng, "indexed/" + name) if name in with_indexes else [] for name in names}
    tail = values.records(20, []) * (rng.random() < 0.3)
    for path in ("plain/a.csv", "plain/b.csv", "indexed/a.csv", "indexed/b.csv"):
        write(path, texts["a.csv"] + tail)

    declared = declared_types(indexes.values())
    for _ in range(5):
        template = make_expression(rng, values, rng.randrange(3))
        form = rng.choice([["-Hn"], ["-Hc"], ["-m4"]]) + ["-w"]
        written = [fill(template, TYPES, ":f")]
        same(ask("indexed", form + written, names), ask("plain", form + written, names))
        same(ask("indexed", form + [fill(template, {})], names), ask("plain", form + [fill(template, declared)], names))
        counts = ask("indexed", ["-Hc", "-w", fill(template, {})], ["a.csv", "b.csv"]).split()
        assert counts[1][1:] == counts[2][1:], counts
    check_lookups(rng, values, names, indexes)


if __name__ == "__main__":
    main(check)
