import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from intertrack.core.arrays import labels
from intertrack.mesh.constraints import constrain
from intertrack.mesh.geometry import face_geometry, geometry, swept_volumes
from intertrack.mesh.poly_mesh import Faces, Patch, PolyMesh
from intertrack.mesh.search import components

seeded = settings(max_examples=40, deadline=None, derandomize=True, database=None)
seeds = st.integers(0, 10**6)


def prism(n):
    """One cell: a regular prism of height 1 with n sides."""
    angles = 2 * np.pi * np.arange(n) / n
    ring = np.c_[np.cos(angles), np.sin(angles), np.zeros(n)]
    faces = [list(range(n))[::-1], list(range(n, 2 * n))]
    faces += [[i, (i + 1) % n, n + (i + 1) % n, n + i] for i in range(n)]
    polygons = Faces(labels(np.cumsum([0, *map(len, faces)])), labels(np.concatenate(faces)))
    patches = [Patch("all", "wall", 0, n + 2)]
    return PolyMesh(
        np.r_[ring, ring + [0, 0, 1]], polygons, labels([0] * (n + 2)), labels([]), patches
    )


@seeded
@given(st.integers(3, 8), seeds)
def test_volume_and_centre_follow_an_affine_map(n, seed):
    random = np.random.default_rng(seed)
    matrix, shift = np.eye(3) + random.uniform(-0.3, 0.3, (3, 3)), random.normal(size=3)
    mesh = prism(n)
    shapes = geometry(mesh, mesh.points @ matrix + shift)
    assert shapes.V[0] == approx(n / 2 * np.sin(2 * np.pi / n) * np.linalg.det(matrix))
    assert shapes.C[0] == approx(np.array([0, 0, 0.5]) @ matrix + shift)


@seeded
@given(st.integers(3, 8), seeds)
def test_warped_faces_sweep_exactly_the_change_in_volume(n, seed):
    mesh = prism(n)
    old, new = mesh.points + np.random.default_rng(seed).uniform(-0.2, 0.2, (2, 2 * n, 3))
    change = geometry(mesh, new).V[0] - geometry(mesh, old).V[0]
    assert swept_volumes(mesh.faces, old, new).sum() == approx(change, abs=1e-14)
    assert geometry(mesh, new).Sf.sum(axis=0) == approx(0, abs=1e-14)


def test_the_centroid_of_a_trapezium():
    points = np.array([[0.0, 0, 0], [4, 0, 0], [2, 3, 0], [0, 3, 0]])
    centre, area = face_geometry(Faces(labels([0, 4]), labels(range(4))), points)
    assert centre[0] == approx([14 / 9, 4 / 3, 0])
    assert area[0] == approx([0, 0, 9])


@seeded
@given(seeds)
def test_components_agree_with_scipy(seed):
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    first, second = np.random.default_rng(seed).integers(0, 40, (2, 30))
    graph = coo_array((np.ones(30), (first, second)), (40, 40))
    assert list(components(40, first, second)) == list(connected_components(graph, False)[1])


def test_a_bend_in_a_wall_is_a_corner_only_if_it_is_sharp():
    def freedom(degrees, mirror):
        angle = np.radians(degrees)
        normals = np.array([[1.0, 0, 0], [np.cos(angle), np.sin(angle), 0]])
        return np.trace(constrain(1, labels([0, 0]), normals, np.full(2, mirror)).free[0])

    assert [freedom(10, False), freedom(90, False), freedom(1, True)] == approx([2, 1, 1])
