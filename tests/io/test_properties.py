"""What is written reads back the same, and a damaged file gives only an InputError."""

import os
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import intertrack.io as foam
from intertrack.core.dimensions import LENGTH, Dimensions
from intertrack.core.errors import InputError

MUTATIONS = int(os.environ.get("INTERTRACK_MUTATIONS", "200"))
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=40)

finite = st.floats(allow_nan=False, allow_infinity=False)
words = st.from_regex(r"[a-zA-Z_][a-z0-9_.-]{0,6}(\([a-z],[a-z]\))?", fullmatch=True)
strings = st.text('aé 1"\\/;{(*$\n', max_size=8).map(foam.String)
dimensions = st.lists(st.integers(-3, 3), min_size=7, max_size=7).map(Dimensions)
atoms = st.integers(-(10**9), 10**9) | finite | words | strings | dimensions
values = st.recursive(atoms, lambda inner: st.lists(inner, max_size=5), max_leaves=12)
bodies = st.recursive(
    st.dictionaries(words, values, max_size=4),
    lambda inner: st.dictionaries(words, values | inner | st.lists(inner, max_size=2), max_size=3),
    max_leaves=4,
)
options = st.builds(foam.WriteOptions, st.booleans(), st.just(17), st.booleans())


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("io") / "file"


def plain(value):
    if isinstance(value, foam.Dictionary):
        return {key: plain(content) for key, content, _ in value.entries()}
    if isinstance(value, tuple):
        return plain(*value)
    return [plain(item) for item in value] if isinstance(value, list) else value


@seeded
@given(bodies, options)
def test_dictionaries_round_trip(path, body, options):
    foam.write_dictionary(path, "dictionary", body, options)
    assert plain(foam.read_dictionary(path)) == body


def test_a_large_number_before_a_list_is_no_length_in_a_binary_file(path):
    body = {"A": [200_000_001, [], "word"]}
    foam.write_dictionary(path, "dictionary", body, foam.WriteOptions(True, 17, False))
    assert plain(foam.read_dictionary(path)) == body


@seeded
@given(st.data(), st.integers(0, 5), st.sampled_from([(), (3,), (3, 3)]), options)
def test_fields_round_trip(path, data, size, shape, options):
    field = data.draw(arrays(np.float64, (size, *shape), elements=finite))
    foam.write_dictionary(path, "field", {"value": foam.FieldValues(field)}, options)
    found = foam.read_dictionary(path).field("value", size, shape)
    np.testing.assert_array_equal(found, field, strict=True)


@seeded
@given(st.lists(st.lists(st.integers(0, 2**31 - 1), min_size=3, max_size=6), max_size=6), options)
def test_faces_and_labels_round_trip(path, faces, options):
    offsets = np.cumsum([0, *map(len, faces)], dtype=np.int32)
    points = np.array([point for face in faces for point in face], np.int32)
    foam.write_faces(path, offsets, points, options)
    for found, written in zip(foam.read_faces(path), (offsets, points)):
        np.testing.assert_array_equal(found, written, strict=True)
    foam.write_array(path, "labelList", points, options)
    np.testing.assert_array_equal(foam.read_array(path, "label"), points, strict=True)


DICTIONARY = b"""FoamFile { format ascii; class dictionary; }
a 2; v (1 2 3); nu nu [0 2 -1 0 0] 1e-3; u [mm/s] 3; r 2{1}; /* comment */
p { "(U|k).*" { s on; } t $..a; } q { $p; w ${:p.t}; }
#if #eval "$a > 1 ? mag($v) : 0"
l 2(x { y -$a; } ); c #calc "$a/2"; #else c #{ code #};
#endif
#ifeq $a 2 #default z #word{ a$a }; #endif
#includeFunc f(U, k=1) #remove (r) #sinclude "<system>/$a" #inputMode merge
f nonuniform List<vector> 2((1 2 3) (4 5 6));
"""
INSERTS = [*(bytes([byte]) for byte in b'(){}[];"$#/*\\,.-!:09e \n\0\xff'), b"1e999", b"9" * 30]


def read_and_use(path):
    d = foam.read_dictionary(path)
    foam.format_dictionary(d)
    getters = [d.scalar, d.label, d.switch, d.vector, d.words, d.dimensions, d.subdict]
    getters += [lambda key: d.dimensioned(key, LENGTH), lambda key: d.field(key, 2, (3,))]
    for key in d:
        for getter in getters:
            refused(getter, key)


def refused(function, argument):
    try:
        function(argument)
    except InputError:
        return True
    return False


def mutated(data, generator):
    data = bytearray(data)
    for _ in range(generator.randint(1, 3)):
        at, other = generator.randrange(len(data)), generator.randrange(len(data))
        insert = generator.choice([b"", generator.choice(INSERTS), data[other : other + 9]])
        data[at : at + generator.choice([0, 1, 1, 7])] = insert
    return data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("kind", ["dictionary", "points", "faces", "boundary"])
def test_mutated_files_give_only_input_errors(tmp_path, kind, binary):
    path, options, points = tmp_path / kind, foam.WriteOptions(binary), np.eye(3)[:2]
    if kind == "dictionary":
        read = read_and_use
        foam.write_dictionary(path, "field", {"f": foam.FieldValues(points)}, options)
        path.write_bytes(path.read_bytes() + DICTIONARY)
    elif kind == "points":
        read = lambda path: foam.read_array(path, "vector")  # noqa: E731
        foam.write_array(path, "vectorField", points, options)
    elif kind == "faces":
        read = foam.read_faces
        foam.write_faces(path, np.array([0, 3, 7]), np.arange(7), options)
    else:
        read = foam.read_named_entries
        foam.write_named_entries(path, "boundary", {"a": {"labels": np.arange(3)}}, options)
    original, generator = path.read_bytes(), random.Random(0)
    assert not refused(read, path)
    refusals = 0
    for _ in range(MUTATIONS):
        path.write_bytes(mutated(original, generator))
        refusals += refused(read, path)
    assert refusals > MUTATIONS / 10
