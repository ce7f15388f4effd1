"""The edges of a set of boundary faces, and the patches of its rim: the edges with one face."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from intertrack.core.arrays import Labels, labels
from intertrack.core.errors import InputError, Location
from intertrack.mesh.grid import CONSTRAINTS
from intertrack.mesh.poly_mesh import Faces, Patch, PolyMesh


@dataclass(frozen=True)
class RimRule:
    """A rule that gathers edges of the rim into a patch with this name and type.

    It takes the edges where the surface meets the volume mesh's patch `neighbour`; with `owner`,
    only those of faces in that patch. A rule with neither `neighbour` nor `edges` takes the rest.
    """

    name: str
    type: str
    neighbour: str | None = None
    owner: str | None = None
    edges: Labels | None = None
    """The edges themselves, when they come from a `faBoundary` file."""
    location: Location | None = None


@dataclass(frozen=True)
class RimPatch:
    """A patch of the surface's rim, with its edges as `SurfaceTopology` numbers them."""

    name: str
    type: str
    edges: Labels


class SurfaceTopology:
    """The edge addressing of a surface: each edge has an owner face, and if internal a neighbour.

    Edges are in OpenFOAM's order: internal ones by owner and neighbour, then the rim by face. The
    owner is the face with the lower number. `ends`, of shape (n_edges, 2), holds each edge's points
    in the order in which its owner passes them. Faces and points are numbered within the surface.
    """

    def __init__(self, poly: PolyMesh, face_labels: Labels) -> None:
        self.poly = poly
        self.face_labels = labels(face_labels)
        chosen = poly.faces.select(self.face_labels)
        mesh_points, local = np.unique(chosen.points, return_inverse=True)
        self.mesh_points = labels(mesh_points)
        """For each point of the surface, its number in the volume mesh."""
        self.faces = Faces(chosen.offsets, labels(local))

        keys = _edge_keys(chosen, len(poly.points))
        order = np.argsort(keys, kind="stable")
        paired = keys[order][1:] == keys[order][:-1]
        if np.any(paired[1:] & paired[:-1]):
            raise InputError("the surface branches: more than two of its faces meet at an edge")
        first, second = order[:-1][paired], order[1:][paired]
        face = chosen.corner_faces()
        by_face = np.lexsort((face[second], face[first]))
        rim = np.setdiff1d(order, np.concatenate([first, second]))
        corners = np.concatenate([first[by_face], rim])
        self.owner, self.neighbour = face[corners], face[second[by_face]]
        self.ends = labels(np.stack([local[corners], local[chosen.next_corners()[corners]]], 1))
        self.n_internal = len(first)
        self.rim_faces = self._faces_beyond(keys[rim])
        """For each edge of the rim, the boundary face of the volume mesh on its other side."""

    def _faces_beyond(self, keys: np.ndarray) -> Labels:
        poly = self.poly
        others = np.setdiff1d(np.arange(len(poly.neighbour), len(poly.faces)), self.face_labels)
        if not len(keys):
            return labels([])
        faces = poly.faces.select(labels(others))
        theirs = _edge_keys(faces, len(poly.points))
        order = np.argsort(theirs)
        found = np.searchsorted(theirs, keys, sorter=order)
        if np.any(found == len(order)) or np.any(theirs[order[found]] != keys):
            raise InputError("the boundary of the mesh is not closed along the rim of the surface")
        return labels(others[faces.corner_faces()[order[found]]])

    def patch_numbers(self, faces: Labels) -> np.ndarray:
        """The patch of the volume mesh that each boundary face belongs to."""
        ends = [patch.start + patch.size for patch in self.poly.patches]
        return np.searchsorted(ends, faces, side="right")

    def patches_beyond(self, rim: RimPatch) -> list[int]:
        """The numbers of the volume mesh's patches that a part of the rim meets."""
        return np.unique(self.patch_numbers(self.rim_faces[rim.edges - self.n_internal])).tolist()

    def divide_rim(self, rules: Sequence[RimRule] | None) -> list[RimPatch]:
        """Share the rim out among patches. The first rule that matches an edge takes it.

        Edges that are left beside a constraint patch of the volume mesh take its name and type.
        With `rules` None, every patch that the rim meets gives its name in this way.
        """
        poly = self.poly
        beyond = self.patch_numbers(self.rim_faces)
        within = self.patch_numbers(self.face_labels[self.owner[self.n_internal :]])
        free = np.ones(len(beyond), bool)
        patches = []

        def claim(name: str, type: str, wanted: np.ndarray) -> None:
            edges = np.flatnonzero(wanted & free)
            free[edges] = False
            patches.append(RimPatch(name, type, labels(edges + self.n_internal)))

        def number(name: str, rule: RimRule) -> int:
            return poly.patches.index(poly.patch(name, rule.location))

        for rule in rules or ():
            if rule.edges is not None:
                edges = rule.edges - self.n_internal
                if np.any((edges < 0) | (edges >= len(free))):
                    raise InputError(
                        "edgeLabels do not fit the mesh; run makeFaMesh", rule.location
                    )
                free[edges] = False
                patches.append(RimPatch(rule.name, rule.type, rule.edges))
            elif rule.neighbour is not None:
                wanted = beyond == number(rule.neighbour, rule)
                if rule.owner is not None:
                    wanted &= within == number(rule.owner, rule)
                claim(rule.name, _type_beside(rule, poly.patch(rule.neighbour)), wanted)
        for index, patch in enumerate(poly.patches):
            constraint = patch.type in CONSTRAINTS
            if (constraint or rules is None) and np.any(free & (beyond == index)):
                claim(patch.name, patch.type if constraint else "patch", beyond == index)
        if free.any():
            rest = [r for r in rules or () if r.neighbour is None and r.edges is None]
            default = rest[0] if rest else RimRule("undefined", "patch")
            claim(default.name, default.type, free.copy())
        return patches


def _type_beside(rule: RimRule, neighbour: Patch) -> str:
    """The type of a rule's edges: that of an empty, wedge or cyclic `neighbour`, or its own."""
    if neighbour.type in ("empty", "wedge", "cyclic"):
        return neighbour.type
    if rule.type in ("wedge", "cyclic"):
        raise InputError(
            f"'{rule.name}' is a {rule.type}, so the patch '{neighbour.name}' must be one too",
            rule.location,
        )
    return rule.type


def _edge_keys(faces: Faces, n_points: int) -> np.ndarray:
    """One number for the edge that starts at each corner, the same from either side."""
    start = faces.points.astype(np.int64)
    end = start[faces.next_corners()]
    return np.minimum(start, end) * n_points + np.maximum(start, end)
