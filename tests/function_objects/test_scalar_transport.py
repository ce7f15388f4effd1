"""The scalarTransport function object, against OpenFOAM's."""

import numpy as np
import pytest
from commands import append, run_here
from support import needs_openfoam, openfoam, stock_case

from intertrack.io import read_dictionary

FIELD = """FoamFile { version 2.0; format ascii; class volScalarField; object s; }
dimensions [0 0 0 0 0 0 0];
internalField uniform 0;
boundaryField
{
    movingWall { type fixedValue; value uniform 1; }
    fixedWalls { type zeroGradient; }
    frontAndBack { type empty; }
}"""


@needs_openfoam
@pytest.mark.parametrize("settings", ["D 0.002;", "D 0.01; nCorr 1;"])
def test_a_scalar_in_the_cavity_agrees_with_openfoam(tmp_path, settings):
    cases = [stock_case("incompressible/icoFoam/cavity/cavity", tmp_path / n) for n in "ab"]
    function = f'type scalarTransport; libs ("libsolverFunctionObjects.so"); {settings}'
    solver = "solver PBiCGStab; preconditioner DILU; tolerance 1e-10;"
    for case in cases:
        (case / "0/s").write_text(FIELD)
        append(case, "system/controlDict", f"endTime 0.2; functions {{ s {{ {function} }} }}")
        append(case, "system/fvSchemes", "divSchemes { div(phi,s) Gauss vanLeer; }")
        append(case, "system/fvSolution", f"solvers {{ s {{ {solver} }} }}")
    append(cases[0], "system/controlDict", "writeInterval 39;")
    run_here(cases[0])
    openfoam("blockMesh", cases[1])
    openfoam("icoFoam", cases[1])
    # OpenFOAM writes a time before its function objects have run, so its s is a step behind.
    ours, theirs = (
        read_dictionary(case / time / "s").field("internalField", 400, ())
        for case, time in zip(cases, ("0.195", "0.2"))
    )
    assert np.linalg.norm(ours - theirs) < 2e-4 * np.linalg.norm(theirs)
