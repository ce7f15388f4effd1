"""Small scalar-transport cases for the tests."""

import argparse

import numpy as np
from cases import SIDES, box, field, put

from intertrack.applications.solvers import scalarTransportSGS
from intertrack.case import LoadedCase
from intertrack.case.controls import time_folders
from intertrack.fields import Domain, Field
from intertrack.io import read_dictionary
from intertrack.results.table import read_table

PLANAR = ("wall", "patch", "patch", "patch", "empty", "empty")
SGS = "SGS { type SubGridScale; patchName left; cInfinity 0; }"
SCHEMES = {
    "ddt": "Euler",
    "grad": "Gauss linear",
    "div": "Gauss limitedLinear 1",
    "laplacian": "Gauss linear corrected",
    "interpolation": "linear",
    "snGrad": "corrected",
}


def schemes(case, **chosen):
    entries = (SCHEMES | chosen).items()
    put(case, "system/fvSchemes", "".join(f"{k}Schemes {{ default {v}; }}\n" for k, v in entries))


def controls(case, end=1, step=0.05, extra=""):
    put(
        case,
        "system/controlDict",
        f"application scalarTransportSGS; startFrom latestTime; endTime {end}; deltaT {step};\n"
        f"writeControl timeStep; writeInterval 100000; writePrecision 15;\n{extra}",
    )


def solution(case, extra=""):
    solver = "solver PBiCGStab; preconditioner DILU; tolerance 1e-13;"
    put(case, "system/fvSolution", f'solvers {{ ".*" {{ {solver} }} }}\n{extra}')


def conditions(case, value=0, dimensions="[]", name="T", **patches):
    """The field's file; patches that are not named have no gradient."""
    field(case, name, dimensions, value, **{'".*"': "zeroGradient"} | patches)


def fixed(value):
    return f"fixedValue; value uniform {value}"


def plate(case, cells=(8, 20, 1), D=1e-5, sgs=SGS, wall=1, far=0, U="(0 1 0)", warp=None, **chosen):
    """Flow along the left side of a unit box, with a Sherwood number."""
    box(case, cells, PLANAR, warp=warp)
    schemes(case, **chosen)
    solution(case)
    sherwood = f"type sherwood; length 1; patchName left; cInfinity {far};"
    controls(case, extra=f"functions {{ sherwood {{ {sherwood} }} }}")
    put(case, "constant/transportProperties", f"DT {D};\n{sgs}\n")
    conditions(case, far, left=fixed(wall), bottom=fixed(far))
    field(case, "U", "[0 1 -1 0 0]", U, **{'".*"': fixed(U)})
    return case


def solve_case(case):
    """Run the solver in this process, and return the last values of its field."""
    scalarTransportSGS.run(argparse.Namespace(case=case, noFunctionObjects=False))
    return last_values(case, "T" if (case / "0/T").exists() else "c")


def last_values(case, name):
    file = read_dictionary(case / time_folders(case)[-1][1] / name, case)
    return file.field("internalField", LoadedCase(case).mesh.n_cells)


def sherwood(case, file="local.dat"):
    return read_table(case / "postProcessing/sherwood/0" / file)


def wavy(points):
    """Skews the cells of a unit box, and keeps its sides in place."""
    x, y, _ = points.T
    shift = 0.07 * np.sin(2 * np.pi * x) * np.sin(2 * np.pi * y)
    return points + np.outer(shift, [1, 0.7, 0])


def sampled(path, function, cells=(8, 8, 1), types=PLANAR, warp=None, **chosen):
    """The field T = function(position) on a unit box, fixed to it on the ordinary patches."""
    box(path, cells, types, warp=warp)
    schemes(path, **chosen)
    solution(path)
    controls(path)
    case = LoadedCase(path)
    mesh = case.mesh
    zero = 0 if function(mesh.C).ndim == 1 else "(0 0 0)"
    ordinary = (side for side, kind in zip(SIDES, types) if kind in ("patch", "wall"))
    field(path, "T", "[]", zero, **dict.fromkeys(ordinary, fixed(zero)))
    T = Field.read(Domain.of(case), "T", function(mesh.C).shape[1:])
    T.values[:] = function(mesh.C)
    for condition in T.conditions:
        if condition.fixes_value:
            condition.fix(function(mesh.Cf[condition.patch.faces]))
    T.correct_boundary()
    return T
