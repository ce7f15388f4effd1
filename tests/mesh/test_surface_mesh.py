"""The geometry of surfaces: properties that hold however the points are shaken or turned."""

import numpy as np
import pytest
from finite_area.surfaces import drop, slab
from scipy.spatial.transform import Rotation

from intertrack.case import LoadedCase
from intertrack.case.surface_files import read_surface
from intertrack.core.arrays import dot, mag, sum_by

SEEDS = range(10)


@pytest.fixture(scope="module")
def sphere(tmp_path_factory):
    return read_surface(LoadedCase(drop(tmp_path_factory.mktemp("mesh") / "sphere", "sphere", 8)))


@pytest.fixture(scope="module")
def plane(tmp_path_factory):
    return read_surface(LoadedCase(slab(tmp_path_factory.mktemp("mesh") / "plane")))


def shaken(surface, seed, scale=(1, 1, 1)):
    noise = np.random.default_rng(seed).uniform(-0.05, 0.05, surface.points.shape)
    return surface.at(surface.points + noise * scale)


def outflow(surface, values):
    inner = slice(surface.n_internal)
    lost = sum_by(surface.owner, values, surface.n_cells)
    return lost - sum_by(surface.far[inner], values[inner], surface.n_cells)


def test_a_sphere_is_closed(sphere):
    assert sphere.n_boundary == 0
    assert len(sphere.points) - sphere.n_faces + sphere.n_cells == 2


@pytest.mark.parametrize("seed", SEEDS)
def test_edge_frames_on_a_rough_sphere(sphere, seed):
    surface = shaken(sphere, seed)
    lines = np.diff(surface.points[surface.ends], axis=1)[:, 0]
    assert surface.area_vectors.sum(axis=0) == pytest.approx(0, abs=1e-13)
    assert surface.magSf == pytest.approx(mag(lines))
    for a, b in (surface.Sf, lines), (surface.delta, surface.edge_normals):
        assert dot(a, b) == pytest.approx(0, abs=1e-14)
    assert np.all((surface.weights > 0) & (surface.weights < 1))
    assert np.all(dot(surface.Sf, surface.C[surface.far] - surface.C[surface.owner]) > 0)
    chords = mag(surface.C[surface.far] - surface.C[surface.owner])
    detours = mag(surface.C[surface.far] - surface.Cf) + mag(surface.Cf - surface.C[surface.owner])
    assert np.all((mag(surface.delta) > chords - 1e-14) & (mag(surface.delta) < detours + 1e-14))


@pytest.mark.parametrize("seed", SEEDS)
def test_geometry_follows_a_change_of_frame_and_scale(sphere, seed):
    surface, turn = shaken(sphere, seed), Rotation.random(random_state=seed).as_matrix()
    other = surface.at(1e-3 * (surface.points @ turn.T + [1, 2, 3]))
    assert pytest.approx(surface.V) == 1e6 * other.V
    assert other.weights == pytest.approx(surface.weights)
    for name in ("Sf", "delta", "to_face"):
        assert 1e3 * getattr(other, name) == pytest.approx(getattr(surface, name) @ turn.T)


@pytest.mark.parametrize("seed", SEEDS)
def test_gauss_theorem_in_a_plane(plane, seed):
    surface = shaken(plane, seed, (1, 1, 0))
    assert outflow(surface, surface.Sf) == pytest.approx(0, abs=1e-14)
    assert outflow(surface, dot(surface.Sf, surface.Cf)) == pytest.approx(2 * surface.V)


@pytest.mark.parametrize("seed", SEEDS)
def test_folding_a_sheet_keeps_its_geodesics(plane, seed):
    angles = np.cumsum(np.random.default_rng(seed).uniform(-1, 1, 8))
    x, z = np.cumsum(np.pad([np.cos(angles), np.sin(angles)], ((0, 0), (1, 0))), axis=1) / 4
    column = np.rint(4 * plane.points[:, 0]).astype(int)
    folded = plane.at(np.column_stack([x[column], plane.points[:, 1], z[column]]))
    assert folded.delta_coefficients == pytest.approx(plane.delta_coefficients)
    assert folded.weights == pytest.approx(plane.weights)


def test_a_wedge_stands_for_the_whole_sphere(tmp_path):
    wedge = read_surface(LoadedCase(drop(tmp_path / "wedge", "wedge", 32)))
    assert wedge.revolved_area() == pytest.approx(4 * np.pi * np.cos(np.pi / 64), rel=1e-8)


def test_cyclic_edges_are_like_inner_ones(tmp_path):
    surface = read_surface(LoadedCase(slab(tmp_path / "slab", cyclic=True)))
    left = surface.patch("left")
    assert surface.C[left.far_cells] - surface.C[left.cells] == pytest.approx(
        np.tile([1.75, 0, 0], (4, 1))
    )
    assert surface.delta[left.faces] == pytest.approx(np.tile([-0.25, 0, 0], (4, 1)))
