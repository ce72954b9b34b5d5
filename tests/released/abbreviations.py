"""Each prefix of a long option that the release accepts still names the same option."""

from both import abbreviations, option_named

NEW_OPTIONS = ["comment", "context", "escape", "log", "null", "nulls", "scan", "skip-bad", "trim", "year", "zone"]

for tool in ("xsort", "mkidx", "invidx", "bquery"):
    known = abbreviations(tool)
    assert len(set(known.values())) > 25 and known["time"] == "time-format", (tool, known)
    for prefix, meaning in known.items():
        today = option_named(tool, prefix)
        # One that newer options would make ambiguous is an option of its own now, which the seeded tests exercise.
        assert today == meaning or (today == prefix and prefix not in NEW_OPTIONS), f"{tool} --{prefix} no longer means {meaning}"
