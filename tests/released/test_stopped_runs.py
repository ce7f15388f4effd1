"""Runs that version 0.1.0 (commit 019c6ce) stopped half way go on from their exact state."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from commands import last_state, run_here, times
from support import intertrack, needs_mpi, run

from intertrack.results.table import find_histories, history_of


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    shutil.unpack_archive(Path(__file__).with_name("stopped_runs.tar.xz"), folder, filter="data")
    return folder


def go_on(case):
    """Run a stored case to its end, and return its last state."""
    parallel, before = case.name.endswith("Ranks"), times(case)
    log = intertrack("run", case, "-np", 2) if parallel else run_here(case)
    assert f"Going on from time {before[-1]}" in log and "Warning" not in log
    assert times(case)[: len(before)] == before and not (case / "earlierResults").exists()
    for table in find_histories(case):
        assert len(history_of(case, table)["Time"]) >= 8
    return last_state(case / "processor0" if parallel else case)


@pytest.mark.parametrize("name", ["wave", "droplet"])
def test_a_stopped_run_ends_as_the_release_ended_it(stored, name):
    state = go_on(stored / name)
    with np.load(stored / f"{name}.npz") as expected:
        assert len(expected) >= 2
        for key, values in expected.items():
            assert np.abs(state[key] - values).max() <= 1e-7 * np.abs(values).max(), key


SNAPSHOT = """
from pathlib import Path

import numpy as np

from intertrack.case.state import State
from intertrack.case.time import Time
from intertrack.core.ranks.communicator import world

loop, track, held = Time.loop, State.track, {}


def record(state):
    held.update(state.snapshot() | held)
    np.savez(Path(__file__).with_name(f"loaded{world.rank}.npz"), **held)


def looping(self, **more):
    record(self.state)
    return loop(self, **more)


def tracking(self, *arguments, **layout):
    restored = track(self, *arguments, **layout)
    if held:
        record(self)
    return restored


Time.loop, State.track = looping, tracking
"""
"""A plugin that writes what a solver holds before its first step, or when it first tracks it."""


@pytest.mark.parametrize(
    "name", ["bubble", "plate", pytest.param("bubbleOnTwoRanks", marks=needs_mpi)]
)
def test_a_stopped_run_with_a_layer_model_starts_from_exactly_its_state(stored, tmp_path, name):
    """SubGridScale convects otherwise than in that release, so these runs end elsewhere."""
    case, ranks = stored / name, 2 if name.endswith("Ranks") else 1
    folders = sorted(case.glob("processor*")) or [case]
    states = [dict(last_state(folder)) for folder in folders]
    plugin = tmp_path / "snapshot.py"
    plugin.write_text(SNAPSHOT)
    solver = "scalarTransportSGS" if name == "plate" else "twoPhaseInterTrack"
    copy = shutil.copytree(case, tmp_path / name)
    launch = ["runParallel", "-np", ranks] * (ranks > 1)
    run("intertrack", *launch, solver, "-case", copy, "-latestTime", "-plugin", plugin)
    assert len(states) == ranks
    for rank, state in enumerate(states):
        assert any(key.startswith("SGS(") for key in state)
        with np.load(tmp_path / f"loaded{rank}.npz") as loaded:
            for key in state.keys() - {"header"}:
                assert np.array_equal(loaded[key], state[key]), key
    go_on(case)
