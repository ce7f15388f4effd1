"""fac's operators against the geometry of a plane, a circle and a sphere."""

import numpy as np
import pytest
from finite_area.surfaces import drop, orders, slab

from intertrack.case import LoadedCase, Schemes
from intertrack.case.surface_files import read_surface
from intertrack.core.arrays import dot, mag, tangential, unit
from intertrack.core.dimensions import AREA, DIMENSIONLESS, TIME, VELOCITY
from intertrack.core.errors import SolutionError
from intertrack.fields import Domain, Field
from intertrack.finite_area import fac, fam
from intertrack.io import Dictionary

SHAPES = ("planar", "wedge", "sphere")
SIZES = (8, 16)


@pytest.fixture(scope="module")
def drops(tmp_path_factory):
    root = tmp_path_factory.mktemp("drops")
    return {(s, n): drop(root / f"{s}{n}", s, n) for s in SHAPES for n in SIZES}


def domain_of(folder, moving=False):
    case = LoadedCase(folder)
    if moving:
        case.let_mesh_move()
    return Domain(case, read_surface(case))


def velocity(domain, values):
    return Field(domain, "Us", VELOCITY, np.broadcast_to(values, domain.grid.C.shape))


def move(domain, points):
    domain.case.mesh.move(points)
    domain.grid.follow()


def test_a_vector_keeps_its_length_and_turns_with_the_surface(drops):
    domain = domain_of(drops["planar", 8])
    circle = domain.grid

    def swirl(x):
        radial = unit(x * [1, 1, 0])
        return np.cross([0, 0, 1], radial) + 0.3 * radial

    on_edges = fac.interpolate(velocity(domain, swirl(circle.C)))
    assert on_edges.data == pytest.approx(swirl(circle.Cf), abs=1e-12)


@pytest.mark.parametrize("shape", SHAPES)
def test_flux_is_that_of_the_interpolated_velocity_without_its_normal_part(drops, shape):
    domain = domain_of(drops[shape, 8])
    domain.schemes = Schemes(Dictionary.of({"interpolationSchemes": {"default": "linear"}}))
    surface = domain.grid
    values = np.random.default_rng(0).normal(size=surface.C.shape)
    flux = fac.flux(velocity(domain, values))
    assert (flux.name, flux.dimensions) == ("phis", AREA / TIME)
    expected = dot(fac.interpolate(velocity(domain, values)).data, surface.Sf)
    assert flux.data == pytest.approx(expected, abs=1e-14)
    in_surface = fac.flux(velocity(domain, tangential(values, surface.cell_normals)))
    assert flux.data == pytest.approx(in_surface.data, abs=1e-14)
    assert fac.integrate(fac.div(flux)) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("shape", SHAPES)
def test_gradient_and_divergence_converge(drops, shape):
    dimensions, errors = 1 if shape == "planar" else 2, []
    for n in SIZES:
        domain = domain_of(drops[shape, n])
        surface = domain.grid
        radial = unit(surface.C * [1, 1, shape != "planar"])
        slope = tangential(np.tile([0.0, 1, 0], (len(radial), 1)), radial)
        gradient = fac.grad(Field(domain, "y", DIMENSIONLESS, radial[:, 1])).values
        assert abs(dot(gradient, surface.cell_normals)).max() < 1e-12
        misfits = (
            mag(gradient - slope),
            fac.div(velocity(domain, radial)).values - dimensions,
            fac.div(fac.flux(velocity(domain, slope))).values + dimensions * radial[:, 1],
        )
        errors.append([surface.V @ abs(misfit) / surface.V.sum() for misfit in misfits])
    assert np.max(errors[-1]) < 0.03
    exact = np.array(errors[-1]) < 1e-14
    assert np.min(orders(SIZES, errors)[~exact]) > 1.5


@pytest.mark.parametrize("shape", SHAPES)
def test_nothing_crosses_edges_that_travel_with_the_fluid(drops, shape):
    domain = domain_of(drops[shape, 8], moving=True)
    time, start, speed = domain.time, domain.case.mesh.points, np.array([0, 3.0, 0])
    Us = velocity(domain, speed)
    for _ in zip(range(3), time.loop()):
        move(domain, start + time.value * speed)
        assert abs(fac.flux(Us).data).max() > 0.01
        assert fac.mesh_flux(Us).data == pytest.approx(fac.flux(Us).data, abs=1e-11)


def test_sliding_points_keep_a_plane_uniform_through_retries_and_uneven_steps(tmp_path):
    folder = slab(tmp_path / "slab")
    with (folder / "system" / "controlDict").open("a") as stream:
        stream.write("adjustTimeStep true; deltaT 0.1;")
    domain = domain_of(folder, moving=True)
    time, start = domain.time, domain.case.mesh.points
    time.on_restore.append(domain.grid.follow)
    one = Field(domain, "Cs", DIMENSIONLESS, np.ones(domain.grid.n_cells)).keep_history()
    random, failures = np.random.default_rng(1), [False, True, False, True, True, False, False]

    def step():
        for _ in range(2):  # as in an outer loop
            move(domain, start + random.uniform(-0.03, 0.03, start.shape) * [1, 1, 0])
            flux = fac.mesh_flux(one)
        flux.name = "phis"
        assert abs(fam.ddt(one).residual()).max() > 1e-3
        assert abs((fam.ddt(one) + fam.div(-flux, one)).residual()).max() < 1e-13
        if failures.pop(0):
            raise SolutionError("on purpose")

    for _ in zip(range(4), time.loop()):
        time.attempt(step)
    assert not failures
