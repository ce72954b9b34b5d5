"""Each prefix of a long option that the release accepts still names the same option."""

from both import abbreviations, option_named

for tool in ("xsort", "mkidx", "invidx", "bquery"):
    known = abbreviations(tool)
    assert len(set(known.values())) > 25 and known["time"] == "time-format", (tool, known)
    for prefix, meaning in known.items():
        assert option_named(tool, prefix) == meaning, f"{tool} --{prefix} no longer means {meaning}"
