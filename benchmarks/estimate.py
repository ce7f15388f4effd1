"""An estimate of the time per step on many ranks, from work and messages measured on two."""

import math
from typing import NamedTuple

from intertrack.mesh.surface_part import RINGS

BANDWIDTH = 10e9
"""Bytes per second: assumed, as is the latency of the network in seconds."""
NETWORK_LATENCY = 2e-6
IMBALANCE = 1.05


class Pieces(NamedTuple):
    """The most that any piece of a decomposed mesh has."""

    ranks: int
    neighbours: int
    shared_faces: int
    interface_faces: int


def estimate(alone, spread, tiny, pieces: Pieces, surface=None) -> str:
    """`spread` is `alone` on two ranks. `tiny` is so small that it shows the cost of the calls.

    `surface` is a run with the same interface as `alone` but few cells, and the faces of that.
    """
    iterations, traffic = spread.iterations or 1, spread.traffic
    fixed, on_surface, kept = iterations * _per_iteration(tiny), 0.0, 0.0
    if surface:
        thin, faces = surface
        per_cell = (_per_iteration(alone) - _per_iteration(thin)) / (alone.cells - thin.cells)
        on_surface = max(iterations * (_per_iteration(thin) - per_cell * thin.cells) - fixed, 0)
        kept = min((math.sqrt(pieces.interface_faces) + 2 * RINGS) ** 2 / faces, 1)
    on_cells = 2 * (spread.seconds - fixed) - on_surface
    size = traffic["halos bytes"] * pieces.shared_faces / traffic["pieces"].shared_faces
    size += 2 * traffic["sums bytes"] + traffic.get("gathers bytes", 0)
    hops = math.log2(pieces.ranks) * (traffic["sums"] + traffic.get("gathers", 0))
    latency = traffic["latency"] + NETWORK_LATENCY
    messages = (pieces.neighbours * traffic["halos"] + hops) * latency + size / BANDWIDTH
    parts = IMBALANCE * on_cells / pieces.ranks, kept * on_surface, fixed, messages
    times = " | ".join(f"{seconds:.2g} s" for seconds in (*parts, sum(parts)))
    lines = [
        f"Per step: {on_cells:.3g} s on cells, {on_surface:.3g} s on the interface, {fixed:.3g} s "
        f"on every rank, which is {fixed / alone.seconds:.2%} of a serial step",
        f"    {pieces}; {1e6 * traffic['latency']:.0f} µs a message",
        *(
            f"    {traffic.get(kind, 0):.0f} {kind}, {traffic.get(f'{kind} bytes', 0) / 1e6:.3g} MB"
            for kind in ("halos", "sums", "gathers")
        ),
        "\n| Ranks | Cells | Interface | On every rank | Messages | Step | Times as fast |",
        "|---" * 7 + "|",
        f"| {pieces.ranks} | {times} | {alone.seconds / sum(parts):.0f} |",
    ]
    return "\n".join(lines)


def _per_iteration(run) -> float:
    return run.seconds / (run.iterations or 1)
