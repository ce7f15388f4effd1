"""Species in given flows: along a plate, and around and inside a sphere."""

import numpy as np
from cases import box, put, tutorial
from commands import append, call
from scalar_cases import PLANAR, conditions, controls, fixed, schemes, solution

from intertrack.results.table import history_of

SOLVER = "scalarTransportSGS"
RESOLVED = "SGS { type resolvedLayer; patchName left; cInfinity 0; }"


def select(case, species, more=RESOLVED):
    put(case, "constant/physicsModels", f"m {{ type species;\nspecies {{ {species} }}\n{more} }}")
    return case


def plate(case, stream="-pos().x()", cells=(10, 80, 1), end=2, step=0.02, warp=None, **chosen):
    """A unit box with a flow along its left side, where A is held at 1. Select the species next."""
    box(case, cells, PLANAR, warp=warp)
    schemes(case, **{"div": "Gauss linearUpwind grad"} | chosen)
    solution(case)
    sherwood = "sherwood { type sherwood; length 1; patchName left; cInfinity 0; }"
    controls(case, end, step, f"functions {{ {sherwood} balance {{ type modelHistory; }} }}")
    put(case, "constant/givenFlow", f'streamFunction "{stream}";')
    conditions(case, 0, name="A", left=fixed(1), bottom=fixed(0))
    return case


def mean_sherwood(case):
    log = call(SOLVER, case)
    assert "Warning" not in log, log[log.index("--> Warning") :][:300]
    return history_of(case, "sherwood")["Sh"][-1]


def imbalance(case, name):
    table = history_of(case, "balance")
    sizes = [np.abs(values).max() for key, values in table.items() if key.startswith(f"{name}_")]
    return np.abs(table[f"{name}_imbalance"]).max() / max(sizes)


def sphere(case, peclet, viscosity_ratio, inside=False, rate=0, resolution=64):
    """conjugateDrop with the surface held, for transfer outside it or, from 1 to 0, `inside`."""
    tutorial(
        "conjugateDrop", case, peclet=peclet, viscosityRatio=viscosity_ratio, resolution=resolution
    )
    wet, dry = ("freeSurfaceShadow", "freeSurface")[:: 1 if inside else -1]
    held = f"{wet} {{ type fixedValue; value uniform {int(not inside)}; }}"
    append(case, "0.orig/c", f"boundaryField {{ {held} {dry} {{ type zeroGradient; }} }}")
    reaction = f"reactions {{ r {{ reactants (c); rate {rate}; }} }}" if rate else ""
    select(case, f"c {{ diffusivity {{ {wet} 1; }} }}", RESOLVED.replace("left", wet) + reaction)
    if not inside:
        (case / "system/setFieldsDict").unlink()
        append(
            case,
            "system/fvSchemes",
            "ddtSchemes { default Euler; } gradSchemes { default cellLimited leastSquares 1; }",
        )
    else:
        append(case, "system/controlDict", "functions { sherwood { enabled no; } }")
    return case
