"""The same case run by OpenFOAM and by us."""

import shutil

import numpy as np
import pytest
from commands import append, call, times
from support import needs_openfoam, openfoam, stock_case

from intertrack.case import LoadedCase
from intertrack.io import read_dictionary

pytestmark = needs_openfoam
STILL = "value uniform (0 0 0)"
OPEN = f"pressureInletOutletVelocity; {STILL}"
ZERO = "fixedValue; value uniform 0"
WAVE = "uniformValue sine; frequency 1; amplitude 0.2; scale (1 0 0); level (0.3 0 0)"
SIDES = {
    "sine": (f"uniformFixedValue; {WAVE}", "zeroGradient", "noSlip", "zeroGradient"),
    "table": (
        "uniformFixedValue; uniformValue table ((0 (0 0 0)) (1 (1 0 0)))",
        "fixedFluxPressure",
        "partialSlip; valueFraction uniform 0.3",
        "zeroGradient",
    ),
    "rate": (
        f"flowRateInletVelocity; volumetricFlowRate 5e-4; {STILL}",
        "zeroGradient",
        f"rotatingWallVelocity; origin (0 0.05 0); axis (0 0 1); omega 4; {STILL}",
        "zeroGradient",
    ),
    "normal": (
        "surfaceNormalFixedValue; refValue uniform -0.5",
        "zeroGradient",
        "noSlip",
        "zeroGradient",
    ),
    "total": (OPEN, "totalPressure; p0 uniform 1", "noSlip", "zeroGradient"),
}


def error(ours, theirs):
    """The RMS difference of U over its RMS, and the same of p."""
    size, time = LoadedCase(ours).mesh.n_cells, times(theirs)[-1]
    errors = []
    for name, shape in (("U", (3,)), ("p", ())):
        a, b = (
            read_dictionary(case / time / name).field("internalField", size, shape)
            for case in (ours, theirs)
        )
        errors.append(np.linalg.norm(a - b) / np.linalg.norm(b))
    print(ours.parent.name, errors)
    return errors


@pytest.mark.slow
@pytest.mark.parametrize("name", [*SIDES, "outletInlet", "LUST"])
def test_a_channel(tmp_path, name):
    ours = stock_case("incompressible/icoFoam/cavity/cavity", tmp_path / "ours")
    U, p, wall_U, wall_p = SIDES.get(name, SIDES["normal"])
    outlet = (
        "outletInlet; outletValue uniform 1; value uniform 1" if name == "outletInlet" else ZERO
    )
    append(
        ours,
        "system/blockMeshDict",
        """boundary (in { type patch; faces ((0 4 7 3)); } out { type patch; faces ((2 6 5 1)); }
        walls { type wall; faces ((3 7 6 2) (1 5 4 0)); }
        sides { type empty; faces ((0 3 2 1) (4 5 6 7)); });""",
    )
    for file, kinds in (("U", (U, "zeroGradient", wall_U)), ("p", (p, outlet, wall_p))):
        patches = zip(("in", "out", "walls", "sides"), (*kinds, "empty"))
        text = " ".join(f"{patch} {{ type {kind}; }}" for patch, kind in patches)
        append(ours, f"0/{file}", f"#remove boundaryField\nboundaryField {{ {text} }}")
    append(ours, "system/controlDict", "endTime 0.3; deltaT 0.002; writeInterval 150;")
    if name == "LUST":
        append(ours, "system/fvSchemes", "divSchemes { div(phi,U) Gauss LUST grad(U); }")
    call("blockMesh", ours)
    theirs = shutil.copytree(ours, tmp_path / "theirs")
    openfoam("icoFoam", theirs)
    call("twoPhaseInterTrack", ours)
    velocity, pressure = error(ours, theirs)
    assert velocity < 0.001
    assert pressure < 0.005
    append(ours, "system/controlDict", "startFrom latestTime; endTime 0.302;")
    assert "Time = 0.302" in openfoam("icoFoam", ours)


@pytest.mark.slow
def test_the_stock_moving_cone(tmp_path):
    ours = stock_case("incompressible/pimpleFoam/laminar/movingCone", tmp_path / "ours")
    theirs = shutil.copytree(ours, tmp_path / "theirs")
    openfoam("blockMesh", theirs)
    openfoam("pimpleFoam", theirs, "-noFunctionObjects")
    call("run", ours)
    # The two motion solvers put interior cells in different places, so compare integrals.
    energies = []
    for case in (LoadedCase(ours, "0.003"), LoadedCase(theirs, "0.003")):
        U = case.dictionary("0.003/U").field("internalField", case.mesh.n_cells, (3,))
        energies.append(case.mesh.V @ (U**2).sum(axis=1))
    assert energies[0] == pytest.approx(energies[1], rel=0.05)
