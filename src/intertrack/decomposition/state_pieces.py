"""The restart state of a whole mesh from those of its pieces, and the other way round."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from intertrack.case.state import Rows, Snapshot, portable_state, write_state
from intertrack.core.arrays import Index
from intertrack.decomposition.pieces import Piece, local_numbers
from intertrack.mesh.poly_mesh import Patch, PolyMesh


def split_state(mesh: PolyMesh, pieces: Sequence[Piece], source: Path, drafts: list[Path]) -> None:
    """Give each rank's time, whose fields are in `drafts`, its part of the state of `source`."""
    if (found := portable_state(source)) is None:
        return
    state, layouts = found
    for piece, draft in zip(pieces, drafts):
        places = _Places(mesh, piece)
        own = {key: places.cut_out(state[key], rows) for key, rows in layouts.items()}
        write_state(draft, state | own, layouts)


def join_state(mesh: PolyMesh, pieces: Sequence[Piece], sources: list[Path], draft: Path) -> None:
    """Give the whole time in `draft` the state of the ranks, if all of them have one."""
    whole: Snapshot = {}
    for rank, (piece, source) in enumerate(zip(pieces, sources)):
        if (found := portable_state(source)) is None:
            return
        (state, layouts), places = found, _Places(mesh, piece)
        if not rank:
            whole = state | {key: places.blank(state[key], rows) for key, rows in layouts.items()}
        for key, rows in layouts.items():
            places.put_in(whole[key], state[key], rows)
    write_state(draft, whole, layouts, is_joined=True)


class _Places:
    """Where the rows of a piece's arrays are in those of the whole mesh."""

    def __init__(self, mesh: PolyMesh, piece: Piece) -> None:
        self._mesh, self._piece = mesh, piece
        carried, n_internal = _carried(len(mesh.owner), mesh.patches), len(mesh.neighbour)
        own = _carried(len(piece.faces), piece.patches)
        faces, turned = local_numbers(carried, len(mesh.owner))[piece.faces[own]], piece.turned[own]
        self._signs = np.where(turned, -1.0, 1.0)
        outer, turned = faces[piece.n_internal :], turned[piece.n_internal :]
        slots, shared = mesh.n_cells + outer - n_internal, outer < n_internal
        between = outer[shared]
        slots[shared] = np.where(turned[shared], mesh.owner[between], mesh.neighbour[between])
        n_boundary, self._n_shared = len(carried) - n_internal, len(between)
        self._kinds: dict[str, tuple[Index, int]] = {
            "cells": (piece.cells, mesh.n_cells),
            "slots": (np.r_[piece.cells, slots], mesh.n_cells + n_boundary),
            "boundary": (np.maximum(outer - n_internal, 0), n_boundary),
            "faces": (faces, len(carried)),
            "flux": (faces, len(carried)),
            "points": (piece.points, len(mesh.points)),
        }

    def cut_out(self, whole: np.ndarray, rows: Rows) -> np.ndarray:
        if rows.kind == "cell numbers":
            numbers = local_numbers(self._piece.cells, self._mesh.n_cells)
            return np.where(whole < 0, whole, numbers[whole])
        places, size = self._of(rows)
        part = _by_row(whole, rows, size)[:, places]
        if rows.kind == "flux":
            part *= self._signs[:, None]
        if rows.kind == "boundary":
            part[:, len(places) - self._n_shared :] = 0
        return _shaped_like(whole, rows, part)

    def blank(self, part: np.ndarray, rows: Rows) -> np.ndarray:
        """The whole array, for `put_in` to fill."""
        if rows.kind == "cell numbers":
            return np.full_like(part, -1)
        places, size = self._of(rows)
        levels, _, width = _by_row(part, rows, len(places)).shape
        return _shaped_like(part, rows, np.zeros((levels, size, width), part.dtype))

    def put_in(self, whole: np.ndarray, part: np.ndarray, rows: Rows) -> None:
        if rows.kind == "cell numbers":
            whole[part >= 0] = self._piece.cells[part[part >= 0]]
            return
        places, size = self._of(rows)
        part = _by_row(part, rows, len(places))
        if rows.kind == "flux":
            part = part * self._signs[:, None]
        # The last slots are copies of other ranks' cells, and may be out of date.
        own = slice(len(places) - self._n_shared * (rows.kind in ("slots", "boundary")))
        _by_row(whole, rows, size)[:, places[own]] = part[:, own]

    def _of(self, rows: Rows) -> tuple[Index, int]:
        """The places, and how many rows the whole has."""
        if rows.kind != "patch":
            return self._kinds[rows.kind]
        patch = self._mesh.patch(rows.patch)
        own = next(each for each in self._piece.patches if each.name == rows.patch)
        return self._piece.faces[own.faces] - patch.start, patch.size


def _carried(n_faces: int, patches: Sequence[Patch]) -> np.ndarray:
    """The faces that a grid has: all but those of empty patches."""
    kept = np.ones(n_faces, bool)
    for patch in patches:
        kept[patch.faces] = patch.type != "empty"
    return np.flatnonzero(kept)


def _by_row(values: np.ndarray, rows: Rows, count: int) -> np.ndarray:
    """A view of shape (levels, count, numbers in a row)."""
    if rows.in_levels:
        return values.reshape(len(values), count, -1)
    return values.reshape(1, count, int(np.prod(values.shape[1:])))


def _shaped_like(other: np.ndarray, rows: Rows, values: np.ndarray) -> np.ndarray:
    if rows.in_levels:
        return values.reshape(len(values), -1)
    return values.reshape(values.shape[1], *other.shape[1:])
