"""The operators against linear fields, for which they are exact, and against their orders."""

import numpy as np
import pytest
from cases import orders
from scalar_cases import sampled, wavy

from intertrack.core.arrays import dot
from intertrack.core.dimensions import DIFFUSIVITY, LENGTH, TIME, VOLUME_FLUX, Dimensioned
from intertrack.core.errors import DimensionError, InputError
from intertrack.fields import CellField, FaceField, Field
from intertrack.finite_volume import fvc, fvm, solve
from intertrack.finite_volume.terms import WeightedFlux, convection_scheme

SLOPE = np.array([2.0, -3.0, 0.0])
TENSOR = np.array([[1.0, 2, 0], [-3, 4, 0], [0, 0, 0]])
D = Dimensioned("D", DIFFUSIVITY, 1.0)
LIMITED = ["limitedLinear 1", "Gamma 1", "vanLeer", "Minmod", "MUSCL", "SuperBee"]


def linear(x):
    return 1 + x @ SLOPE


def smooth(x):
    return np.exp(x[:, 0]) * np.sin(1 + x[:, 1])  # harmonic


def graded(points):
    return points ** [1.5, 1.2, 1]


def uniform_flux(T, velocity=(1.0, 0.4, 0.0)):
    return FaceField(T.domain, "phi", VOLUME_FLUX, T.grid.Sf @ velocity)


def convected(T, phi):
    return convection_scheme(phi, T).interpolation.interpolate(T, phi.data)


@pytest.mark.parametrize(
    ("scheme", "warp"),
    [
        ("Gauss linear", graded),
        ("Gauss cubic", graded),
        ("cellLimited Gauss linear 1", graded),
        ("leastSquares", wavy),
        ("cellLimited leastSquares 0.5", wavy),
        ("Gauss skewCorrected linear", wavy),
    ],
)
def test_gradient_of_a_linear_field(tmp_path, scheme, warp):
    T = sampled(tmp_path / "scalar", linear, warp=warp, grad=scheme)
    U = sampled(tmp_path / "vector", lambda x: x @ TENSOR, warp=warp, grad=scheme)
    assert fvc.grad(T).dimensions is LENGTH**-1
    assert np.abs(fvc.grad(T).values - SLOPE).max() < 1e-11
    assert np.abs(fvc.grad(U).values - TENSOR).max() < 1e-11


@pytest.mark.parametrize(
    ("scheme", "warp"),
    [(name, graded) for name in ("linear", "cubic", "QUICK", "linearUpwind grad(T)", *LIMITED)]
    + [("linearUpwind grad(T)", wavy), ("skewCorrected linear", wavy)],
)
def test_face_values_of_a_linear_field(tmp_path, scheme, warp):
    T = sampled(tmp_path, linear, warp=warp, grad="leastSquares", div=f"Gauss {scheme}")
    assert convected(T, uniform_flux(T)) == pytest.approx(linear(T.grid.Cf), abs=1e-11)


@pytest.mark.parametrize("scheme", ["corrected", "skewCorrected", "limited 1"])
def test_normal_gradient_of_a_linear_field(tmp_path, scheme):
    T = sampled(tmp_path, linear, warp=wavy, grad="leastSquares", snGrad=scheme)
    faces = slice(None if scheme == "skewCorrected" else T.grid.n_internal)
    assert fvc.sn_grad(T).data[faces] == pytest.approx(T.grid.normals[faces] @ SLOPE, abs=1e-11)


def test_limited_correction_stays_within_its_share(tmp_path):
    plain, limited, full = (
        fvc.sn_grad(sampled(tmp_path / name, smooth, warp=wavy, snGrad=name)).data
        for name in ("uncorrected", "limited corrected 0.2", "corrected")
    )
    allowed = np.abs(plain) / 4
    assert (np.abs(full - plain) > allowed).any()
    assert limited == pytest.approx(plain + np.clip(full - plain, -allowed, allowed))


@pytest.mark.parametrize("scheme", [*LIMITED, "QUICK"])
def test_limited_schemes_keep_face_values_between_their_cells(tmp_path, scheme):
    noise = np.random.default_rng(0)
    T = sampled(tmp_path, lambda x: noise.random(len(x)), div=f"Gauss {scheme}")
    sides, values = T.data[[T.grid.owner, T.grid.far]], convected(T, uniform_flux(T))
    assert (values >= sides.min(axis=0) - 1e-14).all()
    assert (values <= sides.max(axis=0) + 1e-14).all()


def test_cell_limited_gradient_makes_no_new_extremes(tmp_path):
    T = sampled(
        tmp_path,
        lambda x: 1.0 * (x.sum(axis=1) > 1.4),
        warp=wavy,
        grad="cellLimited leastSquares 1",
        div="Gauss linearUpwind grad(T)",
    )
    values = convected(T, uniform_flux(T))
    assert (values.min(), values.max()) == pytest.approx((0, 1), abs=1e-14)


@pytest.mark.parametrize(
    ("div", "normal", "low", "high"),
    [
        ("upwind", "corrected", 0.8, 1.2),
        ("linear", "corrected", 1.8, 2.3),
        ("skewCorrected linear", "skewCorrected", 1.8, 2.3),
        ("linearUpwind grad(T)", "corrected", 1.8, 2.3),
        ("vanLeer", "corrected", 1.8, 2.3),
    ],
)
def test_order_of_convection_and_diffusion_on_a_skewed_mesh(tmp_path, div, normal, low, high):
    velocity = np.array([3.0, 1.5, 0.0])
    errors = []
    for n in (16, 32):
        chosen = {"div": f"Gauss {div}", "laplacian": f"Gauss linear {normal}"}
        T = sampled(tmp_path / str(n), smooth, (n, n, 1), warp=wavy, grad="leastSquares", **chosen)
        T.skew_boundary, x = True, T.grid.C
        slope = np.c_[smooth(x), np.exp(x[:, 0]) * np.cos(1 + x[:, 1]), 0 * x[:, 0]]
        source = CellField.from_cells(T.domain, "S", TIME**-1, slope @ velocity)
        for _ in range(12):
            solve(fvm.div(uniform_flux(T, velocity), T) - fvm.laplacian(D, T) == source)
        errors.append(np.sqrt(T.grid.V @ (T.values - smooth(x)) ** 2))
    assert low < orders(errors)[0] < high


def test_harmonic_diffusivity_gives_the_flux_through_two_layers(tmp_path):
    types = ("patch", "patch", "symmetry", "symmetry", "empty", "empty")
    chosen = {"laplacian": "Gauss harmonic corrected"}
    T = sampled(tmp_path, lambda x: x[:, 0], (6, 1, 1), types, graded, **chosen)
    second, edge = np.arange(6) >= 3, 0.5**1.5
    equation = fvm.laplacian(Field(T.domain, "D", DIFFUSIVITY, 1 + 9.0 * second), T)
    solve(-equation)
    assert equation.flux().data[:5] == pytest.approx(1 / (edge + (1 - edge) / 10))


def test_bounded_convection_ignores_the_divergence_of_its_flux(tmp_path):
    T = sampled(tmp_path, lambda x: np.full(len(x), 3.0), div="bounded Gauss linear")
    phi = FaceField(T.domain, "phi", VOLUME_FLUX, dot(T.grid.Cf * [1, 1, 0], T.grid.Sf))
    assert fvc.div(phi).values == pytest.approx(2)
    assert np.abs(fvm.div(phi, T).residual()).max() < 1e-14


def test_a_weighted_flux_prescribes_its_face_values(tmp_path):
    T = sampled(tmp_path, smooth, div="Gauss linearUpwind grad(T)")
    phi, faces = uniform_flux(T), np.array([3, 10])
    plain = fvm.div(phi, T).flux().data
    weighted = fvm.div(WeightedFlux(phi, faces, np.full(2, 0.2), np.array([1, 0.25])), T).flux()
    wanted = phi.data * (0.2 * T.data[T.grid.owner] + 0.8 * T.data[T.grid.far])
    plain[3], plain[10] = wanted[3], 0.25 * wanted[10] + 0.75 * plain[10]
    assert weighted.data == pytest.approx(plain, abs=1e-14)


def test_kept_coefficients_follow_what_changes(tmp_path):
    T = sampled(tmp_path, smooth, div="Gauss upwind")
    phi = uniform_flux(T)
    first = fvm.div(phi, T).near.copy()
    phi.data *= 2
    assert fvm.div(phi, T).near == pytest.approx(2 * first)
    assert 3 * fvm.laplacian(D, T).far == pytest.approx(fvm.laplacian(D._replace(value=3), T).far)


def test_terms_of_different_dimensions_are_refused(tmp_path):
    T = sampled(tmp_path, linear)
    with pytest.raises(DimensionError, match="the equation for T"):
        fvm.ddt(T) - fvm.laplacian(Dimensioned("D", LENGTH, 1.0), T)
    with pytest.raises(DimensionError, match="the equation for T"):
        solve(fvm.ddt(T) == T)
    with pytest.raises(DimensionError, match=r"T \+ grad\(T\)"):
        T + fvc.grad(T)


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"div": "Gauss vanLear"}, "line 3.*Did you mean 'vanLeer'"),
        ({"div": "Gauss limitedLinear 2"}, "line 3.*a number from 0 to 1"),
        ({"div": "none"}, r"no entry for 'div\(phi,T\)'"),
        ({"grad": "cellLimited Gauss linear"}, "line 2.*the coefficient k"),
        ({"grad": "Gauss upwind"}, "suits only divSchemes"),
        ({"laplacian": "Gauss linear"}, "line 4.*corrected, limited"),
    ],
)
def test_bad_schemes(tmp_path, chosen, message):
    T = sampled(tmp_path, linear, **chosen)
    with pytest.raises(InputError, match=message):
        fvm.div(uniform_flux(T), T) - fvm.laplacian(D, T)
