"""Drops on a wall, and new bubbles."""

import numpy as np
from cases import edit, field, put, settings
from commands import append

from intertrack.applications.command import execute
from intertrack.io import parse_dictionary
from intertrack.mesh.block import block_mesh
from intertrack.mesh.files import write_mesh

HEMISPHERE = 2 ** (1 / 3)
"""The radius of one with the volume of a unit sphere."""


def new_bubble(case, flags, **parameters):
    assert execute("new", ["bubble", str(case), *flags.split()]) == 0
    edit(case, "system/parameters", **parameters)
    return case


def forced(case, interval):
    append(case, "constant/dynamicMeshDict", f"remeshing {{ interval {interval}; }}")
    return case


def laden(case, model="resolvedLayer"):
    """A bubble with a soluble surfactant and a gas that it gives off."""
    flags = "-diameter 5e-4 -resolution 16 -surfactant C12DMPO -concentration 5e-3 -species O2"
    new_bubble(case, flags, endTime=0.008, writeEvery=0.004, layerModel=model)
    append(case, "system/fvSolution", "solvers { C { tolerance 1e-13; } }")
    append(case, "system/faSolution", "solvers { Cs { tolerance 1e-13; } }")
    point = "p { type pointHistory; refHistoryPoint (0 2.5e-4 0); }"
    append(case, "system/controlDict", f"functions {{ {point} }}")
    return case


def sessile(case, angle, shape="wedge", n=8, gravity="0 0 0", wall="slip", nu=0.3, **controls):
    """Half a round drop of ρ = σ = 1 on the wall y = 0. `angle` may go on with further keywords.

    On a wedge it has the volume of a unit sphere; a `planar` one has a radius of 1.
    """
    poly = _half_disc(n) if shape == "planar" else _hemisphere(n) if shape == "3D" else _wedge(n)
    write_mesh(poly, case / "constant/polyMesh")
    controls = {"end": 12, "step": 0.01, "tolerance": 1e-6} | controls
    settings(case, nu=nu, skew=True, pimple="nOuterCorrectors 40;", **controls)
    put(case, "constant/transportProperties", f"nu {nu}; rho 1; sigma 1;")
    put(case, "constant/g", f"value ({gravity});")
    put(
        case,
        "constant/dynamicMeshDict",
        "dynamicFvMesh interfaceTrackingFvMesh; fsPatchName top; motionSolver velocityLaplacian;\n"
        "diffusivity uniform; remesh yes;\n",
    )
    adjusted = "adjustTimeStep yes; maxCo 2; maxDeltaT 0.25;\n"
    put(case, "system/controlDict", (case / "system/controlDict").read_text() + adjusted)
    field(case, "U", "[0 1 -1 0 0]", "(0 0 0)", floor=wall, top="freeSurfaceVelocity")
    field(case, "p", "[0 2 -2 0 0]", 0, floor="zeroGradient", top="freeSurfacePressure")
    held = "fixedValue; value uniform (0 0 0)"
    field(case, "pointMotionU", "[0 1 -1 0 0]", "(0 0 0)", floor="slip", top=held)
    field(case, "contactAngle", "[]", 0, floor=f"fixedValue; value uniform {angle}")
    return case


def base_and_height(flow):
    x, y, z = flow.interface.surface.points.T
    return np.hypot(x, z)[y < 1e-9].mean(), y.max()


def _wedge(n):
    c, s = np.cos(np.radians(1)), np.sin(np.radians(1))
    plane = [(0, 0), (0, 0.5), (0, 1), (0.5, 0), (0.43, 0.43), (1, 0), (0.5**0.5, 0.5**0.5)]
    points = [(r * c, y, -r * s) for r, y in plane] + [(r * c, y, r * s) for r, y in plane[3:]]
    return block_mesh(
        parse_dictionary(f"""
        scale {HEMISPHERE}; vertices ({_listed(points)});
        blocks (hex (0 3 4 1 0 7 8 1) ({n} {n} 1) simpleGrading (1 1 1)
                hex (3 5 6 4 7 9 10 8) ({n} {n} 1) simpleGrading (0.5 1 1)
                hex (4 6 2 1 8 10 2 1) ({n} {n} 1) simpleGrading (0.5 1 1));
        edges (arc 5 6 origin (0 0 0) arc 6 2 origin (0 0 0)
               arc 9 10 origin (0 0 0) arc 10 2 origin (0 0 0));
        boundary (top {{ type patch; faces ((1 1) (2 1)); }}
                  floor {{ type wall; faces ((0 2) (1 2)); }}
                  back {{ type wedge; faces ((0 4) (1 4) (2 4)); }}
                  front {{ type wedge; faces ((0 5) (1 5) (2 5)); }});
        defaultPatch {{ name axis; type empty; }}""")
    )


def _half_disc(n):
    h = 0.5**0.5
    plane = [(-0.5, 0), (0.5, 0), (0.4, 0.45), (-0.4, 0.45), (-1, 0), (1, 0), (h, h), (-h, h)]
    arcs = (
        f"arc {a + 8 * z} {b + 8 * z} origin (0 0 {z})"
        for z in (0, 1)
        for a, b in ((5, 6), (6, 7), (7, 4))
    )
    return block_mesh(
        parse_dictionary(f"""
        vertices ({_listed((x, y, z) for z in (0, 1) for x, y in plane)});
        blocks (hex (0 1 2 3 8 9 10 11) ({2 * n} {n} 1) simpleGrading (1 1 1)
                hex (1 5 6 2 9 13 14 10) ({n} {n} 1) simpleGrading (0.5 1 1)
                hex (2 6 7 3 10 14 15 11) ({n} {2 * n} 1) simpleGrading (0.5 1 1)
                hex (3 7 4 0 11 15 12 8) ({n} {n} 1) simpleGrading (0.5 1 1));
        edges ({" ".join(arcs)});
        boundary (top {{ type patch; faces ((1 1) (2 1) (3 1)); }}
                  floor {{ type wall; faces ((0 2) (1 2) (3 3)); }});
        defaultPatch {{ name sides; type empty; }}""")
    )


def _hemisphere(n):
    """A quarter of it, as an eighth of a cubed sphere."""
    cube = np.array(
        [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
    )
    sphere = cube[1:] / np.linalg.norm(cube[1:], axis=1)[:, None]
    points = [(0, 0, 0), *(0.15 * cube[1:] + 0.35 * sphere), *sphere]
    outer = (8, 9), (9, 13), (13, 12), (12, 8), (10, 9), (10, 14), (14, 13), (11, 12), (11, 14)
    cells = f"({n} {n} {n}) simpleGrading"
    poly = block_mesh(
        parse_dictionary(f"""
        geometry {{ ball {{ type sphere; origin (0 0 0); radius 1; }} }}
        vertices ({_listed(points)});
        blocks (hex (0 1 2 3 4 5 6 7) {cells} (1 1 1) hex (1 8 9 2 5 12 13 6) {cells} (0.6 1 1)
                hex (3 2 9 10 7 6 13 14) {cells} (1 0.6 1)
                hex (4 5 6 7 11 12 13 14) {cells} (1 1 0.6));
        edges ({" ".join(f"arc {a} {b} origin (0 0 0)" for a, b in outer)});
        faces (project (1 1) ball project (2 3) ball project (3 5) ball);
        boundary (top {{ type patch; faces ((1 1) (2 3) (3 5)); }}
                  floor {{ type wall; faces ((0 2) (1 2) (3 2)); }}
                  left {{ type symmetryPlane; faces ((0 0) (2 0) (3 0)); }}
                  back {{ type symmetryPlane; faces ((0 4) (1 4) (2 4)); }});""")
    )
    poly.points *= HEMISPHERE
    return poly


def _listed(points):
    return " ".join("({:.17g} {:.17g} {:.17g})".format(*point) for point in points)
