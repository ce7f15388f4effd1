"""A closed interface in 3D, of which each rank keeps only its part."""

import re
import shutil

import numpy as np
import pytest
from cases import history, tutorial
from commands import append, last_state, run_here
from support import needs_mpi, run

from intertrack.results.table import history_of

pytestmark = [needs_mpi, pytest.mark.slow]
IN_PARTS = "Each rank works on its own part of the interface"
WATCHED = """functions
{
    most { type fieldMinMax; fields (Cs curvature); location false; }
    mean { type surfaceFieldValue; regionType patch; name freeSurface; operation areaAverage;
           fields (Cs sigma); }
    pictures { type vtkWrite; }
}"""


def bubble(folder, model):
    """Four steps from a revolved wedge, solved to many digits. Each rank lacks some faces."""
    parameters = {"resolution": 20, "layerThickness": 0.8, "duration": 0.0224, "timeStep": 6e-4}
    case = tutorial(
        "contaminatedBubble3D", folder, axisymmetricUntil=0.02, layerModel=model, **parameters
    )
    for file in case.glob("system/f[va]Solution"):
        file.write_text(re.sub(r"tolerance +[^;]*;", "tolerance 1e-11;", file.read_text()))
    mesh = case / "system/blockMeshDict"
    mesh.write_text(mesh.read_text().replace("farField    20", "farField    4"))
    control = 'PIMPLE { nOuterCorrectors 100; residualControl { ".*" 1e-9; } }'
    append(case, "system/fvSolution", f"#ifeq $shape sphere\n{control}\n#endif")
    solution = case / "system/fvSolution"
    solution.write_text(solution.read_text().replace("solvers", '#include "parameters"\nsolvers'))
    append(case, "system/controlDict", f"deltaT 6e-4; writeInterval 0.0212; {WATCHED}")
    return case


def assert_same(serial, parallel):
    ours, theirs = last_state(parallel), last_state(serial)
    for key in ("U.data", "p.data", "C.data", "Cs.data", "mesh.points", "frame.velocity"):
        assert ours[key] == pytest.approx(theirs[key], abs=1e-6 * np.abs(theirs[key]).max()), key
    for name in ("most", "mean", "sherwood"):
        for column, values in history_of(serial, name).items():
            assert history_of(parallel, name)[column][-1] == pytest.approx(values[-1], rel=1e-5)
    for column in ("volume", "area", "Uy", "aspectRatio", "surfactantSurface"):
        assert history(parallel)[column][-1] == pytest.approx(history(serial)[column][-1], rel=1e-6)


@pytest.mark.parametrize(("model", "ranks"), [("resolvedLayer", 5), ("SubGridScale", 8)])
def test_it_gives_the_serial_answer_also_after_a_change_of_the_ranks(tmp_path, model, ranks):
    serial = bubble(tmp_path / "serial", model)
    parallel = shutil.copytree(serial, tmp_path / "parallel")
    run_here(serial)
    append(parallel, "system/controlDict", "#ifeq $shape sphere\nendTime 0.0212;\n#endif")
    run("intertrack", "run", "-case", parallel, "-np", ranks)
    append(parallel, "system/controlDict", "endTime $duration;")
    assert "with its exact state" in run("intertrack", "run", "-case", parallel, "-np", 3)
    assert (parallel / "log.twoPhaseInterTrack").read_text().count(IN_PARTS) == 2
    assert_same(serial, parallel)
