"""The vertices, blocks, curved edges and projected faces that a blockMeshDict describes."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from intertrack.core.arrays import Floats, Labels, labels, mag
from intertrack.core.errors import InputError
from intertrack.io import Dictionary
from intertrack.mesh.block.curves import CURVES, Curve
from intertrack.mesh.block.grading import Grading, cells_per_section, read_grading
from intertrack.mesh.block.hexahedron import EDGES, SIDES
from intertrack.mesh.block.projection import read_projection
from intertrack.mesh.block.reader import Reader, is_number, spelt
from intertrack.mesh.block.surfaces import NamedSurfaces, Surface

MAX_CELLS = 150_000_000
"""Beyond this, the corners of the faces outnumber a 32-bit label."""


@dataclass
class Block:
    """Eight vertex numbers, the cell counts along i, j and k, and the gradings of the 12 edges."""

    vertices: Labels
    shape: tuple[int, ...]
    gradings: list[Grading]
    zone: str | None


class BlockSide(NamedTuple):
    """One of the six sides of a block: the block's number, and an index into `SIDES`."""

    block: int
    number: int


class Layout:
    """The coarse structure of a blockMeshDict, read and checked, before any cell is made.

    `vertices` has shape (n, 3) and is not yet scaled. `curves` maps a pair of vertices, in the
    order given, to the curved edge between them. `surfaces` maps a projected side to its surface.
    """

    def __init__(self, dictionary: Dictionary) -> None:
        self.dictionary = dictionary
        self.vertex_names: dict[str, int] = {}
        self.block_names: dict[str, int] = {}
        geometry = NamedSurfaces(dictionary)
        self.vertices = self._read_vertices(geometry)
        self.aliases = np.arange(len(self.vertices))
        """The vertex that stands for each vertex: itself, unless an edge to it has no length."""
        self.blocks = self._read_blocks()
        curves = self._read_edges(geometry)
        self._collapse_empty_edges(curves)
        self.curves = {(self.aliases[a], self.aliases[b]): c for (a, b), c in curves.items()}
        self.sides: dict[frozenset[int], list[BlockSide]] = {}
        """The sides that have each set of vertices; two of them make an internal face."""
        for side in (BlockSide(b, s) for b in range(len(self.blocks)) for s in range(6)):
            self.sides.setdefault(frozenset(self.corners(side)), []).append(side)
        self.surfaces = self._read_faces(geometry)

    def corners(self, side: BlockSide) -> list[int]:
        return self.blocks[side.block].vertices[list(SIDES[side.number])].tolist()

    def has_area(self, side: BlockSide) -> bool:
        return len(set(self.corners(side))) > 2

    def error(self, message: str) -> InputError:
        return InputError(f"'blocks': {message}", self.dictionary.location("blocks"))

    def find_sides(self, face: Any, reader: Reader) -> list[BlockSide]:
        """The sides meant by `(v0 v1 v2 v3)` or by `(block side)`."""
        if not isinstance(face, list) or len(face) not in (2, 3, 4):
            raise reader.error(f"expected (v0 v1 v2 v3) or (block side), found '{spelt(face)}'")
        if len(face) == 2:
            block = reader.index(face[0], "block", self.block_names, len(self.blocks))
            corners = self.corners(BlockSide(block, reader.index(face[1], "side", {}, 6)))
        else:
            corners = [self._vertex(value, reader) for value in face]
        if frozenset(corners) not in self.sides:
            raise reader.error(f"{spelt(face)} is not a face of any block")
        return self.sides[frozenset(corners)]

    def _vertex(self, value: Any, reader: Reader) -> int:
        number = reader.index(value, "vertex", self.vertex_names, len(self.vertices))
        return int(self.aliases[number])

    def _required(self, key: str, noun: str) -> Reader:
        if not self.dictionary.items_of(key):
            raise self.dictionary.error(key, f"'{key}': the list is empty")
        return Reader(self.dictionary, key, noun)

    def _read_vertices(self, geometry: NamedSurfaces) -> Floats:
        reader, vertices = self._required("vertices", "vertex"), []
        for _ in reader:
            _read_name(reader, self.vertex_names)
            if reader.accept("project"):
                point = reader.point()
                vertices.append(read_projection(reader, geometry)(point[None])[0])
            else:
                reader.accept("point")
                vertices.append(reader.point())
        return np.array(vertices)

    def _read_blocks(self) -> list[Block]:
        reader, blocks = self._required("blocks", "block"), []
        total = 0.0
        for _ in reader:
            _read_name(reader, self.block_names)
            reader.choice("block shape", {"hex": None})
            vertices = [self._vertex(value, reader) for value in reader.sublist("vertices")]
            if len(vertices) < 8:
                raise reader.error(f"a hex has 8 vertices, found {len(vertices)}")
            if len(vertices) > 8:
                reader.warn(f"only the first 8 of its {len(vertices)} vertices are used")
            zone = reader.word("a zone") if isinstance(reader.peek(), str) else None
            shape = _read_shape(reader)
            total += np.prod(shape, dtype=float)
            if total > MAX_CELLS:
                raise reader.error(f"{total:.3g} cells exceed the limit of {MAX_CELLS:,}")
            blocks.append(Block(labels(vertices[:8]), shape, _read_gradings(reader, shape), zone))
        return blocks

    def _read_edges(self, geometry: NamedSurfaces) -> dict[tuple[int, int], Curve]:
        reader = Reader(self.dictionary, "edges", "edge")
        known = {frozenset(b.vertices[list(edge)]) for b in self.blocks for edge in EDGES}
        curves: dict[tuple[int, int], Curve] = {}
        for _ in reader:
            kind = CURVES.lookup(reader.word("an edge type"), reader.location)
            a, b = (self._vertex(reader.take("a vertex"), reader) for _ in range(2))
            if a == b:
                raise reader.error(f"both ends are vertex {a}")
            curve = kind(self.vertices[a], self.vertices[b], reader, geometry)
            if frozenset((a, b)) not in known:
                reader.warn(f"no block has the edge {a} {b}, so its curve is unused")
            elif (a, b) in curves or (b, a) in curves:
                reader.warn(f"the edge {a} {b} is given twice; the first is used")
            else:
                curves[a, b] = curve
        return curves

    def _collapse_empty_edges(self, curves: dict[tuple[int, int], Curve]) -> None:
        """Join two vertices of one block that coincide, as on the axis of a wedge."""
        for block in self.blocks:
            ends = block.vertices[np.array(EDGES)]
            lengths = mag(self.vertices[ends[:, 0]] - self.vertices[ends[:, 1]])
            for a, b in ends[lengths <= 1e-14 * lengths.max()]:
                if (a, b) not in curves and (b, a) not in curves:
                    kept, dropped = sorted(self.aliases[[a, b]])
                    self.aliases[self.aliases == dropped] = kept
        for block in self.blocks:
            block.vertices = labels(self.aliases[block.vertices])

    def _read_faces(self, geometry: NamedSurfaces) -> dict[BlockSide, Surface]:
        reader = Reader(self.dictionary, "faces", "face")
        surfaces: dict[BlockSide, Surface] = {}
        for _ in reader:
            reader.choice("face type", {"project": None})
            sides = self.find_sides(reader.sublist("vertices"), reader)
            surface = geometry.surface(reader.word("a surface name"), reader)
            if any(surfaces.setdefault(side, surface) is not surface for side in sides):
                raise reader.error("this face is already projected onto another surface")
        return surfaces


def _read_name(reader: Reader, names: dict[str, int]) -> None:
    if reader.accept("name"):
        name = reader.word("a name")
        if names.setdefault(name, reader.item) != reader.item:
            raise reader.error(f"the name '{name}' is already taken")


def _read_shape(reader: Reader) -> tuple[int, ...]:
    what = "three cell counts"
    bare = is_number(reader.peek())
    counts = [reader.take(what) for _ in range(3)] if bare else reader.take(what, list)
    if len(counts) != 3 or not all(is_number(n) and n >= 1 and n == int(n) for n in counts):
        raise reader.error(f"expected three whole cell counts of 1 or more, found {spelt(counts)}")
    return tuple(map(int, counts))


def _read_gradings(reader: Reader, shape: tuple[int, ...]) -> list[Grading]:
    if isinstance(reader.peek(), str):
        reader.choice("grading", dict.fromkeys(("simpleGrading", "edgeGrading", "grading")))
    values = reader.sublist("gradings") or [1]
    if len(values) not in (1, 3, 12):
        raise reader.error(f"expected 3 gradings, or 12 for the edges; found {len(values)}")
    gradings = [read_grading(value, reader) for value in values for _ in range(12 // len(values))]
    for grading, n in {(grading, shape[edge // 4]) for edge, grading in enumerate(gradings)}:
        if 1 < n < len(grading):
            reader.warn(f"{n} cells are too few for the grading; they are uniform")
        elif n > 1 and min(cells_per_section(grading, n)) < 1:
            raise reader.error(f"with {n} cells, a section of the grading gets none")
    return gradings
