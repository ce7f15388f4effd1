"""Giving the cells their shapes back, once Laplacian motion has begun to spoil them."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from intertrack.case import LoadedCase
from intertrack.core.arrays import TINY, Floats, Labels, dot, mag
from intertrack.core.ranks.communicator import world
from intertrack.finite_volume import fvc
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.geometry import swept_volumes
from intertrack.motion.distortion import Distortion
from intertrack.motion.springs import Springs

_TURN, _STRETCH = math.radians(15), 2.0
"""It sets in when a face has turned from its line of centres, or a cell stretched, by so much."""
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
        self._first = _proportions(undeformed)
        self.active = False
        self._built: Floats | None = None
        """The stiffness that the springs have."""
        # A run that goes on from a written time has new springs, and should take the same path.
        case.time.output.writers.append(lambda *_: self._forget())
        case.time.on_restore.append(self._forget)

    def start_step(self, keep_thickness: bool) -> None:
        turned, stretched = np.abs(_proportions(self._mesh) - self._first).max(axis=1)
        strength = world.max(min(max(turned / _TURN, stretched / math.log(_STRETCH)) - 1, 1.0))
        self.active = strength > 0
        if not self.active:
            return
        points = self._mesh.points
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
        return Distortion(mesh, interface, _spacing(interface * np.isin(range(3), mesh.axes)))


def _proportions(mesh: FvMesh) -> Floats:
    """Of each face with two cells: its angle to their line of centres, and ln(width / distance)."""
    two = mesh.two_sided
    distance, width = mag(mesh.delta[two]), mesh.magSf[two]
    angle = np.arccos(np.minimum(dot(mesh.normals[two], mesh.delta[two]) / distance, 1))
    if mesh.wedge_axis is not None:
        arms = mesh.Cf[two] - mesh.axis_origin
        width = width / mag(np.cross(arms, mesh.axis_of_revolution))
    elif not mesh.empty_axes:
        width = np.sqrt(width)
    return np.c_[np.zeros(2), np.array([angle, np.log(width / distance)])]


def _spacing(points: Floats) -> float:
    """The usual distance from a point to the next."""
    from scipy.spatial import KDTree

    distances = KDTree(points).query(points, 4)[0]
    apart = distances > 1e-6 * np.ptp(points, axis=0).max()
    return float(np.median(np.where(apart, distances, np.inf).min(axis=1)))
