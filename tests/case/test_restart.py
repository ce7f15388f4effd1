"""A run that is stopped, in any way, goes on as if it had not been."""

import gzip
import json
import os
import random
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from cases import box, field, history, settings, simulate, tank
from commands import append, call, difference, last_state, prepared, times
from support import ENVIRONMENT, run

from intertrack.case import LoadedCase
from intertrack.case.state import STATE_FILE
from intertrack.coupling import select_coupling
from intertrack.flow import Flow
from intertrack.physics import select_models

FLOW = "twoPhaseInterTrack"
ADJUST = "adjustTimeStep on; writeControl adjustableRunTime; maxCo 0.05;"
FIXED = "adjustTimeStep no; deltaT 5e-4;"
PACKED = "writeFormat binary; writeCompression on;"
SEGREGATED = "PIMPLE { interfaceCoupling segregated; }"
STORED = Path(__file__).with_name("state_version_1.npz")


def cavity(case):
    box(case, (8, 8, 1), ("wall",) * 4 + ("empty",) * 2)
    settings(case, end=1, step=0.02, nu=0.05, tolerance=1e-5)
    lid = "uniformFixedValue; uniformValue table ((0 (0 0 0)) (0.1 (1 0 0)))"
    field(case, "U", "[0 1 -1 0 0]", "(0 0 0)", wall="noSlip", top=lid)
    field(case, "p", "[0 2 -2 0 0]", 0, wall="zeroGradient")
    return case


def meniscus(case):
    return tank(case, (4, 3, 1), angle=70, step=0.02)


def tutorial_at(name, resolution):
    return lambda case: prepared(name, case, resolution=resolution)


BUBBLE = tutorial_at("risingBubble", 8)
RUNS = {
    "cavity": (FLOW, cavity, 0.1, "", ""),
    "cavity adjusted": (FLOW, cavity, 0.1, ADJUST, ""),
    "meniscus": (FLOW, meniscus, 0.1, "", ""),
    "bubble": (FLOW, BUBBLE, 2e-3, "writeControl adjustableRunTime;", ""),
    "bubble at a fixed step": (FLOW, BUBBLE, 2e-3, FIXED, ""),
    "bubble adjusted, binary and gzip": (FLOW, BUBBLE, 2e-3, ADJUST + PACKED, ""),
    "bubble segregated": (FLOW, BUBBLE, 3e-5, "adjustTimeStep no; deltaT 1e-5;", SEGREGATED),
    "plate": ("scalarTransportSGS", tutorial_at("flatPlate", 25), 2e-3, "", ""),
    "plate adjusted": (
        "scalarTransportSGS",
        tutorial_at("flatPlate", 25),
        2e-3,
        ADJUST + PACKED,
        "",
    ),
    "expanding": ("surfactantFA", tutorial_at("expandingDroplet", 8), 0.05, "", ""),
    "rotating": ("surfactantFA", tutorial_at("rotatingDroplet", 8), 0.05, ADJUST + PACKED, ""),
}


@pytest.mark.parametrize("name", RUNS)
def test_a_continued_run_matches_an_unbroken_one(tmp_path, name):
    solver, make, half, controls, solution = RUNS[name]
    whole = make(tmp_path / "whole")
    append(whole, "system/controlDict", f"writeControl runTime; writeInterval {half}; {controls}")
    append(
        whole, "system/controlDict", f"startFrom latestTime; writePrecision 3; endTime {2 * half};"
    )
    append(whole, "system/fvSolution", solution)
    broken = shutil.copytree(whole, tmp_path / "broken")
    call(solver, whole)
    for end in (half, 2 * half):
        append(broken, "system/controlDict", f"endTime {end};")
        assert "Warning" not in call(solver, broken)
    assert len(times(broken)) == 3
    print(name, difference(whole, broken))
    assert difference(whole, broken) < 1e-8


@pytest.mark.slow
@pytest.mark.parametrize("controls", ["", ADJUST + "maxCo 1;" + PACKED])
def test_the_contaminated_bubble_at_full_size(tmp_path, controls):
    whole = prepared("risingBubble", tmp_path / "whole")
    append(whole, "system/controlDict", f"endTime 0.04; writeInterval 0.01; {controls}")
    call(FLOW, whole)
    broken = shutil.copytree(whole, tmp_path / "broken", ignore=lambda *_: ["0.03", "0.04"])
    call(FLOW, broken, "-latestTime")
    print("full bubble", difference(whole, broken))
    assert difference(whole, broken) < 1e-8
    assert history(broken)["Uy"] == pytest.approx(history(whole)["Uy"], rel=1e-8)


def restartable(case):
    meniscus(case)
    append(case, "system/controlDict", "endTime 0.2; writeInterval 5; writePrecision 3;")
    call(FLOW, case)
    expected = last_state(case)
    shutil.rmtree(case / "0.2")
    return expected


def test_a_state_of_format_1_still_loads(tmp_path):
    """The stored file is this case's at 0.1, with no checksums in its header."""
    expected = restartable(tmp_path)
    with np.load(STORED) as stored:
        assert set(stored) == set(expected), "a new layout needs a new FORMAT_VERSION"
    shutil.copyfile(STORED, tmp_path / "0.1" / STATE_FILE)
    case = LoadedCase(tmp_path, "0.1")
    select_coupling(flow := Flow(case), select_models(flow))
    with np.load(STORED) as stored:
        assert all(
            np.array_equal(value, stored[key]) for key, value in case.time.state.snapshot().items()
        )
    # That release braked the contact line, which accounts for 2e-3. From the three digits in the
    # field files alone, U would be off by 1e-2.
    call(FLOW, tmp_path)
    assert last_state(tmp_path)["U.data"] == pytest.approx(expected["U.data"], abs=3e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda file: file.write_bytes(file.read_bytes()[:999]), "is damaged; delete it"),
        (lambda file: file.write_bytes(b""), "is damaged; delete it"),
        (lambda file: np.savez(file, header=json.dumps({"version": 2})), "has format 2"),
    ],
)
def test_an_unusable_state_is_named(tmp_path, change, message):
    restartable(tmp_path)
    change(tmp_path / "0.1" / STATE_FILE)
    assert message in call(FLOW, tmp_path, status=1)
    (tmp_path / "0.1" / STATE_FILE).unlink()
    assert call(FLOW, tmp_path).split()[-1] == "End"


@pytest.mark.parametrize("packed", [False, True])
def test_an_edited_field_wins_over_the_state(tmp_path, packed):
    restartable(tmp_path)
    file = tmp_path / "0.1/U"
    append(tmp_path, "0.1/U", "internalField uniform (0 0 0);")
    if packed:
        file.with_suffix(".gz").write_bytes(gzip.compress(file.read_bytes()))
        file.unlink()
    assert "U has changed since it was written" in call(FLOW, tmp_path)


def start(case, *command):
    """In a process group of its own, and only once it has begun a new step."""
    log = case / f"log.{FLOW}"
    before = log.read_text().count("\nTime = ") if log.exists() else 0
    with (log if command == (FLOW,) else case / "log.outer").open("a") as stream:
        process = subprocess.Popen(
            command, cwd=case, env=ENVIRONMENT, stdout=stream, stderr=stream, process_group=0
        )
    while not (log.exists() and log.read_text().count("\nTime = ") > before + 1):
        assert process.poll() is None, log.read_text()[-2000:]
        time.sleep(0.005)
    return process


def send(process, number, whole_group):
    (os.killpg if whole_group else os.kill)(process.pid, number)
    return process.wait()


@pytest.mark.parametrize(
    ("command", "number", "whole_group"),
    [
        ((FLOW,), signal.SIGTERM, False),
        (("intertrack", "run"), signal.SIGINT, True),
        pytest.param(("intertrack", "run"), signal.SIGINT, False, marks=pytest.mark.slow),
        pytest.param(("intertrack", "run"), signal.SIGTERM, True, marks=pytest.mark.slow),
    ],
)
def test_a_signal_writes_the_last_finished_step(tmp_path, command, number, whole_group):
    append(cavity(tmp_path), "system/controlDict", "endTime 1e4; writeInterval 1000000;")
    process = start(tmp_path, *command)
    try:
        for other in (FLOW, "run", "clean"):
            assert "a solver is still running" in call(other, tmp_path, status=1)
    finally:
        assert send(process, number, whole_group) == 128 + number
    last = (tmp_path / f"log.{FLOW}").read_text().split("\nTime = ")[-1].split()[0]
    assert times(tmp_path) == ["0", last]


@pytest.mark.parametrize(
    ("command", "kills"),
    [
        pytest.param((FLOW,), 20, marks=pytest.mark.slow),
        pytest.param(("intertrack", "run"), 20, marks=pytest.mark.slow),
    ],
)
def test_after_sigkill_at_random_moments_the_run_goes_on(tmp_path, command, kills):
    case, moments = BUBBLE(tmp_path / "killed"), random.Random(6)
    append(case, "system/controlDict", "startFrom latestTime; deltaT 1e-4; endTime 9;")
    # Most of the time goes into writing and purging, which is where a kill could do harm.
    append(case, "system/controlDict", "writeControl timeStep; writeInterval 1; purgeWrite 2;")
    whole, reached = shutil.copytree(case, tmp_path / "whole"), 0.0
    for _ in range(kills):
        process = start(case, *command)
        time.sleep(moments.uniform(0, 0.1))
        assert send(process, signal.SIGKILL, True) == -signal.SIGKILL
        assert reached < (reached := float(times(case)[-1]))
    for folder in (case, whole):
        append(folder, "system/controlDict", f"endTime {reached + 2e-4};")
    run(*command, "-case", case)
    call(FLOW, whole)
    print("kills", kills, difference(whole, case))
    assert difference(whole, case) < 1e-8
    assert history(case)["Uy"] == pytest.approx(history(whole)["Uy"], rel=1e-8)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_log_on_a_full_disk(tmp_path):
    with Path("/dev/full").open("w") as full:
        result = subprocess.run(
            [FLOW], cwd=cavity(tmp_path), env=ENVIRONMENT, stdout=full, stderr=subprocess.PIPE
        )
    (line,) = result.stderr.decode().splitlines()
    assert result.returncode == 1
    assert "No space left on device. Earlier times are intact" in line


def test_a_bubble_in_a_moving_frame_goes_on_from_its_field_files(tmp_path):
    """As it must after reconstructPar. One step of first order is all that it loses."""
    unbroken = prepared(
        "risingBubble", tmp_path / "unbroken", resolution=8, layerModel="SubGridScale"
    )
    append(unbroken, "system/controlDict", "endTime 0.015; writeInterval 0.005; writePrecision 12;")
    call(FLOW, unbroken)
    case = shutil.copytree(unbroken, tmp_path / "case")
    shutil.rmtree(case / "0.015")
    (case / "0.01" / STATE_FILE).unlink()
    call(FLOW, case, "-latestTime")
    for column in ("Uy", "surfactantSurface"):
        error = history(case)[column][-1] / history(unbroken)[column][-1] - 1
        print(column, error)
        assert 0 < abs(error) < 4e-3


def test_writes_leave_no_fields_behind(tmp_path):
    tank(tmp_path, (4, 3, 1), angle=70, step=0.02, end=0.08)
    append(tmp_path, "system/controlDict", "writeInterval 1;")
    append(tmp_path, "system/fvSolution", "PIMPLE { coupledSolver GAMG; }")
    kept = []
    simulate(tmp_path, lambda flow: kept.append(len(flow.domain.kept)))
    assert len(kept) == 4 and kept[0] == kept[-1]
