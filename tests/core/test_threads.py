"""Threads share out fixed pieces, so their number changes no bit of a result."""

import numpy as np
import pytest
from cases import box, edit, field, settings
from commands import append, call, last_state, prepared
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st
from scalar_cases import fixed, wavy

from intertrack.core.threads import splitting
from intertrack.core.threads.pool import MOST_THREADS, pool
from intertrack.core.threads.rows import add_times, dots, rowwise, times
from intertrack.core.threads.splitting import cut
from intertrack.linear import off_block
from intertrack.mesh import parts


@pytest.fixture(autouse=True)
def restore_the_pool():
    size = pool.size
    yield
    pool.resize(size)


@given(st.integers(0, 10**7), st.integers(1, 10**5))
@examples(derandomize=True, max_examples=50)
def test_pieces_cover_the_rows_once(n, least):
    pieces = cut(n, least)
    assert [p.start for p in pieces] + [n] == [0] + [p.stop for p in pieces]
    assert len(pieces) <= MOST_THREADS
    assert len(pieces) == 1 or min(p.stop - p.start for p in pieces) >= least


@pytest.mark.parametrize("size", [1, 3])
def test_long_arrays_agree_with_numpy(size):
    pool.resize(size)
    random = np.random.default_rng(0)
    a, b, factors = *random.random((2, 300_001, 3)), random.random(300_001)
    assert np.array_equal(rowwise(np.subtract, a, b[0]), a - b[0])
    assert np.allclose(dots(a, b), np.sum(a * b, axis=1), 1e-14, 0)
    total = times(factors, a, 2.0)
    add_times(total, factors, b, -1.0)
    assert np.allclose(total, factors[:, None] * (2 * a - b), 0, 1e-14)


def test_short_arrays_wake_no_thread(monkeypatch):
    monkeypatch.setattr(pool, "map", None)
    assert dots(np.ones((100_000, 3)), np.ones((100_000, 3))).sum() == 300_000


def cavity(case):
    box(case, (42, 42, 42), ("wall",) * 6, warp=wavy)
    settings(case, 0.04, 0.02, 0.5, tolerance=1e-9)
    solver = "solver smoothSolver; smoother symGaussSeidel;"
    append(case, "system/fvSolution", f'solvers {{ "U|C" {{ {solver} }} }}')
    append(case, "system/controlDict", "writeFormat binary;")
    field(case, "U", "[0 1 -1 0 0]", "(0 0 0)", wall="noSlip", top=fixed("(1 0 0)"))
    field(case, "p", "[0 2 -2 0 0]", 0, wall="zeroGradient")
    return case


@pytest.mark.slow
def test_a_large_case_has_the_same_bits_on_any_number_of_threads(tmp_path):
    states = []
    for count in (1, 3):
        log = call("twoPhaseInterTrack", cavity(tmp_path / str(count)), "-threads", count)
        assert pool.size == count
        assert "GAMGPBiCGStab:  Solving for Ux" in log
        states.append(last_state(tmp_path / str(count)))
    assert all(np.array_equal(states[0][key], states[1][key]) for key in states[0])


def test_a_bubble_in_pieces_matches_the_bubble_in_one(tmp_path, monkeypatch):
    """A small mesh is cut up as a large one would be, so every threaded kernel is compared."""
    states = []
    for name in ("whole", "pieces"):
        case = prepared("risingBubble3D", tmp_path / name, resolution=8, duration=1e-3)
        append(case, "system/fvSolution", "PIMPLE { coupledSolver GAMG; nOuterCorrectors 200; }")
        edit(case, "system/fvSolution", tolerance=1e-12)
        call("twoPhaseInterTrack", case, "-threads", 2)
        states.append(last_state(case))
        monkeypatch.setattr(splitting, "LEAST_ROWS", 256)
        monkeypatch.setattr(parts, "_LEAST_CELLS", 128)
        monkeypatch.setattr(off_block, "_LEAST_ENTRIES", 1000)
        monkeypatch.setattr(off_block, "_MOST_CUT", 0.5)
    whole, pieces = states
    assert not np.array_equal(whole["U.data"], pieces["U.data"])
    for key in ("U.data", "p.data", "C.data", "Cs.data", "mesh.points"):
        assert np.abs(whole[key] - pieces[key]).max() < 1e-6 * np.abs(whole[key]).max(), key


def test_no_threads_at_all_is_refused(tmp_path):
    assert "at least 1" in call("surfactantFA", tmp_path, "-threads", 0, status=1)
