"""Transport of a surfactant along a fixed surface, or one with prescribed motion.

It runs surfactantFoam's cases as they are, and can add sorption from a given bulk concentration.
"""

import argparse

from intertrack.case import Case
from intertrack.case.physics import TRANSPORT_FILES
from intertrack.core.errors import InputError
from intertrack.fields import Field
from intertrack.finite_area import fac, fam, solve
from intertrack.finite_area.carrier import Carrier
from intertrack.finite_area.mapping import write_on_volume
from intertrack.post import start_function_objects
from intertrack.surfactant.reservoir import Reservoir, surface_diffusivity


def run(args: argparse.Namespace) -> None:
    case = Case.from_arguments(args)
    require_physics(case)
    carrier = Carrier(case)
    Cs, phis = Field.read(carrier.domain, "Cs"), carrier.phis
    transport = case.dictionary(*TRANSPORT_FILES)
    Ds = surface_diffusivity(transport)
    bulk = Reservoir(transport, Cs)
    algorithm = carrier.domain.solution.algorithm("PIMPLE", "PISO", "SIMPLE")
    write_on_volume(Cs, "Cvf")
    write_on_volume(carrier.Us, "U")
    if not args.noFunctionObjects:
        start_function_objects(case)
    case.warn_of_misspellings()

    def step() -> None:
        carrier.advance(Cs)
        for final in algorithm.non_orthogonal_correctors():
            for sorption in bulk.sources():
                solve(fam.ddt(Cs) + fam.div(phis, Cs) - fam.laplacian(Ds, Cs) == sorption, final)
        print(f"Total mass of surfactant: {fac.integrate(Cs):.15g}")

    for _ in case.time.loop():
        case.time.attempt(step)


def require_physics(case: Case) -> None:
    controls = case.dictionary("system/controlDict")
    if controls.word("application", "") == "sphereSurfactantFoam" and not case.find(
        *TRANSPORT_FILES
    ):
        raise InputError(
            "sphereSurfactantFoam has its physics built in, so this case lacks three things: "
            "constant/transportProperties with 'Ds 1;', the area field Us = (x²/r² - 1, xy/r², "
            "xz/r²)/4, and the initial Cs = 1 + x/r. 'intertrack setExprFields' can set both "
            "fields; docs/surfactantFA.md has the dictionary",
            controls.location("application"),
        )
