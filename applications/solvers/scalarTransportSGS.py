"""Transport of a passive scalar in a given flow, with a subgrid-scale model for thin layers.

Without an SGS sub-dictionary in transportProperties it does what scalarTransportFoam does.
With a model of type species in constant/physicsModels, it carries and reacts those instead.
"""

import argparse

from intertrack.case import LoadedCase
from intertrack.dialects.transport import read_species, read_transport
from intertrack.fields import Domain, Field
from intertrack.finite_volume import fvm
from intertrack.finite_volume.correctors import Correctors
from intertrack.finite_volume.frozen_flow import read_frozen_flux
from intertrack.finite_volume.options import Options
from intertrack.finite_volume.step_errors import watch_field
from intertrack.function_objects import Watcher, start_function_objects
from intertrack.io import Dictionary
from intertrack.results.results import Results
from intertrack.sgs import SubGridScaleModel
from intertrack.species import Mixture

LARGE = 50_000
"""From this many cells on, iterations cost enough for a better first guess to pay."""


def run(args: argparse.Namespace, watcher: Watcher | None = None) -> None:
    case = LoadedCase.from_arguments(args)
    case.warn_of_mesh_faults()
    if (settings := read_species(case)) is not None:
        carry_species(case, settings, args, watcher)
        return
    transport = read_transport(case)
    domain, D = Domain.of(case), transport.diffusivity
    phi = read_frozen_flux(domain, transport.flow_time)
    c = Field.read(domain, transport.field)
    sgs = SubGridScaleModel.select(transport.sgs, c, D)
    options = Options(transport.options, c)
    watch_field(c)
    correctors = Correctors(case.time, domain.solution, c.name, transport.repeats)
    if not args.noFunctionObjects:
        start_function_objects(Results(case, sgs=[sgs]), watcher)
    case.warn_of_misspellings()

    def step() -> None:
        for _ in correctors:
            sgs.decay = options.decay()
            sgs.update(c)
            system = (
                fvm.ddt(c)
                + fvm.div(sgs.scaled_flux(phi, c), c)
                - fvm.laplacian(sgs.scaled_diffusivity(D, c), c)
                == options.sources()
            ).system()
            system.relax()
            options.constrain(system)
            correctors.record(system.solve(extrapolate=domain.grid.n_cells > LARGE))

    for _ in case.time.loop():
        case.time.attempt(step)


def carry_species(
    case: LoadedCase, settings: Dictionary, args: argparse.Namespace, watcher: Watcher | None
) -> None:
    domain = Domain.of(case)
    phi = read_frozen_flux(domain, case.time.start_name)
    mixture = Mixture(settings, domain)
    for field in case.fields.of_kind(Field).values():
        watch_field(field)
    if not args.noFunctionObjects:
        start_function_objects(Results(case, sgs=mixture.sgs, history=mixture.history), watcher)
    case.warn_of_misspellings()

    for _ in case.time.loop():
        case.time.attempt(lambda: mixture.solve(phi))
