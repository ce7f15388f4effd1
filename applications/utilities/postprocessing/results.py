"""Print how finished tutorials compare with their references."""

import argparse
from pathlib import Path

from intertrack.core.errors import InputError, IntertrackError
from intertrack.plotting.report import RESULTS, describe, read_results


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cases", nargs="*", type=Path, help="case folders (default: -case)")


def run(args: argparse.Namespace) -> None:
    missed = 0
    print(f"{'case':18} {'quantity':34} {'result':>12} {'reference':>12}  error")
    for case in args.cases or [args.case]:
        if not (case / RESULTS).is_file():
            raise InputError(f"'{case}' has no {RESULTS}; run its Allrun first")
        for result in read_results(case):
            print(f"{case.resolve().name:18} {describe(result)}")
            missed += not result.passed
    if missed:
        raise IntertrackError(f"{missed} results are outside their tolerance")
