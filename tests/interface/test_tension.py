import numpy as np
import pytest
from cases import orders, put, tutorial
from commands import run_here
from pytest import approx

from intertrack.case import LoadedCase
from intertrack.dialects.flow import read_physics
from intertrack.interface import Interface
from intertrack.interface.tension import capillary_pressure

SHAPES = ["planar", "wedge", "sphere"]


def interface_of(case, shape, resolution, displacement=None):
    tutorial("staticDrop", case, shape=shape, resolution=resolution, radius=1)
    if displacement:
        text = f'patches ("freeSurface.*"); displacement "{displacement}";'
        put(case, "system/displacePatchDict", text)
    run_here(case, "-prepare")
    case = LoadedCase(case)
    return Interface(case, read_physics(case))


@pytest.mark.parametrize("shape", SHAPES)
def test_curvature_is_exact_on_a_sphere_however_the_points_are_spaced(tmp_path, shape):
    flat = "vector(pos().x(), pos().y(), 0)" if shape == "planar" else "pos()"
    slid = f"({flat} + vector(0, 0.3, 0))"
    interface = interface_of(tmp_path / "case", shape, 12, f"{slid}/mag{slid} - {flat}")
    kappa = interface.curvature.of_faces(np.zeros(interface.surface.n_cells))
    assert kappa == approx(-1 if shape == "planar" else -2, rel=1e-9)  # seen from outside


@pytest.mark.parametrize("shape", ["planar", "wedge"])
def test_curvature_of_an_ellipse_is_second_order(tmp_path, shape):
    errors = []
    for n in (16, 32, 64):
        interface = interface_of(tmp_path / str(n), shape, n, "vector(0, -0.3*pos().y(), 0)")
        x, y, _ = interface.surface.C.T
        angle = np.arctan2(y / 0.7, x)
        speed = np.hypot(np.sin(angle), 0.7 * np.cos(angle))
        exact = 0.7 / speed**3 + (shape == "wedge") * 0.7 / speed
        errors.append(np.abs(interface.curvature.of_faces(0 * x) + exact).mean())
    assert orders(errors).min() > 1.8
    assert errors[-1] < 2e-3


@pytest.mark.parametrize("shape", SHAPES)
def test_the_net_force_on_a_closed_surface_is_round_off(tmp_path, shape):
    lopsided = "vector(0.2*pos().x()*pos().y(), 0.15*sqr(pos().y()), 0.2*pos().z()*pos().y())"
    if shape != "wedge":
        lopsided = "vector(0.2*pos().x()*pos().y(), 0.15*sqr(pos().y()) + 0.1*exp(pos().x()), 0)"
    interface = interface_of(tmp_path / "case", shape, 12, lopsided)
    surface = interface.surface
    kappa = interface.curvature.of_faces(np.zeros(surface.n_cells))
    along = [1] if shape == "wedge" else [0, 1, 2]
    pull = np.cross(surface.cell_normals, np.cross([0, 0.1, 0], surface.cell_normals))
    for marangoni in (0 * pull, pull):
        pressure = capillary_pressure(surface, interface.rim.bodies, kappa, marangoni)
        forces = surface.V[:, None] * marangoni - pressure[:, None] * surface.area_vectors
        assert np.abs(forces.sum(axis=0)[along]).max() < 1e-14 * np.abs(forces).sum()
    assert 1e-5 < np.abs(interface.capillary_pressure() / interface.sigma - kappa).max() < 0.02
