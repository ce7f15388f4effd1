"""Remove what running the case has made. A mesh or a 0 folder that cannot be made again stays."""

import argparse

from intertrack.case import LoadedCase
from intertrack.workflow import cleaning
from intertrack.workflow.lock import exclusive

PARTS = {
    "times": cleaning.remove_times,
    "0": lambda case: cleaning.remove_initial_fields(case.path),
    "mesh": lambda case: cleaning.remove_mesh(case.path),
    "processors": cleaning.remove_processors,
    "faMesh": cleaning.remove_surface,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-only", choices=PARTS, help="remove this part alone")
    parser.add_argument("-keep0", action="store_true", help="leave the 0 folder")


def run(args: argparse.Namespace) -> None:
    with exclusive(args.case):
        if args.only:
            PARTS[args.only](LoadedCase(args.case))
        else:
            cleaning.clean(LoadedCase(args.case), args.keep0)
