"""A long list of which each rank keeps its own items, and copies of those around them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from intertrack.core.arrays import Flags, Index
from intertrack.core.errors import SolutionError
from intertrack.core.ranks.communicator import ALONE, Communicator
from intertrack.core.ranks.distribution import Halo, Numbering, ReplicatedList


class Overlap:
    """Arrays have a row for each of the items `kept` here. Each item is one rank's `own`.

    A rank works on all that it keeps as if there were nothing else. What a stencil gives near the
    edge of that is wrong, until `refresh` has fetched it from the owners. Sums and extremes count
    each item once.

    Without arguments, every rank keeps and works on the whole list, and all this is trivial.
    """

    def __init__(
        self, world: Communicator = ALONE, owners: Index | None = None, kept: Index | None = None
    ) -> None:
        """`owners` has the rank of each item of the whole list, and `kept` places in that list."""
        self.world, self.is_partial = world, kept is not None
        self.own: Flags | slice = slice(None)
        if owners is None or kept is None:
            return
        self.owners, self.kept, self.own = owners, kept, owners[kept] == world.rank
        self._own, self._copies = np.flatnonzero(self.own), np.flatnonzero(~self.own)
        self._list = ReplicatedList(world, kept[self._own], len(owners))
        self.numbering = Numbering(world, len(self._own))
        self.numbers = self._list.sources[kept]
        """Of the items here, in that numbering of each rank's own."""
        self._halo = Halo(self.numbering, self.numbers[self._copies])

    def repeated(self, count: int) -> "Overlap":
        """For so many such arrays, one after another."""
        if not self.is_partial:
            return self
        kept = np.add.outer(len(self.owners) * np.arange(count), self.kept).ravel()
        return Overlap(self.world, np.tile(self.owners, count), kept)

    def refresh(self, values: Any) -> Any:
        """Put the owners' rows in place of the copies, and return `values`."""
        if self.is_partial:
            values[self._copies] = self._halo.fetch(values[self._own])
        return values

    def counted(self, values: Any) -> Any:
        """`values`, with zero in the copies."""
        return (values.T * self.own).T if self.is_partial else values

    def sum(self, values: Any) -> Any:
        return self.world.sum(values[self.own].sum(axis=0))

    def mean(self, values: Any) -> Any:
        return self.sum(values) / (len(self.owners) if self.is_partial else len(values))

    def max(self, values: Any) -> Any:
        return self.world.max(values[self.own].max(axis=0, initial=-np.inf))

    def min(self, values: Any) -> Any:
        return -self.max(-values)

    def whole(self, values: Any) -> Any:
        """The rows of all items, on every rank."""
        return self._list.gather(values[self._own]) if self.is_partial else values

    def part(self, whole: Any) -> Any:
        return whole[self.kept] if self.is_partial else whole

    @contextmanager
    def failing_together(self) -> Iterator[None]:
        """A step that fails here on one rank fails on all, so that all can try it again."""
        found = None
        try:
            yield
        except SolutionError as error:
            if not self.is_partial:
                raise
            found = error.cause, *error.remedies
        if self.world.any(found):
            raise SolutionError(*self.world.first(found) or ())


NO_OVERLAP = Overlap()
