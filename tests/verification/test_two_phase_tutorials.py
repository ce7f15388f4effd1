"""The shipped tutorials, through their own Allrun, against their references."""

import numpy as np
import pytest
from cases import edit, history, orders, tutorial
from commands import run_here
from support import intertrack, needs_openfoam, openfoam, run

from intertrack.case import LoadedCase
from intertrack.plotting.report import read_results
from intertrack.results.table import read_history


def results_of(name, case, **parameters):
    assert "Warning" not in run(tutorial(name, case, **parameters) / "Allrun")
    assert (case / "postProcessing" / f"{name}.png").stat().st_size > 10_000
    results = {result.quantity: abs(result.error) for result in read_results(case)}
    print(results)
    return results


@pytest.mark.parametrize(
    ("shape", "resolution", "current"),
    [("planar", 32, 1e-8), ("wedge", 32, 1e-8), ("sphere", 12, 1e-5)],
)
def test_static_drop(tmp_path, shape, resolution, current):
    errors = results_of("staticDrop", tmp_path / "case", shape=shape, resolution=resolution)
    assert errors["max |U| mu/sigma"] < current
    assert errors["pressure jump"] < 2e-3


@pytest.mark.slow
def test_a_deformed_3d_drop_relaxes_to_rest(tmp_path):
    case = tutorial("staticDrop", tmp_path / "case", shape="sphere", resolution=12)
    lump = "0.1*pos()*(pos().x()*pos().y() + sqr(pos().z()))/1e-6"
    (case / "system/displacePatchDict").write_text(f'patches ("free.*"); displacement "{lump}";')
    edit(case, "system/controlDict", endTime=0.3, deltaT=4e-3, writeInterval=0.3)
    run(case / "Allrun")
    print(read_results(case)[1].value)
    assert read_results(case)[1].value < 1e-5


@pytest.mark.parametrize(
    ("shape", "inner", "outer"),
    [
        ("planar", 1000, 1),
        pytest.param("wedge", 1, 1000, marks=pytest.mark.slow),
        pytest.param("planar", 1000, 1000, marks=pytest.mark.slow),
        pytest.param("planar", 1, 1000, marks=pytest.mark.slow),
        pytest.param("wedge", 1000, 1, marks=pytest.mark.slow),
        pytest.param("wedge", 1000, 1000, marks=pytest.mark.slow),
    ],
)
def test_oscillating_drop(tmp_path, shape, inner, outer):
    fluids = {"innerDensity": inner, "outerDensity": outer}
    errors = results_of("oscillatingDrop", tmp_path / "case", shape=shape, **fluids)
    assert errors["angular frequency"] < 1e-2
    swing = np.abs(history(tmp_path / "case")["aspectRatio"] - 1)
    assert 0.9 < swing[-10:].max() / swing[0] < 1.001


def test_hysing_bubble(tmp_path):
    case = tmp_path / "case"
    errors = results_of("hysingBubble", case)
    assert errors.pop("volume drift") < 1e-6
    assert len(errors) == 3 and max(errors.values()) < 2e-3
    # The bubble has travelled more than two radii, and its points are still smoothly spaced.
    mesh = LoadedCase(case, start="3").mesh
    faces = mesh.patch("freeSurface").faces
    x, y, _ = (mesh.Cf[faces] - (0.5, mesh.Cf[faces, 1].mean(), 0)).T
    widths = mesh.magSf[faces][np.argsort(np.arctan2(y, x))]
    assert np.abs(np.diff(np.log(widths))).max() < 0.15 and widths.max() < 1.25 * widths.mean()


@pytest.mark.slow
def test_capillary_wave(tmp_path):
    assert results_of("capillaryWave", tmp_path / "case")["RMS amplitude error"] < 0.0048


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "values", "others"),
    [
        ("resolution", (8, 16, 32, 64), {"steps": 100}),
        ("steps", (200, 400, 800, 1600), {"resolution": 8}),
    ],
)
def test_the_capillary_wave_is_second_order(tmp_path, key, values, others):
    curves = []
    for value in values:
        case = tutorial("capillaryWave", tmp_path / str(value), **{key: value}, **others)
        intertrack("run", case)
        crest = read_history(case / "history", "crest.dat")["Y"]
        curves.append(crest[:: len(crest) // 100])
    changes = [np.sqrt(np.mean((coarse - fine) ** 2)) for coarse, fine in zip(curves, curves[1:])]
    print(changes, orders(changes))
    assert orders(changes).min() > 1.8


@needs_openfoam
@pytest.mark.parametrize("shape", ["planar", "wedge", "sphere"])
def test_openfoam_accepts_the_drop_meshes(tmp_path, shape):
    case = tutorial("staticDrop", tmp_path / "case", shape=shape, resolution=16)
    run_here(case, "-prepare")
    assert "Mesh OK" in openfoam("checkMesh", case)
