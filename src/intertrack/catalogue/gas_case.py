"""Making the new case of a bubble one in which the bubble dissolves."""

from pathlib import Path
from typing import Any

from intertrack.catalogue.species_case import add_numerics, insert, template
from intertrack.catalogue.substances import AIR, Filling
from intertrack.core import door
from intertrack.surfactant.isotherms import GAS_CONSTANT

_ENTRY = """\
        {name}
        {{
            moleFraction    {fraction};
            solubility      #eval{{ 1/${henry} }};
            diffusivity     ${diffusivity};
            SGS {{ type $layerModel; patchName freeSurface; cInfinity $far{name}; }}
        }}"""
_AT_REST = {
    "0.orig/U": ("inletOutlet; inletValue uniform (0 0 0); value uniform (0 0 0)", "zeroGradient"),
    "0.orig/p": ("zeroGradient", "fixedValue; value uniform 0"),
    "system/blockMeshDict": ("8/$resolution", "3/$resolution"),
}
"""The far field must let the liquid follow, and the gas spreads into cells that are far away."""


def gas_parameters(filling: Filling) -> dict[str, Any]:
    """Its group in system/parameters."""
    values: dict[str, Any] = {
        "ambientPressure": 101325,
        "gasTemperature": filling.temperature,
        "withLaplace": "no",
        "withDepth": "no",
        "layerModel": "resolvedLayer",
        "reactionRate": filling.gases[0].reaction_rate,
        "airSaturation": filling.air or None,
    }
    for gas in filling.gases:
        diffusivity, henry = _keywords(filling, gas.name)
        density = f"$ambientPressure/({GAS_CONSTANT}*$gasTemperature)"
        far = f"#eval{{ $airSaturation*{AIR.get(gas.name)}*{density}/${henry} }}"
        values |= {diffusivity: gas.diffusivity, henry: gas.henry}
        values[f"far{gas.name}"] = far if filling.air and gas.name in AIR else 0
    return {key: value for key, value in values.items() if value is not None}


def add_gas(folder: Path, filling: Filling, still: bool) -> None:
    first, entries = filling.gases[0], []
    for gas in filling.gases:
        door.edit(folder / "0.orig" / gas.name, template("newGas/field", gas.name))
        add_numerics(folder, gas.name)
        keywords = dict(zip(("diffusivity", "henry"), _keywords(filling, gas.name)))
        entries.append(_ENTRY.format(name=gas.name, fraction=int(gas is first), **keywords))
    unused = ["reactions"] * (first.reaction_rate is None)
    text = template("newGas/physicsModels", first.name, unused)
    door.edit(folder / "constant/physicsModels", text.replace("GASES", "\n".join(entries)))
    insert(
        folder / "system/controlDict",
        "interfaceHistory",
        f"sherwood         {{ type sherwood; field {first.name}; length diameter; }}",
        f"massTransfer     {{ type massTransfer; field {first.name}; }}",
    )
    for name, (usual, own) in _AT_REST.items() if still else ():
        door.edit(folder / name, (folder / name).read_text(encoding="utf-8").replace(usual, own))


def _keywords(filling: Filling, name: str) -> tuple[str, str]:
    """Of a gas's diffusivity and Henry's constant. The first gas has those of the flags."""
    if name == filling.gases[0].name:
        return "speciesDiffusivity", "henry"
    return f"diffusivity{name}", f"henry{name}"
