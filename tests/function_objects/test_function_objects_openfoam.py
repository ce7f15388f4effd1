"""The same function objects on the same fields, in OpenFOAM and here."""

import re

import numpy as np
import pytest
from cases import edit
from support import needs_openfoam, openfoam, stock_case

from intertrack.applications.command import execute
from intertrack.results.table import read_table

pytestmark = needs_openfoam

LINE = "axis distance; start (0.013 -0.01 0.004); end (0.087 0.11 0.007);"
PROBES = "probeLocations ((0.0213 0.0524 0.005) (0.0011 0.0993 0.002) (0.07 0.031 0.009));"
VOLUME = "sum sumMag average volAverage volIntegrate min max CoV weightedVolAverage"
PATCH = "sum sumMag average areaAverage areaIntegrate min max weightedAreaIntegrate"
FUNCTIONS = {
    "probes": f"type probes; {PROBES}",
    "smoothProbes": f"type probes; {PROBES} interpolationScheme cellPoint;",
    "extremes": "type fieldMinMax; location no; fields (p);",
    "forces": "type forces; patches (movingWall fixedWalls); rho rhoInf; rhoInf 2; pRef 1;"
    "CofR (0.01 0.02 0);",
}
FUNCTIONS |= {
    f"line_{kind}": "type sets; setFormat raw; interpolationScheme cellPoint;"
    f"writeControl writeTime; sets (a {{ type {kind}; nPoints 23; {LINE} }});"
    for kind in ("uniform", "midPoint", "face", "midPointAndFace")
}
for kind, operations, region in (
    ("vol", VOLUME, ""),
    ("surface", PATCH, "regionType patch; name movingWall;"),
):
    FUNCTIONS |= {
        f"{kind}_{operation}": f"type {kind}FieldValue; operation {operation}; {region}"
        + "weightField p;" * ("weighted" in operation)
        + "fields (p);" * (operation == "CoV")
        for operation in operations.split()
    }


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """The cavity, graded and sheared, after icoFoam; `theirs` holds its own tables."""
    case = stock_case("incompressible/icoFoam/cavity/cavity", tmp_path_factory.mktemp("fo") / "c")
    blocks = case / "system" / "blockMeshDict"
    text = blocks.read_text().replace("simpleGrading (1 1 1)", "simpleGrading (2 0.5 1)")
    blocks.write_text(re.sub(r"\(1 0 (0|0\.1)\)", r"(1.2 0 \1)", text))
    edit(case, "system/controlDict", endTime=0.01, writeInterval=2, writePrecision=14)
    common = "libs (sampling forces fieldFunctionObjects); writeFields no; fields (p U);"
    entries = "\n".join(f"{name} {{ {common} {text} }}" for name, text in FUNCTIONS.items())
    with (case / "system" / "controlDict").open("a") as controls:
        controls.write(f"functions {{ {entries} }}")
    openfoam("blockMesh", case)
    openfoam("icoFoam", case)
    (case / "postProcessing").rename(case / "theirs")
    assert execute("postProcess", ["-case", str(case), "-latestTime"]) == 0
    return case


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_numbers_agree(results, name):
    files = sorted((results / "theirs" / name).glob("*/*"))
    assert files
    for file in files:
        theirs = np.loadtxt(re.sub("[()]", " ", file.read_text()).splitlines(), ndmin=2)
        table = read_table(results / "postProcessing" / name / "0.01" / file.name)
        ours = np.column_stack(list(table.values()))
        expected = theirs if file.suffix == ".xy" else theirs[-1:]
        # OpenFOAM's lines start a little inside the boundary.
        tolerance = 1e-5 if file.suffix == ".xy" else 1e-9
        assert ours == pytest.approx(expected, abs=tolerance * np.abs(expected[:, 1:]).max())


def test_the_single_graph_of_a_stock_case_is_sampled(tmp_path):
    case = stock_case("incompressible/pimpleFoam/laminar/planarPoiseuille", tmp_path / "c")
    (case / "system" / "controlDict.template").rename(case / "system" / "controlDict")
    edit(case, "system/controlDict", endTime=1)
    assert execute("blockMesh", ["-case", str(case)]) == 0
    assert (
        execute("postProcess", ["-case", str(case), "-func", "singleGraph", "-func", "probes"]) == 0
    )
    assert len(read_table(case / "postProcessing/singleGraph/0/line_U.xy")["U_x"]) > 10
    assert read_table(case / "postProcessing/probes/0/U")["U_0_x"] == [0]
