"""What the property tests share. Each is run as `NAME.py CASES [FIRST_SEED]`, with the tools on PATH."""

import os
import random
import shlex
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial

ENVIRONMENT = dict(os.environ, LC_ALL="C")
last_commands = []


def run(command, stdin=b"", expect=None, **variables):
    last_commands.append(shlex.join(os.fsdecode(word) for word in command))
    result = subprocess.run(command, input=stdin, capture_output=True, env=dict(ENVIRONMENT, **variables), timeout=300)
    assert result.returncode in (0, 1, 2), (result.returncode, result.stderr.decode(errors="replace"))
    assert expect is None or result.returncode in expect, (result.returncode, result.stderr)
    return result


def write(name, data):
    with open(name, "wb") as file:
        file.write(data)
    return name


def read(name):
    with open(name, "rb") as file:
        return file.read()


def same(got, wanted):
    if got != wanted:
        write("got", got)
        write("wanted", wanted)
        raise AssertionError("the files `got` and `wanted` differ")


def memory_options(rng):
    """Ways to make the same input stay in memory, spill, or merge two runs at a time."""
    return rng.choice(
        [
            [],
            ["--parallel=16"],
            ["-S", f"{rng.choice([1, 4, 16, 64])}K"],
            ["-S", rng.choice(["600K", "1M", "2M"]), f"--parallel={rng.choice([1, 2, 3, 8])}"],
            ["--buffers", "3", "--block-size", rng.choice(["256", "1K", "8K"])],
        ]
    )


def try_seed(check, seed):
    directory = tempfile.mkdtemp(prefix=f"outcore-seed-{seed}-")
    os.chdir(directory)
    last_commands.clear()
    try:
        check(random.Random(seed))
    except Exception:
        print(f"seed {seed} failed; its files are in {directory}; last commands:", *last_commands[-4:], sep="\n  ")
        sys.stdout.flush()
        raise
    os.chdir("/")
    shutil.rmtree(directory)


def main(check):
    cases = int(sys.argv[1])
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 1
    with ProcessPoolExecutor(min(4, len(os.sched_getaffinity(0)))) as pool:
        try:
            list(pool.map(partial(try_seed, check), range(first, first + cases)))
        finally:
            pool.shutdown(cancel_futures=True)
    print(f"{cases} cases agree")
