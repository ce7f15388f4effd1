"""Runs a solver, and counts what the busiest rank sends from the second step on.

It takes the arguments of `intertrack`. As a plugin, it would keep the interface on every rank.
"""

import json
import resource
import sys
import time
from collections import Counter

import numpy as np

from intertrack.applications.command import main
from intertrack.case import Time
from intertrack.core.ranks.communicator import Communicator, world

counts: Counter = Counter()


def count(method: str, kind: str, size) -> None:
    original = getattr(Communicator, method)

    def counting(self, *arguments):
        result = original(self, *arguments)
        if self.size > 1:
            counts.update({kind: 1, f"{kind} bytes": size(result, *arguments)})
        return result

    setattr(Communicator, method, counting)


count("swap", "halos", lambda _, sent, __: sum(array.nbytes for array in sent.values()))
count("swap", "parcels", lambda _, sent, __: len(sent))
count("_reduce", "sums", lambda result, *_: np.asarray(result).nbytes)
count("barrier", "sums", lambda _: 0)
count("concatenate", "gathers", lambda whole, *_: whole.nbytes)
count("broadcast", "gathers", lambda _, array: array.nbytes)


def latency() -> float:
    """Seconds for an exchange of one number between two ranks, Python included."""
    if world.size != 2:
        return 0.0
    sent, received, start = np.zeros(1), np.zeros(1), time.perf_counter()
    for _ in range(1000):
        world.swap({1 - world.rank: sent}, {1 - world.rank: received})
    return (time.perf_counter() - start) / 1000


def loop(self: Time, original=Time.loop, **options):
    for step, _ in enumerate(original(self, **options)):
        if step == 1:
            counts.clear()
        yield
        per_step = {kind: total / max(step, 1) for kind, total in counts.items()}
    per_step["messages"] = per_step.pop("parcels bytes", 0)
    per_step["memory"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    everyone = world.collect(per_step)
    most = {kind: max(each.get(kind, 0) for each in everyone) for kind in per_step}
    print("Traffic", json.dumps(most | {"latency": latency()}))


Time.loop = loop
sys.exit(main())
