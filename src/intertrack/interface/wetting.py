"""Contact angles that depend on how the contact line moves."""

import math

import numpy as np

from intertrack.case.controls import positive
from intertrack.core.arrays import Floats, Labels, dot, mag, tangential, unit
from intertrack.fields import Field
from intertrack.fields.basic_conditions import PartialSlip
from intertrack.io import Dictionary
from intertrack.mesh.surface_mesh import SurfaceMesh

_GRIP = 10.0
"""By how many radians a line that is held changes its angle if it gives way by a face's width."""
_OWN_SLIP = 0.3
"""The slip length that a mesh has by itself, over the distance from the wall to the first cell."""
_ANGLES = np.linspace(0, math.pi, 721)


class Wetting:
    """The angle θ, through the first fluid, on the edges where the interface meets one wall.

    With hysteresis, the line stays while θ is between `receding` and `advancing`. It is held as by
    a stiff spring that slips, so it does not creep: θ_s = clip(last θ_s + K × the advance).

    With a `microscopicSlip` b, the bending of the surface between b and the slip length B that the
    mesh resolves comes from Cox's theory, g(θ) = g(θ_s) + Ca ln(B / b). Ca is the line's speed over
    the wall times μ / σ, of the first fluid. For small angles and a void, g = θ³ / 9.
    """

    def __init__(
        self, settings: Dictionary, surface: SurfaceMesh, edges: Labels, angles: Floats
    ) -> None:
        """`edges` are numbered as in the surface's topology, and `angles` are the static ones."""
        self._settings, self._surface, self._edges = settings, surface, edges
        self.faces, self._ends = surface.topology.owner[edges], surface.topology.ends[edges]
        self.held = self.angles = angles
        """`held` is θ_s at the end of the last step."""
        self._limits = [
            np.radians(settings.field(key, len(edges))) if key in settings else angles
            for key in ("receding", "advancing")
        ]
        low, high = self._limits
        if np.any((low <= 0) | (low > angles) | (high < angles) | (high >= math.pi)):
            message = "the angles must keep to 0 < receding ≤ value ≤ advancing < 180"
            raise settings.error(settings.spelling("receding", "advancing"), message)
        self._micro = (
            positive(settings, "microscopicSlip") if "microscopicSlip" in settings else 0.0
        )
        self.slopes = np.zeros(len(edges))
        """dθ by the advance of the first fluid along the wall, in 1/m."""

    @staticmethod
    def is_asked_for(settings: Dictionary) -> bool:
        return any(key in settings for key in ("receding", "advancing", "microscopicSlip"))

    def attach(self, U: Field, viscosities: list[float], sigma: float) -> None:
        """Take the wall's velocity and slip from U. σ is in the units of the viscosities."""
        surface, mesh = self._surface, self._surface.volume
        faces = surface.topology.rim_faces[self._edges - surface.topology.n_internal]
        self._U, self._walls = U, mesh.global_boundary.faces(faces)
        if self._micro:
            if not (viscosities[0] and sigma and np.isfinite(self._wall()[1]).all()):
                message = "Cox's theory needs viscosity, tension, and noSlip or navierSlip for U"
                raise self._settings.error("microscopicSlip", message)
            self._per_speed = viscosities[0] / sigma
            self._cox = _cox_function(sum(viscosities[1:]) / viscosities[0])

    def start_step(self, step: float) -> None:
        surface = self._surface
        self._before, self._start, self._step = self.held, self.middles(), step
        self._velocity, self._slip = self._wall()
        walls = surface.normals_beyond(self._edges)
        self._ahead = unit(tangential(surface.cell_normals[self.faces], walls))
        self._grip = (
            _GRIP * mag(np.diff(surface.points[self._ends], axis=1)[:, 0]) / surface.V[self.faces]
        )

    def follow(self) -> None:
        """Find the angles for where the surface is now."""
        advance = dot(self.middles() - self._start - self._step * self._velocity, self._ahead)
        trial = self._before + self._grip * advance
        self.held = self.angles = np.clip(trial, *self._limits)
        self.slopes = self._grip * (self.held == trial) * np.less(*self._limits)
        if self._micro:
            pull = self._per_speed * np.log(np.maximum(self._slip / self._micro, 1)) / self._step
            bent = np.interp(self.held, _ANGLES, self._cox) + pull * advance
            self.angles = np.interp(bent, self._cox, _ANGLES).clip(0.02, math.pi - 0.02)
            self.slopes += pull / np.interp(self.angles, _ANGLES, np.gradient(self._cox, _ANGLES))

    def middles(self) -> Floats:
        """Of the edges."""
        return self._surface.points[self._ends].mean(axis=1)

    def _wall(self) -> tuple[Floats, Floats]:
        """Its velocity at each edge, and its slip length with that of the mesh."""
        mesh = self._surface.volume
        rows = np.c_[np.zeros((mesh.n_faces, 3)), _OWN_SLIP / mesh.delta_coefficients]
        for condition in self._U.conditions:
            own = rows[condition.patch.faces]
            if isinstance(condition, PartialSlip):
                distances = 1 / mesh.delta_coefficients[condition.patch.faces]
                with np.errstate(divide="ignore"):
                    own[:, 3] += distances * (1 / condition.fraction - 1)
                own[:, :3] = condition.value
            elif condition.fixes_value:
                own[:, :3] = self._U.on(condition.patch)
            else:
                own[:, 3] = np.inf
        rows = self._walls.pick(rows)
        return rows[:, :3], rows[:, 3]


def _cox_function(ratio: float) -> Floats:
    """g at `_ANGLES`, for the `ratio` of the second fluid's viscosity to the first's.

    From Cox, J. Fluid Mech. 168 (1986).
    """
    angle = (_ANGLES[1:] + _ANGLES[:-1]) / 2
    rest, sine, cosine = math.pi - angle, np.sin(angle), np.cos(angle)
    own, other = angle**2 - sine**2, rest**2 - sine**2
    above = ratio * own * (rest + sine * cosine) + other * (angle - sine * cosine)
    below = 2 * sine * (ratio**2 * own + 2 * ratio * (angle * rest + sine**2) + other)
    return np.r_[0, np.cumsum(above / below)] * _ANGLES[1]
