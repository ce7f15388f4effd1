"""Laminar flow of one or two fluids with a sharp, tracked interface.

With no interface it is a plain incompressible flow solver.
"""

import argparse
from functools import partial

import numpy as np

from intertrack.case import LoadedCase
from intertrack.coupling import Coupling, select_coupling
from intertrack.coupling.selection import works_in_parts
from intertrack.flow import Flow, ModelSet
from intertrack.flow.first_guess import take_first_guess
from intertrack.function_objects import Watcher, start_function_objects
from intertrack.physics import select_models
from intertrack.remeshing import revolve, select_remesher
from intertrack.results.results import Results
from intertrack.results.table import RunTables


def run(args: argparse.Namespace, watcher: Watcher | None = None) -> None:
    case = LoadedCase.from_arguments(args)
    case.warn_of_mesh_faults()
    tables = RunTables(case.path)

    def set_up(flow: Flow, models: ModelSet) -> Coupling:
        coupling = select_coupling(flow, models)
        if not args.noFunctionObjects:
            results = Results(case, flow, models)
            results.open_table = tables
            start_function_objects(results, watcher)
        return coupling

    flow = Flow(case, partial(works_in_parts, case))
    models = revolve(flow) or select_models(flow)
    take_first_guess(flow, models)
    remesher, coupling = select_remesher(flow, models), set_up(flow, models)
    case.warn_of_misspellings()

    def renew_mesh() -> None:
        nonlocal flow, models, coupling
        if remesher is not None and (reason := remesher.reason()):
            coupling = remesher.remesh(reason, then=set_up)
            flow, models = remesher.flow, remesher.models

    for _ in case.time.loop(between=renew_mesh):
        case.time.attempt(lambda: advance(flow, models, coupling))


@np.errstate(all="ignore")  # a blow-up is reported with its place, not by numpy
def advance(flow: Flow, models: ModelSet, coupling: Coupling) -> None:
    """One time step."""
    flow.start_step()  # accelerate the frame, and fix the coefficients of the face flux

    coupling.predict()  # extrapolate U, p and phi from the steps before
    flow.move_mesh()  # to where that flux takes the interface
    models.predict()

    for _ in models.passes():  # one, unless a model changes its loads on the flow
        coupling.solve()  # U, p, the interface's position and the models' stiff unknowns
        flow.check_mesh()
        models.solve()  # the rest, such as concentrations in the bulk

    coupling.finish_step()
    flow.finish_step()  # hold each bubble to its volume, and log the step
