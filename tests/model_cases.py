"""Cases with models of further physics."""

import re

import numpy as np
from cases import field, put, tank
from commands import call
from support import listing


def contaminate(case, coverage=0, sgs="", **properties):
    """Add a surfactant whose Γ∞ R T is 0.1, to a tank whose σ is 1."""
    properties = {
        "bulkConc": 1,
        "saturatedConc": 0.1,
        "desorptionCoeff": 1,
        "bulkDiffusion": 0.01,
        "diffusion": 0.01,
        "temperature": 1 / 8.3144,
    } | properties
    entries = "".join(f"{key} {value};\n" for key, value in properties.items())
    for name, text in (
        ("dynamicMeshDict", f"pureFreeSurface false; surfactantProperties {{ {entries} }}"),
        ("transportProperties", sgs),
    ):
        put(case, f"constant/{name}", (case / "constant" / name).read_text() + text)
    put(
        case,
        "system/faSchemes",
        "ddtSchemes { default backward; } divSchemes { default Gauss linearUpwind grad(Cs); }\n"
        "laplacianSchemes { default Gauss linear corrected; }",
    )
    put(
        case,
        "system/faSolution",
        "solvers { Cs { solver PBiCGStab; preconditioner DILU; tolerance 1e-13; } }",
    )
    field(case, "C", "[0 -3 0 0 1]", properties["bulkConc"], **{'".*"': "zeroGradient"})
    field(case, "Cs", "[0 -2 0 0 1]", coverage, **{'".*"': "zeroGradient"})
    return case


def set_area_field(case, name, expression):
    put(
        case, f"0/{name}", "FoamFile { class areaScalarField; }\n" + (case / "0" / name).read_text()
    )
    entry = f'a {{ field {name}; expression "{expression}"; }}'
    put(case, "system/setExprFieldsDict", f"expressions ({entry});")
    call("setExprFields", case)
    (case / "system/setExprFieldsDict").unlink()


def towards_the_top(points):
    return np.c_[points[:, 0], 1 - (1 - points[:, 1]) ** 2, points[:, 2]]


def add_film(case, zero="0"):
    """The documented model with the documented files."""
    put(case, "film.py", listing("adding-a-model", "class ElasticFilm"))
    parts = re.split(r"// (\S+)\n", listing("adding-a-model", "myFilm"))[1:]
    for name, text in zip(parts[::2], parts[1::2]):
        put(case, name.replace("0.orig", zero), text)
    return case


def rippled_film(case, cells=32, elasticity=0.1, end=4, step=0.2, kind="elasticFilm", **more):
    """A flat film on a deep, viscous pool. Its ripple decays at the rate k E / (2 μ) + D k²."""
    size = cells, 3 * cells // 4, 1
    more = {"sigma": 1e4, "nu": 10} | more
    add_film(tank(case, size, "symmetryPlane", warp=towards_the_top, end=end, step=step, **more))
    entry = f"type {kind}; elasticity {elasticity * more['nu']}; diffusion 1e-3;"
    put(case, "constant/physicsModels", f"myFilm {{ {entry} }}")
    set_area_field(case, "film", "1 + 1e-3*cos(2*pi()*pos().x())")
    return case


def ripple_rate(elasticity=0.1):
    return np.pi * elasticity + 1e-3 * (2 * np.pi) ** 2
