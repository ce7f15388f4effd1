"""Keeping two commands from changing the results of one case at the same time."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from intertrack.core.errors import IntertrackError
from intertrack.core.ranks.lifetime import launched_size


@contextmanager
def exclusive(case: Path) -> Iterator[None]:
    """Hold the case folder. The system lets go of it when the process ends, however it ends."""
    folder = os.open(case, os.O_RDONLY)
    try:
        try:
            fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise IntertrackError(
                f"a solver is still running in {case.resolve()}; stop it or wait for it"
                + ". Under mpiexec, a solver needs -parallel" * (launched_size() > 1)
            ) from None
        except OSError:
            pass  # some network file systems have no locks
        yield
    finally:
        os.close(folder)
