"""The restart state, split among ranks and joined again."""

import shutil

import numpy as np
import pytest
from commands import append, call, last_state, times
from parallel_cases import meniscus, periodic_scalar, shortened
from pieces import scatter

from intertrack.case.state import STATE_FILE

CASES = {
    "periodic": periodic_scalar,
    "meniscus": meniscus,
    "wedge": shortened("risingBubble", 2, resolution=8),
}


def solved_and_split(name, folder):
    call("foamRun", case := CASES[name](folder))
    scatter(case, 3)
    call("decomposePar", case, "-latestTime")
    return case


@pytest.mark.parametrize("name", CASES)
def test_it_comes_back_whole(tmp_path, name):
    case = solved_and_split(name, tmp_path / "case")
    before, piece = last_state(case), last_state(case / "processor1")
    assert len(piece["vol.old_V"]) < len(before["vol.old_V"]) / 2
    shutil.rmtree(case / times(case)[-1])
    call("reconstructPar", case)
    after = last_state(case)
    assert after.keys() == before.keys()
    assert [key for key in before if not np.array_equal(before[key], after[key])] == ["header"]


def test_that_of_an_edited_time_is_left_out(tmp_path):
    case = solved_and_split("wedge", tmp_path / "case")
    append(case, f"{(time := times(case)[-1])}/p", "internalField uniform 1;")
    call("decomposePar", case, "-latestTime", "-force")
    assert (case / "processor0" / time / "p").is_file()
    assert not (case / "processor0" / time / STATE_FILE).exists()
