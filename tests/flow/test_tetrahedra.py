"""A drop meshed with tetrahedra, whose interface is made of triangles."""

import meshio
import numpy as np
import pytest
from cases import history, tutorial
from commands import call, run_here
from pytest import approx
from scipy.spatial import Delaunay

from intertrack.results.oscillation import fit_oscillation


def shell(radius, n):
    """Evenly spread points on a sphere, along Fibonacci's spiral."""
    z = 1 - (2 * np.arange(n) + 1) / n
    angle = np.pi * (3 - np.sqrt(5)) * np.arange(n) + 7 * radius
    return radius * np.c_[np.sqrt(1 - z**2) * np.cos(angle), np.sqrt(1 - z**2) * np.sin(angle), z]


@pytest.mark.slow
def test_a_drop_of_tetrahedra_oscillates_stably(tmp_path):
    layers = (0.3, 12), (0.56, 50), (0.8, 120), (1, 200), (1.25, 150), (1.7, 80), (2.6, 40), (4, 25)
    points = np.concatenate([[[0, 0, 0]], *(shell(*layer) for layer in layers)])
    cells = Delaunay(points).simplices
    radii = np.linalg.norm(points, axis=1)
    inside = cells[radii[cells].max(axis=1) < 1.01]
    on_interface = radii[inside] > 0.99
    capped = on_interface.sum(axis=1) == 3
    triangles = inside[capped][on_interface[capped]].reshape(-1, 3)
    tags = [np.full(len(triangles), 1), np.full(len(cells), 2)]
    meshio.Mesh(
        points,
        [("triangle", triangles), ("tetra", cells)],
        cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
        field_data={"freeSurface": [1, 2], "fluids": [2, 3]},
    ).write(tmp_path / "drop.msh", "gmsh22", binary=False)

    parameters = {"shape": "sphere", "stepsPerPeriod": 40, "periods": 1.5}
    case = tutorial("oscillatingDrop", tmp_path / "case", **parameters)
    for file in (case / "0.orig").iterdir():
        file.write_text(file.read_text().replace("space", "defaultFaces"))
    call("meshToFoam", case, tmp_path / "drop.msh", "-scale", 1e-3, "-interface", "freeSurface")
    assert "Warning" not in run_here(case)
    record = history(case)
    fit = fit_oscillation(record["Time"], record["aspectRatio"])
    print(fit)
    assert fit.omega == approx(np.sqrt(24 * 0.07 / 3002e-9), rel=0.05)
    assert 0 < fit.damping < 0.05 * fit.omega
