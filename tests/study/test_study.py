"""intertrack study, mostly on a case whose Allrun only evaluates a formula."""

import csv

import pytest
from cases import edit, put
from scalar_cases import plate
from support import intertrack

from intertrack.applications.command import execute

ALLRUN = r"""#!/bin/sh
value() { sed -n "s/^$1 *\([^;]*\);.*/\1/p" system/parameters; }
[ "$(value shape)" = broken ] && { echo "--> Error: no such shape"; exit 1; }
mkdir postProcessing
awk -v n="$(value resolution)" -v step="$(value step)" 'BEGIN {
    e = 4/n/n + step
    printf "quantity,value,reference,error,tolerance\nheight,%.15g,1,%.15g,0.1\n", 1 + e, e
    printf "# x y exact\n0 9 1\n1 %.15g 2\n2 %.15g 2\n", 2 + 6/n, 2 - 8/n > "line.dat"
}' > postProcessing/results.csv
"""
STUDY = """parameters { shape (round flat); resolution (16 4 8); }
curves { line { file "line.dat"; x x; y y; reference exact; from 1; panels shape; } }
"""


@pytest.fixture
def case(tmp_path):
    put(tmp_path, "Allrun", ALLRUN)
    put(tmp_path, "system/controlDict", "")
    put(tmp_path, "system/parameters", "// resolution 3;\nresolution 2;\nshape round;\nstep 0;\n")
    put(tmp_path, "system/studyDict", STUDY)
    return tmp_path


@pytest.fixture
def study(case, capsys):
    def run(*words, status=0):
        assert execute("study", ["-case", str(case), "-jobs", "2", *words]) == status
        return "".join(capsys.readouterr())

    return run


def results(case, quantity):
    with (case / "postProcessing/study/results.csv").open() as stream:
        return [row for row in csv.DictReader(stream) if row["quantity"] == quantity]


def column(rows, name):
    return [float(row[name]) if row[name] else None for row in rows]


def test_results_norms_orders_and_plots(case, study):
    assert study().count("MISSED") == 2
    rows = results(case, "height")
    assert [(row["shape"], row["resolution"]) for row in rows] == [
        (shape, n) for shape in ("round", "flat") for n in ("16", "4", "8")
    ]
    assert column(rows, "error") == [1 / 64, 1 / 4, 1 / 16] * 2
    assert column(rows, "order") == pytest.approx([2, None, 2] * 2)
    for norm, size in (("L1", 3.5), ("L2", 12.5**0.5), ("Linf", 4)):
        rows = results(case, f"line {norm}")[:3]
        assert column(rows, "error") == pytest.approx([size / 16, size / 4, size / 8])
        assert column(rows, "order") == pytest.approx([1, None, 1])
    plots = sorted(file.name for file in case.glob("postProcessing/study/*.png"))
    assert plots == ["errors.png", "line.png"]
    assert "resolution 2;" in (case / "system/parameters").read_text()


def test_finished_variants_are_skipped_until_the_case_changes(case, study):
    put(case, "system/studyDict", "")
    assert "Running 2 of 2" in study("shape=round,flat")
    assert "Running 1 of 3" in study("shape=round,flat,long")
    put(case, "README.md", "Notes are no input.")
    assert "Running 0 of 2" in study("shape=round,flat")
    edit(case, "system/parameters", step=0.5)
    assert "Running 2 of 2" in study("shape=round,flat")
    assert column(results(case, "height"), "error") == [1.5, 1.5]


def test_a_failed_variant_spares_the_others_and_is_tried_again(case, study):
    put(case, "system/studyDict", "parameters { shape (broken round); }")
    log = study(status=1)
    assert "shape-broken failed; see its log.study. --> Error: no such shape" in log
    assert [row["shape"] for row in results(case, "height")] == ["round"]
    assert "Running 1 of 2" in study(status=1)


def test_parameters_that_vary_together_and_a_size_as_refinement(case, study):
    grid = "parameters { resolution (10 20); step (0.04 0.01); }"
    put(case, "system/other", f"{grid} together (resolution step); refinement step;")
    study("-dict", "system/other")
    rows = results(case, "height")
    assert column(rows, "error") == pytest.approx([0.08, 0.02])
    assert column(rows, "order") == pytest.approx([None, 1])


def test_a_parameter_changes_in_every_branch_and_nowhere_else(case, study):
    text = (
        "// µm\nstep 0;\nother { a 1; resolution 7; }\n"
        "#if true\nresolution %d;\n#else\nresolution %d;\n#endif\n"
    )
    (case / "system/parameters").write_bytes((text % (2, 3)).encode("latin-1"))
    put(case, "system/studyDict", "")
    put(case, "Allrun", "true")
    study("resolution=5")
    written = case / "postProcessing/study/resolution-5/system/parameters"
    assert written.read_bytes() == (text % (5, 5)).encode("latin-1")


def test_a_history_whose_file_is_not_named_after_its_function_object(case, study):
    table = "printf '# Time y exact\\n0 5 4\\n' > postProcessing/rise/0/interfaceHistory.dat"
    put(case, "Allrun", f"mkdir -p postProcessing/rise/0; {table}")
    put(case, "system/studyDict", "curves { y { history rise; x Time; y y; reference exact; } }")
    study("resolution=4")
    assert column(results(case, "y Linf"), "error") == [0.25]


@pytest.mark.parametrize(
    ("words", "settings", "message"),
    [
        (["resolutoin=4"], STUDY, "Did you mean 'resolution'"),
        (["resolution"], STUDY, "plain numbers or words"),
        (["shape=a/b"], STUDY, "plain numbers or words"),
        (["resolution=4,4.0"], STUDY, "the same value twice"),
        (["resolution=0,4"], STUDY, "must be positive"),
        (["-jobs", "0"], STUDY, "at least 1"),
        ([], "", "names nothing to vary"),
        ([], STUDY + "together (shape resolution);", "line 3: these parameters need equally many"),
        ([], STUDY.replace("panels shape", "panels step"), "line 2: unknown panels 'step'"),
        ([], STUDY.replace("y y", "y z"), "line 2: unknown y 'z'. Valid choices: exact, x, y"),
    ],
)
def test_bad_studies(case, study, words, settings, message):
    put(case, "system/studyDict", settings)
    assert message in study(*words, status=1)


def test_a_case_without_an_allrun_and_a_history_as_its_curve(tmp_path):
    plate(tmp_path, D="$doubled")
    put(tmp_path, "system/parameters", "diffusivity 1; doubled #eval{ 2*$diffusivity };")
    properties = tmp_path / "constant/transportProperties"
    properties.write_text('#include "<system>/parameters"\n' + properties.read_text())
    put(tmp_path, "system/studyDict", "curves { Sh { history sherwood; x Time; y Sh; } }")
    intertrack("study", tmp_path, "diffusivity=1e-6,4e-6", "-jobs", 1)
    folder = tmp_path / "postProcessing/study"
    thin, thick = (
        float((variant / "postProcessing/sherwood/0/sherwood.dat").read_text().split()[-1])
        for variant in sorted(folder.glob("diffusivity-*"))
    )
    assert thin / thick == pytest.approx(2, rel=0.01)
    assert (folder / "Sh.png").is_file()
