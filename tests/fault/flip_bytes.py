"""usage: flip_bytes.py KIND STRIDE. With any byte of an index flipped, a query is right or exits 2, and the check fails."""

import sys
from concurrent.futures import ThreadPoolExecutor

from scene import Scene

kind, stride = sys.argv[1], int(sys.argv[2])
build = "invidx" if kind == "list" else f"mkidx --kind {kind}"
query = "bquery -n -e 3 -e 11 small"


def flip_every_other(first):
    scene = Scene(f"{kind}{first}", None, f"seq 12 | sed 's/$/ some more text/' > small; {build} --block-size 64 -k 1:n small")
    (index,) = (scene.directory / "small.idx").iterdir()
    whole = index.read_bytes()
    for offset in range(first, len(whole), 2 * stride):
        index.write_bytes(whole[:offset] + bytes([whole[offset] ^ (1 << offset % 8)]) + whole[offset + 1 :])
        result = scene.run(query)
        is_right = (result.returncode, result.stdout) == (0, b"3:3 some more text\n11:11 some more text\n")
        assert is_right or (result.returncode == 2 and b"index" in result.stderr), (kind, offset, result)
        assert scene.run("mkidx --check small").returncode == 1, (kind, offset)


with ThreadPoolExecutor(2) as pool:
    list(pool.map(flip_every_other, (0, 1)))
