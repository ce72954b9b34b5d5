"""--repeated and --keep-order give what a count of the keys in Python gives, over several files and in any memory."""

from collections import Counter

from harness import main, memory_options, run, same, write

# Options, and the key of a line.
KEYS = [([], bytes), (["-k1,1"], lambda line: line.split()[0]), (["-k1,1n"], lambda line: int(line.split()[0]))]
MODES = [["--repeated"], ["--repeated", "-u"], ["--keep-order", "-u"], ["--keep-order", "--repeated"], ["--keep-order", "--repeated", "-u"]]


def check(rng):
    spread = rng.choice([3, 500, 30000])
    lines = [b"%0*d %s\n" % (rng.randrange(3), rng.randrange(spread), rng.choice([b"a", b"b" * 30])) for _ in range(rng.choice([0, 1, 9, 20000]))]
    comments = [b"# one\n", b"# two\n", b"# one\n"] * (rng.random() < 0.3)
    cut = rng.randrange(len(lines) + 1)
    names = [write("a", b"".join(lines[:cut] + comments)), write("b", b"".join(lines[cut:]))]

    for mode in MODES:
        options, key = rng.choice(KEYS)
        counts, seen, wanted = Counter(map(key, lines)), set(), []
        for line in lines:
            if not ("-u" in mode and key(line) in seen) and not ("--repeated" in mode and counts[key(line)] == 1):
                wanted.append(line)
            seen.add(key(line))
        if "--keep-order" not in mode:
            wanted.sort(key=key)
        limit = rng.choice([None, None, 4])
        extras = ["--comment=#"] * bool(comments) + [f"--limit={limit}"] * bool(limit)
        same(run(["xsort", *mode, *options, *extras, *memory_options(rng), *names], expect=[0]).stdout, b"".join(comments + wanted[:limit]))


main(check)
