"""Turns an application module into a command: flags, plugins, and errors without tracebacks.

An application is a module in `solvers` or `utilities` with a docstring, `run(args)` and, if it
has flags of its own, `add_arguments(parser)`.
"""

import argparse
import ast
import contextlib
import gc
import importlib
import os
import stat
import sys
from pathlib import Path

from intertrack import __version__
from intertrack.core.errors import InputError, IntertrackError, unknown_choice
from intertrack.core.registry import load_plugin


def applications() -> dict[str, Path]:
    """The file of each application, by command name."""
    files = sorted(Path(__file__).parent.glob("*/[!_]*.py"))
    return {file.stem: file for file in files}


def execute(name: str, arguments: list[str]) -> int:
    """Run one application and return its exit status."""
    try:
        _execute(name, arguments)
    except IntertrackError as error:
        return _fail(str(error), error.exit_status)
    except BrokenPipeError:
        return 1
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        return _fail("out of memory. Use a coarser mesh or a larger machine.")
    except KeyboardInterrupt:
        return _fail("interrupted", status=130)
    return 0


def _execute(name: str, arguments: list[str]) -> None:
    known = applications()
    if name not in known:
        raise unknown_choice("command", name, known)
    # The dense blocks here are small: more BLAS threads only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    family = known[name].parent.name
    gc.set_threshold(200_000)  # searching the libraries' objects for cycles slows the start
    module = importlib.import_module(f"{__package__}.{family}.{name}")
    parser = argparse.ArgumentParser(
        prog=name if family == "solvers" else f"intertrack {name}",
        description=module.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        add_help=False,
        allow_abbrev=False,
    )
    parser.add_argument("-help", "-h", "--help", action="help", help="show this text")
    parser.add_argument("-case", type=Path, default=Path(), metavar="DIR", help="the case folder")
    parser.add_argument(
        "-plugin", type=Path, action="append", default=[], metavar="FILE", help="load more models"
    )
    if family == "solvers":
        parser.add_argument("-noFunctionObjects", action="store_true", help="skip `functions`")
    if hasattr(module, "add_arguments"):
        module.add_arguments(parser)
    args = parser.parse_args(arguments)
    if not args.case.is_dir():
        raise InputError(f"the case folder '{args.case}' does not exist")
    for plugin in args.plugin:
        load_plugin(plugin)
    module.run(args)


def _fail(message: str, status: int = 1) -> int:
    text = f"--> Error: {message}"
    with contextlib.suppress(OSError, ValueError):
        sys.stdout.flush()
        output, errors = os.fstat(sys.stdout.fileno()), os.fstat(sys.stderr.fileno())
        if stat.S_ISREG(output.st_mode) and not os.path.samestat(output, errors):
            print(text, flush=True)  # the log file should say why it ends
    print(text, file=sys.stderr)
    return status


def _usage() -> str:
    lines = ["usage: intertrack <command> [-case DIR] [-help]", ""]
    for name, file in applications().items():
        summary = ast.get_docstring(ast.parse(file.read_text(encoding="utf-8"))) or ""
        lines.append(f"  {name:20}{summary.splitlines()[0]}")
    return "\n".join(lines)


def main() -> int:
    """The `intertrack` command."""
    name, *arguments = sys.argv[1:] or ["-help"]
    if name in ("-help", "-h", "--help"):
        print(_usage())
        return 0
    if name in ("-version", "--version"):
        print(f"intertrack {__version__}")
        return 0
    return execute(name, arguments)


def solver_main() -> int:
    """A solver called by its own name."""
    return execute(Path(sys.argv[0]).stem, sys.argv[1:])
