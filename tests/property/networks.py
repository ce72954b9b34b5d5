"""IN with networks finds the addresses that Python's ipaddress module puts in them, under any index."""

import ipaddress

from harness import main, run, same, write


def make_address(rng):
    if rng.random() < 0.7:
        return ipaddress.IPv4Address(bytes(rng.choice([0, 10, 127, 128, 255]) for _ in range(4)))
    return ipaddress.IPv6Address(bytes([32, 1] + [rng.choice([0, 0, 1, 255]) for _ in range(14)]))


def check(rng):
    addresses = [make_address(rng) for _ in range(300)] + ["", "-"]
    write("data.csv", "".join(f"{address},x\n" for address in ["ip"] + addresses).encode())
    index = rng.choice([[], ["mkidx"], ["mkidx", "--kind=hash"], ["invidx"]])
    if index:
        run(index + ["-k", rng.choice(["ip:ip", "ip:ip:r", "ip"]), "data.csv"], expect=[0])
    for _ in range(5):
        picked = rng.choices(addresses[:-2], k=rng.randrange(1, 6))
        listed = [f"{a}/{rng.randrange(a.max_prefixlen + 1)}" if not i or rng.random() < 0.7 else str(a) for i, a in enumerate(picked)]
        networks = [ipaddress.ip_network(text, strict=False) for text in listed]
        negated = rng.random() < 0.3
        found = [a for a in addresses if (not isinstance(a, str) and any(a in network for network in networks)) != negated]
        got = run(["bquery", "--omit-header", "-w", f"ip {'NOT ' * negated}IN ({', '.join(listed)})", "data.csv"], expect=[0])
        same(got.stdout, "".join(f"{address},x\n" for address in found).encode())


if __name__ == "__main__":
    main(check)
