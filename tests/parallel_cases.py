"""Small cases that between them use all that a parallel run does differently."""

import re

import numpy as np
import scalar_cases
from cases import box, field, put, settings, tank
from commands import append, call, prepared

from intertrack.case import LoadedCase

SAMPLING = """
functions
{
    extremes { type fieldMinMax; fields (%(field)s); location false; }
    mean { type volFieldValue; operation volAverage; fields (%(field)s); }
    outflow { type surfaceFieldValue; regionType patch; name top; operation sum; fields (phi); }
    cells { type probes; fields (%(field)s);
            probeLocations ((0.5 0.5 0.5) (0.31 0.8 0.2) (2 0 0)); }
    smooth { $cells; interpolationScheme cellPoint; }
    lines
    {
        type sets; fields (%(field)s);
        sets
        {
            even { type uniform; start (0 0.1 0.3); end (1.2 0.9 0.6); nPoints 9; }
            faces { type midPointAndFace; start (0.5 0 0.5); end (0.5 1 0.5); }
        }
    }
    %(more)s
}
"""


def shortened(name, steps, tolerance=1e-12, **parameters):
    """A tutorial for a few steps, solved and written with many digits."""

    def build(case, solution=""):
        prepared(name, case, **parameters)
        step = LoadedCase(case).time.delta_t
        append(case, "system/controlDict", f"endTime {steps * step}; writePrecision 15;")
        for file in case.glob("system/f[va]Solution"):
            file.write_text(
                re.sub(r"tolerance +[^;]*;", f"tolerance {tolerance};", file.read_text())
            )
        if (case / "flow.py").exists():
            call("script", case, "flow.py")
        if solution:
            append(case, "system/fvSolution", solution)
        return case

    return build


def periodic_scalar(case):
    """Skewed cells, cyclic sides, limiters, the SGS model, sources and sampling."""
    scalar_cases.plate(case, grad="cellLimited leastSquares 1", ddt="backward", U="(0 1 0.4)")
    types = ("wall", "patch", "patch", "patch", "cyclic", "cyclic")
    box(case, (8, 8, 4), types, warp=scalar_cases.wavy)
    sherwood = "sherwood { type sherwood; length 1; }"
    scalar_cases.controls(case, 0.3, extra=SAMPLING % {"field": "T", "more": sherwood})
    put(
        case,
        "constant/fvOptions",
        """heater { type semiImplicitSource; points ((0.4 0.3 0.1) (0.7 0.6 0.9));
                    volumeMode absolute; injectionRateSuSp { T (0.01 -0.001); } }
        sink { type fixedValueConstraint; points ((0.8 0.8 0.6)); fieldValues { T 0.2; } }""",
    )
    return case


def cavity(case, cells=(12, 12, 10)):
    """PISO in a closed box, with enough cells for multigrid, and a reference cell."""
    box(case, cells, ("wall",) * 6, warp=scalar_cases.wavy)
    settings(case, 0.15, 0.05, 0.05, pimple="nCorrectors 2; pRefCell 777; pRefValue 3;")
    append(
        case,
        "system/fvSolution",
        'solvers { "U|C" { solver smoothSolver; smoother symGaussSeidel; } }',
    )
    forces = "forces { type forces; patches (top); rhoInf 1; }"
    append(case, "system/controlDict", SAMPLING % {"field": "U p", "more": forces})
    field(case, "U", "[0 1 -1 0 0]", "(0 0 0)", wall="noSlip", top=scalar_cases.fixed("(1 0 0.3)"))
    field(case, "p", "[0 2 -2 0 0]", 0, wall="zeroGradient")
    return case


def channel(case):
    """An inlet by flow rate, an outlet without a pressure, SIMPLEC and adjustable steps."""
    box(case, (8, 10, 1), ("wall", "wall", "patch", "patch", "empty", "empty"))
    settings(case, 0.2, 0.02, 0.05, pimple="nOuterCorrectors 3; consistent yes;")
    append(case, "system/controlDict", "adjustTimeStep yes; maxCo 0.5;")
    inlet = "flowRateInletVelocity; volumetricFlowRate 1"
    field(case, "U", "[0 1 -1 0 0]", "(0 1 0)", wall="noSlip", bottom=inlet, top="zeroGradient")
    field(case, "p", "[0 2 -2 0 0]", 0, **{'".*"': "zeroGradient"})
    return case


def meniscus(case):
    """A free surface in 3D, with contact angles on two walls and cyclic ends."""
    tank(case, (6, 5, 4), depth="cyclic", angle=70, end=0.03, step=0.01, tolerance=1e-10)
    path = "path { type pointHistory; refHistoryPoint (0 1 0.26); }"
    append(case, "system/controlDict", f"functions {{ {path} }}")
    return case


def segregated_drop(case):
    solution = "PIMPLE { interfaceCoupling segregated; nOuterCorrectors 4; }"
    return shortened("oscillatingDrop", 3, resolution=16, stepsPerPeriod=2000)(case, solution)


def bubble_by_multigrid(case):
    build = shortened("risingBubble3D", 2, resolution=8)
    control = 'residualControl { ".*" 1e-10; }'
    return build(case, f"PIMPLE {{ coupledSolver GAMG; nOuterCorrectors 200; {control} }}")


GROUPS = {
    "transport and one fluid": {
        "periodic": periodic_scalar,
        "sphere": shortened("sphere", 5, 1e-15, resolution=16),
        "rotating": shortened("rotatingDroplet", 5, resolution=8),
        "expanding": shortened("expandingDroplet", 5, resolution=8),
        "cavity": cavity,
        "channel": channel,
        "meniscus": meniscus,
    },
    "two fluids": {
        "wave": shortened("capillaryWave", 3, resolution=8),
        "segregated": segregated_drop,
        "wedge": shortened("risingBubble", 2, resolution=12),
        "bubble": bubble_by_multigrid,
    },
}


def by_fluid(case):
    """Two ranks that meet at the interface, if there is one; else two halves."""
    mesh = LoadedCase(case).mesh
    return mesh.regions if mesh.regions.max() == 1 else np.arange(mesh.n_cells) * 2 // mesh.n_cells
