"""usage: crash.py LIBRARY. An update that dies at any write leaves an index that answers, and passes its check once updated."""

import sys

from scene import FILES, Scene, snapshot

for number, build in enumerate(["mkidx", "mkidx --kind classic", "mkidx --kind hash", "mkidx --kind dense", "invidx"]):
    # Blocks this large make an update write several times.
    scene = Scene(f"case{number}", sys.argv[1], f"{build} --block-size 128K -k city in.csv; cat more >> in.csv")
    wanted = b"".join(line for line in (FILES["in.csv"] + FILES["more"]).splitlines(True) if b",c7," in line)
    for how in ("kill", "lose", "reorder"):
        for at, result in scene.each_fault("mkidx --update in.csv", call="change", how=how):
            where = f"{build}: {how} at {at}"
            assert result.returncode == -9, where
            assert scene.run("bquery --omit-header c7 in.csv").stdout == wanted, where
            updated = scene.run("mkidx --update in.csv")
            assert updated.returncode == 0 and not updated.stderr, where
            assert scene.run("mkidx --check in.csv").returncode == 0, where
            assert snapshot(scene.directory).keys() == scene.start.keys(), where
        assert at > 3
