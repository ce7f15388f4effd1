"""Run a case as it is: restore 0, mesh it, apply its set-up dictionaries and solve it.

Each step writes log.<step>. What has finished is skipped, and a run that was stopped, or whose
endTime was raised, goes on. After any other edit the case starts afresh, and its results move to
earlierResults/. With -np, the case is decomposed, solved under MPI and reconstructed.
"""

import argparse
import signal
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TextIO

from intertrack.applications.command import add_solver_arguments
from intertrack.case import Case, launcher, workflow
from intertrack.case.cleaning import result_times, set_aside
from intertrack.case.controls import time_folders
from intertrack.case.decomposition import processors
from intertrack.case.lock import exclusive
from intertrack.case.provenance import Digests, Record, checksum, differences
from intertrack.core.errors import InputError, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-prepare", action="store_true", help="stop before the solver")
    parser.add_argument("-np", type=int, default=1, metavar="N", help="solve on N processes")
    add_solver_arguments(parser, times=False)


def run(args: argparse.Namespace, start: Callable[..., None] | None = None) -> None:
    """`start` takes the place of `launch`, for scripts that run the steps in their own process."""
    start = start or launch
    case, folder = Case(args.case), args.case
    solver = workflow.choose_solver(case)
    if args.np < 1:
        raise InputError(f"-np must be at least 1, not {args.np}")
    if args.np > 1 and not args.prepare:
        launcher.mpiexec()  # fail before anything is changed
    warn_of_programs(case)
    flags = launcher.plugin_flags(args.plugin)
    record, plugins = Record.read(folder), {plugin.name: checksum(plugin) for plugin in args.plugin}
    with exclusive(folder):
        (folder / f"{folder.resolve().name}.foam").touch()
        reconstruct(folder, workflow.times_to_reconstruct(case, record), start)
        continues = case.time.start_name in (name for _, name in result_times(case))
        if continues:
            require_same_problem(case, record, plugins)
        else:
            prepare(case, record, flags, start)
        if args.prepare:
            return
        inputs = workflow.solver_inputs(case) | plugins
        begun = inputs == record.solved_from and (folder / f"log.{solver}").is_file()
        end = case.dictionary("system/controlDict").scalar("endTime", 0.0)
        extra = 0.0 if record.end_time is None else end - record.end_time
        resumes = bool(begun and result_times(case) and extra >= 0)
        if resumes and not extra and workflow.has_ended(folder, solver):
            print(
                f"{solver} has already run on {folder.resolve()}; remove log.{solver} to run again"
            )
            return
        time = result_times(case)[-1][1] if resumes else case.time.start_name
        if resumes:
            print(f"Going on from time {time}")
            flags.append("-latestTime")
        make_room(case, float(time) if continues or resumes else None)
        record.solved_from, record.end_time = inputs, end
        record.write(folder)
    flags += ["-noFunctionObjects"] * args.noFunctionObjects
    flags += [] if args.threads is None else ["-threads", str(args.threads)]
    if args.np == 1:
        start(solver, folder, flags, append=continues or resumes)
        return
    if not workflow.can_go_on_in_pieces(folder, args.np, time):
        decompose(folder, args.np, time, start)
    try:
        start(solver, folder, flags, append=continues or resumes, processes=args.np)
    finally:  # also what a run wrote before it was stopped or failed
        reconstruct(folder, processors.new_times(folder), start)


def decompose(folder: Path, count: int, time: str, start: Callable[..., None]) -> None:
    """Split `time`, and the first time too: it has the fields that a solver never writes."""
    stored = [name for value, name in time_folders(folder) if value <= float(time)]
    times = [f"-time={stored[0]},{time}"] if time in stored else []
    start("decomposePar", folder, ["-force", "-np", str(count), *times])


def reconstruct(folder: Path, times: list[str], start: Callable[..., None]) -> None:
    if times:
        start("reconstructPar", folder, ["-newTimes", f"-time={times[0]}:"])


def warn_of_programs(case: Case) -> None:
    if not case.find("system/displacePatchDict"):
        for program in workflow.programs_of_its_own(case.path):
            warn(
                f"the C++ program '{program}' in this case was not run. If it shapes the "
                "interface, describe that in system/displacePatchDict (see 'intertrack "
                "displacePatch -help')"
            )


def prepare(case: Case, record: Record, flags: list[str], start: Callable[..., None]) -> None:
    """Make the mesh and the initial fields, unless they are up to date."""
    folder, steps = case.path, workflow.preparation(case)
    inputs = workflow.preparation_inputs(case)
    if (
        record.prepared is not None
        and inputs == record.prepared_from
        and case.find("constant/polyMesh/faces")
        and not workflow.lacks_initial_fields(folder)
        and all(workflow.has_ended(folder, step) for step in steps)
    ):
        return
    make_room(case)
    workflow.restore_initial_fields(folder, record.prepared)
    record.prepared, record.solved_from = None, {}
    record.write(folder)
    for step in steps:
        start(step, folder, flags)
    record.prepared_from, record.prepared = inputs, workflow.initial_fields(folder)
    record.write(folder)


def make_room(case: Case, after: float | None = None) -> None:
    if place := set_aside(case, after):
        print(f"Moved the earlier results to {place}")


def require_same_problem(case: Case, record: Record, plugins: Digests) -> None:
    changed = differences(record.solved_from, workflow.solver_inputs(case) | plugins)
    changed = list(filter(workflow.defines_the_problem, changed)) if record.solved_from else []
    if record.prepared_from:
        changed += differences(record.prepared_from, workflow.preparation_inputs(case))
    if changed:
        raise InputError(
            f"the case would go on from time {case.time.start_name}, but its results were made "
            f"with other values in {', '.join(changed[:4])}. To start afresh, use 'startFrom "
            "firstTime', which keeps them aside; to go on all the same, call the solver itself"
        )


def wait_for(command: list[str], log: TextIO, under_mpi: bool) -> tuple[int, list[int]]:
    """Run the command and pass signals on to it. Returns its status, and those signals."""
    received: list[int] = []
    started: list[subprocess.Popen[bytes]] = []

    def pass_on(number: int, _: object = None) -> None:
        received.append(number)
        for process in started:
            # Ctrl-C reaches mpiexec from the terminal too, and a second makes it kill the ranks.
            process.send_signal(signal.SIGTERM if under_mpi else number)

    earlier = {number: signal.signal(number, pass_on) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        # Behind mpiexec, a solver cannot tell that its errors would miss the log.
        with subprocess.Popen(command, stdout=log, stderr=log if under_mpi else None) as process:
            early = received[:1]
            started.append(process)
            for number in early:
                pass_on(number)
            return process.wait(), received
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def launch(
    step: str, folder: Path, flags: list[str], append: bool = False, processes: int | None = None
) -> None:
    """Run one step into its log. Its errors and its progress bar still reach the terminal."""
    log = folder / f"log.{step}"
    on_many = f" with {processes} processes" if processes else ""
    print(f"Running {step} on {folder.resolve()}{on_many}", flush=True)
    command = launcher.command(step, folder, processes) + flags
    with log.open("a" if append else "w") as stream:
        words = [step, *["-parallel"] * bool(processes), *flags]
        print(f"Exec   : {' '.join(words)}", file=stream, flush=True)
        start = stream.tell()
        status, received = wait_for(command, stream, bool(processes))
    with log.open(encoding="utf-8", errors="replace") as lines:
        lines.seek(start)
        remarks = [line for line in lines if line.startswith("--> ")]
    warnings = [line for line in remarks if line.startswith("--> Warning")]
    print("".join(warnings[:5]), end="")
    if len(warnings) > 5:
        print(f"... and {len(warnings) - 5} more warnings in {log}")
    if processes and status:
        failures = [line for line in remarks if line.startswith("--> Error")]
        print(
            "".join(failures) or f"--> Error: {step} failed; see {log}\n", end="", file=sys.stderr
        )
    if processes and received and not workflow.has_ended(folder, step):
        status = 128 + received[0]  # launchers differ in what they return
    if status:
        sys.exit(status if status > 0 else f"--> Error: {step} was killed by signal {-status}")
