"""Runs the released tools beside today's."""

import os
import re

from harness import run, same

RELEASED = os.environ["RELEASED"]


def released(command):
    return [os.path.join(RELEASED, command[0])] + [word for word in command[1:] if word != "--no-trim"]


def plain_report(text):
    """Without the schema, and with the bytes beyond ASCII unescaped: the release escaped all of a key that had a bad one."""
    text = re.sub(rb"(?m)^(type|columns): .*\n", b"", text)
    return re.sub(rb"\\+x([89a-f][0-9a-f])", lambda match: bytes.fromhex(match[1].decode()), text)


def agree(command, stdin=b""):
    """Today's tool prints what the released one does, and exits as it does."""
    old, new = run(released(command), stdin), run(command, stdin)
    if command[0] == "bquery" and old.returncode == 2 and b"index" in old.stderr:
        return old  # today it scans
    if command[0] == "mkidx":
        old.stdout, new.stdout = plain_report(old.stdout), plain_report(new.stdout)
    assert new.returncode == old.returncode, (old.returncode, old.stderr, new.returncode, new.stderr)
    if old.returncode != 2:
        same(new.stdout, old.stdout)
    return old
