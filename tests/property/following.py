"""A log is written in scraps, and rotated by renaming or by copying. --follow must print each record once, and count it once."""

import os
import shutil
import subprocess
import time
from collections import Counter

from harness import main, read, run, same, write

PATIENCE = 60


def await_output(name, is_complete):
    deadline = time.monotonic() + PATIENCE
    while not is_complete(read(name)):
        assert time.monotonic() < deadline, (name, read(name)[-500:])
        time.sleep(0.02)


def append(rng, text):
    cut = rng.randrange(len(text))
    with open("a.log", "ab", buffering=0) as file:
        file.write(text[:cut])
        time.sleep(rng.choice([0, 0, 0, 0, 0.15, 0.4]))
        file.write(text[cut:])


def record(second, level):
    return f"2025-03-01T10:{second // 60:02}:{second % 60:02}Z {level} at {second}\n".encode()


def counts_in(rows):
    counts = Counter()
    for row in rows.splitlines():
        counts[row.split()[0]] += int(row.split()[1])
    return counts


def write_and_rotate(rng, followers):
    """Returns the errors. Each file has been opened by both followers before it is rotated, so none slips between two looks."""
    errors, second = [], 0
    for _ in range(3):
        for _ in range(rng.randrange(1, 6)):
            second += rng.choice([1, 20, 70])
            level = rng.choice(["ERROR", "INFO"])
            text = record(second, level) + b"\tat frame\n" * rng.choice([0, 0, 2])
            errors += [text] * (level == "ERROR")
            append(rng, text)
        for name in followers:
            second += 120
            errors.append(record(second, "ERROR"))
            append(rng, errors[-1] + record(second + 70, "INFO"))
            await_output(name, lambda got: errors[-1][:16] in got)
        second += 70
        errors.append(record(second, "ERROR"))
        append(rng, errors[-1])
        if rng.randrange(2):
            os.rename("a.log", "a.log.1")
        else:
            shutil.copy("a.log", "copy")
            os.rename("copy", "a.log.1")
            os.truncate("a.log", 0)
            if rng.randrange(2):
                run(["gzip", "-f", "a.log.1"], expect=[0])
    append(rng, record(3599, "INFO"))
    return errors


def check(rng):
    write("a.log", b"")
    questions = {"records": [], "counts": ["--omit-header", "--select", "bucket(time, 1m), count"]}
    followers = {}
    try:
        for name, options in questions.items():
            with open(name, "wb") as out:
                followers[name] = subprocess.Popen(["bquery", "--follow", "-w", "level = error", *options, "a.log"], stdout=out)
        errors = write_and_rotate(rng, followers)
        await_output("records", lambda got: len(got) >= len(b"".join(errors)))
        await_output("counts", lambda got: sum(counts_in(got).values()) >= len(errors))
    finally:
        for follower in followers.values():
            follower.kill()
            follower.wait()
    same(read("records"), b"".join(errors))
    same(read("counts"), b"".join(b"%s:00Z\t%d\n" % pair for pair in sorted(Counter(text[:16] for text in errors).items())))


if __name__ == "__main__":
    main(check)
