"""Make a ready case of one bubble or drop, in 2D, on a wedge or in 3D. Units are SI.

    intertrack new bubble myCase -diameter 1e-3 -surfactant C12DMPO -concentration 2e-3
    intertrack new bubble myCase -diameter 1.4e-3 -species O2 -reactionRate 100
    intertrack new bubble myCase -diameter 6e-4 -species CO2 -dissolve
    intertrack new bubble myCase -diameter 2e-3 -shape 3D -from steady
    intertrack new drop myDrop -diameter 2e-3 -inner 870,6e-4 -outer water -sigma 0.035

With gravity it rises or falls from rest, followed by the frame of reference. With -gravity 0 it
starts slightly stretched and oscillates, or with -dissolve stays at rest. All values end up in
system/parameters.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from intertrack.catalogue import substances
from intertrack.catalogue.drop import Drop
from intertrack.catalogue.drop_case import SHAPES, Revolution, write_case
from intertrack.catalogue.substances import Filling, NamedFluid, Solute
from intertrack.core.errors import InputError, unknown_choice, warn

CONSTANTS = {
    "saturatedCoverage": "Γ∞ in mol/m2",
    "langmuirConstant": "the concentration at half coverage, in mol/m3",
    "diffusivity": "in the bulk, in m2/s",
    "surfaceDiffusivity": "in m2/s (default: as in the bulk)",
    "temperature": "in K (default: 296)",
}
OF_SPECIES = {
    "speciesDiffusivity": "in the outer fluid, in m2/s",
    "henry": "c inside over c outside. Without -dissolve, it is then solved for inside too",
    "innerDiffusivity": "with -henry (default: 2e-5 in a gas, else by the ratio of viscosities)",
    "reactionRate": "of first order, in the outer fluid, in 1/s",
}
WITHOUT_DEFAULT = ("saturatedCoverage", "langmuirConstant", "diffusivity")
_FROM = "in 3D: start from the axisymmetric solution at this time, or from its 'steady' state"


def start(text: str) -> float | str:
    return text if text == "steady" else float(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    fluids = f"{', '.join(substances.FLUIDS)} or DENSITY,VISCOSITY in kg/m3 and Pa s"
    add("kind", choices=("bubble", "drop"), help="by default air in water, or toluene in water")
    add("folder", type=Path, metavar="DIR", help="a new or empty folder")
    add("-diameter", type=float, default=1e-3, metavar="M", help="default: 1e-3")
    add("-inner", metavar="FLUID", help=fluids)
    add("-outer", default="water", metavar="FLUID", help="likewise (default: water)")
    add("-sigma", type=float, metavar="N/M", help="clean surface tension; known for named pairs")
    add("-gravity", type=float, default=9.81, metavar="M/S2", help="along −y (default: 9.81)")
    add("-shape", choices=SHAPES, default="wedge", help="default: wedge, which is axisymmetric")
    add("-resolution", type=int, metavar="N", help="faces on the half circle (default: 40; 3D: 16)")
    add("-steady", action="store_true", help="solve for the terminal state, not the way there")
    add("-from", dest="start", type=start, metavar="T", help=_FROM)
    add("-tilt", type=float, metavar="DEGREES", help="with -from: off the vertical (default: 1)")
    add("-dilatationalViscosity", type=float, default=0, metavar="K", help="of the surface, N s/m")
    add("-shearViscosity", type=float, default=0, metavar="M", help="likewise")
    add = parser.add_argument_group("surfactant (Langmuir, fast sorption)").add_argument
    add("-surfactant", metavar="NAME", help=f"none, {', '.join(substances.SURFACTANTS)}; or below")
    add("-concentration", type=float, metavar="MOL/M3", help="in the bulk")
    add("-solvent", choices=("inner", "outer"), help="default: outer, unless that is a gas")
    for name, meaning in CONSTANTS.items():
        add(f"-{name}", type=float, metavar="X", help=meaning)
    add = parser.add_argument_group("a species that passes into the outer fluid").add_argument
    gases = ", ".join(substances.GASES_IN_WATER)
    add("-species", metavar="NAME", help=f"held at the surface; {gases} in water need no figures")
    for name, meaning in OF_SPECIES.items():
        add(f"-{name}", type=float, metavar="X", help=meaning)
    add("-dissolve", action="store_true", help="the bubble is of this gas, and shrinks as it goes")
    add("-air", type=float, metavar="X", help=f"the water's saturation; default: 1 for {gases}")


def run(args: argparse.Namespace) -> None:
    inner = args.inner or {"bubble": "air", "drop": "toluene"}[args.kind]
    fluids = substances.fluid(inner, "-inner"), substances.fluid(args.outer, "-outer")
    sigma = substances.tension(inner, args.outer) if args.sigma is None else args.sigma
    viscosities = args.dilatationalViscosity, args.shearViscosity
    gases = filling(args, *fluids)
    drop = Drop(args.diameter, *fluids, sigma, args.gravity, surfactant(args), gases, viscosities)
    resolution = (16 if args.shape == "3D" else 40) if args.resolution is None else args.resolution
    solvent = args.solvent or ("inner" if drop.outer.is_gas else "outer")
    choices = solvent, solute(args, drop), args.steady, revolution(args, drop)
    print(write_case(args.folder, drop, args.shape, resolution, *choices))
    for doubt in drop.doubts(remeshed=args.shape != "3D"):
        warn(doubt)
    print(f"Run it with {args.folder / 'Allrun'}")


def revolution(args: argparse.Namespace, drop: Drop) -> Revolution | None:
    if args.start is None:
        if args.tilt is not None:
            raise InputError("-tilt needs -from")
        return None
    if args.shape != "3D" or args.steady or drop.filling or not drop.buoyancy:
        raise InputError("-from is for a 3D run in time of what rises or falls, and keeps its size")
    if args.start != "steady":
        substances.require_positive("-from", args.start)
    if not abs(tilt := 1.0 if args.tilt is None else args.tilt) <= 45:
        raise InputError("-tilt must be from -45 to 45")
    return Revolution(None if args.start == "steady" else args.start, tilt)


def surfactant(args: argparse.Namespace) -> substances.Surfactant | None:
    names = (*CONSTANTS, "concentration")
    given = {name: getattr(args, name) for name in names if getattr(args, name) is not None}
    if args.surfactant == "none" and given:
        raise InputError(f"-{next(iter(given))} contradicts '-surfactant none'")
    if args.surfactant in (None, "none") and not given:
        return None
    if args.surfactant and args.surfactant not in substances.SURFACTANTS:
        raise unknown_choice("surfactant", args.surfactant, ["none", *substances.SURFACTANTS])
    needed = ("concentration",) if args.surfactant else ("concentration", *WITHOUT_DEFAULT)
    if missing := [f"-{name}" for name in needed if name not in given]:
        hint = "" if args.surfactant else ", or -surfactant NAME for its constants"
        raise InputError(f"the surfactant needs {', '.join(missing)}{hint}")
    if args.surfactant:
        return replace(substances.SURFACTANTS[args.surfactant], **given)
    return substances.Surfactant(**({"surfaceDiffusivity": given["diffusivity"]} | given))


def solute(args: argparse.Namespace, drop: Drop) -> Solute | None:
    if args.species is None:
        for name in (name for name in OF_SPECIES if getattr(args, name) is not None):
            raise InputError(f"-{name} needs -species NAME")
        return None
    if args.dissolve:
        return None
    outer, inner = args.speciesDiffusivity, args.innerDiffusivity
    outer = substances.diffusivity(args.species, drop.outer) if outer is None else outer
    if args.henry is None and inner is not None:
        raise InputError("-innerDiffusivity needs -henry; a held species is not solved for inside")
    if args.henry is not None and inner is None:
        if drop.outer.is_gas and not drop.inner.is_gas:
            raise InputError("for a drop in a gas, -henry needs -innerDiffusivity")
        # Stokes and Einstein's D is inversely proportional to a liquid's viscosity.
        inner = 2e-5 if drop.inner.is_gas else outer * drop.outer.viscosity / drop.inner.viscosity
    return Solute(args.species, outer, args.henry, inner, args.reactionRate)


def filling(args: argparse.Namespace, inner: NamedFluid, outer: NamedFluid) -> Filling | None:
    if not args.dissolve:
        if args.air is not None:
            raise InputError("-air needs -dissolve")
        return None
    if args.species is None:
        raise InputError("-dissolve needs -species NAME, for the gas of the bubble")
    if not inner.is_gas or args.solvent == "inner":
        raise InputError("-dissolve is for a bubble of gas, in a liquid that holds any surfactant")
    if args.innerDiffusivity is not None:
        raise InputError("-innerDiffusivity contradicts -dissolve, whose gas is well mixed")

    def gas(name: str, D: float | None = None, H: float | None = None) -> Solute:
        D = substances.diffusivity(name, outer) if D is None else D
        return Solute(name, D, substances.henry(name, outer) if H is None else H)

    first = gas(args.species, args.speciesDiffusivity, args.henry)
    known = substances.is_water(outer) and args.species in substances.GASES_IN_WATER
    air = float(known) if args.air is None else args.air
    substances.require_positive("-air", air, may_vanish=True)
    if air and not substances.is_water(outer):
        raise InputError("-air is known only for water; add other gases in constant/physicsModels")
    others = [gas(name) for name in substances.AIR if air and name != first.name]
    gases = replace(first, reaction_rate=args.reactionRate), *others
    return Filling(gases, air, substances.temperature(outer))
