"""Files large enough for threads to read side by side give the right records, and errors on the right line."""

import subprocess

from harness import main, run, same, write


def text(rng, line_breaks):
    size = rng.choice([5, 40, 300]) if rng.random() < 0.9995 else rng.choice([20000, 900000])
    return (b"x" * 9 + rng.choice(line_breaks)) * (size // 10) + b"y" * rng.randrange(10)


def make_records(rng, shape):
    """Some shapes make the guess wrong that the first line of a range ends a record."""
    breaks = rng.choice([[b""], [b"", b"\n"], [b"\n", b'""\n', b"\n1,"]])
    make = {
        "lines": lambda key: b"%d,%s" % (key, text(rng, [b""])),
        "csv": lambda key: b'%d,"%s"' % (key, text(rng, breaks)),
        "escaped": lambda key: b"%d,%s" % (key, text(rng, [b"", b"\\\n"])),
        "starts": lambda key: b"%d,%s" % (key, text(rng, [b"", b"\n "])),
    }[shape]
    return [make(rng.randrange(1000)) + b"\n" for _ in range(rng.choice([9000, 25000]))]


def check(rng):
    shape = rng.choice(["lines", "csv", "csv", "escaped", "starts"])
    options = {
        "lines": ["-t,"],
        "csv": ["--csv"],
        "escaped": ["--csv", "--escape=\\"],
        "starts": ["-t,", "--record-start=^[0-9z]"],
    }[shape]
    command = ["xsort", *options, "--no-header", "--strict", "-k1:n", rng.choice(["-S3M", "-S8M", "-S64M"])]
    command.append(f"--parallel={rng.choice([2, 3, 8])}")
    records = make_records(rng, shape)
    cut = rng.choice([len(records), len(records), rng.randrange(len(records))])
    bgzf = rng.random() < 0.3

    def write_files():
        for name, part in ("a", records[:cut]), ("b", records[cut:]):
            data = b"".join(part)[: rng.choice([None, -1])]
            write(name, subprocess.run(["bgzip", "-l1"], input=data, capture_output=True).stdout if bgzf else data)
        return ["a", "b"] if cut < len(records) else ["a"]

    wanted = b"".join(sorted(records, key=lambda record: int(record.split(b",")[0])))
    same(run(command + write_files(), expect=[0]).stdout, wanted)

    bad = rng.randrange(len(records))
    records[bad] = b"z,z\n"
    name, first = ("a", 0) if bad < cut else ("b", cut)
    line = 1 + b"".join(records[first:bad]).count(b"\n")
    said = run(command + write_files(), expect=[2]).stderr.decode()
    assert f"{name}:{line}: 'z' is not a number" in said, (name, line, said)


main(check)
