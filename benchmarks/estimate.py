"""An estimate of the time per step on many ranks, from work and messages measured on two."""

import math

BANDWIDTH = 10e9
"""Bytes per second: assumed, as is the latency of the network in seconds."""
NETWORK_LATENCY = 2e-6
NEIGHBOURS, IMBALANCE = 12, 1.05
RANKS = (64, 1024)


def estimate(name: str, alone, spread, thin) -> str:
    """`thin` is a run with the same surface as `alone` but few cells; `spread` is on two ranks."""
    whole, little = (run.seconds / (run.iterations or 1) for run in (alone, thin))
    per_cell = (whole - little) / (alone.cells - thin.cells)
    fixed = max(little - per_cell * thin.cells, 0) * (alone.iterations or 1)
    divisible = 2 * (spread.seconds - fixed)
    traffic, latency = spread.traffic, spread.traffic["latency"] + NETWORK_LATENCY
    lines = [
        f"{name}, per step: {divisible:.3g} s of work on cells, {fixed:.3g} s on each rank",
        f"    {traffic['faces']} shared faces; {1e6 * traffic['latency']:.0f} µs a message",
        *(
            f"    {traffic.get(kind, 0):.0f} {kind}, {traffic.get(f'{kind} bytes', 0) / 1e6:.3g} MB"
            for kind in ("halos", "sums", "gathers")
        ),
        "\n| Case | Ranks | Cells | Each rank | Messages | Step | Times as fast |\n"
        + "|---" * 7
        + "|",
    ]
    for ranks in RANKS:
        faces = 6 * (alone.cells / ranks) ** (2 / 3)
        size = traffic["halos bytes"] * faces / traffic["faces"]
        size += 2 * traffic["sums bytes"] + traffic.get("gathers bytes", 0)
        hops = math.log2(ranks) * (traffic["sums"] + traffic.get("gathers", 0))
        messages = (NEIGHBOURS * traffic["halos"] + hops) * latency + size / BANDWIDTH
        parts = IMBALANCE * divisible / ranks, fixed, messages
        times = " | ".join(f"{seconds:.2g} s" for seconds in (*parts, sum(parts)))
        lines.append(f"| {name} | {ranks:,} | {times} | {alone.seconds / sum(parts):.0f} |")
    return "\n".join(lines)
