"""Members that zlib made, with every kind of header and block, give back their text wherever reading starts."""

import re
import struct
import zlib

from harness import main, run, same, write

STRATEGIES = [zlib.Z_DEFAULT_STRATEGY, zlib.Z_DEFAULT_STRATEGY, zlib.Z_HUFFMAN_ONLY, zlib.Z_RLE, zlib.Z_FIXED]


def deflate(rng, text):
    packer = zlib.compressobj(rng.choice([0, 1, 1, 6]), zlib.DEFLATED, -15, rng.choice([1, 8, 9]), rng.choice(STRATEGIES))
    step = rng.choice([3000, 1 << 30])
    flush = rng.choice([zlib.Z_SYNC_FLUSH, zlib.Z_PARTIAL_FLUSH, zlib.Z_BLOCK])
    body = b"".join(packer.compress(text[at : at + step]) + packer.flush(flush) for at in range(0, len(text), step))
    return body + packer.flush() + struct.pack("<II", zlib.crc32(text), len(text))


def member(rng, text):
    flags = rng.randrange(32)
    header = struct.pack("<4B6x", 31, 139, 8, flags)
    if flags & 4:
        size = rng.choice([0, 9, 60000])
        header += struct.pack("<H2sH", 4 + size, b"ZZ", size) + bytes(size)
    header += b"name\0" * bool(flags & 8) + b"comment\0" * bool(flags & 16)
    if flags & 2:
        header += struct.pack("<H", zlib.crc32(header) & 0xFFFF)
    return header + deflate(rng, text)


def bgzf(rng, text):
    bodies = [deflate(rng, text[at : at + 50000]) for at in [*range(0, len(text), 50000), len(text)]]
    return b"".join(struct.pack("<4B6xH2sHH", 31, 139, 8, 4, 6, b"BC", 2, 17 + len(body)) + body for body in bodies)


def check(rng):
    lines = [b"%06d %s\n" % (i, rng.randbytes(rng.randrange(60)).hex().encode()) for i in range(70000)]
    text = b"".join(lines)
    cuts = sorted([0, len(text)] + [rng.randrange(len(text)) for _ in range(rng.choice([0, 0, 1, 9]))])
    packed = b"".join(rng.choice([member, member, bgzf])(rng, text[a:b]) for a, b in zip(cuts, cuts[1:]))
    write("in.gz", packed)
    same(run(["xsort", "-S4M", "--parallel=3", "in.gz"], expect=[0]).stdout, text)
    same(run(["xsort", "-m"], packed, expect=[0]).stdout, text)

    run(["mkidx", "--kind=sparse", "-k1", "in.gz"], expect=[0])
    assert re.search(rb"seek-point-bytes: [1-9]", run(["mkidx", "--info", "in.gz"]).stdout)
    for i in rng.sample(range(len(lines)), 6) + [len(lines) - 1]:
        same(run(["bquery", "%06d" % i, "in.gz"], expect=[0]).stdout, lines[i])

    damaged = bytearray(packed)
    damaged[rng.randrange(10, len(packed))] ^= 1 << rng.randrange(8)
    result = run(["xsort", "-S4M", "--parallel=3", write("damaged.gz", damaged)])
    assert result.returncode == 2 or result.stdout == text  # parts of a header are not checked


main(check)
