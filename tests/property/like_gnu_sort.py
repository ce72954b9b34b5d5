"""xsort gives the output and exit status of GNU sort, for random options and awkward input.

With SORT_LOCALE set, both work in that locale. Left out are NaNs under -g, which GNU sort 9.1 compares by
uninitialised padding, and the byte 0x80, which only some of its releases take for a thousands separator, and R and
Q after a digit, which only some take for units.
"""

import os

from harness import main, memory_options, read, run, same, write

LOCALE = os.environ.get("SORT_LOCALE")

WORDS = (
    b"a A b B ab aB Ab abc z Z _ - -- . .. ... ~ a~ ~a .a .a1 .1 .~ a.b a.b.c a.1 a-1 a01 a1 a001b 1.2.3 1.10 1.9 "
    b"x.tar.gz x-1.0.tar.gz x.~1~ x.a~ 0 -0 00 0.0 -0.0 -.0 1 -1 +1 01 10 9 1.5 -1.5 .5 -.5 5. 1,000 1,5 1.000,5 "
    b"1e3 1E-3 -1e3 1e 0x1F 0x1p-2 inf -inf INF 1e5000 1e-4940 1K 1k 2M 1m 1.5G -1K -2M 0K 1.K .1T K 1Z 1Y 1024 "
    b"999999999999999 1000000000000000 123456789012345.6 jan JAN Feb february mar dec DECx ja mai"
).split()
ACCENTED = [word.encode() for word in "é É e E ß ss ø ä Ä sésame Sesame œ я".split()]
RAW = [b"\0", b"a\0", b"a\0b", b"\1", b"a\1", b"\2", b"\r", b"\v", b"\x7f"]
NOT_UTF8 = [b"\xff", b"\xfe\xff", b"\xc3", b"\xff" * 9]


def token(rng):
    kind = rng.random()
    if kind < 0.55:
        return rng.choice(WORDS)
    if kind < 0.65:
        return rng.choice(ACCENTED if LOCALE else ACCENTED + RAW + NOT_UTF8)
    if kind < 0.85:
        digits = "".join(rng.choices("0019", k=rng.choice([1, 2, 7, 8, 14, 15, 16, 17, 40, 130])))
        cut = rng.randrange(len(digits) + 1)
        return (rng.choice(["", "-"]) + digits[:cut] + rng.choice(["", "."]) + digits[cut:]).encode()
    if kind < 0.99:
        return bytes(rng.choices(b"ab.1~", k=rng.randrange(17)))
    return b"p" * rng.choice([63, 64, 65, 127, 255, 1763, 1772, 2047, 5000]) + rng.choice(WORDS)


def make_lines(rng, separator):
    gaps = [b" ", b" ", b"  ", b"\t", b""] + ([separator] * 8 if separator else [])
    tokens = [token(rng) for _ in range(rng.choice([2, 10, 200]))]
    count = rng.choice([0, 1, 2, 5, 30, 30, 100, 100, 400, 3000])

    def line():
        return b"".join(rng.choice(gaps) * (i > 0 or rng.random() < 0.2) + rng.choice(tokens) for i in range(rng.randrange(6)))

    lines = [line() for _ in range(count)]
    if lines and rng.random() < 0.04:  # enough for several threads to merge ranges
        count = min(60000, 1500000 * count // (sum(map(len, lines)) + count))
        lines = [a + b for a, b in zip(rng.choices(lines, k=count), rng.choices(tokens, k=count))]
    return lines


def letters(rng):
    chosen = rng.choice(["", "", "", "n", "n", "g", "h", "M", "V", "V", "d", "i", "f", "df", "fV", "fh", "dV", "di"])
    return chosen + "".join(c for c in "br" if rng.random() < 0.25) + (rng.choice("nMd") if rng.random() < 0.01 else "")


def position(rng, lowest_field, lowest_char):
    char = f".{rng.randrange(lowest_char, 6)}" if rng.random() < 0.3 else ""
    return f"{rng.randrange(lowest_field, 5)}{char}{letters(rng) if rng.random() < 0.4 else ''}"


def make_options(rng, separator):
    options = ["-" + c for c in letters(rng)] + [o for o in ("-s", "-u") if rng.random() < 0.2]
    if separator:
        options += ["-t", "\\0" if separator == b"\0" else separator.decode()]
    for _ in range(rng.choice([0, 0, 1, 1, 2, 3])):
        has_end = rng.random() < 0.7
        if rng.random() < 0.1:
            options += ["+" + position(rng, 0, 0)] + ["-" + position(rng, 0, 0)] * has_end
        else:
            options += ["-k" + position(rng, 1, 1) + ("," + position(rng, 1, 0)) * has_end]
    return options


def check(rng):
    separator = rng.choice([None, None, None, b",", b":", b" ", b".", b"\t"] + [b"\0"] * (not LOCALE))
    options = make_options(rng, separator)
    lines = make_lines(rng, separator)
    end = b"\n"
    if rng.random() < 0.1:
        options.append("-z")
        lines, end = [line.replace(b"\0", b"\n") for line in lines], b"\0"

    def gnu(arguments, stdin=b""):
        return run(["sort"] + options + arguments, stdin, LC_ALL=LOCALE or "C")

    task = rng.choice([[], [], [], [], [], ["-m"], ["-c"], ["-C"]])
    count = rng.choice([1, 1, 2, 5]) if task in ([], ["-m"]) else 1
    files = []
    for i in range(count):
        data = b"".join(line + end for line in lines[i::count])
        if rng.random() < (0.8 if task else 0.1) or (task == ["-m"] and "-u" in options):
            data = gnu([], data).stdout
        files.append(write(f"in{i}", data[:-1] if rng.random() < 0.2 else data))
    stdin = b""
    if rng.random() < 0.3:
        stdin, files[0] = read(files[0]), "-"

    wanted = gnu(task + files, stdin)
    ours = memory_options(rng) + ([f"--locale={LOCALE}"] if LOCALE else [])
    ours += rng.choice([[]] * 6 + [["--batch-size=2"], ["--compress-temp"]])
    to_file = task in ([], ["-m"]) and wanted.returncode == 0 and rng.random() < 0.3
    got = run(["xsort"] + options + task + ours + ["-o", "out"] * to_file + files, stdin, [wanted.returncode])
    same(read("out") if to_file else got.stdout, wanted.stdout)
    if wanted.returncode == 1 and not LOCALE:
        is_plain = all(32 <= byte < 127 for byte in wanted.stderr[:-1])  # else our message has escapes
        length = None if is_plain else wanted.stderr.find(b"disorder: ")
        same(got.stderr.removeprefix(b"x")[:length], wanted.stderr[:length])
    if not task and wanted.returncode == 0 and rng.random() < 0.3:
        limit = rng.choice([0, 1, 7, 500])
        got = run(["xsort", f"--limit={limit}"] + options + ours + files, stdin, [0])
        same(got.stdout, b"".join(line + end for line in wanted.stdout.split(end)[:-1][:limit]))


if __name__ == "__main__":
    main(check)
