"""Each solver gives its serial result on 2, 3 and 4 ranks, however the mesh is cut."""

import shutil
import sys

import numpy as np
import pytest
from commands import call, times
from parallel_cases import GROUPS, by_fluid
from pieces import configure, numbers, scatter
from support import needs_mpi, run

from intertrack import io
from intertrack.case import LoadedCase
from intertrack.workflow.launcher import mpiexec
from intertrack.workflow.steps import choose_solver

pytestmark = needs_mpi

# Starting MPI takes longer than these cases, so one launch runs several.
IN_TURN = """
import sys
from intertrack.applications.command import execute
for case in sys.argv[1:]:
    if status := execute("foamRun", ["-parallel", "-case", case]):
        sys.exit(status)
"""


def decompose(case, count):
    """Two ranks part the fluids, three take cells at random, and four take slabs."""
    if count == 3:
        scatter(case, count)
    elif count == 2:
        io.write_array(case / "constant/ranks", "labelList", by_fluid(case))
        configure(case, count, "manual", 'manualCoeffs { dataFile "ranks"; }')
    else:
        configure(case, count, "simple", "coeffs { n (2 2 1); }")
    call("decomposePar", case)
    return case


def results(case):
    """Every number of the last time and of the tables, by where it stands."""
    found = {
        key: np.array(values)
        for key, values in numbers(case / times(case)[-1]).items()
        if not (key.endswith("/type") or ".*" in key)
    }
    for file in (*case.glob("postProcessing/*/*/*"), *case.glob("history/*/*")):
        found[str(file.relative_to(case))] = np.loadtxt(file, ndmin=2)
    return found


def differences(serial, parallel):
    """For each file, the largest difference over the largest value."""
    ours, theirs = results(serial), results(parallel)
    assert times(serial)[-1] == times(parallel)[-1] != "0"
    gaps, sizes = {}, {}
    for key, expected in ours.items():
        file = key if key.startswith(("postProcessing", "history")) else key.split("/")[0]
        found = theirs[key]
        if found.size != expected.size:  # one of them is written as uniform
            period = min(found.size, expected.size)
            found, expected = found.reshape(-1, period), expected.reshape(-1, period)
        assert (np.isnan(found) == np.isnan(expected)).all(), key
        gaps[file] = max(gaps.get(file, 0), np.nanmax(np.abs(found - expected)))
        sizes[file] = max(sizes.get(file, 0), np.nanmax(np.abs(expected)))
    return {file: float(gap / sizes[file]) if gap else 0.0 for file, gap in gaps.items()}


@pytest.mark.parametrize(
    "group", ["transport and one fluid", pytest.param("two fluids", marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("counts", [(3,), pytest.param((2, 4), marks=pytest.mark.slow)])
def test_ranks_match_the_serial_run(tmp_path, group, counts):
    cases = [build(tmp_path / name) for name, build in GROUPS[group].items()]
    copies = {
        count: [decompose(shutil.copytree(c, tmp_path / f"{c.name}{count}"), count) for c in cases]
        for count in counts
    }
    for case in cases:
        call(choose_solver(LoadedCase(case)), case)
    worst = {}
    for count, decomposed in copies.items():
        log = run(*mpiexec(), "-n", count, sys.executable, "-c", IN_TURN, *decomposed)
        assert log.count(f"nProcs : {count}") == log.count("\nEnd\n") == len(cases)
        for serial, parallel in zip(cases, decomposed):
            call("reconstructPar", parallel)
            worst[parallel.name] = max(
                (gap, key) for key, gap in differences(serial, parallel).items()
            )
    print(worst)
    assert max(worst.values())[0] < 1e-7, worst
