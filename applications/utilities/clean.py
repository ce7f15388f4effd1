"""Remove what running the case has made. A mesh or a 0 folder that cannot be made again stays."""

import argparse

from intertrack.case import Case
from intertrack.case.cleaning import clean


def run(args: argparse.Namespace) -> None:
    clean(Case(args.case))
