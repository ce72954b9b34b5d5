"""Files of nothing but integers, however they are spread, come out as GNU sort has them; and so do those with one late exception."""

from harness import main, run, same, write

EXCEPTIONS = ["007", "-0", "", "-", "1" * 17, "5 ", "+5", "1.5", "12345678x", "1234567890123x", "x" * 600000]


def numbers(rng, count):
    width = rng.choice([3, 8, 9, 12, 16])
    few = [rng.randrange(-(10**width) + 1, 10**width) for _ in range(rng.choice([1, 2, 7, 1000]))]
    one = rng.choice([
        lambda i: rng.randrange(-(10**width) + 1, 10**width),
        lambda i: rng.choice([-1, 1]) * rng.randrange(10 ** rng.randrange(17)),
        lambda i: rng.choice(few),
        lambda i: few[0] if i % 3 else rng.randrange(10**width),
        lambda i: few[i % len(few)] // 1000 + rng.randrange(40),
        lambda i: i * (1 if width < 9 else -12345),
        lambda i: rng.choice([10**16 - 1, 1 - 10**16, 0, 10**8, 10**8 - 1]),
    ])
    return [str(one(i)) for i in range(count)]


def check(rng):
    lines = numbers(rng, rng.choice([100000, 300000]))
    lines *= 1 + 1100000 // sum(len(line) + 1 for line in lines)
    is_pure = rng.random() < 0.7
    if not is_pure:
        lines[rng.randrange(len(lines) // 2, len(lines) - 1)] = rng.choice(EXCEPTIONS)
    options = rng.choice([["-n"], ["-nr"], ["-k1,1nr"], ["-r", "-k1,1n"]]) + rng.choice([[], [], ["-s"], ["-u"]])
    end = rng.choice("\n\n\0")
    options += ["-z"] * (end == "\0")
    cut = rng.choice([len(lines), rng.randrange(len(lines) // 2, len(lines))])
    write("a", end.join(lines[:cut]).encode())
    write("b", "".join(line + end for line in lines[cut:]).encode())
    ours = run(["xsort", *options, "-S200M", "--stats", f"--parallel={rng.choice([1, 2, 5])}", "a", "b"], expect=[0])
    same(ours.stdout, run(["sort", *options, "a", "b"], expect=[0]).stdout)
    assert f"records: {len(lines)}\n".encode() in ours.stderr
    assert (b"\nruns: 1\n" in ours.stderr) == is_pure


main(check)
