"""Run the solver that suits the case, as openfoam.org's foamRun does, without any set-up."""

import argparse

from intertrack.applications.command import add_solver_arguments, dispatch
from intertrack.case import Case
from intertrack.case.workflow import choose_solver


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_solver_arguments(parser)


def run(args: argparse.Namespace) -> None:
    dispatch(choose_solver(Case(args.case)), args)
