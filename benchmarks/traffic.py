"""A plugin that counts what the master of a parallel run sends, from its second step on."""

import json
import time
from collections import Counter

import numpy as np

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
count("_reduce", "sums", lambda result, *_: np.asarray(result).nbytes)
count("barrier", "sums", lambda _: 0)
count("concatenate", "gathers", lambda whole, *_: whole.nbytes)
count("broadcast", "gathers", lambda _, array: array.nbytes)


def latency() -> float:
    """Seconds for an exchange of one number between two ranks, Python included."""
    sent, received, start = np.zeros(1), np.zeros(1), time.perf_counter()
    for _ in range(1000):
        world.swap({1 - world.rank: sent}, {1 - world.rank: received})
    return (time.perf_counter() - start) / 1000


def loop(self: Time, original=Time.loop):
    for step, _ in enumerate(original(self)):
        if step == 1:
            counts.clear()
        yield
        per_step = {kind: total / max(step, 1) for kind, total in counts.items()}
    print("Traffic", json.dumps(per_step | {"latency": latency()}))


Time.loop = loop
