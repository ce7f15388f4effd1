"""The patches of a blockMeshDict: `boundary` or the older `patches`, and `defaultPatch`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from intertrack.core.errors import Location, warn
from intertrack.io import Dictionary
from intertrack.mesh.block.layout import BlockSide, Layout
from intertrack.mesh.block.reader import Reader, plain, spelt
from intertrack.mesh.files import new_patch, read_patch
from intertrack.mesh.poly_mesh import Patch


class BlockPatch(NamedTuple):
    """A patch that has yet to get its faces: the sides that it covers, and where it is defined."""

    patch: Patch
    sides: list[BlockSide]
    entries: Dictionary | None
    location: Location


def read_boundary(layout: Layout) -> list[BlockPatch]:
    """The patches in order, with every outer side in exactly one of them."""
    dictionary = layout.dictionary
    if "patches" in dictionary and "boundary" in dictionary:
        warn("'boundary' is unused, because 'patches' is present", dictionary.location("boundary"))
    reader = Reader(dictionary, "patches" if "patches" in dictionary else "boundary", "patch")
    patches: dict[str, BlockPatch] = {}
    claims: dict[BlockSide, str] = {}
    for patch, faces, entries in _entries(reader):
        sides = _claim(patch.name, faces, claims, layout, reader)
        location = reader.location if entries is None else entries.location("faces")
        for part in _split_old_cyclic(BlockPatch(patch, sides, entries, location), reader):
            if patches.setdefault(part.patch.name, part) is not part:
                raise reader.error(f"there is already a patch called '{part.patch.name}'")
    rest = [
        side
        for sides in layout.sides.values()
        for side in sides
        if side not in claims and (len(sides) == 1 or not layout.has_area(side))
    ]
    if rest:
        default = dictionary.optional_subdict("defaultPatch")
        patch = new_patch(default.word("name", "defaultFaces"), default.word("type", "empty"))
        if "defaultPatch" not in dictionary and (count := sum(map(layout.has_area, rest))):
            warn(f"{count} block faces are in no patch; they form the empty patch 'defaultFaces'")
        fallback = BlockPatch(patch, [], None, dictionary.location("defaultPatch"))
        patches.setdefault(patch.name, fallback).sides.extend(sorted(rest))
    return list(patches.values())


def _entries(reader: Reader) -> Iterator[tuple[Patch, list[Any], Dictionary | None]]:
    for _ in reader:
        if reader.key == "patches":
            kind, name = reader.word("a patch type"), reader.word("a patch name")
            yield new_patch(name, kind), reader.sublist("faces"), None
        else:
            name = reader.word("a patch name")
            entries = reader.take("{ type ...; faces (...); }", Dictionary)
            yield read_patch(name, entries), plain(entries.items_of("faces")), entries


def _claim(
    name: str, faces: list[Any], claims: dict[BlockSide, str], layout: Layout, reader: Reader
) -> list[BlockSide]:
    """The block sides that `faces` name, which are entered in `claims` for the patch `name`."""
    claimed = []
    for position, face in enumerate(faces):
        following = faces[position + 1] if position + 1 < len(faces) else None
        if isinstance(following, list) and face == len(following):
            continue  # the length in 4(0 1 2 3)
        sides = layout.find_sides(face, reader)
        if layout.has_area(sides[0]):
            if len(sides) > 1:
                raise reader.error(
                    f"the face {spelt(face)} of '{name}' lies between two blocks. To keep them "
                    "apart, give each block its own vertices there"
                )
            if sides[0] in claims:
                raise reader.error(f"the face {spelt(face)} is already in '{claims[sides[0]]}'")
        claims.update(dict.fromkeys(sides, name))
        claimed.append(sides[0])
    return claimed


def _split_old_cyclic(whole: BlockPatch, reader: Reader) -> list[BlockPatch]:
    """A cyclic patch with no `neighbourPatch` lists both halves, one after the other."""
    patch, sides = whole.patch, whole.sides
    if patch.type != "cyclic" or patch.neighbour_patch is not None:
        return [whole]
    if len(sides) % 2:
        raise reader.error(f"the cyclic patch '{patch.name}' needs a 'neighbourPatch'")
    names, half = (f"{patch.name}_half0", f"{patch.name}_half1"), len(sides) // 2
    warn(f"'{patch.name}' has no neighbourPatch, so it becomes {names[0]} and {names[1]}")
    return [
        whole._replace(patch=replace(patch, name=name, neighbour_patch=other), sides=part)
        for name, other, part in zip(names, names[::-1], (sides[:half], sides[half:]))
    ]
