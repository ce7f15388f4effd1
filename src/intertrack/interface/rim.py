"""What holds the edge of the interface: walls, contact angles, mirror planes and pins."""

from typing import NamedTuple

import numpy as np

from intertrack.core.arrays import Flags, Floats, Labels, labels, mag, unit
from intertrack.core.errors import unknown_choice, warn
from intertrack.fields import Domain
from intertrack.interface.wetting import Wetting
from intertrack.io import Dictionary
from intertrack.mesh.constraints import Constraints, constrain
from intertrack.mesh.grid import MIRRORS
from intertrack.mesh.surface_mesh import SurfaceMesh
from intertrack.mesh.surface_topology import RimPatch


class Body(NamedTuple):
    """A closed sheet of the interface, and the directions in which it is free to travel.

    A bubble or drop that mirror planes cut counts as closed. `directions` has an orthonormal row
    for each way that it can move: three in open space, one on the axis of a wedge.
    """

    faces: Labels
    nodes: Labels
    directions: Floats


class Rim:
    """Constraints on the interface's nodes where it ends: at contact lines and mirror planes.

    A node is a point together with its cyclic images; `nodes` gives each point's. With n_w the
    outward normal of the volume mesh's boundary at the rim:

    - `sliding` keeps a displacement u in that boundary, u · n_w = 0. The nodes of
      fixedFreeSurfacePatches are `pinned`, with u = 0.
    - `normals` makes the interface's normal n meet it at n · n_w = −cos θ, with θ measured through
      the first fluid. θ is from the field contactAngle, and is 90° on mirror planes and by default
      on pointNormalsCorrectionPatches. Elsewhere n is free.
    """

    def __init__(self, domain: Domain, surface: SurfaceMesh, options: Dictionary) -> None:
        self._surface = surface
        self.nodes = surface.periodic_images
        self.n_nodes = int(self.nodes.max()) + 1
        self._patches = [rim for rim in surface.rim if rim.type != "cyclic" and len(rim.edges)]
        pinned = self._named(options, "fixedFreeSurfacePatches")
        square = self._named(options, "pointNormalsCorrectionPatches")
        self._cosines = {rim.name: np.zeros(len(rim.edges)) for rim in square}
        self.wetting: dict[str, Wetting] = {}
        """Of the edges whose angle is not constant."""
        self._cosines |= self._contact_cosines(domain, pinned)
        self.pinned: Flags = self._nodes_of(pinned)
        self.extrapolated: Flags = self._nodes_of(
            [r for r in pinned if r.name not in self._cosines]
        )
        """Pinned nodes, where nothing prescribes the slope."""
        held = {*self._cosines, *(rim.name for rim in pinned)}
        self.loose = [r for r in self._patches if r.type not in MIRRORS and r.name not in held]
        """The edges with neither a place nor a slope."""
        self.pinned_edges: Flags = np.zeros(surface.n_faces, bool)
        for rim in pinned:
            self.pinned_edges[surface.patch(rim.name).faces] = True
        self._flat_walls = all(self._lies_on_a_plane(rim) for rim in self._patches)
        self.sliding, self.normals = self._constraints()
        """What a node's displacement, and its normal, must satisfy."""
        self.bodies, self.open_sheets = self._sheets()
        """The directions of an open sheet are all those along its walls."""

    def start_step(self, step: float) -> None:
        """Follow curved walls as the rim slides along them."""
        for wetting in self.wetting.values():
            wetting.start_step(step)
        if not self._flat_walls:
            self.sliding, self.normals = self._constraints()

    def follow(self) -> None:
        """Let the contact angles answer the motion of the surface in this step."""
        for name, wetting in self.wetting.items():
            wetting.follow()
            self._cosines[name] = np.cos(wetting.angles)
        if self.wetting:
            self.normals = self._constraints()[1]

    def resistance(self) -> Floats:
        """By how much the angles raise κ of the faces at the rim as these rise, in 1/m²."""
        surface, total = self._surface, np.zeros(self._surface.n_cells)
        for name, wetting in self.wetting.items():
            per_height = wetting.slopes / np.sin(wetting.angles)
            np.add.at(total, wetting.faces, per_height * surface.magSf[surface.patch(name).faces])
        return total / surface.V

    def _named(self, options: Dictionary, key: str) -> list[RimPatch]:
        known = {rim.name: rim for rim in self._surface.rim}
        for name in options.words(key, []):
            if name not in known:
                raise unknown_choice("finite-area patch", name, known, options.location(key))
        return [known[name] for name in options.words(key, [])]

    def _nodes_of(self, patches: list[RimPatch]) -> Flags:
        flags = np.zeros(self.n_nodes, bool)
        for rim in patches:
            flags[self.nodes[self._surface.topology.ends[rim.edges]]] = True
        return flags

    def _lies_on_a_plane(self, rim: RimPatch) -> bool:
        whole = self._surface.volume.global_boundary
        if rim.type in MIRRORS:
            return True
        normals = (
            unit(whole.shapes(whole.poly.patches[i])[1])
            for i in self._surface.topology.patches_beyond(rim)
        )
        return all(np.all(mag(n - n[:1]) < 1e-9) for n in normals)

    def _contact_cosines(self, domain: Domain, pinned: list[RimPatch]) -> dict[str, Floats]:
        """cos θ on the rim's edges that slide on walls; θ is measured through the first fluid."""
        case = domain.case
        if not case.find(domain.file("contactAngle")) or self._surface.overlap.is_partial:
            return {}
        file = domain.read("contactAngle")
        domain.carry_boundary_along("contactAngle")
        boundary, cosines = file.subdict("boundaryField"), {}
        for rim in self._patches:
            if rim.type in MIRRORS or any(rim is other for other in pinned):
                continue
            entry = boundary.subdict(rim.name)
            patches = self._surface.volume.patches
            if any(
                patches[number].type != "wall"
                for number in self._surface.topology.patches_beyond(rim)
            ):
                warn(
                    f"'{rim.name}' is not next to a wall, so it has no contact angle",
                    entry.location(),
                )
                continue
            angles = entry.field("value", len(rim.edges))
            if np.any((angles <= 0) | (angles >= 180)):
                raise entry.error("value", "a contact angle must be between 0 and 180 degrees")
            angles = np.radians(angles)
            if Wetting.is_asked_for(entry):
                self.wetting[rim.name] = wetting = Wetting(entry, self._surface, rim.edges, angles)
                case.time.state.track(f"wetting({rim.name})", wetting, "held", "angles")
                angles = wetting.angles
            cosines[rim.name] = np.cos(angles)
        return cosines

    def _constraints(self) -> tuple[Constraints, Constraints]:
        """`sliding` and `normals`, from the present normals of the boundary at the rim's edges."""
        surface = self._surface
        edges = labels(np.concatenate([labels([])] + [rim.edges for rim in self._patches]))
        mirror, sloped = np.zeros((2, len(edges)), bool)
        values, first = np.zeros(len(edges)), 0
        for rim in self._patches:
            run = slice(first, first := first + len(rim.edges))
            mirror[run] = rim.type in MIRRORS
            sloped[run] = rim.type in MIRRORS or rim.name in self._cosines
            values[run] = -self._cosines.get(rim.name, 0.0)
        nodes = self.nodes[surface.topology.ends[edges]].ravel()
        normals, mirror, sloped, values = (
            np.repeat(per_edge, 2, axis=0)
            for per_edge in (surface.normals_beyond(edges), mirror, sloped, values)
        )
        sliding = constrain(self.n_nodes, nodes, normals, mirror)
        sliding.free[self.pinned] = 0
        slopes = constrain(
            self.n_nodes, nodes[sloped], normals[sloped], mirror[sloped], values[sloped]
        )
        return sliding, slopes

    def _sheets(self) -> tuple[list[Body], list[Body]]:
        """The connected sheets that can travel: those with no rim but mirror planes, and the rest.

        A direction counts if no node is held along it. For a closed body the area vectors must also
        cancel along it, which rules out the normal of a flat sheet between mirrors.
        """
        surface = self._surface
        if surface.overlap.is_partial:  # of one closed sheet
            faces, nodes = (labels(np.arange(n)) for n in (surface.n_cells, self.n_nodes))
            return [Body(faces, nodes, np.eye(3))], []
        open_edges = [rim.edges for rim in surface.rim if rim.type not in MIRRORS]
        ending = surface.regions[surface.topology.owner[np.concatenate([labels([]), *open_edges])]]
        bodies, others = [], []
        for sheet in np.unique(surface.regions):
            faces = labels(np.flatnonzero(surface.regions == sheet))
            nodes = np.unique(self.nodes[surface.faces.select(faces).points])
            held, axes = np.linalg.eigh((np.eye(3) - self.sliding.free[nodes]).sum(axis=0))
            directions = axes.T[held < 1e-8]
            projected = surface.area_vectors[faces] @ directions.T
            encloses = np.abs(projected.sum(axis=0)) < 1e-6 * np.abs(projected).sum(axis=0)
            if sheet not in ending and encloses.any():
                bodies.append(Body(faces, nodes, directions[encloses]))
            elif sheet in ending and len(directions):
                others.append(Body(faces, nodes, directions))
        return bodies, others
