"""The release writes indexes of every kind; today's tools must answer from them as it does, and update them.

The command lines keep clear of exceptions.py: each type is written, and so is the place of missing values.
"""

import shutil

from both import agree, released
from expressions import make_expression
from harness import main, run, same, write
from indexed import build_options, kind_options, operand, pack
from tables import Table

KINDS = ["btree", "dense", "multilevel", "hash", "sparse", "sparse levels", "record", "block"]
FORMS = [[], [], ["--count"], ["--count", "--with-filename"], ["--line-number", "--byte-offset"], ["-H", "--omit-header"]]


def build(rng, table, files):
    """Returns the keys of the indexes, as options."""
    built = []
    for column in rng.choices(range(len(table.kinds)), k=rng.randrange(1, 4)):
        kind = rng.choice(KINDS)
        column = 0 if kind.startswith("sparse") else column
        keys = ["--key", table.key(column, rng.choice(["", "", "r"]))]
        more = []
        if kind in ("record", "block") and table.kinds[column] == "text":
            more = ["--words", table.key(column)]
        elif kind in KINDS[:4] and rng.random() < 0.3:
            more = ["--key", table.key(rng.randrange(len(table.kinds)))]
        command = kind_options(rng, kind) + table.options + build_options(rng) + keys + more + files
        if run(released(command)).returncode == 0:
            built.append((column, keys))
    return built


def question(rng, table, built):
    def texts(column, count):
        return [operand(rng, table, column)[0] for _ in range(count)]

    form = rng.choice(FORMS) + rng.choice([[], [], ["--max-count", str(rng.randrange(5))]])
    if not built or rng.random() < 0.4:
        where = ["--where", make_expression(rng, table, rng.randrange(3))[0]]
        if rng.random() < 0.25:
            column = rng.randrange(len(table.kinds))
            return ["invidx", "--nulls=last", "--values", table.key(column, rng.choice(["", "r"]))] + rng.choice([[], where, ["-c"]]) + table.options
        return [rng.choice(["bquery", "invidx"])] + form + where + table.options
    column, keys = rng.choice(built)
    low, high = texts(column, 2)
    write("values", "".join(text + "\n" for text in texts(column, 5) if "\n" not in text).encode())
    ends = [["--from", low, "--to", high], ["--from", low], ["--to", high, "--reverse"], ["--prefix", low[:1]]]
    return ["bquery"] + form + keys + rng.choice([end + ["--nulls=last"] for end in ends] + [["--value", low, "-e", high], ["--file", "values"]])


def ask(rng, table, built, files):
    for _ in range(6):
        command = question(rng, table, built) + files
        if len(" ".join(command)) < 100000:
            agree(command)


def check(rng):
    table = Table(rng, 0, untidy=False)
    files = ["a", "b"][: rng.choice([1, 1, 2])]
    packing = rng.choice(["plain"] * 5 + ["gzip", "zstd"])
    for name in files:
        rows = sorted((table.make_row() for _ in range(rng.choice([1, 30, 400]))), key=lambda row: row.values[0])
        write(name, pack(rng, packing, table.data(rows)))
    built = build(rng, table, files)
    ask(rng, table, built, files)
    is_outdated = b"state: outdated" in run(["mkidx", "--info"] + files).stdout
    for chore in ["--dump", "--dot"] + ([] if is_outdated else ["--info", "--check"]):
        agree(["mkidx", chore] + files)
    if packing != "plain" or not built:
        return

    with open("a", "ab") as file:
        file.write(b"".join(table.make_row().record for _ in range(rng.choice([1, 40]))))
    ask(rng, table, built, files)
    commands = [question(rng, table, built) + files for _ in range(3)]
    commands = [command for command in commands if len(" ".join(command)) < 100000]
    before = [run(released(command)) for command in commands]
    shutil.copytree("a.idx", "old.idx")
    old = run(released(["mkidx", "--update", "--index-dir", "old.idx", "a"]))
    if run(["mkidx", "--update", "a"], expect=[old.returncode]).returncode == 0:
        run(["mkidx", "--check", "a"], expect=[0])
        for command, wanted in zip(commands, before):
            if wanted.returncode != 2:
                same(run(command, expect=[wanted.returncode]).stdout, wanted.stdout)


if __name__ == "__main__":
    main(check)
