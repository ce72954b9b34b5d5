"""Runs the released tools beside today's."""

import functools
import os
import re
import string
import subprocess

from harness import run, same

RELEASED = os.environ["RELEASED"]


def released(command):
    return [os.path.join(RELEASED, command[0])] + command[1:]


def option_named(program, prefix):
    """What getopt_long takes a prefix for: the option's name, "" if it is ambiguous, or None if there is none."""
    for word in (f"--{prefix}", f"--{prefix}=?"):
        said = subprocess.run([program, word], stdin=subprocess.DEVNULL, capture_output=True, text=True).stderr
        if found := re.search(r"option '--([^']+)' (requires|doesn't allow) an argument", said):
            return found[1]
        if re.search("unrecognized option|is ambiguous", said):
            return "" if "ambiguous" in said else None
    return said.partition("\n")[0]  # an optional argument: the complaint about "?" tells which option took it


@functools.cache
def abbreviations(tool):
    """Each prefix that the released tool accepts, with its meaning."""
    program = os.path.join(RELEASED, tool)
    with open(program, "rb") as file:
        words = set(re.findall(rb"[a-z][a-z0-9-]+(?=\0)", file.read()))
    # The linker may store a name as the end of a longer string.
    names = {word[start:].decode() for word in words for start in range(len(word))}
    meanings, prefixes = {}, list(string.ascii_lowercase)
    while prefixes:
        prefix = prefixes.pop()
        if (meaning := option_named(program, prefix)) is not None:
            meanings[prefix] = meaning
            prefixes += {name[: len(prefix) + 1] for name in names if name.startswith(prefix) and name != prefix}
    return {prefix: meaning for prefix, meaning in meanings.items() if meaning}


def abbreviate(rng, command):
    known = abbreviations(command[0])

    def shorten(word):
        name, equals, argument = word[2:].partition("=")
        if not word.startswith("--") or name not in known:
            return word
        return "--" + rng.choice([name[:size] for size in range(1, len(name) + 1) if name[:size] in known]) + equals + argument

    return [shorten(word) for word in command]


def agree(rng, command, stdin=b""):
    """Today's tool prints what the released one does, and exits as it does."""
    command = abbreviate(rng, command)
    old, new = run(released(command), stdin), run(command, stdin)
    assert new.returncode == old.returncode, (old.returncode, old.stderr, new.returncode, new.stderr)
    if old.returncode != 2:
        same(new.stdout, old.stdout)
    return old


def learn_abbreviations():
    """Before the workers fork, so that they share the work."""
    for tool in ("xsort", "mkidx", "invidx", "bquery"):
        abbreviations(tool)
