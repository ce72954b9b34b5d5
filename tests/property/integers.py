"""Lines that are mostly plain integers, among other spellings of the same numbers, come out as GNU sort has them."""

from harness import main, memory_options, run, same, write

SPELLINGS = ["0{}", " {}", "{} ", "{}.0", "{}.5", "{}.", "{}0", "+{}", "-{}", "-0{}", "{},000", "{}x", "{}\r", "{} 1", "x{}"]


def integer(rng):
    digits = "".join(rng.choices(rng.choice(["0123456789", "09", "0001"]), k=rng.choice([0, 1, 2, 5, 11, 13, 14, 15, 15, 16])))
    return rng.choice(["", "-"]) + rng.choice("1159") + digits


def check(rng):
    numbers = [integer(rng) for _ in range(rng.choice([3, 50, 3000]))] + ["0", "-0", "", "-"]
    odd = rng.choice([0, 0.01, 0.3])
    lines = [
        rng.choice(SPELLINGS).format(number) if rng.random() < odd else number
        for number in rng.choices(numbers[:-4] * 9 + numbers[-4:], k=rng.choice([20, 2000, 2000, 60000]))
    ]
    options = rng.choice([["-n"], ["-n"], ["-nr"], ["-nb"], ["-k1n"], ["-k1,1nr"], ["-r", "-k1,1n"], ["-k1,2n"], ["-k1.2n"]])
    options += rng.choice([[], [], [], ["-s"], ["-u"]]) + rng.choice([[]] * 6 + [["-t,"], ["-t-"], ["-t0"]])
    end = rng.choice("\n\n\n\0")
    options += ["-z"] * (end == "\0")
    write("in", end.join(lines).encode())
    wanted = run(["sort", *options, "in"], expect=[0]).stdout
    ours = ["xsort", *options, *memory_options(rng), "in"]
    same(run(ours, expect=[0]).stdout, wanted)
    same(run(ours + ["--limit=15"], expect=[0]).stdout, b"".join(line + end.encode() for line in wanted.split(end.encode())[:-1][:15]))
    if "-u" in options:
        counted = [line.lstrip().split(b" ", 1) for line in run(ours + ["--count"], expect=[0]).stdout.split(end.encode())[:-1]]
        same(b"".join(line + end.encode() for _, line in counted), wanted)
        assert sum(int(count) for count, _ in counted) == len(lines) - (lines[-1] == "")


main(check)
