"""A flow that is given, not solved for."""

from pathlib import Path

import numpy as np

from intertrack.core import door
from intertrack.core.arrays import dot, mag, sum_by, tangential
from intertrack.core.dimensions import VELOCITY, VOLUME_FLUX
from intertrack.core.errors import warn
from intertrack.core.ranks.communicator import world
from intertrack.fields import Domain, FaceField, Field
from intertrack.fields.basic_conditions import FixedValue
from intertrack.fields.condition import (
    VECTOR,
    BoundaryCondition,
    condition_factory,
    patch_settings,
    starts_from_value,
)
from intertrack.fields.face_files import read_face_values
from intertrack.finite_volume import fvc
from intertrack.io import Dictionary, WriteOptions
from intertrack.mesh.grid import CONSTRAINTS, MIRRORS
from intertrack.preprocessing.field_expressions import evaluate_rows

GIVEN_FLOW = "constant/givenFlow"
_SELF_CONTAINED = ("uniformFixedValue", "flowRateInletVelocity", "rotatingWallVelocity")
"""Conditions that begin with their stored value, although their settings alone give one."""


def read_frozen_flux(domain: Domain, folder: str) -> FaceField:
    """The flux of constant/givenFlow; or else `phi` of the time `folder`, or that of its `U`.

    Both go into every time written, and the flux limits an adjustable time step.
    """
    case, time = domain.case, domain.time
    if case.find(GIVEN_FLOW):
        phi = _flux_of_stream_function(domain, case.dictionary(GIVEN_FLOW))
    elif case.find(f"{folder}/phi"):
        phi = read_flux(domain, case.dictionary(f"{folder}/phi"))
    else:
        phi = fvc.flux(_read_velocity(domain, case.dictionary(f"{folder}/U")))
    if folder == time.start_name:
        time.state.track("phi", phi, "data", rows=domain.rows("flux"))
    phi.data.flags.writeable = False
    case.fields.add("phi", phi)
    if case.find(f"{time.start_name}/U"):
        case.carry_along("U")
    time.output.writers.append(_RepeatedFile(phi).write)

    grid = domain.grid
    rates = fvc.exchange_rates(grid, phi.data)
    mean, fastest = world.sum(rates @ grid.V) / world.sum(grid.V.sum()), world.max(rates.max())
    print(f"Courant Number mean: {mean * time.delta_t:.6g} max: {fastest * time.delta_t:.6g}")
    if fastest > 0:
        time.limits["maxCo"] = lambda: time.controls.max_courant / fastest
    return phi


def read_flux(domain: Domain, file: Dictionary) -> FaceField:
    """The volume flux in a file."""
    grid = domain.grid
    if file.dimensions() is not VOLUME_FLUX:
        raise file.error("dimensions", f"phi must be a volume flux, {VOLUME_FLUX}")
    data = read_face_values(file, grid, [p for p in grid.patches if p.type not in MIRRORS])
    for patch in grid.patches:
        if patch.type in MIRRORS:
            data[patch.faces] = 0
    return FaceField(domain, "phi", VOLUME_FLUX, data)


def _flux_of_stream_function(domain: Domain, settings: Dictionary) -> FaceField:
    """U = ∇ × (ψ e) in 2D and ∇ × (ψ e / r) on a wedge, with e along the axis across the mesh.

    A face's flux is then the circulation around its edges, so those of a cell sum to zero.
    """
    mesh, key = domain.case.mesh, "streamFunction"
    if len(mesh.axes) != 2:
        raise settings.error(key, "a stream function needs a 2D mesh or a wedge")
    (across,) = set(range(3)) - set(mesh.axes)
    psi = evaluate_rows(settings.expression(key), {"pos": mesh.points}, settings.location(key), ())
    if mesh.wedge_axis is not None:
        radii = mag(tangential(mesh.points - mesh.axis_origin, mesh.axis_of_revolution))
        psi = np.divide(psi, radii, np.zeros_like(psi), where=radii > 0)
    faces = mesh.poly.faces.select(mesh.poly_faces)
    start, end = faces.points, faces.points[faces.next_corners()]
    edges = mesh.points[end] - mesh.points[start]
    along = mesh.crosses_plane(edges) * (psi[start] + psi[end]) / 2 * edges[:, across]
    return FaceField(domain, "phi", VOLUME_FLUX, sum_by(faces.corner_faces(), along, mesh.n_faces))


def _read_velocity(domain: Domain, file: Dictionary) -> Field:
    """U with the boundary values that OpenFOAM has when it has just read the file."""
    if file.dimensions() is not VELOCITY:
        raise file.error("dimensions", f"U must have dimensions {VELOCITY}")
    boundary, stored = file.subdict("boundaryField"), {}
    for patch in domain.grid.patches:
        if patch.type not in CONSTRAINTS:
            entry = patch_settings(boundary, patch)
            if starts_from_value(entry):
                stored[patch.name] = FixedValue
    values = file.field("internalField", domain.grid.n_cells, VECTOR)
    U = Field(domain, "U", VELOCITY, values, boundary, stored)
    for condition in U.overridden:
        if condition.settings.word("type") in _SELF_CONTAINED:
            _name_placeholder(U, condition)
    return U


def _name_placeholder(U: Field, stored: BoundaryCondition) -> None:
    """Warn if the stored `value` of a patch lets through another flux than its condition would."""
    patch, settings, kept = stored.patch, stored.settings, stored.rule
    condition_factory(settings)(U, patch, settings).update()
    asked, stored.rule = stored.constant.copy(), kept
    Sf = U.grid.Sf[patch.faces]
    error = world.sum(np.abs(dot(asked - stored.constant, Sf)).sum())
    if error > 1e-3 * world.sum(np.maximum(mag(asked), mag(stored.constant)) @ mag(Sf)):
        warn(
            f"the flow is given, so '{patch.name}' keeps this 'value', which is not what its "
            f"{settings.word('type')} asks for. Remove 'value' to have it worked out",
            settings.location("value"),
        )


class _RepeatedFile:
    """Formats a field that never changes only once."""

    def __init__(self, field: FaceField) -> None:
        self._field = field
        self._files: dict[WriteOptions, bytes] = {}

    def write(self, folder: Path, options: WriteOptions) -> None:
        path = folder / (self._field.name + ".gz" * options.compress)
        if options in self._files:
            door.write(path, self._files[options])
        else:
            self._field.write(folder, options)
            self._files = {options: path.read_bytes()}
