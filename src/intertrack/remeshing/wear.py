"""How far a mesh has come from its first quality towards needing a new one."""

import math

import numpy as np

from intertrack.core.arrays import Floats, dot, mag
from intertrack.finite_volume import loops
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.remeshing.section import Slab

_TURN = math.radians(15)
"""What the angle of a face that starts near its limit may grow by."""
_SLENDER, _STOUT = 3.0, 6.0
"""The factors by which a cell's perimeter² over its area may rise, and fall."""
_UNEVEN = 5.0
"""The factor by which the ratio of two neighbours' areas may change."""


class Wear:
    def __init__(self, undeformed: FvMesh, slab: Slab, oblique: float) -> None:
        """`oblique` is the angle that a face may reach to its line of centres."""
        self._slab, self._upright = slab, np.ones(undeformed.n_faces, bool)
        for patch in undeformed.patches:
            self._upright[patch.faces] = patch.type != "wedge"
        self._first = self._measures(undeformed)
        self._room = np.maximum(
            oblique - self._first[0], np.minimum(_TURN, (math.pi / 2 - self._first[0]) / 2)
        )

    def of(self, mesh: FvMesh) -> float:
        """0 for the undeformed mesh, and 1 once the worst face or cell is at its limit."""
        turned, slender, uneven = map(np.subtract, self._measures(mesh), self._first)
        shares = (
            turned / self._room,
            slender / math.log(_SLENDER),
            -slender / math.log(_STOUT),
            abs(uneven) / math.log(_UNEVEN),
        )
        return float(max(map(np.max, shares)))

    def _measures(self, mesh: FvMesh) -> tuple[Floats, Floats, Floats]:
        slab, inner = self._slab, slice(mesh.n_internal)
        cosines = dot(mesh.normals[inner], mesh.delta[inner]) / mag(mesh.delta[inner])
        areas = mesh.V / slab.depth(slab.flat(mesh.C))
        widths = self._upright * mesh.magSf / slab.depth(slab.flat(mesh.Cf))
        perimeters = loops.sum_faces(mesh, widths, 1.0)
        ratios = areas[mesh.owner[inner]] / areas[mesh.far[inner]]
        return np.arccos(np.minimum(cosines, 1)), np.log(perimeters**2 / areas), np.log(ratios)
