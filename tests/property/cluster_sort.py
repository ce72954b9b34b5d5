"""The parts of a cluster sort, end to end, are the output of one xsort."""

import gzip

from harness import main, memory_options, read, run, same, write
from tables import Table


def table_input(rng, count):
    table = Table(rng, count, invalid=False)
    cut = rng.choice([count, rng.randrange(count + 1)])
    return [table.header + b"".join(row.comment + row.record for row in rows) for rows in (table.rows[:cut], table.rows[cut:])], table.options + ["-k", table.key(0)]


def quotes_both_ways(rng, count):
    """From the middle, each of these quotes could as well open as close."""
    rows = "".join(f'{rng.randrange(50)},"\n{rng.randrange(9)},",{i}\n' for i in range(count))
    return [b"k,v,n\n" + rows.encode()], ["-k", "k:n", "-t,"]


def traces(rng, count):
    records = (f"{rng.randrange(99)} error\n" + "\tat somewhere\n" * rng.randrange(4) for _ in range(count))
    return ["".join(records).encode()], ["--record-start", r"^\d", "-k", "1:n"]


def lines(rng, count):
    def make():
        return "".join(f"{int(rng.paretovariate(0.7))} {rng.randrange(3)}\n" for _ in range(count)).encode()[:-1]

    return [make() for _ in range(rng.choice([1, 3]))], rng.choice([[], ["-r"], ["-sk1,1n"], ["-k2"], ["--header=2"]])


def check(rng):
    make = rng.choice([table_input, table_input, quotes_both_ways, traces, lines, lines])
    contents, options = make(rng, rng.choice([0, 1, 10, 300, 300, 3000, 12000]))
    if "--header=2" in options:
        contents = [b"title\nname\n" + data for data in contents]
    files = [write(f"in{i}", gzip.compress(data) if rng.random() < 0.1 else data) for i, data in enumerate(contents)]
    options += rng.choice([[], [], [], ["-u"], ["--compress-temp"]] + [["--count"], ["--limit=9"]] * ("--comment=#" not in options))
    slices, parts = rng.choice([1, 2, 3, 7]), rng.choice([1, 2, 5])
    for i in range(slices):
        run(["xsort", f"--slice={i + 1}/{slices}", "--runs=runs"] + options + memory_options(rng) + files, expect=[0])
    for i in range(parts):
        given = options + files if rng.random() < 0.2 else []
        run(["xsort", f"--part={i + 1}/{parts}", "--runs=runs", "-o", "out%d"] + given + memory_options(rng), expect=[0])
    same(b"".join(read(f"out{i + 1}") for i in range(parts)), run(["xsort"] + options + files, expect=[0]).stdout)


if __name__ == "__main__":
    main(check)
