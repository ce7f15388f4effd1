"""The rotating droplet of Schwarzmeier et al. (doi:10.1016/j.cpc.2024.109460)."""

import numpy as np
import pytest
from cases import tutorial
from finite_area.surfaces import orders
from support import run

from intertrack.plotting.report import read_results


def errors(folder, **parameters):
    run(tutorial("rotatingDroplet", folder, **parameters) / "Allrun")
    results = read_results(folder)
    assert len(results) == 4 and all(result.passed for result in results)
    return [result.value for result in results[:3]]


def test_tutorial(tmp_path):
    assert errors(tmp_path / "case")[-1] < 5e-3
    assert (tmp_path / "case/postProcessing/rotatingDroplet.png").is_file()


@pytest.mark.slow
@pytest.mark.parametrize("diffusivity", [0, 0.1])
def test_second_order_over_the_papers_meshes(tmp_path, diffusivity):
    faces = (24, 32, 40, 56, 80, 96, 120)
    table = [errors(tmp_path / str(n), resolution=n // 2, diffusivity=diffusivity) for n in faces]
    print(np.array(table), orders(faces, table), sep="\n")
    assert orders(faces, table) == pytest.approx(2, abs=0.1)
