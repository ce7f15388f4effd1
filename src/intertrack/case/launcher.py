"""The command that starts an application, alone or under MPI."""

import os
import shlex
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

from intertrack.core.errors import InputError, IntertrackError
from intertrack.core.ranks import missing_packages

VARIABLE = "INTERTRACK_MPIEXEC"
INTERTRACK = (sys.executable, "-P", "-m", "intertrack.applications")
"""The `intertrack` command of this very Python."""


def mpiexec() -> list[str]:
    """The launcher and its flags. The one beside Python belongs to the MPI that pip installed."""
    if missing := missing_packages():
        raise IntertrackError(
            f"a parallel run needs {' and '.join(missing)}: install intertrack's 'parallel' extra"
        )
    try:
        given = shlex.split(os.environ.get(VARIABLE, ""))
    except ValueError as error:
        raise InputError(f"{VARIABLE} is not a command: {error}") from None
    if given:
        if not shutil.which(given[0]):
            raise InputError(f"cannot find '{given[0]}', which {VARIABLE} names")
        return given
    found = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
    if not found:
        raise IntertrackError(
            f"cannot find mpiexec. Install intertrack's 'parallel' extra, or set {VARIABLE}"
        )
    return [found]


def command(application: str, case: Path, processes: int | None = None) -> list[str]:
    """With `processes`, the application must be a solver and the case decomposed."""
    alone = [*INTERTRACK, application]
    if processes is None:
        return [*alone, "-case", str(case)]
    return [*mpiexec(), "-n", str(processes), *alone, "-parallel", "-case", str(case)]


def plugin_flags(plugins: Iterable[Path]) -> list[str]:
    return [word for plugin in plugins for word in ("-plugin", str(plugin))]
