"""The processes that share a case. Every sum over a whole mesh goes through one of these.

All methods are collective: each rank must call them in the same order. So a branch that leads to
one must depend only on what all ranks agree on, such as the result of `any`.
"""

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from intertrack.core.errors import OtherRankFailed

Value = TypeVar("Value")


class Communicator:
    """One process, for which each method is trivial, until it `join`s an MPI communicator."""

    rank = 0
    size = 1
    mpi: Any = None

    def join(self, communicator: Any, alarms: Any) -> None:
        """A rank that has failed says so to all others through `alarms`, a second communicator."""
        from mpi4py import MPI

        self.mpi, self.rank, self.size = communicator, communicator.rank, communicator.size
        self.alarms = alarms
        self._operations = {"sum": MPI.SUM, "max": MPI.MAX, "min": MPI.MIN}
        self._finished = MPI.Request.Testall

    @property
    def master(self) -> bool:
        return self.rank == 0

    def sum(self, local: Value) -> Value:
        """Of a number or an array."""
        return local if self.size == 1 else self._reduce("sum", local)

    def max(self, local: Value) -> Value:
        return local if self.size == 1 else self._reduce("max", local, np.inf)

    def min(self, local: Value) -> Value:
        return local if self.size == 1 else self._reduce("min", local, -np.inf)

    def any(self, local: object) -> bool:
        return bool(self.max(int(bool(local))))

    def all(self, local: object) -> bool:
        return not self.any(not local)

    def barrier(self) -> None:
        if self.size > 1:
            self._wait(self.mpi.Ibarrier())

    def collect(self, local: Value) -> list[Value]:
        """Each rank's object, in order."""
        self.barrier()
        return [local] if self.size == 1 else self.mpi.allgather(local)

    def first(self, local: Value | None) -> Value | None:
        """The object of the lowest rank that has one."""
        return next((item for item in self.collect(local) if item is not None), None)

    def deliver(self, parcels: Sequence[Value]) -> list[Value]:
        """Give parcels[r] to rank r, and return what each rank gave to this one."""
        self.barrier()
        return list(parcels) if self.size == 1 else self.mpi.alltoall(parcels)

    def concatenate(self, local: np.ndarray, counts: np.ndarray | None = None) -> np.ndarray:
        """The rows of all ranks, in order. Knowing their `counts` saves a message."""
        if self.size == 1:
            return local
        counts = np.array(self.collect(len(local))) if counts is None else counts
        whole = np.empty((counts.sum(), *local.shape[1:]), local.dtype)
        sizes = counts * int(np.prod(local.shape[1:]))
        self._wait(self.mpi.Iallgatherv(local := np.ascontiguousarray(local), (whole, sizes)))
        return whole

    def broadcast(self, array: np.ndarray) -> None:
        """Overwrite a contiguous array with the master's."""
        if self.size > 1:
            self._wait(self.mpi.Ibcast(array))

    def swap(self, outgoing: Mapping[int, np.ndarray], incoming: Mapping[int, np.ndarray]) -> None:
        """Send contiguous arrays to some ranks, and fill others with what ranks send here."""
        self._wait(
            *(self.mpi.Irecv(array, rank) for rank, array in incoming.items()),
            *(self.mpi.Isend(array, rank) for rank, array in outgoing.items()),
        )

    def _reduce(self, operation: str, local: Any, for_nan: float | None = None) -> Any:
        """MPI's extremes of NaN depend on the order, so NaN becomes the worst infinity."""
        mine = np.array(local, order="C")
        mine = mine.astype(np.float64 if mine.dtype.kind == "f" else np.int64, copy=False)
        if for_nan is not None and mine.dtype.kind == "f":
            mine[np.isnan(mine)] = for_nan
        result = np.empty_like(mine)
        self._wait(self.mpi.Iallreduce(mine, result, self._operations[operation]))
        return result if result.ndim else result.item()

    def _wait(self, *requests: Any) -> None:
        """All waiting is done here, where it can be called off.

        MPI's own cannot, and it spins, which starves the other ranks if they outnumber the cores.
        So a blocking call of MPI's or PETSc's must come straight after a `barrier`.
        """
        while not self._finished(requests):
            if self.alarms.Iprobe():
                raise OtherRankFailed
            os.sched_yield()


world = Communicator()
"""All ranks of this run."""
ALONE = Communicator()
"""For what each rank holds in full."""
