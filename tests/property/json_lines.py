"""Lines of JSON, whole and damaged, are accepted, refused and cut as Python's parser has them."""

import json
import re

from expressions import quoted
from harness import main, run, same, write

KEYS = ["a", "b", "ab", "é", "0", 'q"', "\\"]
TEXTS = ["x", "y", '"', "\\", "\\\\", "é", "😀", "\n", "/", "}", ",", "p" * 29, "p" * 61]
DAMAGE = ['"', "\\", "{", "}", "[", "]", ",", ":", " ", "\t", "-", ".", "e", "1", "u", "\\u12", "null", "tru", ""]


def make_value(rng, depth):
    kind = rng.choice(["text", "text", "scalar"] + ["list", "object"] * bool(depth))
    if kind == "text":
        return "".join(rng.choices(TEXTS, k=rng.choice([1, 1, 1, 3])))
    if kind == "scalar":
        return rng.choice([1, -12, 1.5, 1e30, -2.5e-9, True, False, None, float("nan"), float("-inf")])
    return [make_value(rng, depth - 1) for _ in range(rng.randrange(4))] if kind == "list" else make_object(rng, depth - 1)


def make_object(rng, depth):
    return {key: make_value(rng, depth) for key in rng.sample(KEYS, rng.randrange(5))}


def make_line(rng):
    line = json.dumps(make_object(rng, 3), ensure_ascii=rng.random() < 0.5, separators=rng.choice([None, (",", ":"), (" , ", " :\t")]))
    for _ in range(rng.choice([0, 0, 1, 1, 2])):
        at = rng.randrange(1, len(line) + 1)
        line = line[:at] + rng.choice(DAMAGE) + line[at + rng.randrange(2) :]
    return line


def refuse_repeats(pairs):
    if len(dict(pairs)) < len(pairs):
        raise KeyError
    return dict(pairs)


def parse(line):
    """None if it is not JSON. We also take zeros before a number, and -NaN."""
    lenient = re.sub(r'"(?:[^"\\]|\\.)*"|(?<![\d.])0+(?=\d)|(?<![-\w])-(?=NaN)', lambda match: match[0] * (match[0][0] == '"'), line)
    try:
        return json.loads(lenient, strict=False, object_pairs_hook=refuse_repeats)
    except ValueError:
        return None


def values_at(value, steps):
    if not steps:
        return [value]
    if isinstance(value, dict):
        inner = [value[steps[0]]] if steps[0] in value else []
    elif isinstance(value, list):
        inner = [element for i, element in enumerate(value) if steps[0] in ("*", str(i))]
    else:
        inner = []
    return [found for each in inner for found in values_at(each, steps[1:])]


def check(rng):
    lines = []
    while len(lines) < 1000:
        try:
            line = make_line(rng)
            lines.append((line.encode() + b"\n", parse(line)))
        except KeyError:
            continue
    write("data", b"".join(line for line, _ in lines))
    for _ in range(6):
        paths = [[rng.choice(["a", "b", "ab", "é"])] + rng.choices(["a", "b", "0", "1", "*", "*"], k=rng.randrange(3)) for _ in range(rng.choice([1, 4, 90]))]
        tests = [(steps, rng.choice(TEXTS)) for steps in paths]
        text = " OR ".join(f'"{".".join(steps)}":text = {quoted(wanted)}' for steps, wanted in tests)
        got = run(["bquery", "--jsonl", "--skip-bad", "-w", text, "data"], expect=[0, 1], OUTCORE_PORTABLE=rng.choice("01"))
        same(got.stdout, b"".join(line for line, value in lines if any(wanted in values_at(value, steps) for steps, wanted in tests)))

    got = run(["bquery", "--jsonl", "--skip-bad", "-w", "a:text = x OR a:text != x", "data"], expect=[0])
    same(got.stdout, b"".join(line for line, value in lines if value is not None))
    first_bad = 1 + [value for _, value in lines].index(None)
    assert b"data:%d: not a line of JSON" % first_bad in run(["bquery", "--jsonl", "-c", "-w", "a:text = x", "data"], expect=[2]).stderr


main(check)
