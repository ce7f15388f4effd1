"""Run a case as it is: restore 0, mesh it, apply its set-up dictionaries and solve it.

Each step writes log.<step>. One that has finished is skipped until the case is edited.
"""

import argparse
import signal
import subprocess
import sys
from pathlib import Path

from intertrack.case import Case, workflow
from intertrack.core.errors import warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-prepare", action="store_true", help="stop before the solver")
    parser.add_argument("-noFunctionObjects", action="store_true", help="skip `functions`")


def run(args: argparse.Namespace) -> None:
    case, folder = Case(args.case), args.case
    solver = workflow.choose_solver(case)
    if not case.find("system/displacePatchDict"):
        for program in workflow.programs_of_its_own(folder):
            warn(
                f"the C++ program '{program}' in this case was not run. If it shapes the interface, "
                "describe that in system/displacePatchDict (see 'intertrack displacePatch -help')"
            )
    workflow.restore_initial_fields(folder)
    (folder / f"{folder.resolve().name}.foam").touch()
    plugins = [word for plugin in args.plugin for word in ("-plugin", str(plugin))]
    stale = False
    for step in workflow.preparation(case):
        if stale := stale or not workflow.is_finished(folder, step, solver=False):
            launch(step, folder, plugins)
    if args.prepare:
        return
    if stale or not workflow.is_finished(folder, solver, solver=True):
        launch(solver, folder, plugins + ["-noFunctionObjects"] * args.noFunctionObjects)
    else:
        print(f"{solver} has already run on {folder.resolve()}; remove log.{solver} to run it again")


def launch(step: str, folder: Path, flags: list[str]) -> None:
    """Run one step into its log. Its errors and its progress bar still reach the terminal."""
    log = folder / f"log.{step}"
    print(f"Running {step} on {folder.resolve()}", flush=True)
    command = [sys.executable, "-P", "-m", "intertrack.applications", step, "-case", str(folder)]
    with log.open("w") as stream, subprocess.Popen(command + flags, stdout=stream) as process:
        # A terminal's Ctrl-C reaches the step by itself; a SIGTERM has to be passed on.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, lambda *_: process.terminate())
        status = process.wait()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    with log.open(encoding="utf-8", errors="replace") as lines:
        warnings = [line for line in lines if line.startswith("--> Warning")]
    print("".join(warnings[:5]), end="")
    if len(warnings) > 5:
        print(f"... and {len(warnings) - 5} more warnings in {log}")
    if status:
        sys.exit(status if status > 0 else f"--> Error: {step} was killed by signal {-status}")
