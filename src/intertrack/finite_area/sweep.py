"""The areas that the edges of a moving surface sweep along it."""

import numpy as np

from intertrack.case.state import Gathered
from intertrack.core.arrays import Floats, dot
from intertrack.fields import Domain
from intertrack.finite_area.geodesic import binormals, surface_of
from intertrack.mesh.surface_mesh import SurfaceMesh


class EdgeSweep:
    """The area, in m², that each edge sweeps along the surface: the swept volume's counterpart.

        swept area = (x_e − x_e,old) · (m L + (m L)_old) / 2,

    where x_e is the edge's centre, L its length and m its bi-normal out of the owner. The time
    scheme turns the areas of this step and the last into `fac.mesh_flux`.

    The formula is exact in a plane. m L is the one that `fac.flux` applies to a uniform velocity,
    so nothing crosses the edges of a surface that translates or swells together with its fluid.
    """

    def __init__(self, domain: Domain) -> None:
        self._domain, self._surface = domain, surface_of(domain)
        self.step = -1
        """The step that the attributes below belong to."""
        self.start = _pose(self._surface)
        self.before = np.zeros(self._surface.n_faces)
        if rows := Gathered.over(self._surface.edge_overlap):
            poses = (lambda pose, f=f: np.array([f(pose[0]), f(pose[1])]) for f in rows)
            domain.time.state.describe("edgeSweep.start", Gathered(*poses))
            domain.time.state.describe("edgeSweep.before", rows)
        domain.time.state.track("edgeSweep", self, "step", "start", "before")

    @classmethod
    def of(cls, domain: Domain) -> "EdgeSweep":
        if cls not in domain.kept:
            domain.kept[cls] = cls(domain)
        return domain.kept[cls]

    def areas(self) -> tuple[Floats, Floats]:
        """The area swept out of the owner so far in this step, and in the whole step before."""
        surface, time, step = self._surface, self._domain.time, self._domain.steps
        if self.step != step:
            start = _pose(surface.at(surface.mesh_points.pick(surface.volume.old_points)))
            if self.step == step - 1:
                self.before = _swept(self.start, start)
            else:  # with no record of the last step, take the edges to have kept their speed
                self.before = _swept(start, _pose(surface)) * time.old_delta_t / time.delta_t
            self.step, self.start = step, start
        return _swept(self.start, _pose(surface)), self.before


def _pose(surface: SurfaceMesh) -> Floats:
    """The centre and m L of each edge, in the shape (2, edges, 3)."""
    near, far = binormals(surface)
    arms = surface.weights[:, None] * near + surface.far_weights[:, None] * far
    return np.stack([surface.Cf, arms])


def _swept(old: Floats, new: Floats) -> Floats:
    return dot(new[0] - old[0], new[1] + old[1]) / 2
