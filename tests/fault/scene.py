"""A directory of small files that can be put back as it was, and tools run in it with a fault injected."""

import gzip
import os
import shlex
import shutil
import subprocess
from pathlib import Path

SANITIZER_OPTIONS = {name: value for name, value in os.environ.items() if name.endswith("SAN_OPTIONS")}


def rows(start, stop):
    return "".join(f'{i},c{i * 7 % 23},{i * 37 % 100}.5,"w{i % 5}, w{i % 7}"\n' for i in range(start, stop)).encode()


FILES = {
    "in.csv": b"id,city,amount,note\n" + rows(0, 150),
    "more": rows(150, 170),
    "in.gz": gzip.compress(b"id,city,amount,note\n" + rows(0, 80)),
    "in.jsonl": b'{"a":{"b":"\\u00e9"},"t":"2025-01-02"}\n{"a":{"b":"x"},"t":1}\n',
    "untidy.csv": '# top\nk,v\n "É\\"" ,$5\n# x\nb,NA\n\nc,(3)\n'.encode(),
    "tags.jsonl": b'{"t":["x","y"]}\n{"t":["y",null]}\n{"u":1}\n',
    "app.log": b"25/03/31 10:00:01 ERROR a id=5,\n  at b\n25/03/31 10:00:00 UTC INFO c\n",
    "web.log": b"#Fields: date time id\n2025-03-31 09:00:00 5\nbad\n",
    "lines": b"".join(b"%d v1.%d\n" % (i * 7919 % 1000, i % 13) for i in range(400)),
    "out": b"old\n",
}


def snapshot(directory, prefix=""):
    """Each file's bytes, and False for a directory. It is taken many thousand times, and pathlib would be most of that."""
    files = {}
    for entry in os.scandir(directory):
        if entry.is_dir():
            files[prefix + entry.name] = False
            files |= snapshot(entry.path, f"{prefix}{entry.name}/")
        else:
            with open(entry.path, "rb", buffering=0) as file:
                files[prefix + entry.name] = file.readall()
    return files


class Scene:
    def __init__(self, name, library, setup):
        self.directory, self.library = Path(name).absolute(), library
        self.mark = Path(f"{self.directory}.fired")
        self.directory.mkdir()
        for file, data in FILES.items():
            (self.directory / file).write_bytes(data)
        subprocess.run(["bash", "-ec", setup], cwd=self.directory, check=True, capture_output=True)
        self.start = snapshot(self.directory)

    def reset(self):
        """Files that are unchanged keep their stamps."""
        now = snapshot(self.directory)
        for name in sorted(set(now) - set(self.start), reverse=True):
            (shutil.rmtree if now[name] is False else os.unlink)(self.directory / name)
        for name, data in sorted(self.start.items()):
            if now.get(name) != data:
                (self.directory / name).mkdir() if data is False else (self.directory / name).write_bytes(data)

    def run(self, command, **fault):
        """As in a shell, the command may start with variables and end with `< FILE`."""
        words = shlex.split(command)
        environment = {"PATH": os.environ["PATH"], "TMPDIR": ".", **SANITIZER_OPTIONS}
        while "=" in words[0]:
            environment.update([words.pop(0).split("=")])
        words, stdin = (words[:-2], self.directory / words[-1]) if words[-2] == "<" else (words, os.devnull)
        if fault:
            environment.update(LD_PRELOAD=self.library, FAULT_MARK=str(self.mark))
            environment.update({"FAULT_" + name.upper(): str(value) for name, value in fault.items()})
        with open(stdin, "rb") as file:
            return subprocess.run(words, stdin=file, cwd=self.directory, env=environment, capture_output=True, timeout=60)

    def each_fault(self, command, first=1, step=1, **fault):
        """Yields N and the result for N = first, first + step, ..., and last for an N that is never reached."""
        at, fired = first - step, True
        while fired:
            at += step
            self.reset()
            result = self.run(command, at=at, **fault)
            if fired := self.mark.exists():
                self.mark.rmdir()
            yield at, result
