"""Run a case over a grid of values for system/parameters, and gather the results.

The grid is in system/studyDict, or on the command line:

    intertrack study resolution=32,64,128 diffusivity=1e-9

Each variant runs in a copy of the case under postProcessing/study, through its Allrun if it has
one. results.csv and the plots go there too. A finished variant is skipped until the case is edited.
"""

import argparse

from intertrack.case import LoadedCase
from intertrack.core import door
from intertrack.core.errors import InputError, IntertrackError
from intertrack.core.machine import usable_cores
from intertrack.study.plan import Plan
from intertrack.study.plots import plot_curve, plot_errors, plot_steady_values
from intertrack.study.results import gather, summary, write_csv
from intertrack.study.runs import STUDY, run_variants


def add_arguments(parser: argparse.ArgumentParser) -> None:
    cores = usable_cores()
    parser.add_argument("values", nargs="*", metavar="NAME=A,B", help="the values of a parameter")
    parser.add_argument("-dict", metavar="FILE", help="instead of system/studyDict")
    parser.add_argument(
        "-jobs", type=int, default=cores, metavar="N", help="runs at once (default: all cores)"
    )


def run(args: argparse.Namespace) -> None:
    if args.jobs < 1:
        raise InputError("-jobs must be at least 1")
    case, output = LoadedCase(args.case), args.case / STUDY
    plan = Plan.read(case, args.dict, args.values)
    case.warn_of_misspellings()
    variants = plan.variants()
    folders = run_variants(args.case, variants, args.jobs, args.plugin, plan.continued)
    finished = [(variant, folder) for variant, folder in zip(variants, folders) if folder]

    rows = gather(plan, finished)
    write_csv(output / "results.csv", plan, rows)
    print(summary(plan, rows))
    for stale in output.glob("*.png"):
        door.remove_ours(stale)
    curves, has_orders = plan.curves if finished else [], any(r.order is not None for r in rows)
    for curve in curves:
        taken = has_orders and curve.name.lower() == "errors"
        plot_curve(output / f"{curve.name}{' curve' * taken}.png", plan, curve, finished)
    if has_orders:
        plot_errors(output / "errors.png", plan, rows)
    if ends := [row for row in rows if row.error is None]:
        plot_steady_values(output / "steadyState.png", plan, ends)
    print(f"\nWrote results.csv and {len(curves) + has_orders + bool(ends)} plots in {output}")
    if len(finished) < len(variants):
        raise IntertrackError(f"{len(variants) - len(finished)} of {len(variants)} variants failed")
