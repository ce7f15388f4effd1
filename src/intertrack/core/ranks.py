"""Starting and ending the processes of a parallel run."""

import os
import sys
import time
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

from intertrack.core.communicator import world
from intertrack.core.errors import IntertrackError

_RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK")
_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE")
_PATIENCE = 2.0
"""Seconds that a rank which has failed waits for the others to fail too."""

_alarms: Any = None
"""A communicator of its own, which no unfinished message of the solver can block."""


def launched_rank() -> int:
    """This process's rank as the launcher tells it, which needs no MPI."""
    return max(int(os.environ.get(name, 0)) for name in _RANK_VARIABLES)


def launched_size() -> int:
    """The number of processes as the launcher tells it."""
    return max(int(os.environ.get(name, 1)) for name in _SIZE_VARIABLES)


def missing_packages() -> list[str]:
    """What a parallel run needs that is not installed. Importing them would start MPI."""
    return [name for name in ("mpi4py", "petsc4py") if find_spec(name) is None]


def start_ranks() -> None:
    """Join the processes that mpiexec started. From here on only the master has a log."""
    global _alarms
    if missing := missing_packages():
        if not any(name in os.environ for name in _RANK_VARIABLES):
            return
        raise IntertrackError(
            f"-parallel needs {' and '.join(missing)}: install intertrack's 'parallel' extra, as "
            "docs/parallel.md describes"
        )
    try:
        import mpi4py

        mpi4py.rc(initialize=False, finalize=True)  # under a foreign launcher, starting aborts
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise IntertrackError("mpi4py finds no MPI library; see docs/parallel.md") from error
    foreign = "OMPI_COMM_WORLD_SIZE" in os.environ and MPI.get_vendor()[0] != "Open MPI"
    if not (foreign or MPI.Is_initialized()):
        MPI.Init_thread(MPI.THREAD_FUNNELED)
    if foreign or MPI.COMM_WORLD.size == 1 and (launched_size() > 1 or launched_rank()):
        raise IntertrackError(
            f"this mpiexec does not belong to {MPI.get_vendor()[0]}, which mpi4py uses. Take the "
            "one beside Python, or 'intertrack run -np N'"
        )
    if MPI.COMM_WORLD.size > 1:
        world.join(MPI.COMM_WORLD.Dup())
        _alarms = MPI.COMM_WORLD.Dup()
    if not world.master:
        _silence(sys.stdout)


def fail_once(report: Callable[[], object], status: int) -> None:
    """Have the lowest rank that has failed call `report`, and end those that have not."""
    if world.size == 1:
        if not launched_rank():
            report()
        return
    notices = [_alarms.Isend(b"", rank) for rank in range(world.rank + 1, world.size)]
    everyone, deadline = _alarms.Ibarrier(), time.monotonic() + _PATIENCE
    while not (together := everyone.Test()) and time.monotonic() < deadline:
        time.sleep(0.005)
    if together:
        for rank in range(world.rank):
            _alarms.Recv(bytearray(), rank)
        for notice in notices:
            notice.Wait()
        if world.master:
            report()
    elif _alarms.Iprobe():
        time.sleep(10 * _PATIENCE)  # a lower rank is about to end this one
        _alarms.Abort(status)
    else:
        report()
        time.sleep(0.2)  # for the launcher to pass the message on
        _silence(sys.stderr)
        _alarms.Abort(status)


def _silence(stream: Any) -> None:
    stream.flush()
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
