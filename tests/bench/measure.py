"""Runs commands in turn and reports their times side by side."""

import filecmp
import os
import shlex
import statistics
import subprocess
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Optional

MIB = 1 << 20


@dataclass
class Settings:
    megabytes: int
    seed: int
    runs: int
    peer_runs: int
    ram: int
    misses: list[str] = field(default_factory=list)


@dataclass
class Contestant:
    """A shell command. `prepare` runs before it, untimed. If it `times_itself`, it prints its seconds."""

    command: str
    output: str = ""
    prepare: str = ""
    times_itself: bool = False
    seconds: list[float] = field(default_factory=list)
    cpu_seconds: list[float] = field(default_factory=list)
    system_seconds: list[float] = field(default_factory=list)
    peak: int = 0

    @property
    def median(self) -> float:
        return statistics.median(self.seconds)

    def run(self) -> None:
        if self.output:
            Path(self.output).unlink(missing_ok=True)
        shell(self.prepare)
        start = time.perf_counter()
        printed = shell(["/usr/bin/time", "-f%M %U %S", "-ousage", "bash", "-o", "pipefail", "-c", self.command])
        self.seconds.append(float(printed) if self.times_itself else time.perf_counter() - start)
        peak, user, system = Path("usage").read_text().split()
        self.cpu_seconds.append(float(user) + float(system))
        self.system_seconds.append(float(system))
        self.peak = max(self.peak, int(peak) * 1024)


def shell(command: str | list[str]) -> str:
    return subprocess.run(command, shell=isinstance(command, str), check=True, stdout=subprocess.PIPE, text=True).stdout


def duckdb_command(statement: str, memory: str = "256MB") -> str:
    """It prints its own seconds."""
    return f"node {Path(__file__).with_name('duckdb.cjs')} {memory} 2 duckdb-temp {shlex.quote(statement)}"


def released(tool: str) -> str:
    return str(Path(os.environ["RELEASED"], tool))


def forget(names: str) -> str:
    """A command that takes these files out of the page cache."""
    return f"sync && for name in {names}; do dd if=$name iflag=nocache count=0 status=none; done"


def parse_stats(printed: str) -> dict[str, int]:
    return {name: int(value) for name, value in (line.split(": ") for line in printed.splitlines())}


def workload(settings: Settings, kind: str, megabytes: Optional[int] = None) -> str:
    """Makes the file if need be, and brings it into the page cache."""
    name = f"{kind}-{megabytes or settings.megabytes}"
    if not os.path.exists(name):
        shell(f"gen {kind} {megabytes or settings.megabytes} {settings.seed} > {name} && sync {name}")
    shell(f"cat {name} > /dev/null")
    return name


def race(settings: Settings, ours: Contestant, *peers: Contestant, is_even: bool = False) -> None:
    """Outputs are compared where both sides name one. In an even race the peers run as often as we do."""
    for turn in range(settings.runs):
        for peer in peers if is_even or turn < settings.peer_runs else ():
            peer.run()
        ours.run()
    for peer in peers:
        if peer.output and ours.output and not filecmp.cmp(peer.output, ours.output, shallow=False):
            raise SystemExit(f"the outputs differ:\n  {ours.command}\n  {peer.command}")


def start_up(*commands: list[str], rounds: int = 1000) -> list[float]:
    """Median seconds of each whole process, without a shell."""
    times: list[list[float]] = [[] for _ in commands]
    paths = [shell(f"command -v {command[0]}").strip() for command in commands]
    quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    environment = dict(os.environb)
    for _ in range(rounds):
        for path, command, taken in zip(paths, commands, times):
            start = time.perf_counter()
            _, status = os.waitpid(os.posix_spawn(path, command, environment, file_actions=quiet), 0)
            taken.append(time.perf_counter() - start)
            assert os.waitstatus_to_exitcode(status) == ("-m0" in command), command
    return [statistics.median(taken) for taken in times]


def report(settings: Settings, name: str, figure: float, detail: str, least: float = 0, most: float = 0) -> None:
    missed = figure < least or 0 < most < figure
    target = f">= {least:g}" if least else f"<= {most:g}" if most else ""
    print(f"{name:<46}{figure:>9.3g}  {target:<9}{'MISSED ' * missed}{detail}", flush=True)
    settings.misses += [name] * missed


def report_excess(settings: Settings, name: str, ours: Contestant, budget: int = 64) -> None:
    if ours.peak > (budget + 16) * MIB:
        report(settings, name + ", peak MiB", ours.peak / MIB, "", most=budget + 16)


def report_speed(settings: Settings, name: str, ours: Contestant, peer: Contestant, least: float, budget: int = 64) -> float:
    ratio = peer.median / ours.median
    detail = f"{ours.median:.3f} s, {ours.peak / MIB:.0f} MiB against {peer.median:.2f} s, {peer.peak / MIB:.0f} MiB"
    report(settings, name, ratio, detail, least)
    report_excess(settings, name, ours, budget)
    return ratio
