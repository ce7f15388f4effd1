"""The base of all boundary conditions.

Each one is a linear rule for the slots of its patch,

    slot = gain · (cell next to the face) + far_gain · (cell beyond it) + constant,

so one kernel evaluates them all and equations can treat any of them implicitly.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from intertrack.case.patch_entries import JUMPS, named_entry, no_entry, patch_entry
from intertrack.case.time_functions import refuse_code
from intertrack.core.arrays import Floats, Labels, per_row
from intertrack.core.errors import warn
from intertrack.core.kernel import kernel
from intertrack.core.registry import Registry
from intertrack.fields.quantities import FaceField
from intertrack.fields.rules import RuledField
from intertrack.io import Dictionary, FieldValues
from intertrack.io.hints import note
from intertrack.io.values import Exact
from intertrack.mesh.grid import CONSTRAINTS, GridPatch

SCALAR, VECTOR = (), (3,)
ConditionFactory = Callable[[RuledField, GridPatch, Dictionary], "BoundaryCondition"]
CONDITIONS: Registry[ConditionFactory] = Registry("boundary condition")
WORKED_OUT = (
    *("zeroGradient", "fixedGradient", "mixed", "slip", "partialSlip", "noSlip"),
    *("surfaceNormalFixedValue", *CONSTRAINTS),
)
"""The conditions that OpenFOAM evaluates as it reads a field, so that `value` is a placeholder."""


class BoundaryCondition:
    """The rule for one field on one patch.

    Subclasses read their keywords in `read` and state their rule in `update`, usually through `fix`
    (Dirichlet) or `mix` (Neumann and Robin). `gain`, `far_gain` and `constant` are views of the
    patch's rows in the field's arrays, so they must be written in place. Normals and normal
    gradients point out of the domain.
    """

    varies = False
    """Whether `update` must run again as time, other fields or the mesh change."""
    fixes_value = False
    """Whether the condition sets the level of the field."""
    impermeable = False
    """For a velocity: whether nothing flows through."""
    shape: tuple[int, ...] | None = None
    """SCALAR or VECTOR, if the condition suits only one kind of field."""
    suits_moving_frame = True
    """For U and p: whether the condition holds in a moving frame once `frame_velocity` is set."""
    frame_velocity: Floats | None = None
    """What `fix` and `mix` take away from the values given, which are the laboratory's."""
    far_cells: Labels | None = None
    """The cells that `far_gain` multiplies, in the grid's `numbering`."""

    def __init__(self, field: RuledField, patch: GridPatch, settings: Dictionary) -> None:
        self.field = field
        self.patch = patch
        self.settings = settings
        self.gain = field.gain[patch.boundary]
        self.far_gain = field.far_gain[patch.boundary]
        self.constant = field.constant[patch.boundary]
        self._identity = np.eye(self.constant.shape[1])
        self._shape = (len(self.constant), *field.data.shape[1:])
        if self.shape not in (None, field.data.shape[1:]):
            kinds = ("vector", "scalar") if self.shape else ("scalar", "vector")
            raise settings.error(
                "type",
                f"'{settings.word('type')}' is a condition for a {kinds[0]}, "
                f"but {field.name} is a {kinds[1]}",
            )
        self.read()

    def read(self) -> None:
        """Take the condition's own keywords from `self.settings`."""

    def update(self) -> None:
        """Set the rule, usually by calling `fix` or `mix`."""
        raise NotImplementedError

    def entries(self) -> dict[str, Any]:
        """What to write: the settings as they were given, with the present value."""
        return _in_full(self.settings) | {"value": FieldValues(self.field.on(self.patch))}

    def values(self, key: str) -> Floats:
        """The keyword `key` as one value of the field's kind per face."""
        return self.settings.field(key, self.patch.size, self.field.data.shape[1:])

    @property
    def normals(self) -> Floats:
        return self.field.grid.normals[self.patch.faces]

    @property
    def now(self) -> float:
        """The time that is being solved for."""
        return self.field.domain.time.value

    @property
    def rule(self) -> Floats:
        """`gain`, `far_gain` and `constant` as one array."""
        return np.concatenate([self.gain, self.far_gain, self.constant[:, None]], axis=1)

    @rule.setter
    def rule(self, rule: Floats) -> None:
        n = len(self._identity)
        self.gain[:], self.far_gain[:], self.constant[:] = rule[:, :n], rule[:, n:-1], rule[:, -1]

    def tangent_plane(self) -> Floats:
        """I − n n on each face."""
        return _tangent_planes(self.normals)

    def inflow(self) -> Floats:
        """1 where the flux named by the keyword `phi` enters the domain, else 0."""
        name = self.settings.word("phi", "phi" if self.field.grid.rank == 3 else "phis")
        flux = self.field.domain.case.fields.find(name, FaceField)
        if flux is None and self.field.domain.time.started:
            raise self.settings.error("phi", f"there is no flux called '{name}'")
        return (
            np.zeros(self.patch.size) if flux is None else (flux.on(self.patch) < 0).astype(float)
        )

    def fix(self, value: Floats | float) -> None:
        """ψ = value."""
        self.gain[:] = 0
        self.constant[:] = per_row(value, self.constant) if isinstance(value, np.ndarray) else value
        if self.frame_velocity is not None:
            self.constant -= self.frame_velocity

    def mix(self, fraction: Floats | float, value: Floats | float, gradient: Any = None) -> None:
        """ψ = fraction · value + (1 − fraction) · (ψ_cell + distance × gradient).

        For a vector, `fraction` may be a tensor per face, to treat directions differently.
        """
        if self.frame_velocity is not None:
            value = value - self.frame_velocity
        share = np.asarray(fraction)
        if share.ndim < 3:
            share, values = share.reshape(-1, 1), self.constant.reshape(self._shape)
            self.gain[:] = (1 - share)[:, :, None] * self._identity
            values[:] = value
            self.constant *= share
        else:
            self.gain[:] = self._identity - share
            self.constant[:] = (share @ self._as_columns(value))[..., 0]
        if gradient is not None:
            distance = 1 / self.field.grid.delta_coefficients[self.patch.faces]
            self.constant += distance[:, None] * (self.gain @ self._as_columns(gradient))[..., 0]

    def _as_columns(self, value: Floats | float) -> Floats:
        spread = np.broadcast_to(value, self.field.on(self.patch).shape)
        return spread.reshape(*self.constant.shape, 1)


def condition_factory(settings: Dictionary) -> ConditionFactory:
    """The condition that the keyword `type` names."""
    kind, location = settings.word("type"), settings.location("type")
    if kind not in CONDITIONS:
        refuse_code(kind, location)
        if kind.startswith(("cyclicA", "nonConformal", "ggi", "overset")):
            raise settings.error("type", f"{kind}: non-conformal patches are not supported")
        if kind.endswith("WallFunction") or kind.startswith("turbulent"):
            raise settings.error("type", f"{kind}: turbulence is not supported")
    return CONDITIONS.lookup(kind, location)


def starts_from_value(settings: Dictionary) -> bool:
    """Whether a patch of a field that has only been read, not solved for, has its `value`."""
    return "value" in settings and settings.word("type") not in WORKED_OUT


def _in_full(settings: Dictionary) -> dict[str, Any]:
    """Settings are input to a restart, so writePrecision must not round them."""
    return {
        key: _in_full(content)
        if isinstance(content, Dictionary)
        else tuple(t.view(Exact) if isinstance(t, np.ndarray) else t for t in content)
        for key, content, _ in settings.entries()
    }


def patch_settings(boundary: Dictionary, patch: GridPatch) -> Dictionary:
    """The patch's entry in `boundaryField`: by name, else by group, else by pattern."""
    if patch.type not in CONSTRAINTS:
        if (entry := patch_entry(boundary, patch)) is None:
            raise no_entry(boundary, patch)
        if entry.word("type") in ("empty", "wedge", "cyclic", "processor") and patch.size:
            raise entry.error(
                "type",
                f"'{entry.word('type')}' needs the mesh's patch '{patch.name}' to be one too",
            )
        return entry
    entry = patch_entry(boundary, patch)
    if entry is not None and entry.word("type") != patch.type:
        _refuse_on_constraint(entry, patch)
    listed = named_entry(boundary, patch) is not None or patch.name in boundary
    if patch.type == "empty" and len(boundary) and not listed:
        note(f"no entry for the empty patch '{patch.name}'", boundary.location())
    return Dictionary.of({"type": patch.type})


def _refuse_on_constraint(entry: Dictionary, patch: GridPatch) -> None:
    """Another condition than the patch's own type may stand only where it comes to the same."""
    kind = entry.word("type")
    if {kind, patch.type} <= {"symmetry", "symmetryPlane", "slip"}:
        return
    if kind in JUMPS:
        raise entry.error(
            "type",
            f"{kind}: a jump across the cyclic patch '{patch.name}' is not supported. To drive a "
            "periodic flow, give it a body force instead",
        )
    message = (
        f"the patch '{patch.name}' is of type {patch.type}, so its condition must be too, "
        f"not {kind}"
    )
    if patch.type != "empty":
        raise entry.error("type", message)
    warn(message, entry.location("type"))


@kernel
def _tangent_planes(normals: Floats) -> Floats:
    planes = np.empty((len(normals), 3, 3))
    for face in range(len(normals)):
        for i in range(3):
            for j in range(3):
                planes[face, i, j] = (i == j) - normals[face, i] * normals[face, j]
    return planes
