"""New meshes within random outlines, and the values that they are given."""

import numpy as np
import pytest
from commands import prepared
from pytest import approx

from intertrack.case import LoadedCase
from intertrack.io import Dictionary
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.quality import mesh_faults
from intertrack.remeshing.contact import find_contact
from intertrack.remeshing.curves import resample
from intertrack.remeshing.cusps import rounded, sharpest
from intertrack.remeshing.generation import draw
from intertrack.remeshing.outline import Contour, Outline, Wall
from intertrack.remeshing.plane import along, arc_lengths
from intertrack.remeshing.section import AXIS, MidPlane, Slab
from intertrack.remeshing.sizes import Sizes
from intertrack.remeshing.transfer import Transfer, conserving

PATCHES, NO_PINS = [0, 1], np.zeros((0, 2))


@pytest.fixture(scope="module", params=["planar", "wedge"])
def drop(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param) / "case"
    mesh = LoadedCase(prepared("staticDrop", folder, shape=request.param, resolution=24)).mesh
    fluids = 1 * (mesh.regions != mesh.regions[mesh.patches[0].cells[0]])
    section = MidPlane(mesh, Slab(mesh))
    return section, fluids, Sizes(Dictionary(), section, PATCHES, fluids)


def remeshed(outline, sizes, slab):
    curves = [
        resample(outline, c, sizes.on_curve(outline, c), slab, NO_PINS) for c in outline.curves
    ]
    drawing, fluids = draw(outline.with_curves(curves), sizes, PATCHES)
    return FvMesh(slab.extrude(drawing)), fluids


@pytest.mark.parametrize("seed", range(4))
def test_a_random_shape_gets_a_sound_mesh_of_its_own_volume(drop, seed):
    section, fluids, sizes = drop
    outline = Outline.of(section, PATCHES, fluids)
    x = outline.curves[0].points
    waves = np.cos(np.outer(np.arctan2(x[:, 0], x[:, 1]), [2, 3, 4]))
    shape = Contour(
        x * np.exp(waves @ np.random.default_rng(seed).uniform(-0.25, 0.25, 3))[:, None]
    )
    mesh, fluids = remeshed(outline.with_curves([shape]), sizes, section.slab)
    assert not mesh_faults(mesh.poly)
    assert mesh.V @ fluids == approx(-section.slab.swept(shape.points), rel=1e-12, abs=0)
    assert mesh.V.sum() == approx(section.mesh.V.sum(), rel=1e-12, abs=0)
    for side in mesh.patches[:2]:  # the first cells stand square on the interface
        across = np.sum(mesh.normals[side.faces] * mesh.delta[side.faces], axis=1)
        assert np.median(across / np.linalg.norm(mesh.delta[side.faces], axis=1)) > 0.99


def test_a_sharp_rim_is_rounded_off_and_its_volume_is_owed(drop):
    section, fluids, _ = drop
    outline, slab = Outline.of(section, PATCHES, fluids), Slab(section.mesh)
    x = outline.curves[0].points
    size, count = np.abs(x).max(), 20 * (len(x) - 1)
    fine = along(x, np.linspace(0, arc_lengths(x)[-1], count + 1))
    fine *= size / np.hypot(*fine.T)[:, None]
    fine[[0, -1]] = x[[0, -1]]
    spike = np.maximum(1 - np.abs(np.linspace(-2, 2, count + 1)), 0) ** 2
    curve = Contour(fine * (1 + spike)[:, None])
    blunt = rounded(outline, curve, 0.1 * size, slab)
    assert sharpest(outline, curve)[0] == count // 2
    assert abs(sharpest(outline, blunt)[1]) * 0.1 * size == approx(1, rel=0.05)
    assert slab.swept(blunt.points) + blunt.owed == approx(slab.swept(curve.points), rel=1e-12)
    assert 0 < abs(blunt.owed / slab.swept(curve.points)) < 0.05


def test_a_linear_field_is_carried_over_and_a_step_stays_within_its_range(drop):
    section, fluids, sizes = drop
    old, slab = section.mesh, section.slab
    mesh, new_fluids = remeshed(Outline.of(section, PATCHES, fluids), sizes, slab)
    transfer = Transfer(section, MidPlane(mesh, slab), (fluids, new_fluids), 0)
    places = np.r_[old.C, old.C[old.boundary_cells] + old.delta[old.n_internal :]]
    assert transfer.cells(places)[:, :2] == approx(mesh.C[:, :2], abs=0.03 * sizes.face)
    step = transfer.cells(1.0 * (places[:, 1] > 1e-4))
    total = np.array([old.V @ (old.C[:, 1] > 1e-4)])
    step = conserving(step, mesh.V, 0 * new_fluids, total)
    assert mesh.V @ step == approx(total[0], rel=1e-13, abs=0)
    assert step.min() > -1e-12 and step.max() < 1 + 1e-12


@pytest.mark.parametrize(
    ("gap", "said"),
    [(0.5, None), (0.001, "is about to touch itself"), (-0.3, "has touched itself")],
)
def test_two_drops_in_a_void_must_not_meet(drop, gap, said):
    section, fluids, sizes = drop
    (curve,) = Outline.of(section, PATCHES, fluids).curves
    x, height = curve.points[::-1], np.ptp(curve.points[:, 1])
    shifts = np.array([[0, 0], [0, (1 + gap) * height]])
    curves = [Contour(x + shift) for shift in shifts]
    walls = [Wall(c.points[[-1, 0]], 0, AXIS, "axis", []) for c in curves if not c.is_closed]
    found = find_contact(Outline(curves, walls, 1), sizes, section.slab)
    assert found is None if said is None else said in found
