"""Adding a species to the new case of a bubble or drop."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from intertrack.catalogue.substances import Solute
from intertrack.core import door
from intertrack.core.paths import shipped


def species_parameters(solute: Solute) -> dict[str, Any]:
    """Its group in system/parameters."""
    values = {
        "speciesDiffusivity": solute.diffusivity,
        "transfer": "held" if solute.henry is None else "twoSided",
        "henry": solute.henry,
        "innerDiffusivity": solute.inner_diffusivity,
        "reactionRate": solute.reaction_rate,
        "surfaceValue": 1,
        "farValue": 0,
        "layerModel": "resolvedLayer",
    }
    return {key: value for key, value in values.items() if value is not None}


def add_species(folder: Path, solute: Solute) -> None:
    """A reacting species gets an inert twin, which shows what the reaction adds to the transfer."""
    name, reacts = solute.name, solute.reaction_rate is not None
    names = [name, f"{name}Inert"] if reacts else [name]
    unused = [] if reacts else ["Inert", "reactions"]
    files = {"constant/physicsModels": template("newSpecies/physicsModels", name, unused)}
    if solute.henry is not None:
        files["system/setFieldsDict"] = template("newSpecies/setFieldsDict", name, unused)
    for each in names:
        files[f"0.orig/{each}"] = template("newSpecies/field", each)
        add_numerics(folder, each)
    for target, text in files.items():
        door.edit(folder / target, text)
    inert = f" inert {names[-1]};" * reacts
    insert(
        folder / "system/controlDict",
        "interfaceHistory",
        f"sherwood         {{ type sherwood; field {name}; length #eval{{ 2*$radius }}; }}",
        f"massTransfer     {{ type massTransfer; field {name};{inert} }}",
        "balance          { type modelHistory; }",
    )


def template(file: str, species: str, unused: Sequence[str] = ()) -> str:
    """The text of a shipped file for this species, less the lines that have an `unused` word."""
    lines = (shipped("etc") / "caseDicts" / file).read_text(encoding="utf-8").splitlines(True)
    text = "".join(line for line in lines if not any(word in line for word in unused))
    return text.replace("SPECIES", species).replace("\n\n\n", "\n\n").replace("\n\n}", "\n}")


def add_numerics(folder: Path, name: str) -> None:
    """A convection scheme and a solver for the species."""
    scheme = f"div(phi,{name}) Gauss linearUpwind limited;"
    insert(folder / "system/fvSchemes", "div(phi,C)", scheme)
    solver = "solver PBiCGStab; preconditioner DILU; tolerance 1e-13; relTol 0;"
    insert(folder / "system/fvSolution", "C {", f"{name} {{ {solver} }}")


def insert(file: Path, after: str, *entries: str) -> None:
    """Put indented lines below the first that starts with `after`."""
    lines = file.read_text(encoding="utf-8").splitlines(keepends=True)
    place = next(i for i, line in enumerate(lines) if line.lstrip().startswith(after)) + 1
    lines[place:place] = (f"    {entry}\n" for entry in entries)
    door.edit(file, "".join(lines))
