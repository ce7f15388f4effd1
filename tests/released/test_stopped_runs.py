"""Runs that version 0.1.0 (commit 019c6ce) stopped half way go on from their exact state."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from commands import last_state, run_here, times
from support import intertrack, needs_mpi

from intertrack.results.table import find_histories, history_of


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    shutil.unpack_archive(Path(__file__).with_name("stopped_runs.tar.xz"), folder, filter="data")
    return folder


@pytest.mark.parametrize(
    "name",
    ["bubble", "wave", "plate", "droplet", pytest.param("bubbleOnTwoRanks", marks=needs_mpi)],
)
def test_a_stopped_run_ends_as_the_release_ended_it(stored, name):
    case, parallel = stored / name, name.endswith("Ranks")
    before = times(case)
    log = intertrack("run", case, "-np", 2) if parallel else run_here(case)
    assert f"Going on from time {before[-1]}" in log and "Warning" not in log
    assert times(case)[: len(before)] == before and not (case / "earlierResults").exists()
    state = last_state(case / "processor0" if parallel else case)
    with np.load(stored / f"{name}.npz") as expected:
        assert len(expected) >= 2
        for key, values in expected.items():
            assert np.abs(state[key] - values).max() <= 1e-7 * np.abs(values).max(), key
    for table in find_histories(case):
        assert len(history_of(case, table)["Time"]) >= 8
