"""The sherwood function object."""

import numpy as np
import pytest
from cases import edit
from scalar_cases import SGS, conditions, controls, fixed, plate, sherwood, solve_case, wavy

from intertrack.case import LoadedCase
from intertrack.core.errors import InputError
from intertrack.results.table import read_history


def function(case, entries, end=1):
    controls(case, end, extra=f"functions {{ sherwood {{ type sherwood; {entries} }} }}")


def test_conduction_through_a_slab(tmp_path):
    plate(tmp_path, (5, 3, 1), D=0.3, sgs="", U="(0 0 0)", ddt="steadyState")
    conditions(tmp_path, left=fixed(5), right=fixed(2))
    function(tmp_path, "length 4; patchName left; cInfinity 2;")
    solve_case(tmp_path)
    local, history = sherwood(tmp_path), sherwood(tmp_path, "sherwood.dat")
    assert list(local) == ["x", "y", "z", "area", "Sh"]
    rows = [(0, y, 0.5, 1 / 3, 4) for y in (1 / 6, 1 / 2, 5 / 6)]
    assert np.transpose(list(local.values())) == pytest.approx(np.array(rows))
    assert list(history) == ["Time", "Sh"]
    assert history["Time"] == pytest.approx(0.05 * np.arange(1, 21))
    assert history["Sh"] == pytest.approx(4)


@pytest.mark.parametrize("sgs", [SGS, SGS.replace("SubGridScale", "inactive")])
@pytest.mark.parametrize("normal", ["corrected", "skewCorrected"])
def test_the_reported_flux_is_what_the_domain_gains(tmp_path, sgs, normal):
    laplacian = f"Gauss linear {normal}"
    plate(tmp_path, D=1e-3, sgs=sgs, U="(0 0 0)", warp=wavy, laplacian=laplacian)
    conditions(tmp_path, left=fixed(1))
    function(tmp_path, "length 1;")
    content = solve_case(tmp_path) @ LoadedCase(tmp_path).mesh.V
    assert 1e-3 * 0.05 * sherwood(tmp_path, "sherwood.dat")["Sh"].sum() == pytest.approx(
        content, rel=1e-11
    )


def test_a_continued_run_extends_the_history(tmp_path):
    edit(plate(tmp_path), "system/controlDict", endTime=0.5)
    solve_case(tmp_path)
    edit(tmp_path, "system/controlDict", endTime=1)
    solve_case(tmp_path)
    history = read_history(tmp_path / "postProcessing/sherwood", "sherwood.dat")
    assert history["Time"] == pytest.approx(0.05 * np.arange(1, 21))


def test_faces_without_a_driving_difference_are_left_out_of_the_mean(tmp_path):
    plate(tmp_path, (3, 2, 1))
    conditions(tmp_path, left="fixedValue; value nonuniform List<scalar> 2(0 1)", bottom=fixed(0))
    solve_case(tmp_path)
    first, second = sherwood(tmp_path)["Sh"]
    assert np.isnan(first)
    assert sherwood(tmp_path, "sherwood.dat")["Sh"][-1] == second > 0


@pytest.mark.parametrize(
    ("D", "entries", "message"),
    [
        (1, "length 1; cInfinity 0;", "'patchName' is missing"),
        (1, "length 0; cInfinity 0; patchName left;", "must be positive"),
        (1, "length 1; cInfinity 0; patchName left; field c;", "Valid choices: T"),
        (0, "length 1; cInfinity 0; patchName left;", "a diffusivity above zero"),
    ],
)
def test_bad_settings(tmp_path, D, entries, message):
    function(plate(tmp_path, D=D, sgs=""), entries)
    with pytest.raises(InputError, match=f"controlDict, line 3.*{message}"):
        solve_case(tmp_path)
