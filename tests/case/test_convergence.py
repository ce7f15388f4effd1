"""What becomes of a step that fails or does not converge."""

import re
import shutil

import numpy as np
import pytest
from cases import box, edit, put, settings, tank
from commands import append, call, difference, times
from scalar_cases import plate

from intertrack.case import LoadedCase
from intertrack.case.convergence import Miss
from intertrack.case.surface_files import read_surface
from intertrack.core.errors import SolutionError
from intertrack.coupling.implicit import Implicit
from intertrack.interface.diagnosis import explain_shape


def steps_taken(case, miss, adjust="on"):
    """Of a loop to t = 4, in which `miss(time)` tells how each attempt ends."""
    controls = "endTime 4; deltaT 1; maxDeltaT 1; writeControl timeStep; writeInterval 1000;"
    put(case, "system/controlDict", f"{controls} adjustTimeStep {adjust};")
    time, taken = LoadedCase(case).time, []

    def step():
        if how := miss(time):
            time.convergence.missed(how, "it is off")

    for _ in time.loop():
        time.attempt(step)
        taken.append(time.delta_t)
    return taken


def test_a_step_that_is_somewhat_off_is_mended_by_halving(tmp_path, capsys):
    taken = steps_taken(tmp_path, lambda time: time.delta_t > 0.3 and Miss.SOMEWHAT)
    assert max(taken) <= 0.3 and "Warning" not in capsys.readouterr().out


def test_where_halving_does_not_help_the_run_warns_and_does_not_crawl(tmp_path, capsys):
    taken = steps_taken(tmp_path, lambda _: Miss.SOMEWHAT)
    log = capsys.readouterr().out
    assert log.count("Retrying") == 2 and log.count("--> Warning") == len(taken) < 10


@pytest.mark.parametrize("adjust", ["on", "off"])
def test_a_step_that_is_far_off_stops_the_run_with_the_time_before_written(
    tmp_path, capsys, adjust
):
    with pytest.raises(SolutionError, match="it is off.* The last good time") as failure:
        steps_taken(tmp_path, lambda time: time.value > 2.3 and Miss.FAR, adjust)
    (written,) = times(tmp_path)
    assert 2 <= float(written) <= 2.3 and f", {written}, is written" in str(failure.value)
    assert capsys.readouterr().out.count("Retrying") < 30


def test_a_run_goes_on_from_its_last_good_time_as_if_nothing_had_happened(tmp_path, monkeypatch):
    broken = tank(tmp_path / "broken", (6, 6, 1), angle=70, end=0.5, tolerance=1e-11)
    whole = shutil.copytree(broken, tmp_path / "whole")
    call("twoPhaseInterTrack", whole)
    with monkeypatch.context() as patch:

        def finish_step(self, finish=Implicit.finish_step):
            finish(self)
            if self.time.index == 3:
                raise SolutionError("it was asked to")

        patch.setattr(Implicit, "finish_step", finish_step)
        assert "good time, 0.2, is written" in call("twoPhaseInterTrack", broken, status=1)
    edit(shutil.copytree(whole, tmp_path / "short"), "system/controlDict", endTime=0.2)
    shutil.rmtree(tmp_path / "short/0.5")
    call("twoPhaseInterTrack", tmp_path / "short")
    assert difference(broken, tmp_path / "short") < 1e-12
    call("twoPhaseInterTrack", broken)
    assert difference(broken, whole) < 1e-8


def test_a_linear_solver_that_gives_up_draws_one_warning(tmp_path):
    plate(tmp_path, (20, 20, 1), D=1)
    solver = "solver smoothSolver; smoother GaussSeidel; maxIter 2; tolerance 1e-9;"
    append(tmp_path, "system/fvSolution", f"solvers {{ T {{ {solver} }} }}")
    (warning,) = re.findall("--> Warning.*", call("scalarTransportSGS", tmp_path))
    assert "left T with a residual" in warning and "maxIter" in warning


@pytest.mark.parametrize(
    ("depth", "bend", "advice"),
    [
        (0.8, 0, "a neck of radius 0.2"),
        (0.2, 9, "more sharply than its faces resolve"),
        (0.2, 1, None),
    ],
)
def test_the_advice_fits_the_shape(tmp_path, depth, bend, advice):
    def waisted(points):
        x, y, z = points.T
        r = (0.1 + 0.9 * x) * (1 - depth * np.sin(np.pi * y) ** 2)
        return np.c_[r, 4 * y, 0.02 * r * (z - 0.5)]

    box(tmp_path, (2, 25, 1), ("wall", "patch", "wall", "wall", "wedge", "wedge"), warp=waisted)
    settings(tmp_path, 1, 1, 1)
    case = LoadedCase(tmp_path)
    surface = read_surface(case, case.mesh.poly.patch("right"))
    said = explain_shape(surface, np.full(25, bend))
    assert advice in said if advice else not said
