"""Motion that no wedge can have, through the tutorials' own Allrun."""

import pytest
from cases import history, tutorial
from support import run

from intertrack.plotting.report import read_results

pytestmark = pytest.mark.slow


def results_of(case):
    assert "Warning" not in run(case / "Allrun")
    results = {result.quantity: result for result in read_results(case)}
    print(results)
    return results


TURNED = pytest.mark.xfail(reason="on a turned mesh the frequency is 13 % low", strict=True)


@pytest.mark.parametrize("turn", [0, pytest.param(30, marks=TURNED)])
def test_a_kick_grows_as_the_leading_eigenvalue_says(tmp_path, turn):
    results = results_of(tutorial("zigzagBubble", tmp_path / "case", turn=turn))
    assert results["growth rate"].value == pytest.approx(0.1109, rel=0.2)
    assert results["angular frequency"].value == pytest.approx(0.6677, rel=0.03)


def test_a_kick_decays_below_the_threshold(tmp_path):
    assert results_of(tutorial("zigzagBubble", tmp_path / "case", bond=3))["growth rate"].value < 0


def test_a_sheared_drop_has_taylors_deformation(tmp_path):
    results = results_of(tutorial("shearedDrop", tmp_path / "case"))
    assert results["deformation"].value == pytest.approx(0.05 * 35 / 32, rel=0.03)


def test_the_contaminated_bubble_rises_like_the_axisymmetric_one(tmp_path):
    case = tutorial("contaminatedBubble3D", tmp_path / "case")
    assert results_of(case)["velocity error over peak"].value < 0.02
    assert history(case)["Time"][-1] == pytest.approx(0.4)
