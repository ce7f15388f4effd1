"""Starting and ending the processes of a parallel run."""

import contextlib
import os
import sys
import time
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

from intertrack.core.errors import IntertrackError
from intertrack.core.ranks.communicator import world

_RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK")
_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE")
_PATIENCE = 300.0
"""Seconds after which a rank that has failed gives up on one that is stuck inside a library."""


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
        world.join(MPI.COMM_WORLD.Dup(), MPI.COMM_WORLD.Dup())
    if not world.master:
        _silence(sys.stdout)


def end_together(report: Callable[[], object] | None, status: int) -> None:
    """End every rank after a failure, with one message and one exit status. Alone, only report.

    A rank that has failed has a `report` to make, and raises the alarm. The others come here from
    wherever they next wait for it. The lowest with a report makes it. All then leave MPI in good
    order, since after an abort it is a race which status the launcher returns.
    """
    if world.size == 1:
        if report and not launched_rank():
            report()
        return
    from mpi4py import MPI

    alarms, others = world.alarms, set(range(world.size)) - {world.rank}
    notices = [alarms.Isend(b"", rank) for rank in others] if report else []
    everyone, deadline = alarms.Ibarrier(), time.monotonic() + _PATIENCE
    while not everyone.Test():
        if report and time.monotonic() > deadline:
            report()
            alarms.Abort(status)
        time.sleep(0.005)
    statuses = alarms.allgather(status if report else None)
    failed = [rank for rank, theirs in enumerate(statuses) if theirs is not None]
    for rank in others.intersection(failed):
        alarms.Recv(bytearray(), rank)
    MPI.Request.Waitall(notices)
    if report and world.rank == failed[0]:
        report()
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            stream.flush()
    MPI.Finalize()
    os._exit(statuses[failed[0]])  # or PETSc would tidy up with calls that need all ranks in step


def _silence(stream: Any) -> None:
    stream.flush()
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
