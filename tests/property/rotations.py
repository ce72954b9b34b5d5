"""Under the real logrotate, with a writer appending, each query gives what zcat and awk give."""

import glob
import os
import signal
import subprocess
import time

from harness import main, run, same, write

WRITER = r"""
import datetime, itertools, os, signal, sys, time
log = None
def reopen(*_):
    global log
    log = os.open("app.log", os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o644)
reopen()
signal.signal(signal.SIGHUP, reopen)
for i in itertools.count():
    stamp = datetime.datetime(2026, 1, 1) + datetime.timedelta(seconds=i)
    os.write(log, f"{stamp:%FT%TZ} {['INFO', 'WARN', 'ERROR'][i * i % 7 % 3]} request {i}\n".encode())
    time.sleep(0.001)
"""
STYLES = [
    ["create"],
    ["copytruncate"],
    ["create", "compress"],
    ["create", "compress", "delaycompress"],
    ["copytruncate", "compress"],
    ["create", "dateext", "dateformat -%s"],
    ["create", "compress", "dateext", "dateformat -%s"],
    ["nocreate", "compress", "delaycompress"],
]


def logs():
    return [name for name in sorted(glob.glob("app.log*")) if not name.endswith(".idx")]


def wait_for_records():
    size = os.path.getsize("app.log") if os.path.exists("app.log") else 0
    while not os.path.exists("app.log") or os.path.getsize("app.log") < size + 200:
        time.sleep(0.005)


def ask(rng, writer, options):
    """The writer stands still meanwhile, so that both sides see the same files."""
    writer.send_signal(signal.SIGSTOP)
    os.waitpid(writer.pid, os.WUNTRACED)
    text = run(["zcat", "-f"] + logs(), expect=[0]).stdout
    since = rng.choice(text.splitlines()).split()[0].decode()
    listed = sorted(glob.glob("app.log*"))
    wanted = run(["awk", f'$1 >= "{since}" && $2 == "WARN"'], text).stdout
    same(run(["bquery", "-w", f"$1 >= {since} AND $2 = WARN"] + options + listed, expect=[0, 1]).stdout, wanted)
    wanted = run(["sort"], run(["awk", f'$1 >= "{since}"'], text).stdout).stdout
    same(run(["bquery", "-k", "1", "--from", since] + options + listed, expect=[0]).stdout, wanted)
    writer.send_signal(signal.SIGCONT)


def rotate_and_ask(rng, writer, style):
    options = rng.choice([[], [], ["--index-dir", "indexes"]])
    reopen = f"kill -HUP {writer.pid}; until test -s app.log; do sleep 0.01; done"
    hooks = ["postrotate", reopen, "endscript", "lastaction", f"mkidx --update {' '.join(options)} app.log*", "endscript"]
    write("config", "\n".join([os.path.abspath("app.log") + " {", "rotate 2"] + style + hooks + ["}\n"]).encode())
    os.chmod("config", 0o644)

    wait_for_records()
    run(["mkidx", "--kind", rng.choice(["sparse", "btree"]), "-k", "1:time"] + options + ["app.log"], expect=[0])
    run(["invidx", "-k", "2"] + options + ["app.log"], expect=[0])
    for _ in range(3):
        if "dateext" in style:  # each rotation needs a name of its own
            time.sleep(1.02 - time.time() % 1)
        run(["logrotate", "--force", "--state", "state", "config"], expect=[0], PATH=os.environ["PATH"] + ":/usr/sbin")
        wait_for_records()
        ask(rng, writer, options)
    assert len(logs()) == 3
    assert options or sorted(glob.glob("*.idx")) == sorted(name + ".idx" for name in logs())


def check(rng):
    with subprocess.Popen(["python3", "-c", WRITER]) as writer:
        try:
            rotate_and_ask(rng, writer, STYLES[seed_of_directory() % len(STYLES)])
        finally:
            writer.kill()


def seed_of_directory():
    """So that consecutive seeds go through all styles."""
    return int(os.path.basename(os.getcwd()).split("-")[2])


if __name__ == "__main__":
    main(check)
