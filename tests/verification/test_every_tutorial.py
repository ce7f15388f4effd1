"""Every tutorial, found by its Allrun, for one step."""

import pytest
from cases import put, tutorial
from support import ROOT, intertrack, needs_openfoam, openfoam, run

NAMES = sorted(script.parent.name for script in ROOT.glob("tutorials/*/*/Allrun"))
RUN_WHOLE = ["staticDrop", "oscillatingDrop", "hysingBubble", "marangoniBubble", "risingBubble"]
RUN_WHOLE += ["flatPlate", "sphere", "rotatingDroplet", "expandingDroplet"]
"""Other quick tests run these to their end."""
LONG = ["risingBubble3D", "oxygenBubble", "viscousSurfaceDrop"]
LONG += ["carbonDioxideBubble", "dissolvingBubble", "benardCells", "capillaryRise", "jetBreakUp"]
LONG += ["skirtedBubble", "cappedBubble", "taylorBubble"]
LONG += ["zigzagBubble", "shearedDrop", "contaminatedBubble3D"]
"""Quick tests take a step of these too, in their dry runs."""


def one_step(name, folder):
    """The tutorial after its own Allrun, without the comparison, which needs a whole run."""
    case = tutorial(name, folder)
    controls = (case / "system/controlDict").read_text()
    put(
        case,
        "system/controlDict",
        controls + "stopAt nextWrite; writeControl timeStep; writeInterval 1;\n",
    )
    put(case, "compare.py", "")
    run(case / "Allrun")
    return case


def test_all_tutorials_are_found():
    assert len(NAMES) == len(list(ROOT.glob("tutorials/*/*/system/parameters"))) >= 11


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * (name in RUN_WHOLE + LONG)) for name in NAMES],
)
def test_a_step_runs_without_a_warning_and_cleans_up(tmp_path, name):
    before = {
        f.relative_to(tmp_path / "fresh") for f in tutorial(name, tmp_path / "fresh").rglob("*")
    }
    case = one_step(name, tmp_path / name)
    logs = [log.read_text() for log in case.glob("log.*")]
    assert sum(log.count("\nExecutionTime") for log in logs) == 1
    assert not [line for log in logs for line in log.splitlines() if "warning" in line.lower()]
    assert (case / f"{name}.foam").exists() and (case / "README.md").exists()
    run(case / "Allclean")
    assert {f.relative_to(case) for f in case.rglob("*")} == before


@needs_openfoam
@pytest.mark.parametrize("name", NAMES)
def test_openfoam_accepts_the_mesh(tmp_path, name):
    case = tutorial(name, tmp_path / name)
    intertrack("blockMesh", case)
    assert "Mesh OK" in openfoam("checkMesh", case, "-constant")
