"""Restarts, failures and output of parallel runs, through the real commands."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
from cases import edit, tank
from commands import append, call, last_state, prepared, times
from parallel_cases import GROUPS, cavity
from pieces import configure
from support import ENVIRONMENT, needs_mpi, needs_openfoam, openfoam, run

from intertrack.case import LoadedCase
from intertrack.io import read_dictionary
from intertrack.workflow.launcher import command

pytestmark = needs_mpi
FLOW = "twoPhaseInterTrack"
TANGLE = """
from intertrack.core.ranks.communicator import world
from intertrack.mesh.fv_mesh import FvMesh

def check_once_with_a_bad_cell(mesh, check=FvMesh.check_cells):
    FvMesh.check_cells = check
    mesh.V = mesh.V.copy()
    mesh.V[0] *= 1 - 2 * world.rank
    check(mesh)

FvMesh.check_cells = check_once_with_a_bad_cell
"""


def decomposed(case, n="(2 1 1)"):
    configure(
        case,
        int(np.prod([int(word) for word in n[1:-1].split()])),
        "simple",
        f"coeffs {{ n {n}; }}",
    )
    call("decomposePar", case)
    return case


def solve(case, *flags, ranks=2, status=0):
    return run(*command(FLOW, case, ranks), *flags, status=status)


def errors(log):
    return [line for line in log.splitlines() if "rror" in line and "continuity" not in line]


@pytest.fixture(scope="module")
def bubble(tmp_path_factory):
    """A few steps of the contaminated bubble on two ranks, with a write halfway."""
    case = prepared("risingBubble", tmp_path_factory.mktemp("bubble") / "case", resolution=8)
    append(case, "system/controlDict", "endTime 2e-3; writeInterval 1e-3; writePrecision 12;")
    append(case, "system/controlDict", "deltaT 3e-4;")
    append(case, "system/controlDict", "functions { vtk { type vtkWrite; } }")
    solve(decomposed(case, "(1 2 1)"))
    return case


def test_a_continued_run_has_the_bits_of_an_unbroken_one(bubble, tmp_path):
    case = shutil.copytree(bubble, tmp_path / "case")
    shutil.rmtree(case / "processor1/0.002")  # as if it had been killed while writing
    assert "Time = 0.001\n" not in (log := solve(case, "-latestTime")) and "Time = 0.002" in log
    for rank in ("processor0", "processor1"):
        again, unbroken = last_state(case / rank), last_state(bubble / rank)
        assert times(case / rank) == ["0", "0.001", "0.002"]
        assert all(np.array_equal(again[key], unbroken[key]) for key in unbroken if key != "header")


@needs_openfoam
def test_openfoam_and_vtk_read_what_the_ranks_wrote(bubble, tmp_path):
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOParallel import vtkPOpenFOAMReader

    ours, theirs = (shutil.copytree(bubble, tmp_path / name) for name in ("ours", "theirs"))
    call("reconstructPar", ours)
    openfoam("reconstructPar", theirs, "-latestTime")
    for name in ("U", "p", "C", "phi", "Cs"):
        a, b = (
            read_dictionary(c / "0.002" / name).tokens("internalField")[-1] for c in (ours, theirs)
        )
        assert len(a) >= 8 and a == pytest.approx(b, rel=1e-11, abs=1e-30), name

    reader = vtkPOpenFOAMReader()
    (theirs / "case.foam").touch()
    reader.SetFileName(str(theirs / "case.foam"))
    reader.SetCaseType(0)
    reader.UpdateInformation()
    reader.UpdateTimeStep(0.002)
    seen = vtk_to_numpy(reader.GetOutput().GetBlock(0).GetCellData().GetArray("p"))
    p = read_dictionary(ours / "0.002/p").tokens("internalField")[-1]
    assert np.sort(seen) == pytest.approx(np.sort(p), rel=1e-6, abs=1e-9)
    series = (bubble / "postProcessing/vtk/bulk.pvd").read_text()
    assert "bulk_0.002_0.vtu" in series and "bulk_0.002_1.vtu" in series


def test_a_fault_on_one_rank_ends_all_with_its_message(tmp_path):
    decomposed(tank(tmp_path, (6, 4, 1)), "(3 1 1)")
    edit(tmp_path, "processor1/0/p", internalField="uniform oops")
    (message,) = errors(solve(tmp_path, ranks=3, status=1))
    assert message.startswith("--> Error: ") and "processor1/0/p, line" in message


def test_a_fault_on_all_ranks_is_told_once(tmp_path):
    decomposed(tank(tmp_path, (6, 4, 1)), "(3 1 1)")
    (message,) = errors(solve(tmp_path, status=1))
    assert "2 ranks were started" in message and "3 processor folders" in message


def test_a_step_that_fails_on_one_rank_stops_all_or_is_retried_by_all(tmp_path):
    case = tank(tmp_path / "case", (16, 16, 1), angle=70, end=0.02, step=0.02, nu=0.01)
    edit(case, "system/fvSolution", nCorrectors="2; interfaceCoupling segregated")
    (message,) = errors(solve(decomposed(case, "(1 2 1)"), status=1))
    assert "Try a smaller deltaT" in message
    (tmp_path / "tangle.py").write_text(TANGLE)
    edit(case, "system/fvSolution", interfaceCoupling="implicit")
    append(case, "system/controlDict", "adjustTimeStep yes;")
    log = solve(case, "-plugin", tmp_path / "tangle.py")
    assert log.count("Retrying with half the step, because the mesh is inverted at cell 128 ") == 1
    assert times(case / "processor0") == times(case / "processor1") == ["0", "0.02"]


def test_a_bug_in_a_plugin_ends_all_ranks(tmp_path):
    (tmp_path / "faulty.py").write_text(
        "from intertrack.core.ranks.communicator import world\n"
        "from intertrack.function_objects import FUNCTION_OBJECTS, FunctionObject\n"
        '@FUNCTION_OBJECTS.register("faulty")\n'
        "class Faulty(FunctionObject):\n"
        "    def write(self):\n"
        "        1 / (1 - world.rank)\n"
    )
    append(tank(tmp_path, (6, 4, 1)), "system/controlDict", "functions { f { type faulty; } }")
    words = *command(FLOW, decomposed(tmp_path), 2), "-plugin", tmp_path / "faulty.py"
    result = subprocess.run(words, env=ENVIRONMENT, text=True, capture_output=True, timeout=120)
    assert result.returncode and result.stderr.count("ZeroDivisionError") == 1


def test_petscs_own_multigrid_gives_the_same_pressure(tmp_path):
    pressures = []
    for name, solver in (("ours", "GAMG"), ("petsc", "PCG; preconditioner petsc")):
        case = cavity(tmp_path / name, (16, 16, 14))
        append(case, "system/fvSolution", f"solvers {{ p {{ solver {solver}; }} }}")
        log = call(FLOW, case) if name == "ours" else solve(decomposed(case))
        pressures.append(np.loadtxt(case / "postProcessing/cells/0/p")[:, :3])
    assert "petscPCG:  Solving for p" in log
    assert pressures[0] == pytest.approx(pressures[1], rel=1e-7)


def test_open_mpis_launcher_is_refused_by_another_mpi(tmp_path):
    vendor = "from mpi4py import MPI; print(MPI.get_vendor())"
    if "Open MPI" in run(sys.executable, "-c", vendor):
        pytest.skip("mpi4py uses Open MPI")
    launched = ENVIRONMENT | {"OMPI_COMM_WORLD_SIZE": "2"}
    log = run(*command(FLOW, tmp_path), "-parallel", env=launched, status=1)
    assert "this mpiexec does not belong to" in log


@pytest.mark.parametrize("options", ["-pc_type nonesuch", "-options_file nonesuch"])
def test_bad_petsc_options_are_named(tmp_path, options):
    cavity(tmp_path)
    append(tmp_path, "system/fvSolution", "solvers { p { solver PCG; preconditioner petsc; } }")
    log = run(*command(FLOW, tmp_path), env=ENVIRONMENT | {"PETSC_OPTIONS": options}, status=1)
    assert "PETSC_OPTIONS" in log.splitlines()[-1]


LATE = """
import time
from intertrack.core.errors import InputError
from intertrack.core.ranks.communicator import world
from intertrack.function_objects import FUNCTION_OBJECTS, FunctionObject

@FUNCTION_OBJECTS.register("late")
class Late(FunctionObject):
    def write(self):
        if self.time.index == 1:
            if world.rank == 1:
                raise InputError("rank 1 gives up")
            time.sleep(3 * (world.rank == 0))
"""


def test_a_fault_waits_for_a_slow_rank_after_petsc_has_started(tmp_path):
    (cavity(tmp_path) / "late.py").write_text(LATE)
    append(tmp_path, "system/fvSolution", "solvers { p { solver PCG; preconditioner petsc; } }")
    append(tmp_path, "system/controlDict", "functions { late { type late; } }")
    log = solve(decomposed(tmp_path, "(3 1 1)"), "-plugin", tmp_path / "late.py", ranks=3, status=1)
    assert log.splitlines()[-1:] == errors(log) == ["--> Error: rank 1 gives up"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["wedge", "bubble"])
def test_a_run_that_changes_its_ranks_keeps_its_exact_state(tmp_path, name):
    """From the field files alone, U would be off by a per cent."""
    unbroken = GROUPS["two fluids"][name](tmp_path / "unbroken")
    step = LoadedCase(unbroken).time.delta_t
    settings = f"adjustTimeStep no; writeControl timeStep; writeInterval 2; endTime {8 * step};"
    append(unbroken, "system/controlDict", f"{settings} writePrecision 4;")
    case = shutil.copytree(unbroken, tmp_path / "case")
    call(FLOW, unbroken)
    for leg, ranks in enumerate((2, 3, 1, 2), 1):
        append(case, "system/controlDict", f"endTime {2 * leg * step};")
        log = run("intertrack", "run", "-case", case, "-np", ranks)
        assert leg == 1 or "with its exact state" in log
    ours, theirs = last_state(case), last_state(unbroken)
    for key in ("U.data", "p.data", "C.data", "Cs.data", "mesh.points", "frame.velocity"):
        assert ours[key] == pytest.approx(theirs[key], abs=1e-7 * np.abs(theirs[key]).max()), key
