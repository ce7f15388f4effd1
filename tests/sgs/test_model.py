"""The SGS model inside an equation."""

from dataclasses import replace

import numpy as np
import pytest
from cases import edit, put
from scalar_cases import (
    SGS,
    conditions,
    controls,
    fixed,
    last_values,
    plate,
    sherwood,
    solution,
    solve_case,
    wavy,
)
from scipy.spatial.transform import Rotation
from support import intertrack, listing

from intertrack.case import LoadedCase
from intertrack.core.dimensions import DIFFUSIVITY, VOLUME_FLUX, Dimensioned
from intertrack.core.errors import InputError
from intertrack.fields import Domain, FaceField, Field
from intertrack.finite_volume import fvc, fvm, solve
from intertrack.mesh.files import write_mesh
from intertrack.mesh.poly_mesh import Faces, PolyMesh
from intertrack.sgs import Fallback, SubGridScaleModel


def start(path):
    case = LoadedCase(path)
    properties = case.dictionary("constant/transportProperties")
    c = Field.read(Domain.of(case), "T")
    D = Dimensioned("DT", DIFFUSIVITY, properties.scalar("DT"))
    return case, c, D, SubGridScaleModel.select(properties.subdict("SGS"), c, D)


def equation(sgs, phi, D, c):
    return (
        fvm.ddt(c)
        + fvm.div(sgs.scaled_flux(phi, c), c)
        - fvm.laplacian(sgs.scaled_diffusivity(D, c), c)
    )


@pytest.mark.parametrize("fourier", [1e-8, 1e-4, 1e-2])
@pytest.mark.parametrize("solves", [1, 3])
def test_uptake_of_still_liquid_from_the_first_step_on(tmp_path, fourier, solves):
    plate(tmp_path, (10, 1, 1), D=fourier * 0.1**2 / 0.05, U="(0 0 0)")
    conditions(tmp_path, left=fixed(1))
    case, c, D, sgs = start(tmp_path)
    phi, ratios = FaceField(c.domain, "phi", VOLUME_FLUX, np.zeros(c.grid.n_faces)), []
    for _ in case.time.loop():
        for _ in range(solves):
            sgs.update(c)
            solve(equation(sgs, phi, D, c))
        ratios.append(fvc.integrate(c) / (2 * np.sqrt(D.value * case.time.value / np.pi)))
    # The first step is Euler's for a content that grows like √t. One solve per step lags a little.
    assert ratios[0] == pytest.approx(0.5**0.5, rel=0.02)
    assert max(ratios) < (1.08 if solves == 1 else 1)
    assert ratios[-1] == pytest.approx(1, abs=0.04)


def test_the_layer_follows_a_mesh_that_stretches(tmp_path):
    plate(tmp_path, (10, 1, 1), D=1e-5, U="(0 0 0)", ddt="backward")
    conditions(tmp_path, left=fixed(1))
    controls(tmp_path, 1, 0.01)
    case, c, D, sgs = start(tmp_path)
    case.let_mesh_move()
    points = case.mesh.points.copy()
    for _ in case.time.loop():
        case.mesh.move(points * [1 + 2 * case.time.value, 1, 1])
        for _ in range(2):
            sgs.update(c)
            solve(equation(sgs, -fvc.mesh_flux(c), D, c))
    assert fvc.integrate(c) == pytest.approx(2 * np.sqrt(1e-5 / np.pi), rel=0.01)
    assert sgs.correction.delta == pytest.approx(2 * np.sqrt(1e-5), rel=0.01)


@pytest.mark.parametrize("sgs_entry", [SGS, "SGS { type inactive; }"])
def test_the_conductance_gives_the_flux_of_the_equation(tmp_path, sgs_entry):
    case, c, D, sgs = start(plate(tmp_path, sgs=sgs_entry))
    grid, left = case.mesh, case.mesh.patch("left")
    phi = FaceField(c.domain, "phi", VOLUME_FLUX, grid.Sf[:, 1].copy())
    for _ in case.time.loop():
        sgs.update(c)
        solve(applied := equation(sgs, phi, D, c))
    flux = (
        sgs.conductance(left.faces) * (c.values[left.cells] - c.on(left)) * grid.magSf[left.faces]
    )
    assert flux == pytest.approx(applied.flux().on(left), rel=1e-12)


def test_the_correction_is_continuous_through_every_fallback(tmp_path):
    """The boundary value rises past the cells and past cInfinity, as behind a bubble."""
    n = 4001
    plate(tmp_path, (3, n, 1), D=1e-4, sgs=SGS.replace("cInfinity 0", "cInfinity 1"))
    _, c, _, sgs = start(tmp_path)
    boundary, cells = np.linspace(0.5, 1.5, n), np.outer([0.9, 0.99, 1], np.ones(n))
    crossing = np.array([np.linspace(0.98, 1.02, n), np.full(n, 0.99), np.ones(n)])
    seen = set()
    for values in ((boundary, cells), (np.zeros(n), crossing)):
        sgs.z[:] = 5.0
        fit = sgs.fit(*values)
        seen |= set(fit.fallback)
        for factor in (fit.wall, fit.outer, fit.share, fit.share * fit.weight):
            assert factor.min() >= 0
            assert np.abs(np.diff(factor)).max() <= 0.2 * factor.max()
        assert (fit.wall[-1], fit.outer[-1], fit.share[-1]) == (1, 1, 0)
    assert seen == set(Fallback) - {Fallback.OUT_OF_RANGE}


def test_two_patches_act_as_each_does_alone(tmp_path):
    one = solve_case(plate(tmp_path / "one", div="Gauss upwind")).reshape(20, 8)
    plate(tmp_path / "two", sgs=SGS.replace("left", "(left right)"), div="Gauss upwind")
    conditions(tmp_path / "two", left=fixed(1), right=fixed(1), bottom=fixed(0))
    assert solve_case(tmp_path / "two").reshape(20, 8) == pytest.approx(
        one + one[:, ::-1], abs=1e-9
    )


def skewed(path, scheme, a=0.0, b=1.0, U="(0 1 0)"):
    """The flow crosses the outer faces both ways, so that every correction is at work."""
    sgs = SGS.replace("cInfinity 0", f"cInfinity {a}")
    plate(path, D=2e-3, sgs=sgs, wall=a + b, far=a, U=U, warp=wavy, div=f"Gauss {scheme}")
    # Where a field starts exactly uniform, a limiter goes by the sign of round-off. So a run
    # with one is compared once it has settled, which needs a Courant number below 1.
    edit(path, "system/controlDict", endTime=4 if "limited" in scheme else 0.5, deltaT=0.02)
    return path


def local_sherwood(case):
    solve_case(case)
    return sherwood(case)["Sh"]


@pytest.fixture(scope="module", params=["linearUpwind", "limitedLinear 1"])
def original(request, tmp_path_factory):
    expected = local_sherwood(skewed(tmp_path_factory.mktemp("original"), request.param))
    return request.param, pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(("a", "b"), [(0, 1e-6), (300, 20), (8e-3, -8e-3), (-2, -5)])
def test_the_level_and_scale_of_the_field_do_not_matter(tmp_path, original, a, b):
    scheme, expected = original
    assert local_sherwood(skewed(tmp_path, scheme, a, b)) == expected


def renumbered(poly):
    """The same mesh with its cells, points and internal faces shuffled."""
    random, n = np.random.default_rng(1), len(poly.neighbour)
    cells, points = random.permutation(poly.n_cells), random.permutation(len(poly.points))
    owner, neighbour = cells[poly.owner], cells[poly.neighbour]
    quads, flipped = points[poly.faces.points].reshape(-1, 4), np.flatnonzero(owner[:n] > neighbour)
    quads[flipped] = quads[flipped, ::-1]
    owner[flipped], neighbour[flipped] = neighbour[flipped], owner[flipped]
    order = np.r_[np.lexsort((neighbour, owner[:n])), n : len(owner)]
    faces = Faces(poly.faces.offsets, quads[order].ravel())
    return PolyMesh(
        poly.points[np.argsort(points)], faces, owner[order], neighbour[order[:n]], poly.patches
    )


def test_numbering_does_not_matter(tmp_path, original):
    scheme, expected = original
    write_mesh(
        renumbered(LoadedCase(skewed(tmp_path, scheme)).mesh.poly), tmp_path / "constant/polyMesh"
    )
    assert local_sherwood(tmp_path) == expected


def test_rotation_does_not_matter(tmp_path, original):
    scheme, expected = original
    turn = Rotation.from_rotvec([0.3, -0.8, 1.1]).as_matrix()
    poly = LoadedCase(
        skewed(tmp_path, scheme, U="({!r} {!r} {!r})".format(*turn[:, 1].tolist()))
    ).mesh.poly
    patches = [replace(p, type="wall", groups=()) if p.type == "empty" else p for p in poly.patches]
    turned = replace(poly, points=poly.points @ turn.T, patches=patches)
    write_mesh(turned, tmp_path / "constant/polyMesh")
    assert local_sherwood(tmp_path) == expected


@pytest.mark.parametrize("scheme", ["backward", "CrankNicolson 0.9"])
def test_a_continued_run_matches_an_unbroken_one(tmp_path, scheme):
    unbroken = solve_case(plate(tmp_path / "unbroken", ddt=scheme))
    case = plate(tmp_path / "continued", ddt=scheme)
    for end, digits in ((0.05, 4), (0.35, 4), (1, 15)):
        edit(case, "system/controlDict", endTime=end, writePrecision=digits)
        continued = solve_case(case)
    assert continued == pytest.approx(unbroken, abs=1e-12)


def test_a_steady_run_converges_to_the_thin_layer(tmp_path):
    plate(tmp_path, (4, 100, 1), D=1e-7, ddt="steadyState")
    edit(tmp_path, "system/controlDict", endTime=150, deltaT=1)
    solution(tmp_path, "relaxationFactors { equations { T 0.8; } }")
    solve_case(tmp_path)
    history = sherwood(tmp_path, "sherwood.dat")["Sh"]
    assert history[-1] == pytest.approx(history[-2], rel=1e-5)
    assert history[-1] == pytest.approx(2 * np.sqrt(1e7 / np.pi), rel=0.01)


def test_the_written_parameters(tmp_path):
    plate(tmp_path, (4, 100, 1), D=1e-5, sgs=SGS.replace("}", "visualizeParameters yes; }"))
    edit(tmp_path, "system/controlDict", endTime=3)
    solve_case(tmp_path)
    delta, D, fallback = (
        last_values(tmp_path, f"sgs{name}.T").reshape(100, 4)[50:]
        for name in ("Delta", "Diffusivity", "Fallback")
    )
    assert delta[:, 0] == pytest.approx(np.sqrt(4e-5 * np.linspace(0.505, 0.995, 50)), rel=0.02)
    assert not delta[:, 1:].any()
    assert D[:, 0] == pytest.approx(1e-5 * 0.25 / (np.sqrt(np.pi) * delta[:, 0]), rel=0.02)
    assert D[:, 1].max() < 1e-20
    assert D[:, 2:] == pytest.approx(1e-5)
    assert not fallback.any()


@pytest.mark.parametrize(("level", "lines"), [(0, 0), (1, 1), (2, 2), (3, 23)])
def test_lines_per_step_at_each_level_of_information(tmp_path, capsys, level, lines):
    solve_case(plate(tmp_path, sgs=SGS.replace("}", f"infoLvl {level}; }}")))
    assert capsys.readouterr().out.count("\nSGS:") == 20 * lines


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("SubGridScale", "subGridScale", "Did you mean 'SubGridScale'"),
        ("left", "lft", "Did you mean 'left'"),
        ("left", "front", "empty patch 'front'"),
        ("left", "()", "selects no faces"),
        ("cInfinity 0;", "", "'cInfinity' is missing"),
        ("cInfinity 0", "cInfinity [0 -3 0 0 1] 0", "has dimensions"),
        ("}", "infoLvl 4; }", "0, 1, 2 or 3"),
        ("}", "iSGS maybe; }", "iSGS"),
    ],
)
def test_bad_settings(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"transportProperties, line 2.*{message}"):
        solve_case(plate(tmp_path, sgs=SGS.replace(old, new)))


def test_the_documented_plugin(tmp_path):
    put(tmp_path, "parabola.py", listing("adding-a-model", "class Parabola"))
    plate(tmp_path, (4, 100, 1), D=1e-5, sgs=SGS.replace("SubGridScale", "parabola; thinnest 1e-3"))
    edit(tmp_path, "system/controlDict", endTime=3, deltaT=0.01)
    log = intertrack("scalarTransportSGS", tmp_path, "-plugin", tmp_path / "parabola.py")
    assert "Selecting SGS model parabola" in log
    # The integral method with this profile gives Sh = 2 √(Pe/3).
    mean = sherwood(tmp_path, "sherwood.dat")["Sh"][-1]
    assert mean == pytest.approx(2 * np.sqrt(1e5 / 3), rel=0.01)
