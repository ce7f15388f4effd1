"""Build the finite-area mesh from faMeshDefinition.

Solvers do this themselves; the files that it writes are for OpenFOAM's tools.
"""

import argparse

from intertrack.case import LoadedCase
from intertrack.case.surface_files import DEFINITIONS, define_surface, write_surface


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-dict", metavar="FILE", help="read this file, not faMeshDefinition")


def run(args: argparse.Namespace) -> None:
    case = LoadedCase(args.case)
    definition = case.dictionary(args.dict) if args.dict else case.dictionary(*DEFINITIONS)
    surface = define_surface(case, definition)
    write_surface(case, surface, case.time.controls.options)
    print(f"Surface of {surface.n_cells} faces, with an area of {surface.V.sum():.6g}")
    for rim in surface.rim:
        print(f"    {rim.name} ({rim.type}): {len(rim.edges)} edges")
    print("End")
