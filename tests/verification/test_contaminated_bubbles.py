"""The surfactant tutorials of twoPhaseInterTrack, and OpenFOAM's contaminated droplet."""

import shutil

import numpy as np
import pytest
import stock
from cases import edit, history, tutorial
from pytest import approx
from support import intertrack, needs_openfoam, openfoam, run

from intertrack.plotting.report import read_results


def error_of(case):
    assert "Warning" not in run(case / "Allrun")
    return abs(read_results(case)[0].error)


def test_the_marangoni_bubble_beats_the_papers_error(tmp_path):
    assert error_of(tutorial("marangoniBubble", tmp_path / "case")) < 3.4e-3


@pytest.mark.slow
@pytest.mark.parametrize(("concentration", "limit"), [(0, 0.01), (8e-3, 0.03)])
def test_the_rising_bubble_follows_the_resolved_solution(tmp_path, concentration, limit):
    case = tutorial("risingBubble", tmp_path / "case", concentration=concentration)
    assert error_of(case) < limit
    assert history(case)["Time"][-1] == approx(0.2)
    assert (case / "postProcessing" / "bubble.png").stat().st_size > 50_000


@pytest.mark.slow
@pytest.mark.parametrize("concentration", [0, 8e-3])
def test_refining_moves_the_rising_bubble_towards_it(tmp_path, concentration):
    errors = []
    for resolution, step in ((48, 5e-4), (96, 2.5e-4)):
        values = {"concentration": concentration, "resolution": resolution, "timeStep": step}
        errors.append(error_of(tutorial("risingBubble", tmp_path / str(resolution), **values)))
    print(errors)
    assert errors[1] < 0.6 * errors[0]


@pytest.mark.slow
def test_more_surfactant_gives_an_earlier_lower_peak(tmp_path):
    peaks = []
    for concentration in (2e-3, 8e-3, 5e-2):
        case = tutorial("risingBubble", tmp_path / str(concentration), concentration=concentration)
        assert "Warning" not in intertrack("run", case)
        velocity = history(case)["Uy"]
        peaks.append((velocity.argmax(), velocity.max()))
    assert np.all(np.diff(peaks, axis=0) < 0)
    assert 0.160 < velocity[-1] < 0.166  # that of a rigid sphere


@needs_openfoam
@pytest.mark.slow
@pytest.mark.parametrize("end", [0.0015, 0.025])
def test_the_stock_contaminated_droplet_agrees_with_pimplefoam(tmp_path, end):
    ours = stock.contaminated_droplet(tmp_path / "ours")
    edit(ours, "system/controlDict", endTime=end, writeInterval=10)
    theirs = shutil.copytree(ours, tmp_path / "theirs")
    intertrack("twoPhaseInterTrack", ours)
    openfoam("pimpleFoam", theirs)
    assert stock.adsorbed(ours) == approx(stock.adsorbed(theirs), rel=0.02)
    if end > 0.01:
        assert stock.frequency(ours, 0) == approx(stock.frequency(theirs, 0), rel=0.02)
    else:
        x, other = (stock.point_history(case)[1] - 1e-3 for case in (ours, theirs))
        assert x[-1] == approx(other[-1], abs=0.02 * x[0])


@pytest.mark.slow
def test_the_marangoni_bubble_in_3d(tmp_path):
    case = tutorial("marangoniBubble", tmp_path / "case", shape="sphere", resolution=32)
    print(error_of(case))
    assert error_of(case) < 3.4e-3


@pytest.mark.slow
def test_the_3d_bubble_passes_its_peak_like_the_axisymmetric_one(tmp_path):
    case = tutorial("risingBubble3D", tmp_path / "case")
    print(error_of(case))
    assert all(result.passed for result in read_results(case))
    assert history(case)["Uy"][-1] < 0.98 * history(case)["Uy"].max()
