"""Run the solver that suits the case, as openfoam.org's foamRun does, without any set-up."""

import argparse

from intertrack.applications.command import dispatch
from intertrack.applications.loading import add_solver_arguments
from intertrack.case import LoadedCase
from intertrack.workflow.steps import choose_solver


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_solver_arguments(parser)


def run(args: argparse.Namespace) -> None:
    dispatch(choose_solver(LoadedCase(args.case)), args)
