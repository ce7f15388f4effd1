"""Run a case over a grid of values for system/parameters, and gather the results.

The grid is in system/studyDict, or on the command line:

    intertrack study resolution=32,64,128 diffusivity=1e-9

Each variant runs in a copy of the case under postProcessing/study, through its Allrun if it has
one. results.csv and the plots go there too. A finished variant is skipped until the case is edited.
"""

import argparse
import os

from intertrack.case import LoadedCase
from intertrack.core.errors import InputError, IntertrackError
from intertrack.study.plan import Plan
from intertrack.study.plots import plot_curve, plot_errors
from intertrack.study.results import gather, summary, write_csv
from intertrack.study.runs import STUDY, run_variants


def add_arguments(parser: argparse.ArgumentParser) -> None:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    parser.add_argument("values", nargs="*", metavar="NAME=A,B", help="the values of a parameter")
    parser.add_argument("-dict", metavar="FILE", help="instead of system/studyDict")
    parser.add_argument(
        "-jobs", type=int, default=cores or 1, metavar="N", help="runs at once (default: all cores)"
    )


def run(args: argparse.Namespace) -> None:
    if args.jobs < 1:
        raise InputError("-jobs must be at least 1")
    case, output = LoadedCase(args.case), args.case / STUDY
    plan = Plan.read(case, args.dict, args.values)
    case.warn_of_misspellings()
    variants = plan.variants()
    folders = run_variants(args.case, variants, args.jobs, args.plugin)
    finished = [(variant, folder) for variant, folder in zip(variants, folders) if folder]

    rows = gather(plan, finished)
    write_csv(output / "results.csv", plan, rows)
    print(summary(plan, rows))
    for stale in output.glob("*.png"):
        stale.unlink()
    for curve in plan.curves if finished else []:
        plot_curve(output / f"{curve.name}.png", plan, curve, finished)
    if any(row.order is not None for row in rows):
        plot_errors(output / "errors.png", plan, rows)
    print(f"\nWrote results.csv and {len(list(output.glob('*.png')))} plots in {output}")
    if len(finished) < len(variants):
        raise IntertrackError(f"{len(variants) - len(finished)} of {len(variants)} variants failed")
