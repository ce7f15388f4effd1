"""Writing the case of a bubble or drop: the shipped template, and its system/parameters."""

from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from intertrack.catalogue.drop import Drop
from intertrack.catalogue.gas_case import add_gas, gas_parameters
from intertrack.catalogue.species_case import add_species, species_parameters, template
from intertrack.catalogue.substances import Solute
from intertrack.catalogue.tutorials import copy_case, inputs_of
from intertrack.core import door
from intertrack.core.errors import InputError
from intertrack.core.paths import shipped

SHAPES = {"2D": "planar", "wedge": "wedge", "3D": "sphere"}
_OF_SURFACTANT = ("C", "Cs", "faSchemes", "faSolution")
_VISCOSITIES = "dilatationalViscosity", "shearViscosity"
_NOTES = {
    "shape": "planar, wedge or sphere (3D)",
    "resolution": "faces along the half circle",
    "layerThickness": "of the cells at the interface, over their width",
    "domainSize": "in radii",
    "courantNumber": "a limit, should you want one",
    "stepTolerance": "the relative error in time that the steps aim at",
    "steadyTolerance": "without this line, the case runs in time",
    "tilt": "of the start off the vertical, in degrees",
    "innerViscosity": "Pa s",
    "surfaceTension": "of the clean interface",
    "amplitude": "of the initial stretch, over the radius",
    "solvent": "the fluid that the surfactant is dissolved in",
    "concentration": "mol/m3",
    "saturatedCoverage": "mol/m2",
    "langmuirConstant": "mol/m3",
    "speciesDiffusivity": "in the outer fluid",
    "henry": "inner over outer value, at the interface",
    "reactionRate": "of first order, in the outer fluid",
    "surfaceValue": "mol/m3, on the outer side",
    "layerModel": "or SubGridScale",
    "withLaplace": "whether the tension adds to the gas's pressure",
    "withDepth": "whether the gas's pressure falls as the bubble rises",
    "airSaturation": "the air in the water, over that in equilibrium",
    "dilatationalViscosity": "of the interface, in N s/m",
}


class Revolution(NamedTuple):
    """A start from the axisymmetric solution."""

    time: float | None
    """None for its steady state."""
    tilt: float


def write_case(
    folder: Path,
    drop: Drop,
    shape: str,
    resolution: int,
    solvent: str,
    solute: Solute | None = None,
    steady: bool = False,
    revolution: Revolution | None = None,
) -> str:
    """Returns what to expect of it."""
    if resolution < 8:
        raise InputError(f"-resolution must be at least 8, not {resolution}")
    if steady and (drop.filling or not drop.buoyancy):
        raise InputError("-steady is for a bubble or drop that rises or falls, and keeps its size")
    swings = not (drop.buoyancy or drop.filling)
    groups: list[dict[str, Any]] = [
        {
            "shape": SHAPES[shape],
            "resolution": resolution,
            "layerThickness": _rounded(drop.layer(resolution)),
            "domainSize": _domain_size(drop),
        },
        {
            "endTime": _rounded(drop.end_time),
            "writeEvery": _rounded(drop.end_time) / 20,
            "firstStep": _rounded(drop.first_step),
            "longestStep": _rounded(drop.end_time) * drop.longest_step / drop.end_time,
            "courantNumber": 1e5,
            "stepTolerance": 1e-3,
        }
        | (
            {"firstStep": _rounded(drop.response_time / 4), "steadyTolerance": 1e-4}
            if steady
            else {}
        ),
        {
            "radius": drop.diameter / 2,
            "innerDensity": drop.inner.density,
            "innerViscosity": drop.inner.viscosity,
            "outerDensity": drop.outer.density,
            "outerViscosity": drop.outer.viscosity,
            "surfaceTension": drop.sigma,
            "gravity": drop.gravity,
        }
        | ({"amplitude": 0.05} if swings else {}),
        {"solvent": solvent} | asdict(drop.surfactant) if drop.surfactant else {"solvent": "none"},
    ]
    groups += [species_parameters(solute)] if solute else []
    groups += [gas_parameters(drop.filling)] if drop.filling else []
    if any(drop.surface_viscosities):
        groups.append(dict(zip(_VISCOSITIES, drop.surface_viscosities)))
    if revolution is not None:
        groups[1]["endTime"] += revolution.time or 0
        groups[1] |= {"axisymmetricUntil": revolution.time} if revolution.time else {}
        groups[1]["tilt"] = revolution.tilt
    unused = ["displacePatchDict"] * (not swings) + ["mrfProperties"] * (not drop.buoyancy)
    unused += () if drop.surfactant else _OF_SURFACTANT
    source = shipped("etc") / "caseDicts" / "newDrop"
    copy_case(source, (file for file in inputs_of(source) if file.name not in unused), folder)
    if solute is not None:
        add_species(folder, solute)
    if drop.filling is not None:
        add_gas(folder, drop.filling, still=not drop.buoyancy)
    if any(drop.surface_viscosities):
        _add_surface_viscosity(folder / "constant" / "physicsModels")
    if revolution is not None:
        _add_revolution(folder / "system" / "controlDict", drop, revolution)
    text = "\n".join("".join(_line(*item) for item in group.items()) for group in groups)
    door.edit(folder / "system" / "parameters", f"// In SI units\n\n{text}")
    return _expectations(drop, None if steady else groups[1]["endTime"])


def _domain_size(drop: Drop) -> int:
    if drop.buoyancy:
        return 20 if drop.reynolds > 5 else 60
    return 100 if drop.filling else 8  # a concentration falls only as 1/r


def _add_surface_viscosity(file: Path) -> None:
    text = template("newSkin/physicsModels", "")
    if file.exists():
        text = file.read_text(encoding="utf-8") + text[text.index("\nskin") :]
    door.edit(file, text)


def _add_revolution(file: Path, drop: Drop, revolution: Revolution) -> None:
    until = "endTime $axisymmetricUntil;"
    if revolution.time is None:
        until = f"steadyTolerance 1e-4; firstStep {_rounded(drop.response_time / 4):g};"
    entry = (
        "\n// The start is the solution of this case on a wedge, in the folder axisymmetric.\n"
        f"revolve\n{{\n    parameters  {{ shape wedge; {until} }}\n    tilt        $tilt;\n}}\n"
    )
    door.edit(file, file.read_text(encoding="utf-8") + entry)


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


def _line(key: str, value: float | str) -> str:
    entry = f"{key:19} {value if isinstance(value, str) else format(value, '.10g')};"
    return f"{entry:31} // {_NOTES[key]}\n" if key in _NOTES else f"{entry}\n"


def _expectations(drop: Drop, end: float | None) -> str:
    length = "It seeks the steady state." if end is None else f"It runs to {end:g} s."
    if drop.filling is not None:
        liquid = "holds air, which enters the bubble" if drop.filling.air else "is free of gas"
        length = f"The liquid {liquid}. {length[:-1]}, unless the bubble dissolves before."
    if drop.dissolving_time:
        return length
    if not drop.buoyancy:
        return f"The shape should swing or settle within {drop.response_time:.2g} s. {length}"
    verb = "rise" if drop.inner.density < drop.outer.density else "fall"
    return (
        f"A clean sphere would {verb} at about {drop.speed:.2g} m/s: Reynolds {drop.reynolds:.3g}, "
        f"Eötvös {drop.eotvos:.2g}, Weber {drop.weber:.2g}.\n{length}"
    )
