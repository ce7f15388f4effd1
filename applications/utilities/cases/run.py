"""Run a case as it is: restore 0, mesh it, apply its set-up dictionaries and solve it.

Each step writes log.<step>. What has finished is skipped, and a run that was stopped, or whose
endTime was raised, goes on. After any other edit the case starts afresh, and its results move to
earlierResults/. With -np, the case is decomposed, solved under MPI and reconstructed.
"""

import argparse

from intertrack.applications.loading import add_solver_arguments
from intertrack.core.errors import InputError
from intertrack.workflow import launcher
from intertrack.workflow.running import run_case


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-prepare", action="store_true", help="stop before the solver")
    parser.add_argument("-np", type=int, default=1, metavar="N", help="solve on N processes")
    add_solver_arguments(parser, times=False)


def run(args: argparse.Namespace) -> None:
    if args.np < 1:
        raise InputError(f"-np must be at least 1, not {args.np}")
    flags = ["-noFunctionObjects"] * args.noFunctionObjects
    flags += [] if args.threads is None else ["-threads", str(args.threads)]
    run_case(args.case, launcher.launch, args.plugin, flags, args.np, args.prepare)
