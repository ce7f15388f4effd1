"""Runs an application as a command: with plugins and ranks, and errors without tracebacks."""

import argparse
import ast
import contextlib
import errno
import gc
import itertools
import os
import stat
import sys
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from intertrack import __version__
from intertrack.applications.loading import applications, is_solver, load, parse
from intertrack.core.allocator import keep_freed_memory
from intertrack.core.errors import InputError, IntertrackError, OtherRankFailed
from intertrack.core.lazy import defer_submodules
from intertrack.core.machine import require_supported_system
from intertrack.core.registry import load_plugin

if TYPE_CHECKING:
    from intertrack.function_objects import Watcher

_WITH_DICTIONARY = (
    *("blockMesh", "makeFaMesh", "displacePatch", "setFields", "setExprFields", "mapFields"),
    *("decomposePar", "postProcess", "study"),
)
"""The utilities that report what they have not read of it, as the solvers do for a whole case."""

_parallel = False
"""Set by -parallel, under which the ranks must end together and with one message."""


def execute(name: str, arguments: list[str]) -> int:
    """Run one application and return its exit status."""
    return _with_status(partial(_execute, name, arguments))


def _with_status(action: Callable[[], None]) -> int:
    try:
        action()
    except IntertrackError as error:
        return _fail(str(error), error.exit_status)
    except OtherRankFailed:
        _end_ranks(None, 1)
    except BrokenPipeError:  # whoever read the output has seen enough, as `head` does
        return _end_ranks(_drop_output, 1)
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
        if not _parallel:
            raise
        return _end_ranks(traceback.print_exc, 1)
    return 0


def _execute(name: str, arguments: list[str]) -> None:
    require_supported_system()
    # The dense blocks here are small: more BLAS threads only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)  # searching the libraries' objects for cycles slows the start
    try:
        args = parse(name, arguments)
    finally:
        sys.stdout.flush()  # -help ends the command at once
    if not args.case.is_dir():
        raise InputError(f"the case folder '{args.case}' does not exist")
    if args.parallel:
        _go_parallel(name, args)
    if "threads" in args:
        _choose_threads(args.threads)
    for plugin in args.plugin:
        load_plugin(plugin)
    if is_solver(name):
        keep_freed_memory()
    dispatch(name, args)
    sys.stdout.flush()


def _go_parallel(name: str, args: argparse.Namespace) -> None:
    global _parallel
    if "threads" not in args or name == "run":
        raise InputError(
            f"only the solvers take -parallel. Run {name} on the whole case, before decomposePar "
            "or after reconstructPar"
        )
    if args.dry_run:
        raise InputError("-dry-run checks the whole case, so leave out -parallel")
    from intertrack.core.ranks.communicator import world
    from intertrack.core.ranks.lifetime import start_ranks

    _parallel = True
    start_ranks()
    if world.size == 1:
        print("-parallel: there is only one process, which takes the whole mesh")
    else:
        print(f"nProcs : {world.size}")
        args.threads = args.threads or 1


def _choose_threads(count: int | None) -> None:
    from intertrack.core.threads.pool import pool

    usual = os.environ.get("NUMBA_NUM_THREADS") or os.environ.get("OMP_NUM_THREADS") or ""
    if count is not None and count < 1:
        raise InputError("-threads must be at least 1")
    if count or usual.isdigit():
        pool.resize(count or max(int(usual), 1))


def dispatch(name: str, args: argparse.Namespace, watcher: "Watcher | None" = None) -> None:
    """Run the application `name`, or rehearse it. A solver shows its steps to `watcher`."""
    if vars(args).get("dry_run") and (is_solver(name) or name == "run"):
        from intertrack.workflow.dry_run import dry_run

        dry_run(
            name,
            args,
            solve=_run_and_report,
            set_up=lambda step, folder: _run_and_report(step, parse(step, ["-case", str(folder)])),
        )
    elif is_solver(name):
        from intertrack.core import door
        from intertrack.core.ranks.communicator import world

        with door.exclusive(args.case) if world.master else contextlib.nullcontext():
            _run_and_report(name, args, watcher)
        sys.stdout.flush()
        world.barrier()  # a rank that fails at the very end still finds the others listening
    elif name in _WITH_DICTIONARY or vars(args).get("record") and name != "foamRun":
        _run_and_report(name, args)
    else:
        load(name).run(args)


def _run_and_report(name: str, args: argparse.Namespace, *more: object) -> None:
    from intertrack.applications.reading import accounted_for

    application = load(name)
    with accounted_for(name, args):
        application.run(args, *more)


def _fail(message: str, status: int = 1) -> int:
    return _end_ranks(lambda: _report(message), status)


def _end_ranks(report: Callable[[], object] | None, status: int) -> int:
    if _parallel:
        from intertrack.core.ranks.lifetime import end_together

        end_together(report, status)
    elif report:
        report()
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
    except OSError:
        _drop_output()
    with contextlib.suppress(OSError):
        print(text, file=sys.stderr)


def _drop_output() -> None:
    """Python would try again to write it on leaving, and complain in its own words."""
    with contextlib.suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _usage() -> str:
    def summary(file: Path) -> str:
        text = ast.get_docstring(ast.parse(file.read_text(encoding="utf-8"))) or ""
        return text.splitlines()[0]

    lines = ["usage: intertrack <command> [-case DIR] [-help]"]
    for folder, files in itertools.groupby(applications().values(), lambda file: file.parent):
        lines += ["", summary(folder / "__init__.py")]
        lines += [f"  {file.stem:20}{summary(file)}" for file in files]
    return "\n".join(lines)


def main() -> int:
    """The `intertrack` command."""
    name, *arguments = sys.argv[1:] or ["-help"]
    if name in ("-help", "-h", "--help"):
        return _with_status(partial(print, _usage(), flush=True))
    if name in ("-version", "--version"):
        return _with_status(partial(print, f"intertrack {__version__}", flush=True))
    return _as_process(name, arguments)


def solver_main() -> int:
    """A solver called by its own name."""
    return _as_process(Path(sys.argv[0]).stem, sys.argv[1:])


def _as_process(name: str, arguments: list[str]) -> int:
    """With savings that only a process of our own may make."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    defer_submodules("numpy", ("f2py", "testing", "polynomial"))  # SciPy would import them all
    status = execute(name, arguments)
    gc.freeze()  # or the end of the process would search every object for cycles
    return status
