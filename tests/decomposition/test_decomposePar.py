"""decomposePar and reconstructPar: round trips, what each rank gets, and bad input."""

import shutil
import sys

import numpy as np
import pytest
from cases import box, field, put, tank
from commands import append, call, contents, prepared, times
from hypothesis import given, settings
from hypothesis import strategies as st
from pieces import WALLS, addressing, configure, decomposed, every_field, numbers, scatter
from pytest import approx
from support import needs_metis

from intertrack import io
from intertrack.case import LoadedCase
from intertrack.case.state import STATE_FILE
from intertrack.case.surface_files import read_surface
from intertrack.mesh.files import read_mesh, write_mesh
from intertrack.mesh.geometry import geometry

TYPES = WALLS, (*WALLS[:4], "empty", "empty"), ("cyclic",) * 2 + WALLS[2:4] + ("cyclic",) * 2


def piece(case, rank):
    return read_mesh(case / f"processor{rank}/constant/polyMesh")


def condition(case, name, patch):
    return io.read_dictionary(case / name).subdict("boundaryField").subdict(patch)


def ranks_of(case):
    cells = [addressing(case, rank, "cell") for rank in range(len(list(case.glob("processor*"))))]
    return np.repeat(range(len(cells)), list(map(len, cells)))[np.argsort(np.concatenate(cells))]


@settings(max_examples=6, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 999), st.integers(1, 5), st.sampled_from(TYPES), st.booleans())
def test_a_round_trip_keeps_every_digit(tmp_path_factory, seed, count, types, binary):
    case = tmp_path_factory.mktemp("case")
    every_field(case, (6, 5, 1) if "empty" in types else (5, 3, 4), types, seed)
    form = "writeFormat binary; writeCompression on;" * binary
    append(case, "system/controlDict", f"writePrecision 3; {form}")
    scatter(case, count, seed)
    expected = numbers(case / "1")
    call("decomposePar", case)
    shutil.rmtree(case / "1")
    call("reconstructPar", case)
    assert numbers(case / "1") == expected


def test_each_piece_is_a_mesh_that_meets_its_neighbours(tmp_path):
    case = decomposed(tmp_path, 3)
    whole = geometry(read_mesh(case / "constant/polyMesh"))
    meshes = [piece(case, rank) for rank in range(3)]
    for rank, mesh in enumerate(meshes):
        assert np.allclose(geometry(mesh).V, whole.V[addressing(case, rank, "cell")])
        others = [other for other in range(3) if other != rank]
        assert [p.name for p in mesh.patches[6:]] == [f"procBoundary{rank}to{o}" for o in others]
        for other, ours in zip(others, mesh.patches[6:]):
            theirs = meshes[other].patch(f"procBoundary{other}to{rank}")
            here = mesh.points[mesh.faces.select(ours.faces).points].reshape(-1, 4, 3)
            there = meshes[other].points[meshes[other].faces.select(theirs.faces).points]
            assert np.array_equal(here, there.reshape(-1, 4, 3)[:, [0, 3, 2, 1]])


def test_a_flux_is_outward_and_a_cell_field_has_the_value_beyond(tmp_path):
    case = every_field(tmp_path, time="0")
    mesh, velocity = LoadedCase(case).mesh, np.array([1.0, 2, 3])
    for name, values in (("phi", (mesh.Sf @ velocity)[: mesh.n_internal]), ("p", mesh.C[:, 0])):
        body = io.read_dictionary(case / "0" / name)
        body.set("internalField", io.FieldValues(values))
        io.write_dictionary(case / "0" / name, body.header.word("class"), body)
    configure(case, 2, "simple", "coeffs { n (2 1 1); }")
    call("decomposePar", case)
    moved = io.read_array(case / "processor1/0/polyMesh/points", "vector")
    own = read_mesh(case / "processor1/constant/polyMesh")
    own.points, patch = moved, own.patches[-1]
    shapes = geometry(own)
    phi, p = (
        condition(case, f"processor1/0/{name}", patch.name).field("value", patch.size)
        for name in ("phi", "p")
    )
    assert phi == approx(shapes.Sf[patch.faces] @ velocity, rel=1e-5)
    beyond = 2 * shapes.Cf[patch.faces] - shapes.C[own.owner[patch.faces]]
    assert p == approx(beyond[:, 0], rel=1e-5)


def test_fields_without_headers_and_with_groups_patterns_and_includes(tmp_path):
    case = tank(tmp_path, (4, 2, 1), angle=70)
    put(case, "0/shared", "level 0.1234567890123456;")
    put(case, "0/README", "Notes (unbalanced")
    top = 'mixed; #include "shared"\nrefValue uniform $level; valueFraction nonuniform (1 2 3 4)'
    field(case, "U", "[0 1 -1 0 0]", "(0 0 0)", wall="slip", top=top)
    configure(case, 2, "simple", "simpleCoeffs { n (2 1 1); }")
    call("decomposePar", case)
    classes = {f.name: io.read_header(f).word("class") for f in (case / "processor1/0").iterdir()}
    assert classes == {
        "U": "volVectorField",
        "p": "volScalarField",
        "pointMotionU": "pointVectorField",
        "contactAngle": "areaScalarField",
    }
    top = condition(case, "processor1/0/U", "top")
    assert top.field("valueFraction", 2).tolist() == [3, 4]
    assert top.tokens("refValue") == ("uniform", 0.1234567890123456)
    assert condition(case, "processor1/0/U", "left").word("type") == "slip"
    assert condition(case, "processor0/0/contactAngle", "left").field("value", 1) == 70


def test_zones_and_sets_are_on_every_rank(tmp_path):
    case = tank(tmp_path, (4, 2, 1))
    mesh = read_mesh(case / "constant/polyMesh")
    mesh.cell_zones = {"corner": np.array([3, 6])}
    write_mesh(mesh, case / "constant/polyMesh")
    io.write_array(case / "constant/polyMesh/sets/some", "cellSet", np.array([7, 2]))
    configure(case, 2, "simple", "coeffs { n (2 1 1); }")
    call("decomposePar", case)
    assert [piece(case, rank).cell_zones["corner"].tolist() for rank in (0, 1)] == [[], [1, 2]]
    sets = (case / f"processor{rank}/constant/polyMesh/sets/some" for rank in (0, 1))
    assert [io.read_array(path, "label").tolist() for path in sets] == [[], [0, 3]]


@pytest.mark.parametrize("method", ["simple", pytest.param("scotch", marks=needs_metis)])
def test_the_cells_of_a_cyclic_pair_stay_together(tmp_path, method):
    case = every_field(tmp_path, (6, 2, 5), TYPES[2])
    configure(case, 4, method, "simpleCoeffs { n (2 1 2); }\npreservePatches (left right);")
    call("decomposePar", case)
    mesh, ranks = LoadedCase(case).mesh, ranks_of(case)
    for name in ("left", "back"):
        assert np.array_equal(ranks[mesh.patch(name).cells], ranks[mesh.patch(name).far_cells])


@needs_metis
def test_a_graph_partition_is_even_repeatable_and_spans_the_interface(tmp_path):
    case = prepared("staticDrop", tmp_path / "drop", resolution=24)
    assert "METIS" in call("decomposePar", case, "-np", 2, "-cellDist")
    ranks = io.read_array(case / "constant/cellDecomposition", "label")
    assert np.bincount(ranks) == approx(len(ranks) / 2, rel=0.05)
    assert np.array_equal(
        io.read_dictionary(case / "0/cellDist").field("internalField", len(ranks)), ranks
    )
    call("decomposePar", case, "-np", 2, "-force")
    assert np.array_equal(ranks_of(case), ranks)


@needs_metis
def test_cells_that_face_each_other_across_the_interface_are_linked(tmp_path):
    from intertrack.decomposition.partitioning import _links

    case = LoadedCase(prepared("staticDrop", tmp_path / "drop", resolution=8))
    mesh = case.mesh
    ours, theirs = _links(case, mesh.poly)[:, mesh.n_internal :]
    assert len(ours) and np.all(mesh.regions[ours] != mesh.regions[theirs])
    assert np.linalg.norm(mesh.C[ours] - mesh.C[theirs], axis=1).max() < np.ptp(mesh.C[ours]) / 4


@needs_metis
def test_np_overrides_the_dictionary_and_weights_are_honoured(tmp_path):
    case = tank(tmp_path, (12, 10, 1))
    configure(case, 4, "simple", "coeffs { n (2 2 1); }")
    assert "not for 3 ranks" in call("decomposePar", case, "-np", 3)
    assert np.bincount(ranks_of(case)) == approx([40] * 3, abs=2)
    configure(case, 2, "scotch", 'scotchCoeffs { processorWeights (1 3); strategy "b"; }')
    assert "'strategy' is not used" in call("decomposePar", case, "-force")
    assert np.bincount(ranks_of(case)) == approx([30, 90], abs=3)


def test_without_pymetis_the_error_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pymetis", None)
    assert "'parallel' extra" in call("decomposePar", tank(tmp_path), "-np", 2, status=1)


def test_the_surface_written_for_openfoam_does_not_outlive_its_mesh(tmp_path):
    case = decomposed(tmp_path, time="0")
    shutil.rmtree(case / "0")
    assert (case / "constant/faMesh/faceLabels").is_file()
    box(case, (2, 2, 2), WALLS)
    assert read_surface(LoadedCase(case), LoadedCase(case).mesh.poly.patch("top")).n_cells == 4
    call("clean", case)
    assert not [*case.glob("processor*"), *case.glob("constant/faMesh")]


def test_area_fields_in_the_finite_area_folder(tmp_path):
    case = every_field(tmp_path)
    for folder in ("system", "1"):
        (case / folder / "finite-area").mkdir()
    (case / "1/Cs").rename(case / "1/finite-area/Cs")
    scatter(case, 2)
    expected = numbers(case / "1")
    call("decomposePar", case)
    assert (case / "processor1/constant/finite-area/faMesh/edgeProcAddressing").is_file()
    shutil.rmtree(case / "1")
    call("reconstructPar", case)
    assert numbers(case / "1") == expected and "finite-area/Cs/internalField" in expected


@pytest.fixture
def results(tmp_path):
    """Processor folders with the times 0 to 3, and a whole case with none."""
    case = decomposed(tmp_path, 2, time="0")
    for folder in case.glob("processor*"):
        put(folder, "0/uniform/time", "index 0;")
        for time in "123":
            shutil.copytree(folder / "0", folder / time)
            put(folder, f"{time}/{STATE_FILE}", "state")
    shutil.rmtree(case / "0")
    return case


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("", "123"),
        ("-withZero", "0123"),
        ("-latestTime", "3"),
        ("-time 0,2:", "023"),
        ("-time :1 -noZero -latestTime", "13"),
    ],
)
def test_choosing_times(results, flags, expected):
    call("reconstructPar", results, *flags.split())
    assert times(results) == list(expected)
    assert [file.name for file in (results / "3/uniform").iterdir()] == ["time"]


def test_choosing_fields_and_new_times(results):
    call("reconstructPar", results, "-time", 1, "-fields", '(U "phi.*")')
    assert {f.name for f in (results / "1").iterdir()} == {
        "U",
        "phi",
        "phis",
        "polyMesh",
        "uniform",
    }
    shutil.rmtree(results / "processor1/3")
    assert "time 3 is left out" in call("reconstructPar", results, "-newTimes")
    assert times(results) == ["1", "2"] and not (results / "1/p").exists()


def test_a_serial_result_is_kept_and_its_state_goes_with_it(results):
    put(results, "2/U", "serial")
    put(results, f"2/{STATE_FILE}", "serial")
    call("reconstructPar", results)
    assert not (results / "2" / STATE_FILE).exists()
    assert numbers(results / "2") == numbers(results / "1")
    assert (results / "earlierResults/1/2" / STATE_FILE).is_file()
    assert (results / "earlierResults/1/2/U").read_text() == "serial"


def test_decomposing_anew_keeps_results_aside_and_takes_no_state(results):
    call("reconstructPar", results, "-time", 1)
    assert "already decomposed for 2 ranks" in call("decomposePar", results, status=1)
    call("decomposePar", results, "-force")
    assert times(results / "processor1") == ["1"]
    assert times(results / "earlierResults/1/processor1") == list("0123")
    call("decomposePar", results, "-force")
    assert not (results / "earlierResults/2").exists()


def test_fields_alone_and_points_from_an_earlier_time(tmp_path):
    case = decomposed(tmp_path, 2)
    shutil.copytree(case / "1", case / "2", ignore=shutil.ignore_patterns("polyMesh"))
    put(case, f"2/{STATE_FILE}", "serial")
    append(case, "system/controlDict", "startFrom firstTime;")
    mesh = contents(case / "processor1/constant/polyMesh")
    call("decomposePar", case, "-fields", "-latestTime")
    assert numbers(case / "processor1/2") == numbers(case / "processor1/1")
    assert not (case / "processor1/2" / STATE_FILE).exists()
    assert contents(case / "processor1/constant/polyMesh") == mesh


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ("method smple;", "line 5: unknown method 'smple'. Did you mean 'simple'?"),
        ("numberOfSubdomains 3;", "line 4: 'n' makes 2 parts, but numberOfSubdomains is 3"),
        ("numberOfSubdomains 9;", "8 cells can go to 1 to 8 ranks, not 9"),
        ("numberOfSubdomains 0;", "not 0"),
        ("coeffs { n (2 0.5 2); }", "three whole numbers"),
        ("coeffs { order xy; }", "unknown order 'xy'"),
        ("numberOfSubdomains 8; coeffs { n (8 1 1); } coeffs { delta 3; }", "small angle"),
        ("numberOfSubdomains 8; coeffs { n (1 4 2); }", "would have no cells"),
        ("preserveFaceZones (a);", "line 5: 'preserveFaceZones' is not supported"),
        ("preservePatches (lft);", "unknown patch 'lft'"),
        ("constraints { a { type preserveBaffles; } }", "unknown type 'preserveBaffles'"),
        ("distributed yes;", "'distributed' is not supported"),
        ("method manual; coeffs { dataFile ranks; }", "ranks: expected a rank from 0 to 1"),
        ("method metis; coeffs { processorWeights (1 -1); }", "2 positive numbers"),
    ],
)
def test_bad_settings(tmp_path, entries, message):
    case = tank(tmp_path, (4, 2, 1))
    put(case, "constant/ranks", "8(0 1 2 0 1 0 1 0)")
    configure(case, 2, "simple", f"coeffs {{ n (2 1 1); }} distributed no; roots ();\n{entries}")
    before = contents(case)
    assert message in call("decomposePar", case, status=1)
    assert contents(case) == before


@pytest.mark.parametrize(
    ("top", "message"),
    [
        ({"top": "fixedValue; value nonuniform (1 2 3)"}, "0/p, line 3: 'value' in"),
        ({}, "0/p, line 2: boundaryField has no entry for the patch 'top'"),
    ],
)
def test_a_bad_field_leaves_the_old_processor_folders(tmp_path, top, message):
    configure(case := tank(tmp_path, (4, 2, 1)), 2, "simple", "coeffs { n (2 1 1); }")
    call("decomposePar", case)
    field(case, "p", "[0 2 -2 0 0]", 0, wall="zeroGradient", **top)
    before = contents(case / "processor0/0"), contents(case).keys()
    for flag in ("-force", "-fields"):
        assert message in call("decomposePar", case, flag, status=1)
        assert (contents(case / "processor0/0"), contents(case).keys()) == before


def change_type(case):
    path = case / "processor1/1/p"
    path.write_text(path.read_text().replace("fixedValue", "calculated"))


@pytest.mark.parametrize(
    ("damage", "flags", "message"),
    [
        (lambda case: shutil.rmtree(case / "processor0"), [], "but no processor0"),
        (lambda case: shutil.rmtree(case / "processor1"), [], "a folder is missing"),
        (lambda case: (case / "processor1/1/p").unlink(), [], "processor1/1/p"),
        (lambda case: box(case, (4, 3, 5), WALLS), [], "not a piece of the mesh"),
        (lambda case: put(case, "constant/dynamicMeshDict", "fsPatchName left;"), [], "the faces"),
        (change_type, [], "is calculated here"),
        (None, ["-time", "7"], "no time folder for '7'"),
        (None, ["-time", "a:b"], "'a:b' is neither a time nor a range"),
        (None, ["-fields", "(Uu)"], "unknown field 'Uu'"),
    ],
)
def test_what_cannot_be_reconstructed_leaves_no_time_folder(results, damage, flags, message):
    if damage:
        damage(results)
    before = contents(results).keys()
    assert message in call("reconstructPar", results, *flags, status=1)
    assert contents(results).keys() == before
