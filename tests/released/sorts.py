"""xsort answers as released, on tables and on plain lines."""

from both import agree
from harness import main, memory_options, write
from tables import Table


def check(rng):
    table = Table(rng, rng.choice([0, 3, 200]), untidy=False)
    write("data", table.data())
    for _ in range(4):
        extra = rng.sample(["--reverse", "--unique", "--stable", "--limit=7", "--count", "--strict", "--check"], rng.randrange(3))
        if rng.random() < 0.7:
            columns = rng.choices(range(len(table.kinds)), k=rng.choice([1, 2]))
            keys = table.options + ["--nulls", rng.choice(["first", "last"])] + [f"--key={table.key(column, rng.choice(['', 'r']))}" for column in columns]
        else:
            keys = ["--field-separator=,", "--key", rng.choice(["1,1", "2", "2,2n", "1.2,1.4f", "2,2Vr"])]
        agree(["xsort"] + memory_options(rng) + extra + keys + ["data"])


if __name__ == "__main__":
    main(check)
