"""Probes, sets, extremes, integrals, forces and residuals, against exact values."""

import numpy as np
import pytest
from cases import box, field, put, set_values, settings
from scalar_cases import PLANAR

from intertrack import Case, IntertrackError
from intertrack import case as library
from intertrack.applications.command import execute
from intertrack.mesh.locating import Locator
from intertrack.plotting.plots import read_residuals
from intertrack.results.table import read_history, read_table


@pytest.fixture
def shear(tmp_path):
    """Couette flow U = (y, 0, 0) in a 2 × 1 × 1 box, with a stored p = 3 x."""
    box(tmp_path, (8, 4, 1), ("patch", "patch", "wall", "wall", "empty", "empty"), (2, 1, 1))
    settings(tmp_path, end=0.03, step=0.01, nu=0.5)
    walls = {"bottom": "noSlip", "top": "fixedValue; value uniform (1 0 0)"}
    field(
        tmp_path, "U", "[0 1 -1 0 0]", "(0 0 0)", left="zeroGradient", right="zeroGradient", **walls
    )
    ends = {"left": "fixedValue; value uniform 0", "right": "fixedValue; value uniform 6"}
    field(tmp_path, "p", "[0 2 -2 0 0]", 0, wall="zeroGradient", **ends)
    C = library.Case(tmp_path).mesh.C
    set_values(tmp_path, "U", np.outer(C[:, 1], [1, 0, 0]))
    set_values(tmp_path, "p", 3 * C[:, 0])
    return tmp_path


def post(case, *flags, status=0):
    assert execute("postProcess", ["-case", str(case), *flags]) == status


def called(case, call, file):
    post(case, "-func", call[:-1] + ", funcName=f)")
    return read_table(case / "postProcessing" / "f" / "0" / file)


def with_functions(case, text):
    with (case / "system" / "controlDict").open("a") as controls:
        controls.write(f"functions\n{{\n{text}\n}}\n")
    return Case(case)


def test_probes_take_the_cell_or_interpolate(shear, capsys):
    points = "probeLocations=((0.8 0.3 0.5) (5 5 0.5))"
    table = called(shear, f"probes(p, {points})", "p")
    assert table["p_0"] == pytest.approx([3 * 0.875]) and np.isnan(table["p_1"]).all()
    assert "the probe at (5 5 0.5) is outside" in capsys.readouterr().out
    table = called(shear, f"probes(U, {points}, interpolationScheme=cellPoint)", "U")
    assert table["U_0_x"] == pytest.approx([0.3])


def test_a_line_keeps_the_points_in_the_mesh(shear):
    call = "graphUniform(U, start=(0.9 -0.5 0), end=(0.9 1 0), nPoints=16, axis=y)"
    table = called(shear, call, "line_U.xy")
    assert table["y"] == pytest.approx(np.linspace(0, 1, 11))
    assert table["U_x"] == pytest.approx(table["y"])


def test_a_line_within_faces_meets_each_row_once(shear):
    table = called(shear, "graphCell(U, start=(1 0 0.5), end=(1 1 0.5))", "line_U.xy")
    assert table["distance"] == pytest.approx([0.125, 0.375, 0.625, 0.875], abs=1e-6)
    assert table["U_x"] == pytest.approx([0.125, 0.375, 0.625, 0.875])


def test_sets_of_points_as_csv(shear):
    sets = "sets { a { type cloud; axis xyz; points ((1 0.4 0.5)); } }"
    put(shear, "system/own", f"type sets; setFormat csv; fields (p); {sets}")
    post(shear, "-func", "own")
    table = np.genfromtxt(shear / "postProcessing/own/0/a_p.csv", delimiter=",", names=True)
    assert table.dtype.names == ("x", "y", "z", "p") and table["p"] == pytest.approx(3)


def test_cells_are_found_in_a_curved_mesh_with_a_hollow(tmp_path):
    def bend(points):
        radius, angle = 1 + points[:, 0], 6 * points[:, 1]
        return np.c_[radius * np.cos(angle), radius * np.sin(angle), points[:, 2]]

    box(tmp_path, (5, 40, 1), PLANAR, warp=bend)
    settings(tmp_path, 1, 1, 1)
    mesh = library.Case(tmp_path).mesh
    near_faces = mesh.C[mesh.owner] + 0.98 * mesh.to_face
    assert np.array_equal(Locator(mesh).cells(near_faces), mesh.owner)
    assert Locator(mesh).cells(np.array([[0, 0, 0.5]])) == [-1]


@pytest.mark.parametrize(
    "call, column, value",
    [
        ("minMaxMagnitude(U)", "max(mag(U))", 1),
        ("minMaxMagnitude(p)", "max(p)_at_x", 2),
        ("minMaxComponents(U)", "max(U_y)", 0),
        ("cellMax(p)", "max(p)", 3 * 1.875),
        ("cellMin(U)", "min(U)_x", 0.125),
        ("volAverage(U)", "volAverage(U)_x", 0.5),
        ("volIntegrate(p)", "volIntegrate(p)", 6),
        ("patchAverage(p, patch=top)", "areaAverage(p)", 3),
        ("patchIntegrate(p, name=wall)", "areaIntegrate(p)", 12),
        (
            "patchIntegrate(U, patch=left, operation=areaNormalIntegrate)",
            "areaNormalIntegrate(U)",
            -0.5,
        ),
    ],
)
def test_reductions(shear, call, column, value):
    post(shear, "-func", call)
    (file,) = shear.glob("postProcessing/*/0/*.dat")
    assert read_table(file)[column] == pytest.approx([value])


def test_forces_of_shear_and_pressure(shear):
    force = called(shear, "forcesIncompressible(patches=(bottom), rhoInf=10, pRef=5)", "force.dat")
    assert force["viscous_x"] == pytest.approx([10 * 0.5 * 2])
    assert force["pressure_y"] == pytest.approx([-(10 * 3 - 5) * 2])
    moment = read_table(shear / "postProcessing/f/0/moment.dat")
    assert moment["viscous_y"] == pytest.approx(0.5 * force["viscous_x"])


def test_a_run_writes_every_step_and_stored_times_agree(shear, capsys):
    case = with_functions(
        shear,
        """#includeFunc residuals
        info { type solverInfo; fields (U); }
        #includeFunc flowRatePatch(name=left)
        #includeFunc patchAverage(name=left, U)
        drag { type forces; libs (forces); patches (top); rho rhoInf; rhoInf 1; log off; }""",
    )
    case.run()
    assert "Warning" not in (shear / "log.twoPhaseInterTrack").read_text()
    logged = read_residuals(shear / "log.twoPhaseInterTrack")
    assert list(case.history("residuals")) == ["Time", "Ux", "Uy", "p"]
    assert case.history("residuals")["p"] == pytest.approx(logged["p"][:, 1], rel=1e-5)
    assert case.history("info")["Ux_iters"] == pytest.approx(logged["Ux"][:, 3])

    post(shear, "-latestTime")
    assert "solverInfo works only while the solver runs" in capsys.readouterr().out
    for name in ("drag/force", "flowRatePatch(name=left)", "patchAverage(name=left,U)"):
        live = case.history(name)
        stored = case.history(
            f"{name}_stored" if "/" in name else f"{name}/surfaceFieldValue_stored"
        )
        assert len(live["Time"]) == 4
        for column in live:
            assert stored[column] == pytest.approx(live[column][-1:], abs=1e-10)


def test_what_we_lack_is_skipped_with_a_warning(shear, capsys):
    case = with_functions(
        shear,
        """zone { type surfaceFieldValue; regionType faceZone; name z; operation sum; fields (p); }
        top { type volFieldValue; operation max; fields (k p); }""",
    )
    case.run()
    printed = capsys.readouterr().out
    assert "regionType faceZone is not supported" in printed and "unknown field 'k'" in printed
    assert list(case.history("top")) == ["Time", "max(p)"]


@pytest.mark.parametrize(
    "entries, message",
    [
        ("type volFieldValue; fields (p); operation volAverag;", "Did you mean 'volAverage'"),
        ("type volFieldValue; fields (p); operation max; cellZone a;", "unknown cellZone 'a'"),
        ("type surfaceFieldValue; fields (p); operation max; name lid;", "unknown patch 'lid'"),
        ("type surfaceFieldValue; fields (p); operation max; name back;", "selects no faces"),
        ("type surfaceFieldValue; fields (p); operation areaNormalAverage; name top;", "vector"),
        ("type probes; fields (p); probeLocations (1 2 3);", "must be a list of points"),
        ("type sets; fields (p); start (0 0 0); end (0 0 0);", "must be different"),
        ("type sets; fields (p); sets (a b);", "must list names"),
        ("type forces; patches (top);", "'rhoInf' is missing"),
        ("type forces; patches (top); U p;", "must name a volVectorField"),
        ("type areaWrite;", "needs an interface"),
    ],
)
def test_bad_settings_are_located(shear, entries, message):
    with pytest.raises(IntertrackError, match=f"controlDict, line 5: .*{message}"):
        with_functions(shear, f"f {{ {entries} }}").run()


@pytest.mark.parametrize(
    "flags, message",
    [
        ((), "name one with -func"),
        (("-func", "patchAverge(p)"), "Did you mean 'patchAverage'"),
        (("-func", "cellMax", "-time", "7"), "no time folder for '7'. Times: 0"),
        (("-func", "cellMax", "-time", "x"), "neither a time nor a range"),
    ],
)
def test_bad_flags_are_explained(shear, capsys, flags, message):
    post(shear, *flags, status=1)
    assert message in capsys.readouterr().err


def test_a_restart_may_change_the_columns(tmp_path):
    put(tmp_path, "0/a.dat", "# Time a\n0 1\n1 2\n2 3\n")
    put(tmp_path, "1/a.dat", "# Time a b\n1 2 5\n")
    history = read_history(tmp_path, "a.dat")
    assert history["a"].tolist() == [1, 2] and np.isnan(history["b"]).tolist() == [True, False]
