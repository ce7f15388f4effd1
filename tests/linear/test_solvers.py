import math
import re
import sys

import numpy as np
import pytest
from linear.systems import floating_laplacian, laplacian, solver_for, transport
from scipy import sparse
from support import ROOT, run

from intertrack.core.errors import InputError
from intertrack.linear import PRECONDITIONERS, Matrix, norm_factor

SYMMETRIC = {
    **{f"PCG; preconditioner {p}": "DICPCG" for p in ("DIC", "FDIC", "{ preconditioner DIC; }")},
    "PCG; preconditioner diagonal": "diagonalPCG",
    "PCG; preconditioner none": "nonePCG",
    "PCG; preconditioner { preconditioner GAMG; smoother DIC; }": "LUPCG",
    "CG; preconditioner { type Cholesky; }": "DICPCG",
    "ICCG": "DICPCG",
    "GAMG; smoother GaussSeidel": "LUPCG",
    "amgSolver": "LUPCG",
    "smoothSolver; smoother DIC": "smoothSolver",
    "smoothSolver; smoother DICGaussSeidel": "smoothSolver",
}
ASYMMETRIC = {
    **{f"{s}; preconditioner DILU": "DILUPBiCGStab" for s in ("PBiCGStab", "PBiCG", "BiCG")},
    "BiCGStab; preconditioner ILU0": "DILUPBiCGStab",
    "BICCG": "DILUPBiCGStab",
    "PBiCGStab; preconditioner none": "nonePBiCGStab",
    "GAMG": "LUPBiCGStab",
    **{
        f"smoothSolver; smoother {s}": "smoothSolver"
        for s in ("GaussSeidel", "symGaussSeidel", "DILU", "DILUGaussSeidel")
    },
}
FAMILIES = [
    "PCG; preconditioner DIC",
    "PBiCGStab; preconditioner DILU",
    "GAMG",
    "smoothSolver; smoother symGaussSeidel",
]


def solver(text, controls="tolerance 1e-11;"):
    return solver_for(f"{controls} solver {text}" + ("" if text.endswith("}") else ";"))


def problem(a, symmetric=True):
    exact = np.random.default_rng(1).normal(size=a.shape[0])
    return Matrix.from_scipy(a, symmetric), a @ exact, exact


@pytest.mark.parametrize("sign", [1.0, -1e-9])
@pytest.mark.parametrize(
    ("text", "name", "symmetric"),
    [(*item, True) for item in SYMMETRIC.items()] + [(*item, False) for item in ASYMMETRIC.items()],
)
def test_every_name_solves_and_reports_its_true_residuals(text, name, symmetric, sign):
    a = sign * (laplacian(7, 6, 5) if symmetric else transport(7, 6, 5))
    matrix, b, exact = problem(a, symmetric)
    x = np.linspace(1.0, 2.0, matrix.n)
    scale = norm_factor(matrix, b, x)
    initial = np.abs(b - a @ x).sum() / scale
    performance = solver(text).solve(matrix, b, x)
    assert (performance.solver, performance.converged) == (name, True)
    assert performance.initial == pytest.approx(initial)
    assert performance.final == pytest.approx(np.abs(b - a @ x).sum() / scale, abs=1e-14)
    assert x == pytest.approx(exact, abs=1e-8)


def test_incomplete_factors_match_their_definition():
    random = np.random.default_rng(2)
    a = random.normal(size=(15, 15)) * (random.random((15, 15)) < 0.4) + 8 * np.eye(15)
    e = a.diagonal().copy()
    for i in range(15):
        e[i] -= (a[i, :i] * a[:i, i] / e[:i]).sum()
    m = (np.diag(e) + np.tril(a, -1)) @ np.diag(1 / e) @ (np.diag(e) + np.triu(a, 1))
    r, z = random.normal(size=(2, 15))
    PRECONDITIONERS.lookup("DILU")(Matrix.from_scipy(sparse.csr_array(a), False)).apply(r, z)
    assert m @ z == pytest.approx(r)


@pytest.mark.parametrize("text", FAMILIES)
class TestHarmlessAndHopelessSystems:
    def test_zero_right_hand_side(self, text):
        matrix, b, _ = problem(laplacian(5, 5))
        x = np.zeros(25)
        performance = solver(text, "tolerance 0; minIter 2;").solve(matrix, 0 * b, x)
        assert performance[1:] == (0, 0, 0, True)
        assert not x.any()

    def test_converged_already(self, text):
        matrix, b, exact = problem(laplacian(5, 5))
        x = exact * (1 + 1e-15)
        assert solver(text).solve(matrix, b, x).iterations == 0
        assert solver(text, "minIter 100;").solve(matrix, b, x).converged
        assert x == pytest.approx(exact)

    def test_nan_ends_at_once(self, text):
        matrix, b, _ = problem(laplacian(5, 5))
        b[3] = np.nan
        performance = solver(text, "minIter 5;").solve(matrix, b, np.zeros(25))
        assert math.isnan(performance.final)
        assert (performance.iterations, performance.converged) == (0, False)

    @pytest.mark.parametrize("shape", [(8,), (8, 7)])
    def test_singular_but_consistent(self, text, shape):
        matrix, b, exact = problem(floating_laplacian(*shape))
        x = np.zeros(matrix.n)
        assert solver(text).solve(matrix, b, x).converged
        assert np.ptp(x - exact) < 1e-7

    def test_one_cell(self, text):
        matrix, x = Matrix.from_scipy(sparse.csr_array([[4.0]]), True), np.zeros(1)
        assert solver(text).solve(matrix, np.array([2.0]), x).converged
        assert x == pytest.approx([0.5])


def test_divergence_ends_the_iteration():
    matrix, b, _ = problem(laplacian(30) - 1.99 * sparse.eye_array(30))
    performance = solver("smoothSolver; smoother GaussSeidel").solve(matrix, b, np.zeros(30))
    assert not performance.converged and not math.isfinite(performance.final)
    assert performance.iterations < 200


def test_stopping_controls():
    matrix, b, _ = problem(laplacian(12, 12))

    def result(controls):
        smoother = solver("smoothSolver; smoother GaussSeidel", controls)
        return smoother.solve(matrix, b, np.zeros(matrix.n))

    relative = result("relTol 0.01;")
    assert relative.converged and relative.final < 0.01 * relative.initial
    assert not result(f"relTol 0.01; maxIter {relative.iterations - 1};").converged
    assert result("maxIter 0;").iterations == 0
    assert result("tolerance 10; minIter 3;").iterations == 3
    assert result("tolerance 10; nSweeps -4;").iterations == 4
    assert result("relTol 0.01; nSweeps 7;").iterations == 7 * math.ceil(relative.iterations / 7)


def test_diagonal_solver():
    matrix, b, exact = problem(sparse.diags_array([2.0, -3.0, 4.0]))
    x = np.zeros(3)
    assert solver("diagonal").solve(matrix, b, x).converged
    assert x == pytest.approx(exact)
    with pytest.raises(InputError, match="couples cells"):
        solver("diagonal").solve(Matrix.from_scipy(laplacian(3), True), b, x)


def test_slow_incomplete_factors_give_way_unless_that_is_forbidden():
    matrix, b, _ = problem(laplacian(70, 70))
    adaptive = solver("PCG; preconditioner DIC")
    first, second = (adaptive.solve(matrix, b, np.zeros(matrix.n)) for _ in range(2))
    assert (first.solver, first.iterations, second.iterations) == ("LUPCG", 41, 1)
    fixed = solver("PCG; preconditioner DIC; adaptive no").solve(matrix, b, np.zeros(matrix.n))
    assert fixed.solver == "DICPCG" and fixed.converged and fixed.iterations > 41


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("PCGG", "Did you mean 'PCG'.*GAMG"),
        ("PCG; preconditioner DICC", "unknown preconditioner 'DICC'.*DILU"),
        ("PCG", "preconditioner"),
        ("smoothSolver; smoother Jacobi", "unknown smoother.*symGaussSeidel"),
        ("smoothSolver; smoother DIC; nSweeps 0", "nSweeps"),
        ("GAMG; relTol -1", "relTol.*negative"),
    ],
)
def test_bad_settings(text, message):
    with pytest.raises(InputError, match=message):
        solver(text)


def test_conjugate_gradients_refuse_an_asymmetric_matrix():
    matrix, b, exact = problem(transport(4, 4), symmetric=False)
    with pytest.raises(InputError, match="PCG needs a symmetric matrix"):
        solver("PCG; preconditioner DIC").solve(matrix, b, exact)


def test_the_documented_preconditioner_works(monkeypatch):
    monkeypatch.setattr(PRECONDITIONERS, "members", dict(PRECONDITIONERS.members))
    page = (ROOT / "docs" / "linear-solvers.md").read_text(encoding="utf-8")
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[-1], {})
    matrix, b, _ = problem(laplacian(9, 9))
    performance = solver("PCG; preconditioner SGS").solve(matrix, b, np.zeros(81))
    assert performance.solver == "SGSPCG" and performance.converged


def test_heavy_libraries_are_not_imported_until_needed():
    modules = run(
        sys.executable, "-c", "import sys, intertrack.linear; print(*sys.modules)"
    ).split()
    assert "intertrack.linear" in modules
    assert not {"pyamg", "scipy.sparse.linalg"} & set(modules)


def test_a_long_solve_that_fails_does_not_end_on_a_worse_iterate():
    """BiCGStab's residual jumps about, so the last of a given number of iterates may be poor."""
    n = 400
    a = sparse.diags([-1.3, 2.0, -0.7], [-1, 0, 1], (n, n), format="csr")
    matrix, b, _ = problem(a, symmetric=False)
    sizes = []
    for most in range(21, 120, 3):
        x, controls = np.zeros(n), f"tolerance 1e-14; maxIter {most};"
        assert not solver("PBiCGStab; preconditioner none", controls).solve(matrix, b, x).converged
        sizes.append(np.abs(b - a @ x).sum())
    assert np.all(np.diff(sizes) <= 1e-6 * sizes[0])
