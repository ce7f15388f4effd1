"""Laminar flow of one or two fluids with a sharp, tracked interface.

With no interface it is a plain incompressible flow solver.
"""

import argparse

from intertrack.case import Case
from intertrack.flow import Flow
from intertrack.post import start_function_objects


def run(args: argparse.Namespace) -> None:
    case = Case.from_arguments(args)
    flow = Flow(case)
    if not args.noFunctionObjects:
        start_function_objects(case)
    case.warn_of_misspellings()

    for _ in case.time.loop():
        case.time.attempt(flow.advance)
