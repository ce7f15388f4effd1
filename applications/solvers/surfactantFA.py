"""Transport of a surfactant along a fixed surface, or one with prescribed motion.

It runs surfactantFoam's cases as they are, and can add sorption from a given bulk concentration.
"""

import argparse

from intertrack.case import LoadedCase
from intertrack.core.errors import InputError
from intertrack.dialects.solvers import TRANSPORT_FILES
from intertrack.dialects.unsupported import refuse_models
from intertrack.fields import Field
from intertrack.fields.signs import check_not_negative
from intertrack.finite_area import fac, fam, solve
from intertrack.finite_area.mapping import write_on_volume
from intertrack.finite_area.prescribed_flow import PrescribedFlow
from intertrack.finite_volume.step_errors import watch_field
from intertrack.function_objects import Watcher, start_function_objects
from intertrack.results.results import Results
from intertrack.surfactant.reservoir import Reservoir, surface_diffusivity


def run(args: argparse.Namespace, watcher: Watcher | None = None) -> None:
    case = LoadedCase.from_arguments(args)
    require_physics(case)
    flow = PrescribedFlow(case)
    Cs, phis = Field.read(flow.domain, "Cs"), flow.phis
    check_not_negative(Cs, refuse=False)
    watch_field(Cs)
    transport = case.dictionary(*TRANSPORT_FILES)
    Ds = surface_diffusivity(transport)
    bulk = Reservoir(transport, Cs)
    algorithm = flow.domain.solution.algorithm("PIMPLE", "PISO", "SIMPLE")
    write_on_volume(Cs, "Cvf")
    write_on_volume(flow.Us, "U")
    if not args.noFunctionObjects:
        start_function_objects(Results(case), watcher)
    case.warn_of_misspellings()

    def step() -> None:
        flow.advance(Cs)
        for final in algorithm.non_orthogonal_correctors():
            for sorption in bulk.sources():
                solve(fam.ddt(Cs) + fam.div(phis, Cs) - fam.laplacian(Ds, Cs) == sorption, final)
        print(f"Total mass of surfactant: {fac.integrate(Cs):.15g}")

    for _ in case.time.loop():
        case.time.attempt(step)


def require_physics(case: LoadedCase) -> None:
    refuse_models(case)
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
