"""Arrays whose rows are spread over the ranks. With one rank, all of this is plain indexing.

`fetch` and `gather` take numpy arrays or scipy's sparse rows.
"""

from collections.abc import Callable
from copy import copy
from typing import Any, Self

import numpy as np

from intertrack.core.arrays import Floats, Index, Labels, labels
from intertrack.core.ranks.communicator import Communicator


class Numbering:
    """Consecutive numbers for `count` items here and those elsewhere, rank after rank."""

    def __init__(self, world: Communicator, count: int) -> None:
        self.world, self.count = world, count
        self.starts = np.cumsum([0, *world.collect(count)])
        self.first, self.total = int(self.starts[world.rank]), int(self.starts[-1])

    @property
    def numbers(self) -> Labels:
        """Of the items here."""
        return np.arange(self.first, self.first + self.count, dtype=np.int32)

    def by_rank(self, numbers: Index) -> list[Index]:
        """For each rank, the places in `numbers` of the items that it holds."""
        ranks = np.searchsorted(self.starts, numbers, side="right") - 1
        counts = np.bincount(ranks, minlength=self.world.size)
        return np.split(np.argsort(ranks, kind="stable"), np.cumsum(counts)[:-1])

    def assemble(self, rows: Any, numbers: Index) -> Any:
        """Add up sparse `rows`, which any rank may have for any item, where the items are held."""
        if self.world.size == 1:
            return rows
        from scipy import sparse

        parcels = self.world.deliver([(rows[at], numbers[at]) for at in self.by_rank(numbers)])
        places = np.concatenate([numbers for _, numbers in parcels]) - self.first
        entries = np.ones(len(places)), (labels(places), labels(np.arange(len(places))))
        adding = sparse.csr_array(entries, (self.count, len(places)))
        return adding @ sparse.vstack([rows for rows, _ in parcels], format="csr")


class Halo:
    """The items with the numbers `wanted`, wherever they are. Only neighbours talk."""

    def __init__(self, numbering: Numbering, wanted: Index) -> None:
        self._world = world = numbering.world
        self.wanted = labels(wanted)
        self.fetch = _rows_at(self.wanted) if world.size == 1 else self._exchange
        """Gives the wanted rows, from each rank's data."""
        if world.size > 1:
            places = numbering.by_rank(self.wanted)
            asked = world.deliver([self.wanted[at] for at in places])
            self._asked = {r: rows - numbering.first for r, rows in enumerate(asked) if len(rows)}
            ends = np.cumsum([len(at) for at in places])
            self._runs = {
                r: slice(ends[r] - len(at), ends[r]) for r, at in enumerate(places) if len(at)
            }
            self._order = np.argsort(np.concatenate(places))

    def fetch_columns(self, data: Floats) -> Floats:
        """`fetch(data.T)`, without a copy of the whole."""
        if self._world.size == 1:
            return data.take(self.wanted, 1).T.copy()
        return self._trade({r: data.take(at, 1).T.copy() for r, at in self._asked.items()}, data.T)

    def _exchange(self, data: Any) -> Any:
        if not isinstance(data, np.ndarray):
            return self._fetch_sparse(data)
        return self._trade({rank: data.take(at, 0) for rank, at in self._asked.items()}, data)

    def _trade(self, parcels: dict[int, np.ndarray], like: np.ndarray) -> np.ndarray:
        arrived = np.empty((len(self.wanted), *like.shape[1:]), like.dtype)
        runs = {rank: arrived[run] for rank, run in self._runs.items()}
        if self._world.rank in runs:
            runs.pop(self._world.rank)[:] = parcels.pop(self._world.rank)
        self._world.swap(parcels, runs)
        return arrived.take(self._order, axis=0)

    def send_back(self, rows: Floats, data: Floats) -> None:
        """Add `rows` to the `data` of the ranks that hold them. No item may be wanted twice."""
        ordered = np.empty_like(rows, order="C")
        arrived = {rank: np.empty((len(at), *rows.shape[1:])) for rank, at in self._asked.items()}
        ordered[self._order] = rows
        self._world.swap({rank: ordered[run] for rank, run in self._runs.items()}, arrived)
        for rank, values in arrived.items():
            data[self._asked[rank]] += values

    def _fetch_sparse(self, rows: Any) -> Any:
        parcels = [rows[self._asked.get(rank, labels([]))] for rank in range(self._world.size)]
        return _stack(self._world.deliver(parcels))[self._order]


class ReplicatedList:
    """This rank's part of a short list that every rank needs in full: the items `rows`.

    Several ranks may hold an item, and the last of them counts.
    """

    def __init__(self, world: Communicator, rows: Index, size: int) -> None:
        self._world, self.rows, self.size = world, labels(rows), size
        self._counts = np.array(world.collect(len(rows)))
        everyone = world.concatenate(self.rows, self._counts)
        self.sources = np.full(size, -1)
        """Where each item is, among those of all ranks in their order."""
        self.sources[everyone] = np.arange(len(everyone))
        if (self.sources < 0).any():
            raise ValueError("no rank holds some of the items")
        self._trivial = world.size == 1 and np.array_equal(rows, np.arange(size))
        self.gather: Callable[[Any], Any] = _unchanged if self._trivial else self._gather
        """Gives the whole list, from each rank's part."""
        self.own: Callable[[Any], Any] = _unchanged if self._trivial else _rows_at(self.rows)
        """Gives this rank's part of the whole list."""

    @property
    def ranks(self) -> Labels:
        """The rank of each item."""
        return labels(np.repeat(np.arange(self._world.size), self._counts)[self.sources])

    def _gather(self, part: Any) -> Any:
        if isinstance(part, np.ndarray):
            return self._world.concatenate(part, self._counts).take(self.sources, axis=0)
        return _stack(self._world.collect(part))[self.sources]

    def part(self, kept: Index) -> Self:
        """The list of the items `kept` alone, which must include this rank's, and be in order.

        Each rank may keep others. Then `gather` fetches only those, from the ranks that hold them.
        """
        other = copy(self)
        other.rows, other.size = labels(np.searchsorted(kept, self.rows)), len(kept)
        other.sources, other._trivial = self.sources[kept], False
        other.gather = Halo(Numbering(self._world, len(self.rows)), other.sources).fetch
        other.own = _rows_at(other.rows)
        return other


class Selection(ReplicatedList):
    """A `ReplicatedList` of chosen cells, faces or points. `local` indexes this rank's."""

    def __init__(self, world: Communicator, places: Index) -> None:
        """`places` has the index here of each item, or −1."""
        super().__init__(world, np.flatnonzero(places >= 0), len(places))
        self.places, self.local = labels(places.copy()), labels(places[self.rows])
        self.pick = self.picker(self.local)
        """Gives the rows of all the items, from each rank's data."""

    def part(self, kept: Index) -> Self:
        other = super().part(kept)
        other.places, other.pick = self.places[kept], other.picker(self.local)
        return other

    def picker(self, places: Labels) -> Callable[[Any], Any]:
        """Like `pick`, for data in which this rank's items are at other `places`."""
        rows = _rows_at(places)
        return rows if self._trivial else lambda data: self.gather(rows(data))


def _rows_at(places: Labels) -> Callable[[Any], Any]:
    """`take` is several times as quick as indexing, and a step does this hundreds of times."""
    at = places.astype(np.intp)
    return lambda data: data.take(at, 0) if type(data) is np.ndarray else data[at]


def _unchanged(rows: Any) -> Any:
    return rows


def places_in(numbers: Index, wanted: Index) -> Labels:
    """Where each of `wanted` is in `numbers`, or −1."""
    if not len(numbers):
        return np.full(len(wanted), -1, np.int32)
    order = np.argsort(numbers, kind="stable")
    found = order[np.searchsorted(numbers, wanted, sorter=order).clip(max=len(numbers) - 1)]
    return labels(np.where(numbers[found] == wanted, found, -1))


def _stack(parts: list[Any]) -> Any:
    from scipy import sparse

    return sparse.vstack(parts, format="csr")
