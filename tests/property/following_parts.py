"""A container's two streams are written in parts that cross. --follow must join each line, print it once and count it once."""

import subprocess

from following import append, await_output, counts_in
from harness import main, read, same, write


def lines_of(rng, stream, count):
    """Yields the parts of each message, as the runtime tags them."""
    for number in range(count):
        parts = ["ERROR ", *["x" * rng.choice([1, 40, 16000])] * rng.randrange(4), f" {stream}{number}"]
        parts = ["".join(parts)] if rng.randrange(3) == 0 else parts
        yield from ((stream, "F" if i + 1 == len(parts) else "P", part) for i, part in enumerate(parts))


def write_log(rng, count):
    """Returns the messages, in the order in which they begin."""
    left = {stream: list(lines_of(rng, stream, count)) for stream in ("stdout", "stderr")}
    messages, open_at, text = [], {}, ""
    while streams := [stream for stream in left if left[stream]]:
        stream, tag, part = left[rng.choice(streams)].pop(0)
        if stream not in open_at:
            open_at[stream] = len(messages)
            messages.append("")
        messages[open_at[stream]] += part
        text += f"2025-03-01T10:{len(messages) * 25 // count:02}:00Z {stream} {tag} {part}\n"
        if tag == "F":
            del open_at[stream]
        if rng.randrange(count) == 0:
            append(rng, text.encode())
            text = ""
    append(rng, f"{text}2025-03-01T11:30:00Z stdout F INFO end\n".encode())
    return messages


def check(rng):
    write("a.log", b"2025-03-01T09:00:00Z stdout F INFO start\n")
    followers = []
    try:
        for name, columns in {"records": "message", "counts": "bucket(time, 1m), count"}.items():
            with open(name, "wb") as out:
                command = ["bquery", "--follow", "--omit-header", "--select", columns, "-w", "level = error", "a.log"]
                followers.append(subprocess.Popen(command, stdout=out))
        messages = write_log(rng, rng.choice([5, 100]))
        await_output("records", lambda got: got.count(b"\n") >= len(messages))
        await_output("counts", lambda got: sum(counts_in(got).values()) >= len(messages))
    finally:
        for follower in followers:
            follower.kill()
            follower.wait()
    same(read("records"), "".join(f"{message}\n" for message in messages).encode())
    assert sum(counts_in(read("counts")).values()) == len(messages)


if __name__ == "__main__":
    main(check)
