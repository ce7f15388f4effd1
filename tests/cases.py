"""Small flow cases for the tests, and ways to change and run them."""

import re
import shutil

import numpy as np
from support import ROOT

from intertrack.applications.solvers.twoPhaseInterTrack import advance
from intertrack.case import LoadedCase
from intertrack.case.controls import time_folders
from intertrack.coupling import select_coupling
from intertrack.flow import Flow
from intertrack.io import (
    FieldValues,
    WriteOptions,
    parse_dictionary,
    read_dictionary,
    write_dictionary,
)
from intertrack.mesh.block import block_mesh
from intertrack.mesh.files import write_mesh
from intertrack.physics import select_models
from intertrack.remeshing import select_remesher
from intertrack.results.table import read_history

SIDES = ("left", "right", "bottom", "top", "back", "front")


def put(case, name, text):
    (case / name).parent.mkdir(parents=True, exist_ok=True)
    (case / name).write_text(text)


def edit(case, name, **entries):
    """Give new values to entries that the file has."""
    text = (case / name).read_text()
    for key, value in entries.items():
        text, count = re.subn(rf"(?<![\w$]){key}\s+[^;{{]*(\{{[^;]*\}})?;", f"{key} {value};", text)
        assert count, f"{name} has no {key}"
    (case / name).write_text(text)


def tutorial(name, destination, **parameters):
    """A clean copy of a tutorial, with other values in system/parameters."""
    (source,) = ROOT.glob(f"tutorials/*/{name}")
    results = "log.*", "postProcessing", "history", "polyMesh", "faMesh", ".intertrackFiles"
    shutil.copytree(source, destination, ignore=shutil.ignore_patterns(*results))
    for _, folder in time_folders(destination):
        shutil.rmtree(destination / folder)
    edit(destination, "system/parameters", **parameters)
    return destination


def history(case):
    return read_history(case / "postProcessing" / "interfaceHistory", "interfaceHistory.dat")


def box(case, cells, types, size=(1, 1, 1), warp=None):
    """Mesh a box whose six patches have the given types; `warp` maps its points."""
    x, y, z = size
    patches = ""
    for side, (name, kind) in enumerate(zip(SIDES, types)):
        partner = f"neighbourPatch {SIDES[side ^ 1]};" if kind == "cyclic" else ""
        patches += f"{name} {{ type {kind}; {partner} faces ((0 {side})); }}"
    mesh = block_mesh(
        parse_dictionary(f"""
        vertices ((0 0 0) ({x} 0 0) ({x} {y} 0) (0 {y} 0)
                  (0 0 {z}) ({x} 0 {z}) ({x} {y} {z}) (0 {y} {z}));
        blocks (hex (0 1 2 3 4 5 6 7) ({" ".join(map(str, cells))}) simpleGrading (1 1 1));
        boundary ({patches});""")
    )
    if warp:
        mesh.points = warp(mesh.points)
    write_mesh(mesh, case / "constant" / "polyMesh")


def field(case, name, dimensions, value, **patches):
    entries = "".join(f"{patch} {{ type {text}; }}" for patch, text in patches.items())
    put(
        case,
        f"0/{name}",
        f"dimensions {dimensions}; internalField uniform {value};\n"
        f'boundaryField {{ #includeEtc "caseDicts/setConstraintTypes"\n{entries} }}',
    )


def set_values(case, name, values):
    file = read_dictionary(case / "0" / name, case)
    body = {
        "dimensions": file.dimensions(),
        "internalField": FieldValues(values),
        "boundaryField": file.subdict("boundaryField"),
    }
    kind = "volScalarField" if values.ndim == 1 else "volVectorField"
    write_dictionary(case / "0" / name, kind, body, WriteOptions(precision=17))


def settings(case, end, step, nu, skew=False, pimple="nCorrectors 2;", tolerance=1e-10):
    """The dictionaries of a one-fluid case."""
    put(
        case,
        "system/controlDict",
        f"application twoPhaseInterTrack; startFrom latestTime; endTime {end}; deltaT {step};\n"
        "writeControl timeStep; writeInterval 100000; writePrecision 15;\n",
    )
    linear, normal = ("skewCorrected linear", "skewCorrected") if skew else ("linear", "corrected")
    put(
        case,
        "system/fvSchemes",
        f"""ddtSchemes {{ default backward; }}
        gradSchemes {{ default {"leastSquares" if skew else "Gauss linear"}; }}
        divSchemes {{ default Gauss {linear}; }}
        laplacianSchemes {{ default Gauss linear {normal}; }}
        interpolationSchemes {{ default {linear}; }}""",
    )
    put(
        case,
        "system/fvSolution",
        f"""solvers {{
            p {{ solver GAMG; tolerance {tolerance}; }}
            "U|C" {{ solver PBiCGStab; preconditioner DILU; tolerance {tolerance}; }}
        }}
        PIMPLE {{ {pimple} }}""",
    )
    put(case, "constant/transportProperties", f"nu {nu};\n")


def tank(
    case,
    cells=(16, 12, 1),
    sides="wall",
    depth="empty",
    g=0,
    sigma=1,
    angle=None,
    warp=None,
    **controls,
):
    """A unit box of liquid with a free surface on top."""
    box(case, cells, (sides, sides, "wall", "patch", depth, depth), warp=warp)
    controls = {"end": 1, "step": 0.1, "nu": 0.1, "tolerance": 1e-8} | controls
    settings(case, pimple="nOuterCorrectors 40; nCorrectors 2;", **controls)
    put(case, "constant/transportProperties", f"nu {controls['nu']}; rho 1; sigma {sigma};")
    put(case, "constant/g", f"dimensions [0 1 -2 0 0 0 0]; value (0 {-g} 0);")
    put(
        case,
        "constant/dynamicMeshDict",
        "dynamicFvMesh interfaceTrackingFvMesh;\nfsPatchName top;\nnormalMotionDir false;\n"
        "motionDir (0 1 0);\nmotionSolver velocityLaplacian;\ndiffusivity uniform;\n"
        "fixedFreeSurfacePatches ();\n",
    )
    held = "fixedValue; value uniform (0 0 0)"
    field(case, "U", "[0 1 -1 0 0]", "(0 0 0)", wall="slip", top="freeSurfaceVelocity")
    field(
        case, "p", "[0 2 -2 0 0]", 0, wall="zeroGradient", top="freeSurfacePressure; pa uniform 0"
    )
    field(case, "pointMotionU", "[0 1 -1 0 0]", "(0 0 0)", wall="slip", top=held, bottom=held)
    if angle:
        field(case, "contactAngle", "[]", 0, **{'".*"': f"calculated; value uniform {angle}"})
    return case


def simulate(path, each=None):
    """Run a flow case in this process, calling `each(flow)` after every step."""
    case = LoadedCase(path)
    flow = Flow(case)
    flow.models = select_models(flow)  # for the tests to look at
    coupling = select_coupling(flow, flow.models)
    remesher = select_remesher(flow, flow.models)

    def renew_mesh():
        nonlocal flow, coupling
        if remesher and (reason := remesher.reason()):
            coupling, flow = remesher.remesh(reason, select_coupling), remesher.flow
            flow.models = remesher.models

    for _ in case.time.loop(renew_mesh):
        case.time.attempt(lambda: advance(flow, flow.models, coupling))
        if each:
            each(flow)
    return flow


def surfactant_of(flow):
    (model,) = flow.models.models
    return model


def orders(errors):
    """Observed orders of a sequence of errors, each at half the spacing of the one before."""
    return np.log2(np.divide(errors[:-1], errors[1:]))
