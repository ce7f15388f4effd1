"""Giving the cells their shapes back, once Laplacian motion has begun to spoil them."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from intertrack.case import LoadedCase
from intertrack.core.arrays import TINY, Flags, Floats, Labels, mag
from intertrack.core.kernel import kernel
from intertrack.core.ranks.communicator import world
from intertrack.finite_volume import fvc
from intertrack.mesh import vector as v
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.geometry import swept_volumes
from intertrack.motion.distortion import Distortion
from intertrack.motion.springs import Springs

_TURN, _STRETCH = np.radians([22, 30]), np.log([2, 4])
"""It sets in, and has its full strength, when a face has turned from its line of centres, or a cell
has stretched, by so much."""
_STRAIN, _COURANT = 0.2, 0.25
"""The most that it changes an edge in a step, and the most that it adds to the Courant number."""
_STALE = math.log(1.5)
"""The springs are renewed when the stiffness of one should have changed by this much."""


class Relaxation:
    """In each step, moves the free points part of the way to the least `Distortion`.

    That is a step of Newton's method, with a net of springs for the Hessian. The boundary stays, so
    the shift only adds to the mesh's flux. The same springs, which are stiff where cells are small
    or nearly flat, then carry the interface's displacement. A mesh that has hardly deformed is
    left alone.
    """

    def __init__(
        self, case: LoadedCase, undeformed: FvMesh, driven: Labels, springs: Callable[[], Springs]
    ) -> None:
        """`driven` are the interface's points on the global boundary. `springs` is called once."""
        self._case, self._mesh, self._driven, self._make_springs = case, case.mesh, driven, springs
        self._first = np.zeros((undeformed.n_faces, 2), np.float32)
        """Of each face: its cosine to the line of centres, and its width over their distance."""
        _compare(undeformed, self._first, True)
        self.active = False
        self._built: Floats | None = None
        """The stiffness that the springs have."""
        # A run that goes on from a written time has new springs, and should take the same path.
        case.time.output.writers.append(lambda *_: self._forget())
        case.time.on_restore.append(self._forget)

    def start_step(self, keep_thickness: bool) -> None:
        strength = world.max(self._strength())
        self.active = strength > 0
        if not self.active:
            return
        points = self._mesh.points
        if self._case.time.step_control.holds_mesh and self._built is not None:
            self._shift = np.zeros_like(points)
            return
        energy, forces, stiffness = self._distortion.at(points, keep_thickness)
        if self._built is None or world.any(np.abs(np.log(stiffness / self._built)).max() > _STALE):
            self._springs.stiffen(self._distortion.links(stiffness))
            self._built = stiffness
        shift = self._springs.yield_to(forces)
        strain = world.max(self._distortion.largest_strain(points, shift))
        shift *= min(strength, _STRAIN / (strain + TINY))
        shift *= min(1, self._largest_courant() / (self._courant(shift) + TINY))
        for share in (1, 0.5, 0.25, 0):
            self._shift = share * shift
            if world.sum(self._distortion.at(points + self._shift, keep_thickness)[0] - energy) < 0:
                break

    def spread(self, displacement: Floats) -> Floats:
        """The displacement of every point in this step, from that of the interface's."""
        return self._shift + self._springs.follow(displacement)

    def _strength(self) -> float:
        turned, stretched = _compare(self._mesh, self._first, False)
        return float(max(np.interp(turned, _TURN, [0, 1]), np.interp(stretched, _STRETCH, [0, 1])))

    def _forget(self) -> None:
        self._built = None

    def _largest_courant(self) -> float:
        """A shift does not shrink with the step, so it must leave room under maxCo."""
        controls = self._case.time.controls
        return _COURANT * min(controls.max_courant if controls.adjust else 1.0, 1.0)

    def _courant(self, shift: Floats) -> float:
        mesh = self._mesh
        swept = swept_volumes(mesh.poly.faces, mesh.points, mesh.points + shift)[mesh.poly_faces]
        return world.max(float(fvc.exchange_rates(mesh, swept).max()))

    @cached_property
    def _springs(self) -> Springs:
        return self._make_springs()

    @cached_property
    def _distortion(self) -> Distortion:
        mesh = self._case.undeformed_mesh()
        interface = np.unique(mesh.global_boundary.poly.points[self._driven], axis=0)
        return Distortion(mesh, interface, _spacing(mesh, self._driven))


def _compare(mesh: FvMesh, first: Any, is_first: bool) -> tuple[float, float]:
    """The most that a face has turned, and that ln(width / distance) has changed, since `first`."""
    axis = mesh.axis_of_revolution if mesh.wedge_axis is not None else np.zeros(3)
    faces = mesh.two_sided, mesh.Cf, mesh.normals, mesh.magSf, mesh.delta
    cosine, stretch = _changes(*faces, mesh.axis_origin, axis, len(mesh.axes), first, is_first)
    return math.acos(max(cosine, -1)), math.log(stretch)


@kernel
def _changes(
    two_sided: Flags,
    Cf: Floats,
    normals: Floats,
    areas: Floats,
    delta: Floats,
    origin: Floats,
    axis: Floats,
    dimensions: int,
    first: Any,
    is_first: bool,
) -> tuple[float, float]:
    """The width is up to a constant factor. `axis` is zero except on a wedge."""
    least = largest = 1.0
    for face in range(len(areas)):
        if not two_sided[face]:
            continue
        d, width = v.row(delta, face), areas[face]
        distance = np.sqrt(v.dot(d, d))
        arm = v.sub(v.row(Cf, face), (origin[0], origin[1], origin[2]))
        arm = v.cross(arm, (axis[0], axis[1], axis[2]))
        if dimensions == 3:
            width = np.sqrt(width)
        elif v.dot(arm, arm) > 0:
            width /= np.sqrt(v.dot(arm, arm))
        now = min(v.dot(v.row(normals, face), d) / distance, 1.0)
        if is_first:
            first[face, 0], first[face, 1] = now, width / distance
        then, stretch = np.float64(first[face, 0]), width / distance / first[face, 1]
        least = min(least, now * then + np.sqrt((1 - now * now) * (1 - then * then)))
        largest = max(largest, stretch, 1 / stretch)
    return least, largest


def _spacing(mesh: FvMesh, driven: Labels) -> float:
    """The usual distance from a point of the interface to the next."""
    poly = mesh.global_boundary.poly
    start, end = poly.faces.points, poly.faces.points[poly.faces.next_corners()]
    own = np.isin(start, driven) & np.isin(end, driven)
    start, edges = start[own], poly.points[end[own]] - poly.points[start[own]]
    shortest = np.full(len(poly.points), np.inf)
    np.minimum.at(shortest, start, np.where(mesh.crosses_plane(edges), np.inf, mag(edges)))
    return float(np.median(shortest[np.isfinite(shortest)]))
