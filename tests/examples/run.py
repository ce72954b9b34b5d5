"""Runs the examples of a manual page or the README in order, in the current directory, and compares what they print.

The output "(the same)" stands for that of the example before.
"""

import re
import subprocess
import sys


def blocks_of(text):
    for block in re.findall(r"^\.Bd -literal.*?\n(.*?)^\.Ed", text, re.S | re.M):
        yield block.replace("\\e", "\\")
    yield from re.findall(r"^```console\n(.*?)^```", text, re.S | re.M)


def is_complete(command):
    checked = subprocess.run(["bash", "-n"], input=command, capture_output=True, text=True)
    return not command.endswith("\\\n") and checked.returncode == 0 and not checked.stderr


def examples_of(block):
    assert block.startswith("$ "), block
    for example in re.split(r"^\$ ", block, flags=re.M)[1:]:
        lines = example.splitlines(keepends=True)
        size = next(size for size in range(1, len(lines) + 1) if is_complete("".join(lines[:size])))
        yield "".join(lines[:size]), lines[size:]


count, got = 0, []
for block in blocks_of(open(sys.argv[1]).read()):
    for command, wanted in examples_of(block):
        wanted = got if wanted == ["(the same)\n"] else wanted
        result = subprocess.run(["bash", "-c", command], capture_output=True, text=True)
        got = [line.rstrip() for line in result.stdout.splitlines()]
        assert result.returncode == 0 and got == [line.rstrip() for line in wanted], (command, result)
        count += 1
assert count > 0
