"""--zone reads local times as Python's zoneinfo does, around changes of the clocks and long after the table ends."""

from collections import Counter
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo, available_timezones

from harness import main, run, same

ODD = ["Europe/Dublin", "Australia/Lord_Howe", "America/Nuuk", "Africa/Casablanca", "Asia/Gaza", "Europe/Moscow", "Pacific/Chatham"]
ALL = sorted(name for name in available_timezones() if "/" in name)


def times_near_changes(rng, zone):
    for year in [rng.randrange(1995, 2037), 2025, rng.randrange(2038, 2100), rng.randrange(2500, 9000)]:
        days = [datetime(year, 1, 1, tzinfo=timezone.utc) + timedelta(days=i) for i in range(366)]
        changes = [a for a, b in zip(days, days[1:]) if a.astimezone(zone).utcoffset() != b.astimezone(zone).utcoffset()]
        for day in changes + [rng.choice(days)]:
            yield from ((day + timedelta(minutes=30 * i)).astimezone(zone) for i in range(50))


def check(rng):
    zone = ZoneInfo(rng.choice(rng.choice([ODD, ALL])))
    lines, wanted = [], Counter()
    for time in times_near_changes(rng, zone):
        # Where a zone has changed its offset but kept the abbreviation, that does not tell the two apart.
        is_named = rng.random() < 0.5 and time.tzname() != time.replace(fold=1 - time.fold).tzname()
        lines.append(f"{time:%F %T} {time.tzname() if is_named else ''} x\n")
        wanted[time.replace(fold=time.fold * is_named).astimezone(timezone.utc)] += 1
    got = run(["invidx", "--zone", zone.key, "--values", "1:time"], "".join(lines).encode(), expect=[0], TZ="Asia/Tokyo")
    same(got.stdout, "".join(f"{count}\t{time:%FT%TZ}\n" for time, count in sorted(wanted.items())).encode())


if __name__ == "__main__":
    main(check)
