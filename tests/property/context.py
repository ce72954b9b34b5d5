"""-A, -B and -C print what grep prints, with any index, a tail, compression or a pipe."""

from harness import main, read, run, same, write
from indexed import build_options, kind_options, pack


def make_lines(rng, count):
    share = rng.choice([0.002, 0.02, 0.3])
    return b"".join(b"%s %s\n" % (b"hit" if rng.random() < share else b"no", b"x" * rng.choice([0, 9, 90])) for _ in range(count))


def check(rng):
    texts = {name: make_lines(rng, rng.choice([1, 30, 3000])) for name in ("a", "b")}
    for name in texts:
        how = rng.choice(["plain", "plain", "gzip"])
        write(name, pack(rng, how, texts[name]))
        if kind := rng.choice([None, "btree", "hash", "record", "block"]):
            run(kind_options(rng, kind) + build_options(rng) + ["-k", "1", name], expect=[0])
        if how == "plain" and rng.random() < 0.5:
            texts[name] += rng.choice([b"", b"hit y\n"]) + make_lines(rng, rng.choice([1, 20]))
            write(name, texts[name] if rng.random() < 0.7 else texts[name][:-1])
    for _ in range(6):
        options = [f"-{letter}{rng.choice([0, 1, 2, 5, 400])}" for letter in rng.sample("ABC", rng.randrange(1, 4))]
        options += rng.choice([[], ["-n"], ["-nb"]])
        if rng.random() < 0.3:
            parts = [run(["grep", "-H", "--label", name, "^hit"] + options, text).stdout for name, text in texts.items()]
            same(run(["bquery", "-H", "-w", "$1 = hit", "a", "b"] + options, expect=[0, 1]).stdout, b"--\n".join(filter(None, parts)))
            continue
        options += rng.choice([[], [], ["-m1"], ["-m3"]])
        wanted = run(["grep", "^hit"] + options, texts["a"])
        got = run(["bquery", "-w", "$1 = hit", rng.choice(["a", "a", "-"])] + options, read("a"), expect=[wanted.returncode])
        same(got.stdout, wanted.stdout)


if __name__ == "__main__":
    main(check)
