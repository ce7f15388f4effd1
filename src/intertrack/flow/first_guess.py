"""Starting the search for a steady state from that of a similar case."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from intertrack.case import LoadedCase
from intertrack.case.controls import time_folders
from intertrack.case.state import STATE_FILE, Snapshot, stored_state
from intertrack.core.arrays import columns
from intertrack.core.ranks.communicator import world
from intertrack.flow.flow import Flow
from intertrack.flow.model_set import ModelSet

_BOLDER = 10
"""By how much the first step is longer, from a good guess."""


def take_first_guess(flow: Flow, models: ModelSet) -> None:
    """From the last time of the case that `firstGuess` names, whose mesh may have another size."""
    case, time, settings = flow.case, flow.time, flow.case.dictionary("system/controlDict")
    if not time.controls.is_steady or "firstGuess" not in settings:
        return
    folder = case.path / settings.word("firstGuess")
    if time.index:
        return
    if not (folder / "system" / "controlDict").is_file():
        raise settings.error("firstGuess", f"there is no case in '{folder}'")
    found = _scaled_state(flow, folder) if world.size == 1 else "this run is parallel"
    if isinstance(found, str):
        print(f"Starting from the initial fields and not from {folder}, because {found}")
        return
    print(f"Starting from the solution in {folder}")
    _adopt(flow, *found)
    for model in models.models:
        model.take_guess(found[0])
    models.apply()
    time.controls = replace(time.controls, delta_t=_BOLDER * time.controls.delta_t)


def _scaled_state(flow: Flow, folder: Path) -> tuple[Snapshot, float] | str:
    """Its state, and our size over its. Or else why it cannot serve."""
    last = [folder / name for _, name in time_folders(folder)[-1:]]
    if not (last and (last[0] / STATE_FILE).is_file() and (state := stored_state(last[0]))):
        return "that has no result"
    other = LoadedCase(folder, last[0].name)
    if other.is_remeshed:
        return "that has replaced its mesh"
    ours, theirs = flow.mesh.points, other.first_points()
    scale = float(np.ptp(ours) / np.ptp(theirs))
    same = ours.shape == theirs.shape and state["U.data"].shape == flow.U.data.shape
    if not (same and np.abs(scale * theirs - ours).max() < 1e-9 * np.ptp(ours)):
        return "that has another mesh"
    return state, scale


def _adopt(flow: Flow, state: Snapshot, scale: float) -> None:
    interface, frame = flow.interface, flow.frame
    if interface is not None and not interface.rigid and "mesh.points" in state:
        flow.mesh.points = scale * state["mesh.points"]
        interface.surface.follow()
        interface.control_points.excess = scale**3 * state["controlPoints.excess"]
    if frame is not None and "frame.velocity" in state:
        frame.start_from(state["frame.velocity"])
    for field in (flow.U, flow.p):
        field.data = state[f"{field.name}.data"]
        for side in flow.sides:
            field.constant[side.boundary] = columns(field.data)[side.slots]
        field.changed()
    flow.take_flux(scale**2 * state["phi.data"])
