"""Run a Python script in the case folder, with the Python that intertrack is installed in."""

import argparse
import contextlib
import runpy
import sys
from pathlib import Path

from intertrack.core.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="the script, relative to the case folder")
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help="passed on to the script")


def run(args: argparse.Namespace) -> None:
    script = (args.case / args.file).resolve()
    if not script.is_file():
        raise InputError(f"cannot find the script '{script}'")
    sys.argv = [str(script), *args.arguments]
    sys.path.insert(0, str(script.parent))
    sys.dont_write_bytecode = True
    with contextlib.chdir(args.case):
        runpy.run_path(str(script), run_name="__main__")
