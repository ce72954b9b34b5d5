"""Each log format is written here from known records, and the tools must give back their times, levels and messages."""

import json
import os
from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone

from harness import main, memory_options, run, same, write

LEVELS = ["DEBUG", "INFO", "WARN", "ERROR", "FATAL"]
WORDS = "disk timeout user closed 10.0.0.1 retry after 2024-02-03 /var/x (pid) naïve".split()
TRACE = ["java.io.IOException: ERROR in flush", "\tat a.B.c(B.java:12)", "", "Caused by: x", "  File 'a.py', line 3"]


@dataclass
class Record:
    time: datetime
    level: str
    message: str
    number: int

    def spell(self, names):
        return names.split()[LEVELS.index(self.level)]

    @property
    def ms(self):
        return f"{self.time.microsecond // 1000:03}"

    @property
    def abroad(self):
        return self.time.astimezone(timezone(timedelta(minutes=self.number % 5 * 330 - 660)))


def access(r):
    return f'- - [{r.abroad:%d/%b/%Y:%T %z}] "GET /error HTTP/1.1" {200 + r.number % 3} 5 "-" "a \\"b\\""'


def syslog(r):
    return f"{r.time:%b %e %T} pm-01 app[{r.number}]: {r.spell('debug info warning error fatal')}: {r.message}"


def unpadded(r):
    return f"{r.time:%Y%m%d}-{r.time.hour}:{r.time.minute}:{r.time.second}:{int(r.ms)}|{r.level}|{r.message}"


# The format's name; what it has of milliseconds (f), level (l), message (m) and continued records (c); its writer.
FORMATS = [
    ("combined", "", lambda r: f"10.0.0.{r.number % 9} {access(r)}"),
    ("combined", "", lambda r: f"h.example:80 10.0.0.1, 10.0.0.2 {access(r)}"),
    ("syslog", "lc", syslog),
    ("syslog", "flmc", lambda r: f"<{8 + int(r.spell('7 6 4 3 2'))}>{r.abroad.isoformat()} web My App[1]: {r.message}"),
    ("rfc5424", "flmc", lambda r: f'<{160 + int(r.spell("7 6 4 3 0"))}>1 {r.abroad.isoformat()} h a 1 - [x@1 k="\\]"] {r.message}'),
    ("logfmt", "flm", lambda r: f'note="level=info" level={r.level.lower()} ts={r.abroad.isoformat()} msg="{r.message}" n={r.number}'),
    ("klog", "flmc", lambda r: f"{r.spell('I I W E F')}{r.time:%m%d %T.%f} {r.number:7} a.go:12] {r.message}"),
    ("cri", "fl", lambda r: f"{r.time:%FT%T.%f}000Z stderr F {json.dumps({'level': r.level})}"),
    ("json", "flm", lambda r: json.dumps({"severity": r.level, "@timestamp": r.abroad.isoformat(), "message": r.message})),
    ("json", "flm", lambda r: json.dumps({"level": int(r.spell("20 30 40 50 60")), "time": int(f"{int(r.time.timestamp())}{r.ms}"), "msg": r.message})),
    ("json", "flm", lambda r: json.dumps({"timeUnixNano": f"{int(r.time.timestamp())}{r.ms}000000", "severityNumber": int(r.spell("6 9 16 17 24")), "body": r.message})),
    ("json", "flm", lambda r: json.dumps({"@t": r.abroad.isoformat(), "@mt": r.message} | ({} if r.level == "INFO" else {"@l": r.spell("Debug - Warning Error Fatal")}))),
    ("json", "flm", lambda r: json.dumps({"created": r.time.timestamp(), "levelno": int(r.spell("10 20 30 40 50")), "msg": r.message})),
    ("json", "fm", lambda r: json.dumps({"level": "Metadata", "auditID": "1", "requestURI": r.message, "requestReceivedTimestamp": r.time.isoformat()})),
    ("json", "m", lambda r: json.dumps({"eventTime": f"{r.time:%FT%TZ}", "eventName": r.message})),
    ("json", "m", lambda r: json.dumps({"ClientRequestURI": r.message, "EdgeStartTimestamp": int(r.time.timestamp()) * 10**9})),
    ("docker", "flm", lambda r: json.dumps({"log": f'level={r.level} msg="{r.message}"\n', "stream": "stdout", "time": f"{r.time:%FT%T.%f}Z"})),
    ("journald", "flm", lambda r: json.dumps({"__REALTIME_TIMESTAMP": f"{int(r.time.timestamp())}{r.ms}000", "PRIORITY": r.spell("7 6 4 3 2"), "MESSAGE": r.message})),
    ("compose", "flm", lambda r: f"web-{r.number % 2}  | {r.time:%F %T},{r.ms} {r.level} {r.message}"),
    ("haproxy", "f", lambda r: f'10.0.0.1:40 [{r.time:%d/%b/%Y:%T}.{r.ms}] www~ app/s1 0/0/1/-1/+9 503 +20 - - sH-- 1/1/1/1/+3 0/0 {{a b}} "GET /error HTTP/1.1"'),
    ("elb", "f", lambda r: f'{r.time:%FT%T.%f}Z lb 10.0.0.1:40 - -1 -1 -1 503 0 0 0 "GET http://h:80/error HTTP/1.1" "curl" - -'),
    ("s3", "", lambda r: f'79a5 b [{r.abroad:%d/%b/%Y:%T %z}] 10.0.0.1 - 3E57 REST.GET.OBJECT k "GET /k HTTP/1.1" 200 - 5 5 7 - "-" "curl" -'),
    ("envoy", "f", lambda r: f'[{r.time:%FT%T}.{r.ms}Z] "TRACE /error HTTP/2" 503 UF 0 91 7 - "-" "curl" "a-1" "h" "10.0.0.2:80"'),
    ("envoy", "f", lambda r: f'[{r.time:%FT%T}.{r.ms}Z] "- - -" 0 - - - "-" 5 91 7 - "-" "-" "-" "-" "10.0.0.2:80" outbound|80||h'),
    ("django", "", lambda r: f'[{r.time:%d/%b/%Y %T}] "GET /error HTTP/1.1" 500 {r.number}'),
    ("mysql", "fmc", lambda r: f"# Time: {r.time:%FT%T.%f}Z\n# User@Host: a[a] @ h []  Id: 3\n# Query_time: 1.5\nSET timestamp=1;\n{r.message}"),
    ("mysql", "mc", lambda r: "# Time: 161209 14:37:59\n" * (r.number % 2) + f"# User@Host: a[a] @  [::1]\nuse d;\nSET timestamp={int(r.time.timestamp())};\n{r.message}"),
    ("android", "flmc", lambda r: f"{r.time:%m-%d %T}.{r.ms}  1702 {r.number:5} {r.level[0]} Window: {r.message}"),
    ("w3c", "", lambda r: f'{r.time:%F %T} "a b" {r.number}'),
    ("zeek", "f", lambda r: f"{r.time.timestamp():.6f}\ta b\t{r.number}"),
    ("redis", "fmc", lambda r: f"7:M {r.time:%d %b %Y %T}.{r.ms} * {r.message}"),
    ("apt", "c", lambda r: f"Start-Date: {r.time:%F  %T}\nCommandline: apt {r.number}\nEnd-Date: {r.time:%F  %T}"),
    ("general", "flmc", lambda r: f"{r.time:%F %T},{r.ms} - a.b - {r.spell('DEBUG INFO WARNING ERROR CRITICAL')} - {r.message}"),
    ("general", "flmc", lambda r: f"{r.abroad:%F %T}.{r.ms} {r.abroad:%z} [pool 1] {r.level:5} {r.message}"),
    ("general", "lmc", lambda r: f"{r.time:%Y/%m/%d %T} [{r.spell('debug info warn error emerg')}] {r.message}"),
    ("general", "flmc", lambda r: f"{r.time:%F %T}.{r.ms} UTC [9] {r.spell('DEBUG1 LOG WARNING ERROR PANIC')}:  {r.message}"),
    ("general", "flmc", lambda r: f"[{r.time:%a %b %d %T.%f %Y}] [core:{r.level.lower()}] {r.message}"),
    ("general", "lmc", lambda r: f"{r.level} {r.time:%b %d, %Y %I:%M:%S %p} {r.message}"),
    ("general", "lmc", lambda r: f"{r.time:%y/%m/%d %T} {r.level} {r.message}"),
    ("general", "lmc", lambda r: f"{r.time:%y%m%d %H%M%S} {r.number} {r.level} {r.message}"),
    ("general", "flmc", lambda r: f"{r.time:%F-%H.%M.%S.%f} \x1b[31m{r.level}\x1b[0m {r.message}"),
    ("general", "flmc", unpadded),
    ("epoch", "flmc", lambda r: f"{r.time.timestamp():.3f} {r.level} {r.message}"),
    ("inner", "flmc", lambda r: f"node-{r.number} [{r.time:%FT%T.%f}] {r.level} -- : {r.message}"),
    ("rails", "c", lambda r: f'Started GET "/{r.number}" for ::1 at {r.abroad:%F %T %z}'),
    ("prose", "c", lambda r: f"The job was done at {r.time:%F %T}"),
    ("inner-epoch", "lmc", lambda r: f"- {int(r.time.timestamp())} R02 {r.level} {r.message}"),
]
HEADERS = {"w3c": "#Version: 1.0\n#Fields: date time agent n\n", "zeek": "#separator \\x09\n#fields\tts\tagent\tn\n"}


def make_log(rng, start, name, has, writer):
    """Returns each record with its text. The times rise but for a little jitter."""
    log = []
    for number in range(rng.choice([1, 5, 60, 1500])):
        time = start + timedelta(seconds=number * 97 + rng.randrange(200), milliseconds=rng.randrange(1000) * ("f" in has))
        r = Record(time, rng.choice(LEVELS[name == "klog" :]), "took " + " ".join(rng.choices(WORDS, k=3)), number)
        trace = "".join("\n" + line for line in TRACE[: rng.choice([0, 0, 0, 2, 5]) * ("c" in has)])
        log.append((r, writer(r) + trace + "\n"))
        r.message += trace
    return log


def text_of(log):
    return "".join(text for _, text in log).encode()


def save(path, name, log, end):
    write(path, HEADERS.get(name, "").encode() + text_of(log))
    os.utime(path, (end.timestamp(), end.timestamp()))


def shown(time):
    return f"{time:%FT%T.%f}".rstrip("0").rstrip(".") + "Z"


def check_columns(path, name, has, log):
    got = run(["invidx", "--log", "--explain", "--values", "time", path], expect=[0])
    assert f"a log, {name}\n".encode() in got.stderr and b"warning" not in got.stderr, got.stderr
    same(got.stdout, "".join(f"{n}\t{shown(time)}\n" for time, n in sorted(Counter(r.time for r, _ in log).items())).encode())
    messages = Counter(r.message.encode() for r, _ in log)
    if "m" in has:
        same(run(["invidx", "--log", "--values", "message", path]).stdout, b"".join(b"%d\t%s\n" % (messages[m], m) for m in sorted(messages)))


def check_queries(rng, path, name, has, log, end):
    bound, level = rng.choice(log)[0].time, rng.randrange(len(LEVELS))
    where = f"time >= {shown(bound)} AND " + (f"level >= {LEVELS[level].lower()}" if "l" in has else "NOT level = ERROR")
    wanted = text_of((r, text) for r, text in log if r.time >= bound and ("l" not in has or r.level in LEVELS[level:]))
    same(run(["bquery", "--log", "-w", where, path], expect=[0, 1]).stdout, wanted)
    save(path, name, log[: rng.randrange(len(log)) + 1], end)
    run(rng.choice([["mkidx", "--kind=sparse"], ["mkidx"], ["invidx", "-k", "level"]]) + ["--log", "-k", "time", path], expect=[0])
    with open(path, "r+b") as file:
        file.write(HEADERS.get(name, "").encode() + text_of(log))
    os.utime(path, (end.timestamp() + 1, end.timestamp() + 1))
    same(run(["bquery", "-w", where, path], expect=[0, 1]).stdout, wanted)
    run(["mkidx", "--update", path], expect=[0])
    run(["mkidx", "--check", path], expect=[0])
    same(run(["bquery", "-w", where, path], expect=[0, 1]).stdout, wanted)


def check_clock(rng):
    """Times of day alone are on the first day of 2000, so they cannot be merged with the others."""
    start = datetime(2000, 1, 1, tzinfo=timezone.utc)
    log = make_log(rng, start, "clock", "flmc", lambda r: f"{r.time:%T}.{r.ms} [main] {r.level} {r.message}")[:500]
    save("clock.log", "clock", log, start)
    check_columns("clock.log", "clock", "flmc", log)


def check(rng):
    start = datetime(rng.choice([2023, 2024]), *rng.choice([(12, 31), (2, 28), (7, 14)]), tzinfo=timezone.utc)
    end = start + timedelta(days=3)
    everything = []
    check_clock(rng)
    for i, (name, has, writer) in enumerate(FORMATS):
        log = make_log(rng, start, name, has, writer)
        save(f"{i}.log", name, log, end)
        check_columns(f"{i}.log", name, has, log)
        check_queries(rng, f"{i}.log", name, has, log, end)
        everything += [(r, f"{i}.log:{text}") for r, text in log]
    paths = [f"{i}.log" for i in range(len(FORMATS))]
    comments = "".join(f"{path}:{line}" for path, (name, _, _) in zip(paths, FORMATS) for line in HEADERS.get(name, "").splitlines(True))
    wanted = comments.encode() + text_of(sorted(everything, key=lambda pair: pair[0].time))
    same(run(["xsort", "--log", "-H", "-k", "time", *memory_options(rng), *paths], expect=[0]).stdout, wanted)
    for path in paths:
        run(["xsort", "--log", "-k", "time", "-o", path, path], expect=[0])
        os.utime(path, (end.timestamp(), end.timestamp()))
    same(run(["xsort", "--log", "-mH", "-k", "time", *paths], expect=[0]).stdout, wanted)


if __name__ == "__main__":
    main(check)
