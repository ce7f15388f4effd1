"""`intertrack run -np` and `runParallel`: their steps with a stand-in, and then under MPI."""

import os
import shutil
import signal
import subprocess
import sys
from time import sleep

import pytest
from cases import edit, put, tank, tutorial
from commands import append, call, contents, times
from pieces import configure, numbers
from pytest import approx
from support import ENVIRONMENT, intertrack, needs_metis, needs_mpi

from intertrack.case.state import STATE_FILE
from intertrack.io import read_dictionary
from intertrack.workflow import launcher

SOLVER = "scalarTransportSGS"
pytestmark = needs_metis


def plate(folder, end=0.002):
    case = tutorial("flatPlate", folder, resolution=10)
    append(case, "system/controlDict", f"endTime {end}; writeInterval 0.001;")
    return case


def advance(case, count, flags):
    """Stands in for a parallel solver: each rank copies its start time to every later one."""
    end = read_dictionary(case / "system/controlDict").scalar("endTime")
    assert len(list(case.glob("processor*"))) == count
    for folder in case.glob("processor*"):
        start = times(folder)[-1 if "-latestTime" in flags else 0]
        for step in range(round(float(start) * 1000) + 1, round(end * 1000) + 1):
            shutil.copytree(folder / start, folder / f"{step / 1000}")
            put(folder, f"{step / 1000}/{STATE_FILE}", f"from {start}")
    return "End\n"


@pytest.fixture
def launched(monkeypatch):
    steps = []

    def launch(step, folder, flags, append=False, processes=None):
        steps.append(f"{step} on {processes}" if processes else step)
        log = advance(folder, processes, flags) if processes else call(step, folder, *flags)
        (folder / f"log.{step}").write_text(log)

    monkeypatch.setattr(launcher, "launch", launch)
    monkeypatch.setattr(launcher, "mpiexec", list)
    return steps


@pytest.fixture
def case(tmp_path, launched):
    call("run", case := plate(tmp_path / "plate"), "-np", 2)
    assert launched == ["blockMesh", "decomposePar", f"{SOLVER} on 2", "reconstructPar"]
    assert times(case) == ["0", "0.001", "0.002"]
    launched.clear()
    append(case, "system/controlDict", "endTime 0.003;")
    return case


def started_from(case):
    return (case / "processor1/0.003" / STATE_FILE).read_text()


def test_the_same_ranks_go_on_from_their_own_folders(case, launched):
    call("run", case, "-np", 2)
    assert launched == [f"{SOLVER} on 2", "reconstructPar"]
    assert started_from(case) == "from 0.002" and times(case)[-1] == "0.003"
    assert "has already run" in call("run", case, "-np", 3)


def test_a_killed_run_goes_on_from_the_last_time_of_all_ranks(case, launched):
    advance(case, 2, ["-latestTime"])
    append(case, "system/controlDict", "endTime 0.004;")
    shutil.copytree(case / "processor0/0.003", case / "processor0/0.004")
    assert "Going on from time 0.003" in call("run", case, "-np", 2)
    assert launched == ["reconstructPar", f"{SOLVER} on 2", "reconstructPar"]
    assert times(case)[-2:] == ["0.003", "0.004"]
    assert times(case / "earlierResults/1/processor0") == ["0.004"]


@pytest.mark.parametrize("count", [2, 3])
def test_other_ranks_or_an_edited_time_go_on_from_the_whole_case(case, launched, count):
    if count == 2:
        append(case, "0.002/c", "internalField uniform 5;")
    call("run", case, "-np", count)
    assert launched == ["decomposePar", f"{SOLVER} on {count}", "reconstructPar"]
    assert started_from(case) == "from 0.002"
    assert numbers(case / "0.003")["c/internalField"] == numbers(case / "0.002")["c/internalField"]
    assert (case / "earlierResults/1/processor1/0.002" / STATE_FILE).is_file()


def test_one_process_goes_on_in_serial(case, launched):
    assert "Going on from time 0.002" in call("run", case, "-np", 1)
    assert launched == [SOLVER] and (case / "0.003" / STATE_FILE).is_file()


def test_an_edited_case_sets_the_processor_folders_aside(case, launched):
    old = contents(case / "processor1")
    edit(case, "system/parameters", resolution=12)
    call("run", case, "-np", 2)
    assert launched == ["blockMesh", "decomposePar", f"{SOLVER} on 2", "reconstructPar"]
    assert started_from(case) == "from 0"
    assert contents(case / "earlierResults/1/processor1") == old


def test_times_that_were_removed_by_hand_do_not_come_back(case, launched):
    for time in times(case)[1:]:
        shutil.rmtree(case / time)
    call("run", case, "-np", 2)
    assert started_from(case) == "from 0"


def test_without_the_extra_nothing_is_begun(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "petsc4py", None)
    before = contents(case := plate(tmp_path / "plate"))
    assert "petsc4py: install intertrack's 'parallel' extra" in call(
        "run", case, "-np", 2, status=1
    )
    assert "at least 1" in call("run", case, "-np", 0, status=1)
    assert contents(case) == before


def test_the_choice_of_launcher(tmp_path, monkeypatch):
    for folder in ("beside", "path"):
        put(tmp_path, f"{folder}/mpiexec", "")
        (tmp_path / folder / "mpiexec").chmod(0o755)
    monkeypatch.setattr(launcher, "missing_packages", list)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "beside/python"))
    monkeypatch.setenv("PATH", str(tmp_path / "path"))
    monkeypatch.setenv(launcher.VARIABLE, "mpiexec --bind-to 'a core'")
    assert launcher.command(SOLVER, tmp_path, 4)[:5] == [
        "mpiexec",
        "--bind-to",
        "a core",
        "-n",
        "4",
    ]
    monkeypatch.setenv(launcher.VARIABLE, "srun")
    assert "cannot find 'srun'" in call("run", plate(tmp_path / "plate"), "-np", 2, status=1)
    monkeypatch.delenv(launcher.VARIABLE)
    assert launcher.mpiexec() == [str(tmp_path / "beside/mpiexec")]
    (tmp_path / "beside/mpiexec").unlink()
    assert launcher.mpiexec() == [str(tmp_path / "path/mpiexec")]


def test_what_a_stopped_run_wrote_is_reconstructed(tmp_path, monkeypatch):
    call("run", case := plate(tmp_path / "plate"), "-prepare")
    script = f"""cd '{case}'; trap 'cp -R processor0/0 processor0/0.001
        cp -R processor1/0 processor1/0.001; exit 0' TERM
        kill -INT $PPID; for i in 1 2 3 4 5 6 7 8 9; do sleep 0.2; done"""
    monkeypatch.setattr(launcher, "mpiexec", lambda: ["sh", "-c", script])
    with pytest.raises(SystemExit, match=str(128 + signal.SIGINT)):
        call("run", case, "-np", 2)
    assert times(case) == ["0", "0.001"]


def test_a_set_up_utility_on_a_decomposed_case_keeps_edits_of_the_pieces(tmp_path):
    configure(case := tank(tmp_path, (4, 2, 1)), 2, "simple", "coeffs { n (2 1 1); }")
    region = "boxToCell { box (0 0 0) (1 0.5 1); fieldValues (volScalarFieldValue p 7); }"
    put(case, "system/setFieldsDict", f"regions ({region});")
    call("runParallel", case, "redistributePar", "-decompose", "-overwrite")
    append(case, "processor1/0/p", "internalField uniform 3;")
    call("runParallel", case, "setFields", "-parallel")
    p = [numbers(case / f"processor{rank}/0")["p/internalField"] for rank in (0, 1)]
    assert p == [[7, 7, 0, 0], [7, 7, 3, 3]]


@needs_mpi
@pytest.mark.slow
def test_a_run_under_mpi_and_its_continuation_agree_with_a_serial_one(tmp_path):
    serial, parallel = plate(tmp_path / "serial", 0.003), plate(tmp_path / "parallel", 0.001)
    intertrack("run", serial)
    for end, count in ((0.001, 2), (0.002, 2), (0.003, 3)):
        append(parallel, "system/controlDict", f"endTime {end};")
        intertrack("run", parallel, "-np", count)
        assert (parallel / f"processor{count - 1}/{end}" / STATE_FILE).is_file()
    ours, theirs = (numbers(case / "0.003")["c/internalField"] for case in (parallel, serial))
    assert ours == approx(theirs, abs=1e-2 * max(theirs))
    ours, theirs = (numbers(case / "0.002")["c/internalField"] for case in (parallel, serial))
    assert ours == approx(theirs, abs=1e-5 * max(theirs))


@needs_mpi
def test_a_signal_stops_a_run_under_mpi_with_its_last_step_reconstructed(tmp_path):
    case = plate(tmp_path / "plate", end=2)
    append(case, "system/controlDict", "writeInterval 0.01; purgeWrite 2;")
    command = ["intertrack", "run", "-np", "2", "-case", case]
    with subprocess.Popen(command, env=ENVIRONMENT, start_new_session=True) as process:
        while not any(case.glob("processor1/0.*")):
            assert process.poll() is None
            sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)  # as Ctrl-C does
        assert process.wait(60) == 128 + signal.SIGINT
    last = (case / f"log.{SOLVER}").read_text().split("\nTime = ")[-1].split()[0]
    assert times(case)[-1] == last
