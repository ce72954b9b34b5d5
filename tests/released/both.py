"""Runs the released tools beside today's."""

import os

from harness import run, same

RELEASED = os.environ["RELEASED"]


def released(command):
    return [os.path.join(RELEASED, command[0])] + command[1:]


def agree(command, stdin=b""):
    """Today's tool prints what the released one does, and exits as it does."""
    old, new = run(released(command), stdin), run(command, stdin)
    assert new.returncode == old.returncode, (old.returncode, old.stderr, new.returncode, new.stderr)
    if old.returncode != 2:
        same(new.stdout, old.stdout)
    return old
