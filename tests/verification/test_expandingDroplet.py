"""The expanding droplet of Schwarzmeier et al. (doi:10.1016/j.cpc.2024.109460)."""

import numpy as np
import pytest
from cases import tutorial
from commands import call
from finite_area.surfaces import replace, result
from support import run

from intertrack.case import LoadedCase
from intertrack.plotting.report import read_results


def test_tutorial(tmp_path):
    case = tutorial("expandingDroplet", tmp_path / "case")
    print(run(case / "Allrun"))
    error, mass = read_results(case)
    assert error.value < 1e-3 and mass.value < 1e-12
    first, last = (LoadedCase(case, start=time).mesh for time in ("0", "2.5"))
    assert pytest.approx(8.5 * first.V) == last.V
    run(case / "Allclean")
    assert not (case / "2.5").exists()


def test_without_a_velocity_the_points_carry_the_film(tmp_path):
    case = tutorial("expandingDroplet", tmp_path / "case", resolution=8)
    replace(case / "constant/dynamicMeshDict", "\nvelocity ", "\n// ")
    replace(case / "system/controlDict", "0.01", "0.25")
    (case / "0.orig").rename(case / "0")
    for step in ("blockMesh", "setExprFields", "surfactantFA"):
        call(step, case)
    assert result(case)[1] * np.cbrt(8.5) ** 2 == pytest.approx(result(case, "0")[1], rel=1e-11)
