import gzip
import pickle

import foamlib
import numpy as np
import pytest
from support import needs_openfoam, openfoam, stock_case

import intertrack.io as foam
from intertrack.core.dimensions import DIFFUSIVITY, VELOCITY
from intertrack.core.errors import InputError, IntertrackError
from intertrack.io import FieldValues, WriteOptions

TEXT = (
    '// Température, µm\nFoamFile { format ascii; }\nname "é";\nU List<scalar> 2(1\n2);\nend 1;\n'
)
FORMATS = [WriteOptions(binary, 17, compress) for binary in (False, True) for compress in (0, 1)]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    (tmp_path / "d").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    d = foam.read_dictionary(tmp_path / "d")
    assert (d.word("name"), d.items_of("U"), d.location("end").line) == ("é", [1, 2], 6)


def test_missing_and_damaged_files(tmp_path):
    assert not foam.exists(tmp_path / "d")
    with pytest.raises(InputError, match="cannot find the file"):
        foam.read_dictionary(tmp_path / "d")
    (tmp_path / "d.gz").write_bytes(gzip.compress(TEXT.encode())[:-12])
    with pytest.raises(InputError, match="compressed file is damaged"):
        foam.read_dictionary(tmp_path / "d")
    with pytest.raises(IntertrackError, match="cannot write"):
        foam.write_dictionary(tmp_path / "d.gz" / "inner", "dictionary", {})


def binary_file(path, body, arch="LSB;label=32;scalar=64", class_name="dictionary"):
    header = f'FoamFile {{ format binary; arch "{arch}"; class {class_name}; }}\n'
    path.write_bytes(header.encode() + body)
    return path


def binary_list(values, dtype):
    return b"%d\n(" % len(values) + np.array(values, dtype).tobytes() + b")"


@pytest.mark.parametrize("order", ["LSB", "MSB"])
@pytest.mark.parametrize("label", [32, 64])
@pytest.mark.parametrize("scalar", [32, 64])
def test_binary_widths(tmp_path, order, label, scalar):
    sign = "<" if order == "LSB" else ">"
    # These labels are the bytes of ')', ';', '"' and CR.
    labels, vectors = [41, 59, 34, 13], [[0.5, 1, 2], [3, 4, 5]]
    ints = binary_list(labels, f"{sign}i{label // 8}")
    floats = binary_list(vectors, f"{sign}f{scalar // 8}")
    body = b"a List<label> %s; b List<vector> %s; c %s; d %s;" % (ints, floats, ints, floats)
    body += 'e List<scalar> 0; f List<scalar> 2(1 2); g 2(a "é");'.encode()
    arch = f"{order};label={label};scalar={scalar}"
    d = foam.read_dictionary(binary_file(tmp_path / "d", body, arch))
    expected = [labels, vectors, labels, vectors, [], [1, 2], ["a", "é"]]
    assert [d.items_of(key) for key in d] == expected


def test_binary_list_cut_short(tmp_path):
    path = binary_file(tmp_path / "owner", binary_list(range(9), "<i4")[:-8])
    with pytest.raises(InputError, match="cut short"):
        foam.read_array(path, "label")


def test_every_form_of_faces(tmp_path):
    path, faces = tmp_path / "faces", ([0, 1, 2], [2, 1, 3, 4])
    each_binary = b"2(" + b"\n".join(binary_list(face, "<i4") for face in faces) + b")"
    for class_name, body in [
        ("faceList", b"2(3(0 1 2) // )\n 4\n(\n2 1 3 4\n))"),
        ("faceList", b"((0 1 2) (2 1 3 4))"),
        ("faceList", each_binary),
        ("faceCompactList", b"3(0 3 7) 7(0 1 2 2 1 3 4)"),
    ]:
        offsets, points = foam.read_faces(binary_file(path, body, class_name=class_name))
        assert (offsets.tolist(), points.tolist()) == ([0, 3, 7], [0, 1, 2, 2, 1, 3, 4])
        assert offsets.dtype == points.dtype == np.int32


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (foam.read_faces, "2(3(0 1 2)\n4(0 1 2))", "line 2: face 1 has 3 points"),
        (foam.read_faces, "3(3(0 1 2))", "announced with 3"),
        (foam.read_faces, "1(3(0 -1 2))", "negative"),
        (foam.read_faces, "FoamFile { class faceCompactList; } 2(0 4) 3(0 1 2)", "offsets"),
        (foam.read_named_entries, "2(a { type wall; })", "announced with 2"),
        (foam.read_named_entries, "2(a {}\na {})", "line 2: 'a' is already given"),
        (lambda path: foam.read_array(path, "vector"), "1((0 nan 0))", "not a finite"),
        (lambda path: foam.read_array(path, "label"), "", "expected a list"),
    ],
)
def test_bad_list_files(tmp_path, read, text, message):
    (tmp_path / "list").write_text(text)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "list")


def test_text_after_a_list_warns(tmp_path, capsys):
    (tmp_path / "owner").write_text("3{7}\n8")
    assert foam.read_array(tmp_path / "owner", "label").tolist() == [7, 7, 7]
    assert "line 2: the text after the end of the list" in capsys.readouterr().out


def test_writing_removes_the_stale_twin_and_rounds_fields(tmp_path):
    path = tmp_path / "0" / "T"
    body = {"a": FieldValues(np.array([1 / 3, 1])), "b": FieldValues(np.ones((2, 3))), "c": 1 / 3}
    for compress, name in [(True, "T.gz"), (False, "T")]:
        foam.write_dictionary(path, "dictionary", body, WriteOptions(False, 3, compress))
        assert [file.name for file in path.parent.iterdir()] == [name]
    d = foam.read_dictionary(path)
    assert d.field("a", 2).tolist() == [0.333, 1]
    assert (d.tokens("b"), d.scalar("c")) == (("uniform", [1, 1, 1]), 1 / 3)


@pytest.mark.parametrize("options", FORMATS)
def test_foamlib_reads_what_we_write(tmp_path, options):
    U = np.random.default_rng(0).normal(size=(7, 3))
    patches = {"wall": {"type": "fixedValue", "value": FieldValues(np.ones((2, 3)))}}
    body = {"dimensions": VELOCITY, "internalField": FieldValues(U), "boundaryField": patches}
    foam.write_dictionary(tmp_path / "U", "volVectorField", body, options)
    foam.write_array(tmp_path / "points", "vectorField", U, options)
    suffix = ".gz" if options.compress else ""
    field = foamlib.FoamFieldFile(tmp_path / f"U{suffix}")
    np.testing.assert_array_equal(field.internal_field, U)
    np.testing.assert_array_equal(field.boundary_field["wall"].value, [1, 1, 1])
    np.testing.assert_array_equal(foamlib.FoamFile(tmp_path / f"points{suffix}")[None], U)


@needs_openfoam
@pytest.mark.parametrize("options", [FORMATS[1], FORMATS[2]])
def test_openfoam_converts_what_we_write_and_we_read_it_back(tmp_path, options):
    case = stock_case("incompressible/icoFoam/cavity/cavity", tmp_path / "cavity")
    openfoam("blockMesh", case)
    mesh = case / "constant" / "polyMesh"
    points, faces = foam.read_array(mesh / "points", "vector"), foam.read_faces(mesh / "faces")
    foam.write_array(mesh / "points", "vectorField", points, options)
    foam.write_faces(mesh / "faces", *faces, options)
    for name in ("owner", "neighbour"):
        foam.write_array(mesh / name, "labelList", foam.read_array(mesh / name, "label"), options)
    boundary = foam.read_named_entries(mesh / "boundary")
    foam.write_named_entries(mesh / "boundary", "polyBoundaryMesh", boundary, options)
    U, field = np.random.default_rng(0).normal(size=(400, 3)), foam.read_dictionary(case / "0/U")
    field.set("internalField", FieldValues(U))
    field.subdict("boundaryField").subdict("frontAndBack").set("value", FieldValues(U[:0]))
    foam.write_dictionary(case / "0/U", "volVectorField", field, options)
    control = foam.read_dictionary(case / "system/controlDict")
    control.set("writeFormat", "ascii" if options.binary else "binary")
    control.set("writePrecision", 17)
    foam.write_dictionary(case / "system/controlDict", "dictionary", control)

    assert "Mesh OK" in openfoam("checkMesh", case)
    openfoam("foamFormatConvert", case)

    converted = foam.read_dictionary(case / "0/U")
    assert converted.header.word("format") == control.word("writeFormat")
    np.testing.assert_array_equal(converted.field("internalField", 400, (3,)), U)
    np.testing.assert_array_equal(foam.read_array(mesh / "points", "vector"), points)
    np.testing.assert_array_equal(foam.read_faces(mesh / "faces")[1], faces[1])


def written_value(path, value, binary):
    foam.write_dictionary(path, "dictionary", {"value": value}, WriteOptions(binary))
    return path.read_text().partition("value")[2].strip()


@pytest.mark.parametrize(("binary", "empty"), [(False, "0()"), (True, "0")])
@pytest.mark.parametrize("given", ["0()", "0", "\n0\n(\n)\n"])
@pytest.mark.parametrize(
    ("kind", "shape"), [("List<vector> ", (3,)), ("List<scalar> ", ()), ("", (3,))]
)
def test_the_field_on_a_patch_without_faces(tmp_path, kind, shape, given, binary, empty):
    text = f"value nonuniform {kind}{given};"
    from_binary = foam.read_dictionary(binary_file(tmp_path / "U", text.encode()))
    for d in (foam.parse_dictionary(text), from_binary):
        assert d.field("value", 0, shape).shape == (0, *shape)
        written = written_value(tmp_path / "U", d.tokens("value"), binary)
        assert written == f"nonuniform {kind}{empty};"


@pytest.mark.parametrize(("binary", "empty"), [(False, "0()"), (True, "0")])
def test_empty_arrays_keep_their_type(tmp_path, binary, empty):
    path, options = tmp_path / "list", WriteOptions(binary)
    for value, start in [
        (FieldValues(np.empty((0, 3))), "nonuniform List<vector>"),
        (FieldValues(np.empty((0, 3, 3))), "nonuniform List<tensor>"),
        (np.empty(0, np.int32), "List<label>"),
        (np.empty(0, bool), "List<bool>"),
    ]:
        assert written_value(path, value, binary) == f"{start} {empty};"
    foam.write_array(path, "vectorField", np.empty((0, 3)), options)
    assert path.read_text().split()[-1] == empty
    assert foam.read_array(path, "vector").shape == (0, 3)
    foam.write_faces(path, np.zeros(1, np.int32), np.empty(0, np.int32), options)
    assert [part.tolist() for part in foam.read_faces(path)] == [[0], []]


def test_a_dictionary_is_pickled_with_its_locations(tmp_path):
    (tmp_path / "common").write_text("\n\nDT [0 2 -1 0 0] 2;")
    (tmp_path / "d").write_text(
        'FoamFile { class volScalarField; }\n#include "common"\n'
        '"in.*" {\ntype\nfixedValue; value nonuniform List<scalar> 2(1 2); }\nlist (a { b 1; });'
    )
    original = foam.read_dictionary(tmp_path / "d")
    d = pickle.loads(pickle.dumps(original))
    assert foam.format_dictionary(d) == foam.format_dictionary(original)
    assert d.header.word("class") == "volScalarField" and d.dimensioned("DT", DIFFUSIVITY) == 2
    assert d.location("DT") == (str(tmp_path / "common"), 3)
    assert d.subdict("inlet").word("type").location == (str(tmp_path / "d"), 5)
    with pytest.raises(InputError, match="d, line 6: 'b' in 'a': expected a word"):
        d.items_of("list")[1].word("b")
    assert original.substitute("$DT", original.location()) == "2"
