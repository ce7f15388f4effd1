"""Turns an application module into a command: flags, plugins, and errors without tracebacks.

An application is a module in `solvers` or `utilities` with a docstring, `run(args)` and, if it
has flags of its own, `add_arguments(parser)`.
"""

import argparse
import ast
import contextlib
import errno
import gc
import importlib
import os
import stat
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from types import ModuleType

from intertrack import __version__
from intertrack.core.allocator import keep_freed_memory
from intertrack.core.errors import InputError, IntertrackError, unknown_choice
from intertrack.core.registry import load_plugin

_fail_once: Callable[[Callable[[], object], int], None] | None = None
"""Set by -parallel, under which the ranks must end together and with one message."""
_LACKING = {
    "-region": "a case has one mesh",
    "-postProcess": "see 'intertrack -help' for the post-processing commands",
    "-lib": "load Python models with -plugin file.py",
}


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
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return _fail(
                f"could not write {error.filename or 'the log or a table'}: {error.strerror}. "
                "Earlier times are intact; once there is room, go on with 'startFrom latestTime'"
            )
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        return _fail("out of memory. Use a coarser mesh or a larger machine.")
    except KeyboardInterrupt:
        return _fail("interrupted", status=130)
    except Exception:  # a bug, which must not leave the other ranks waiting
        if _fail_once is None:
            raise
        _fail_once(traceback.print_exc, 1)
        return 1
    return 0


def _execute(name: str, arguments: list[str]) -> None:
    # The dense blocks here are small: more BLAS threads only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)  # searching the libraries' objects for cycles slows the start
    args = parse(name, arguments)
    if not args.case.is_dir():
        raise InputError(f"the case folder '{args.case}' does not exist")
    if args.parallel:
        _go_parallel(name, args)
    if "threads" in args:
        _choose_threads(args.threads)
    for plugin in args.plugin:
        load_plugin(plugin)
    if _is_solver(name):
        keep_freed_memory()
    dispatch(name, args)
    sys.stdout.flush()


def _go_parallel(name: str, args: argparse.Namespace) -> None:
    global _fail_once
    if "threads" not in args or name == "run":
        raise InputError(
            f"only the solvers take -parallel. Run {name} on the whole case, before decomposePar "
            "or after reconstructPar"
        )
    if args.dry_run:
        raise InputError("-dry-run checks the whole case, so leave out -parallel")
    from intertrack.core.communicator import world
    from intertrack.core.ranks import fail_once, start_ranks

    _fail_once = fail_once
    start_ranks()
    if world.size == 1:
        print("-parallel: there is only one process, which takes the whole mesh")
    else:
        print(f"nProcs : {world.size}")
        args.threads = args.threads or 1


def _choose_threads(count: int | None) -> None:
    from intertrack.core.team import team

    usual = os.environ.get("NUMBA_NUM_THREADS") or os.environ.get("OMP_NUM_THREADS") or ""
    if count is not None and count < 1:
        raise InputError("-threads must be at least 1")
    if count or usual.isdigit():
        team.resize(count or max(int(usual), 1))


def load(name: str) -> ModuleType:
    """The module of the application `name`."""
    known = applications()
    if name not in known:
        raise unknown_choice("command", name, known)
    return importlib.import_module(f"{__package__}.{known[name].parent.name}.{name}")


def parse(name: str, arguments: list[str]) -> argparse.Namespace:
    """The flags of the application `name`."""
    module = load(name)
    parser = argparse.ArgumentParser(
        prog=name if _is_solver(name) else f"intertrack {name}",
        description=module.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        add_help=False,
        allow_abbrev=False,
    )
    parser.add_argument("-help", "-h", "--help", "-help-full", action="help", help="show this text")
    parser.add_argument("-case", type=Path, default=Path(), metavar="DIR", help="the case folder")
    parser.add_argument(
        "-plugin", type=Path, action="append", default=[], metavar="FILE", help="load more models"
    )
    parser.add_argument("-parallel", action="store_true", help="for a solver under mpiexec")
    if _is_solver(name):
        add_solver_arguments(parser)
    if hasattr(module, "add_arguments"):
        module.add_arguments(parser)
    args, others = parser.parse_known_args(arguments)
    for flag in others:
        if flag in _LACKING:
            raise InputError(f"{flag} is not supported: {_LACKING[flag]}")
    return parser.parse_args(arguments) if others else args


def add_solver_arguments(parser: argparse.ArgumentParser, times: bool = True) -> None:
    parser.add_argument("-noFunctionObjects", action="store_true", help="skip `functions`")
    parser.add_argument("-dry-run", action="store_true", help="list all problems; write nothing")
    parser.add_argument("-threads", type=int, metavar="N", help="per process, on large meshes")
    if times:
        start = parser.add_mutually_exclusive_group()
        start.add_argument("-time", type=float, help="start from this time")
        start.add_argument("-latestTime", action="store_true", help="start from the latest time")


def dispatch(name: str, args: argparse.Namespace) -> None:
    """Run the application `name`, or rehearse it."""
    if vars(args).get("dry_run") and (_is_solver(name) or name == "run"):
        from intertrack.applications.dry_run import dry_run

        dry_run(name, args)
    elif _is_solver(name):
        from intertrack.case.lock import exclusive
        from intertrack.core.communicator import world

        with exclusive(args.case) if world.master else contextlib.nullcontext():
            load(name).run(args)
    else:
        load(name).run(args)


def _is_solver(name: str) -> bool:
    return applications()[name].parent.name == "solvers"


def _fail(message: str, status: int = 1) -> int:
    if _fail_once:
        _fail_once(lambda: _report(message), status)
    else:
        _report(message)
    return status


def _report(message: str) -> None:
    text = f"--> Error: {message}"
    with contextlib.suppress(OSError, ValueError):
        sys.stdout.flush()
        output, errors = os.fstat(sys.stdout.fileno()), os.fstat(sys.stderr.fileno())
        if stat.S_ISREG(output.st_mode) and not os.path.samestat(output, errors):
            print(text, flush=True)  # the log file should say why it ends
    try:
        sys.stdout.flush()
    except OSError:  # Python would try again on leaving, and complain in its own words
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    with contextlib.suppress(OSError):
        print(text, file=sys.stderr)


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
