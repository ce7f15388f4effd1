"""Splitting the body of a field file among ranks, and joining the ranks' files again."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from intertrack.case.patch_entries import no_entry, patch_entry
from intertrack.core.arrays import Flags, Floats, Labels
from intertrack.core.errors import InputError, warn
from intertrack.io import Dictionary, FieldValues, format_dictionary
from intertrack.io.dictionary import Item
from intertrack.io.values import Exact, is_word
from intertrack.mesh.poly_mesh import Patch

SHAPES = {"Scalar": (), "Vector": (3,), "SphericalTensor": (1,), "SymmTensor": (6,), "Tensor": (9,)}
FIELD_CLASS = re.compile(rf"(vol|surface|point|area|edge)({'|'.join(SHAPES)})Field(::Internal)?")


class ListAddressing(NamedTuple):
    """Where one list of values in a rank's field file belongs in the undecomposed field.

    `name` is the rank's patch, or empty for the internalField. Value i is row `rows[i]` of the
    whole list.
    """

    name: str
    rows: Labels
    turned: Flags | None = None
    """The faces that point the other way on this rank."""


class RankAddressing(NamedTuple):
    """The addressing of every list in one rank's field file."""

    inside: ListAddressing
    patches: dict[str, list[ListAddressing]]
    """For each patch of the whole: the rank's own, then any processorCyclic made from it."""
    cuts: list[ListAddressing]
    """The processor patches, as rows of the whole internalField: the cells beyond, or the faces."""


@dataclass(frozen=True)
class FieldPieces:
    """Splits and joins the files of all fields that live in one `place`.

    `size` is the length of the whole internalField, and a patch's `size` is its number of values.
    `shares` has the addressing of each rank. A flux changes sign on faces that a rank has turned.
    """

    place: Literal["cells", "faces", "points"]
    size: int
    patches: Sequence[Patch]
    shares: Sequence[RankAddressing]

    def split(self, body: Dictionary, class_name: str, rank: int) -> Dictionary:
        """The file of one rank. Lists that were `Exact` stay so."""
        addressing, (key, shape) = self.shares[rank], _interior(class_name)
        values, flux = body.field(key, self.size, shape), self._is_flux(body, shape)

        def own(part: ListAddressing) -> FieldValues:
            return FieldValues(_oriented(values[part.rows], part, flux), _is_exact(body, key))

        piece = _copy(body)
        piece.set(key, own(addressing.inside))
        if key == "value":
            return piece
        whole = body.subdict("boundaryField")
        boundary = piece.child("boundaryField", whole.location())
        for patch in self.patches:
            if (entry := self._entry(whole, patch, class_name)) is not None:
                rows = addressing.patches[patch.name][0].rows
                part = entry if patch.type == "empty" else _select(entry, patch.size, rows, shape)
                boundary.put(Item(patch.name, part, entry.location()))
        for cut in addressing.cuts:
            stored = {} if self.place == "points" else {"value": own(cut)}
            boundary.set(cut.name, {"type": "processor"} | stored)
        piece.set("boundaryField", boundary)
        return piece

    def join(self, bodies: Sequence[Dictionary], class_name: str) -> Dictionary:
        """The whole field. Each entry has the location of the first rank that has a part in it."""
        key, shape = _interior(class_name)
        held = [(b, a.inside) for b, a in zip(bodies, self.shares, strict=True)]
        first = next((body for body, part in held if len(part.rows)), bodies[0])
        values, flux = np.zeros((self.size, *shape)), self._is_flux(first, shape)
        for body, part in held:
            values[part.rows] = _oriented(body.field(key, len(part.rows), shape), part, flux)
        for body, addressing in zip(bodies, self.shares):
            for cut in addressing.cuts if self.place == "faces" else ():
                assert cut.turned is not None
                entry = body.subdict("boundaryField").subdict(cut.name)
                stored = entry.field("value", len(cut.rows), shape)
                values[cut.rows[~cut.turned]] = stored[~cut.turned]
        whole = _copy(first)
        whole.set(key, FieldValues(values, _is_exact(first, key)))
        if key == "value":
            return whole
        boundaries = [body.subdict("boundaryField") for body in bodies]
        boundary = whole.child("boundaryField", first.location("boundaryField"))
        for patch in self.patches:
            if (joined := self._join_patch(boundaries, patch, class_name)) is not None:
                boundary.put(Item(patch.name, joined, joined.location()))
        whole.set("boundaryField", boundary)
        return whole

    def _join_patch(
        self, boundaries: list[Dictionary], patch: Patch, class_name: str
    ) -> Dictionary | None:
        own, cyclic = [], []
        for boundary, addressing in zip(boundaries, self.shares):
            part, *others = addressing.patches[patch.name]
            if len(part.rows):
                own.append((self._entry(boundary, patch, class_name), part.rows))
            cyclic += [(boundary.subdict(other.name), other.rows) for other in others]
        first = own[0][0] if own else self._entry(boundaries[0], patch, class_name)
        if first is None or not patch.size:
            return first
        parts = [(Dictionary() if entry is None else entry, rows) for entry, rows in own]
        for entry, _ in parts:
            if (kind := entry.word("type", "none")) != first.word("type"):
                raise entry.error(
                    "type", f"'{patch.name}' is {kind} here, but not in {first.location('type')}"
                )
        return _merge(first, parts + cyclic, patch.size, len(parts))

    def _entry(self, boundary: Dictionary, patch: Patch, class_name: str) -> Dictionary | None:
        entry = patch_entry(boundary, patch)
        # contactAngle needs no entry where the rim is pinned.
        if entry is None and not class_name.startswith("area"):
            raise no_entry(boundary, patch)
        return entry

    def _is_flux(self, body: Dictionary, shape: tuple[int, ...]) -> bool:
        """Only openfoam.com marks its fluxes; elsewhere a scalar on faces is one."""
        default = "unoriented" if shape else "oriented"
        return self.place == "faces" and body.word("oriented", default) == "oriented"


def _interior(class_name: str) -> tuple[str, tuple[int, ...]]:
    """The keyword of the values inside, and the shape of one."""
    match = FIELD_CLASS.fullmatch(class_name)
    if match is None:
        raise InputError(f"'{class_name}' is not a class of field")
    return "value" if match[3] else "internalField", SHAPES[match[2]]


def value_shape(entry: Dictionary, key: str) -> tuple[int, ...]:
    """The shape of one value of an entry `uniform ...` or `nonuniform ...`."""
    tokens = entry.tokens(key)
    value: Any = tokens[-1] if tokens else 0
    if isinstance(value, np.ndarray) and not is_word(tokens[0], "uniform"):
        return value.shape[1:]
    if isinstance(value, list) and value and is_word(tokens[0], "nonuniform"):
        value = value[0]
    return (len(value),) if isinstance(value, list | np.ndarray) else ()


def _select(entry: Dictionary, size: int, rows: Labels, shape: tuple[int, ...]) -> Dictionary:
    """A copy of `entry` in which each list of `size` values has only `rows`."""
    piece = _copy(entry)
    for key, content, _ in entry.entries():
        if isinstance(content, Dictionary):
            piece.set(key, _select(content, size, rows, shape))
        elif _starts_with(entry, key, "nonuniform"):
            values = entry.field(key, size, value_shape(entry, key) if size else shape)
            piece.set(key, FieldValues(values[rows], _is_exact(entry, key)))
        elif key == "value" and len(content) == 1 and isinstance(content[0], list | np.ndarray):
            # Old releases leave the first word out.
            piece.set(key, FieldValues(entry.field(key, size, shape)[rows]))
    return piece


def _merge(
    first: Dictionary, parts: list[tuple[Dictionary, Labels]], size: int, n_alike: int
) -> Dictionary:
    """`first`, with lists made from `parts`. The first `n_alike` should agree in all else."""
    whole = _copy(first)
    for key, content, location in first.entries():
        if isinstance(content, Dictionary):
            inner = [(entry.subdict(key), rows) for entry, rows in parts[:n_alike]]
            whole.set(key, _merge(content, inner, size, n_alike))
        elif _starts_with(first, key, "uniform", "nonuniform"):
            shape = value_shape(parts[0][0], key)
            values = np.zeros((size, *shape))
            for entry, rows in parts:
                values[rows] = entry.field(key, len(rows), shape)
            whole.set(key, FieldValues(values, any(_is_exact(entry, key) for entry, _ in parts)))
        else:
            for entry, _ in parts[1:n_alike]:
                if _text(entry, key) != _text(first, key):
                    warn(f"'{key}' differs from {location}, which is used", entry.location(key))
    return whole


def _copy(source: Dictionary) -> Dictionary:
    copy = Dictionary(source.name, source.location())
    copy.is_top = source.is_top
    for item in source.entries():
        copy.put(item)
    for item in source.header.entries():
        copy.header.put(item)
    return copy


def _oriented(values: Floats, part: ListAddressing, flux: bool) -> Floats:
    if flux and part.turned is not None:
        values[part.turned] = 0.0 - values[part.turned]
    return values


def _starts_with(entry: Dictionary, key: str, *words: str) -> bool:
    tokens = entry.tokens(key)
    return len(tokens) > 1 and any(is_word(tokens[0], word) for word in words)


def _is_exact(entry: Dictionary, key: str) -> bool:
    return any(isinstance(token, Exact) for token in entry.tokens(key))


def _text(entry: Dictionary, key: str) -> str | None:
    item = entry.item(key)
    return item and format_dictionary({key: item.content})
