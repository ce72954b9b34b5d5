"""An index of the release on times answers as today's scan does, however the release read them."""

from both import released
from harness import main, read, run, same, write

DATES = ["2025-03-01", "2025/03/01", "20250301", "250301", "Mar  1", "Sat Mar  1", "1 Mar", "1 Mar 2025", "2025 Mar 1", "31.12.2025"]
JOINTS = [" ", " ", " ", "T", "\t", "-", " - ", ", ", "_"]
CLOCKS = ["09:10:11", "09:10:11", "09:10", "9:10:11.5", "091011", "09.10.11", "09:10:11:120", "9 PM"]
WORDS = ["Z", "pm", "pm-01", "pm2", "AM", "UTC", "utc-01", "GMT+8", "GMT+0800", "CET", "EST-1", "BST", "2019", "2019-dc", "4711"]
OFFSETS = ["-03", "+01", "-20", "+0100", "-01:30", "+5:30", "+1", "-0100x", "+01:", "x"]


def make_stamp(rng):
    after = [rng.choice(["", " ", " ", " "]) + rng.choice(WORDS + OFFSETS) for _ in range(rng.randrange(3))]
    return rng.choice(DATES) + rng.choice(JOINTS) + rng.choice(CLOCKS) + "".join(after) + rng.choice(["", " x", ": x", "\tx"])


def check(rng):
    for _ in range(20):
        write("log", f"2025-01-01T00:00:00Z a\n{make_stamp(rng)}\n".encode())
        wanted = run(["invidx", "--values", "1:time"], read("log"), expect=[0]).stdout
        run(released(["invidx", "-k", "1:time", "log"]), expect=[0])
        same(run(["invidx", "--values", "1:time", "log"], expect=[0]).stdout, wanted)


if __name__ == "__main__":
    main(check)
