"""A flow that is given, not solved for."""

from pathlib import Path

from intertrack.core.dimensions import VELOCITY, VOLUME_FLUX
from intertrack.core.ranks.communicator import world
from intertrack.fields import Domain, FaceField, Field
from intertrack.fields.basic_conditions import FixedValue
from intertrack.fields.condition import VECTOR, patch_settings
from intertrack.fields.face_files import read_face_values
from intertrack.finite_volume import fvc
from intertrack.io import Dictionary, WriteOptions
from intertrack.mesh.grid import CONSTRAINTS, MIRRORS

_EVALUATED = ("zeroGradient", "slip", "noSlip", *CONSTRAINTS)
"""Conditions whose stored value, if there is one, does not count."""


def read_frozen_flux(domain: Domain, folder: str) -> FaceField:
    """`phi` of the time `folder` if it is there, else the flux of its `U`.

    Both go into every time written, and the flux limits an adjustable time step.
    """
    case, time = domain.case, domain.time
    if case.find(f"{folder}/phi"):
        phi = read_flux(domain, case.dictionary(f"{folder}/phi"))
    else:
        phi = fvc.flux(_read_velocity(domain, case.dictionary(f"{folder}/U")))
    if folder == time.start_name:
        time.state.track("phi", phi, "data")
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


def _read_velocity(domain: Domain, file: Dictionary) -> Field:
    """U with the boundary values that it was stored with, whatever conditions made them."""
    if file.dimensions() is not VELOCITY:
        raise file.error("dimensions", f"U must have dimensions {VELOCITY}")
    boundary, stored = file.subdict("boundaryField"), {}
    for patch in domain.grid.patches:
        if patch.type not in CONSTRAINTS:
            entry = patch_settings(boundary, patch)
            if "value" in entry and entry.word("type") not in _EVALUATED:
                stored[patch.name] = FixedValue
    values = file.field("internalField", domain.grid.n_cells, VECTOR)
    return Field(domain, "U", VELOCITY, values, boundary, stored)


class _RepeatedFile:
    """Formats a field that never changes only once."""

    def __init__(self, field: FaceField) -> None:
        self._field = field
        self._files: dict[WriteOptions, bytes] = {}

    def write(self, folder: Path, options: WriteOptions) -> None:
        path = folder / (self._field.name + ".gz" * options.compress)
        if options in self._files:
            path.write_bytes(self._files[options])
        else:
            self._field.write(folder, options)
            self._files = {options: path.read_bytes()}
