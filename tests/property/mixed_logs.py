"""A log has lines of many formats, perhaps in envelopes that cut them into parts. Each is a record with its own columns."""

import json
from datetime import datetime, timedelta, timezone

from harness import main, memory_options, run, same, write

LEVELS = ["DEBUG", "INFO", "WARN", "ERROR"]
STREAMS = ["stdout", "stderr"]
DOCKER_PART = 16384

# Each takes a time, a level, an id and a status, and says whether its line has a level.
WRITERS = [
    (True, lambda t, level, rid, status: f"{t:%F %T} {level} took rid={rid} status={status}"),
    (True, lambda t, level, rid, status: f"{t:%FT%T}Z [{level}] done, rid: {rid}, status: {status}"),
    (True, lambda t, level, rid, status: json.dumps({"ts": int(t.timestamp()), "level": level.lower(), "msg": "x", "rid": rid, "status": status})),
    (True, lambda t, level, rid, status: f'time={t:%FT%T}Z level={level.lower()} msg="a b" rid={rid} status={status}'),
    (True, lambda t, level, rid, status: f"<{[15, 14, 12, 11][LEVELS.index(level)]}>1 {t:%FT%T}Z h app 1 - - rid={rid} status={status}"),
    (False, lambda t, level, rid, status: f'10.0.0.1 - - [{t:%d/%b/%Y:%T} +0000] "GET / HTTP/1.1" {status} 5 "-" "ERROR" rid={rid}'),
    (False, lambda t, level, rid, status: f'10.0.0.1:9 [{t:%d/%b/%Y:%T}.000] f b/s 1/0/2/3/6 {status} 5 - - ---- 1/1/1/1/0 0/0 "GET / HTTP/1.1" rid={rid}'),
    (False, lambda t, level, rid, status: f'[{t:%FT%T}.000Z] "TRACE / HTTP/1.1" {status} - 0 5 2 1 "-" "-" "-" "h" "-" rid={rid}'),
    (False, lambda t, level, rid, status: f'[{t:%d/%b/%Y %T}] "GET / HTTP/1.1" {status} 5 rid={rid}'),
]


def cri(rng, t, line):
    cuts = [0, *sorted(rng.sample(range(1, len(line)), rng.choice([0, 0, 1, 3]))), len(line)]
    stream = rng.choice(STREAMS)
    return "".join(f"{t:%FT%T}.000000000Z {stream} {'PF'[end == len(line)]} {line[start:end]}\n" for start, end in zip(cuts, cuts[1:]))


def docker(rng, t, line):
    if rng.randrange(40) == 0 and " rid=" in line:
        line = line.replace(" rid=", " " + "x" * (DOCKER_PART - line.index(" rid=") - rng.randrange(2, 12)) + " rid=")
    parts = [(line + "\n")[at : at + DOCKER_PART] for at in range(0, len(line) + 1, DOCKER_PART)]
    stream = rng.choice(STREAMS)
    return "".join(json.dumps({"log": part, "stream": stream, "time": f"{t:%FT%T}Z"}, separators=(",", ":")) + "\n" for part in parts)


ENVELOPES = [
    lambda rng, t, line: line + "\n" + "java.io.IOException: closed\n\tat a.B.c(B.java:12)\n" * (rng.randrange(9) == 0),
    cri,
    docker,
    lambda rng, t, line: f"web-1  | {line}\n" + "web-1  | \tat a.B.c(B.java:12)\n" * (rng.randrange(9) == 0),
    lambda rng, t, line: f"{t:%FT%T}+00:00 host app[7]: {line}\n",
    lambda rng, t, line: json.dumps({"__REALTIME_TIMESTAMP": f"{int(t.timestamp())}000000", "MESSAGE": line}) + "\n",
]


def make_log(rng, envelope):
    """Returns the time, the level, the id, the status and the text of each record."""
    writers = rng.choices(WRITERS, k=4)
    log = []
    for number in rng.sample(range(9000), rng.choice([3, 200, 3000])):
        has_level, writer = rng.choices(writers, [12, 3, 1, 1])[0]
        t = datetime(2025, 3, 1, tzinfo=timezone.utc) + timedelta(seconds=number)
        level, rid, status = rng.choice(LEVELS), f"r{rng.getrandbits(40):x}", rng.choice([200, 404, 503])
        log.append((t, level * has_level, rid, status, envelope(rng, t, writer(t, level, rid, status))))
    return log


def text_of(records):
    return "".join(record[-1] for record in records).encode()


def interleaved(rng, log):
    """Has lines of the second stream stand between the parts of a line of the first."""
    lines = []
    waiting = []
    for record in log:
        own = record[-1].splitlines(keepends=True)
        if "stdout" in own[0]:
            lines += waiting + own[:1]
            waiting = own[1:]
            continue
        for line in own:
            taken = rng.randrange(len(waiting) + 1)
            lines += [*waiting[:taken], line]
            waiting = waiting[taken:]
    return "".join(lines + waiting).encode()


def check_questions(rng, log):
    rid, least = rng.choice([record for record in log if record[-1].count("\n") > 1] or log)[2], rng.randrange(len(LEVELS))
    for where, passes in [
        (f"rid = {rid}", lambda record: record[2] == rid),
        (f"level >= {LEVELS[least]}", lambda record: record[1] in LEVELS[least:]),
        (f"NOT level = {LEVELS[least]} AND status >= 500", lambda record: record[1] != LEVELS[least] and record[3] >= 500),
    ]:
        same(run(["bquery", "--log", "-w", where, "a.log"], expect=[0, 1]).stdout, text_of(filter(passes, log)))


def check_shortcut(rng):
    """An access log's usual lines are cut without the pattern, and damaged ones must come out as by that."""
    line = '10.0.0.1 - bob [01/Mar/2025:10:00:00 +0000] "GET /a?b HTTP/1.1" 200 51 "http://r" "a b (c)"'
    places = [rng.randrange(9, len(line)) for _ in range(400)]
    lines = [line[:at] + rng.choice(["", " ", '"', "-", "]", "\t", "7", "é"]) + line[at + rng.choice([0, 1, 1, 99]) :] for at in places if not 14 <= at <= 43]
    write("b.log", "".join(text + "\n" for text in lines).encode())
    columns = ["--select", "client, user, request, method, path, protocol, status, bytes, referer, agent", "-w", "client ~ .", "b.log"]
    same(run(["bquery", "--log=combined", *columns], expect=[0]).stdout, run(["bquery", "--pattern=@combined", *columns], expect=[0]).stdout)


def check(rng):
    check_shortcut(rng)
    for envelope in ENVELOPES:
        log = make_log(rng, envelope)
        write("a.log", rng.choice([interleaved, interleaved, lambda _, log: text_of(log)])(rng, log))
        got = run(["bquery", "--log", "--omit-header", "--select", "time, level, rid, status", "a.log"], expect=[0]).stdout
        same(got, "".join(f"{t:%FT%T}Z\t{level}\t{rid}\t{status}\n" for t, level, rid, status, _ in log).encode())
        same(run(["xsort", "--log", "-k", "time", *memory_options(rng), "a.log"], expect=[0]).stdout, text_of(sorted(log)))
        check_questions(rng, log)
        run(["mkidx", "--log", *rng.choice([[], [], ["-k", "rid"]]), "a.log"], expect=[0])
        check_questions(rng, log)
        run(["mkidx", "--drop", "a.log"], expect=[0])


if __name__ == "__main__":
    main(check)
