"""A case in 3D that starts from its axisymmetric solution."""

import numpy as np
import pytest
from cases import edit, history
from commands import append, call, run_here

from intertrack.scripting import LoadedCase


def new(case, *flags):
    call("new", ".", "bubble", case, "-shape", "3D", "-resolution", 12, *flags)
    return case


def test_a_contaminated_bubble_goes_on_as_on_the_wedge_but_tilted(tmp_path):
    surfactant = "-surfactant", "C12DMPO", "-concentration", 8e-3
    case = new(tmp_path / "case", "-from", 0.01, "-tilt", 10, *surfactant)
    edit(case, "system/parameters", endTime=0.0105)
    run_here(case)
    solid, wedge = history(case), history(case / "axisymmetric")
    assert solid["Time"][[0, -1]] == pytest.approx([0.01, 0.0105])
    speed = np.hypot(solid["Ux"], solid["Uy"])
    assert speed[0] == pytest.approx(wedge["Uy"][-1], rel=0.01)
    assert np.degrees(np.arctan2(solid["Ux"], solid["Uy"]))[0] == pytest.approx(10, abs=0.2)
    for column in ("Cy", "aspectRatio"):
        assert solid[column][0] == pytest.approx(wedge[column][-1], rel=0.01)
    coverage = [each["surfactantSurface"] / each["area"] for each in (solid, wedge)]
    assert coverage[0][0] == pytest.approx(coverage[1][-1], rel=0.02)
    slopes = np.diff(speed) / np.diff(solid["Time"])
    before = np.diff(wedge["Uy"])[-1] / np.diff(wedge["Time"])[-1]
    assert slopes[-1] == pytest.approx(before, rel=0.25)


@pytest.mark.slow
def test_a_steady_bubble_stays_steady(tmp_path):
    case = new(tmp_path / "case", "-diameter", 6e-4, "-from", "steady", "-tilt", 0)
    edit(case, "system/parameters", endTime=0.02)
    run_here(case)
    solid, wedge = history(case), history(case / "axisymmetric")
    assert solid["Time"][0] == 0 and LoadedCase(case).mesh.wedge_axis is None
    assert solid["Uy"] == pytest.approx(wedge["Uy"][-1], rel=0.04)


def test_without_its_source_the_solver_says_what_to_run(tmp_path):
    case = new(tmp_path / "case", "-from", 0.01)
    append(case, "system/controlDict", "#remove revolve\nrevolve { source nowhere; }")
    call("run", case, "-prepare")
    assert "has no result to revolve" in call("twoPhaseInterTrack", case, status=1)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("-tilt", 1), "-tilt needs -from"),
        (("-from", 0.01), "-from is for a 3D run"),
        (("-shape", "3D", "-from", 0.01, "-tilt", 90), "from -45 to 45"),
    ],
)
def test_new_refuses_what_cannot_be_revolved(tmp_path, flags, message):
    assert message in call("new", ".", "bubble", tmp_path / "case", *flags, status=1)
    assert not (tmp_path / "case").exists()
