"""Area and edge fields shared among ranks, in memory."""

import numpy as np
import pytest
from cases import tank

from intertrack.case import LoadedCase
from intertrack.case.surface_files import read_surface
from intertrack.core.errors import InputError
from intertrack.decomposition.surface_pieces import SurfacePieces
from intertrack.io import Dictionary, FieldValues, format_dictionary, parse_dictionary
from intertrack.io.values import Exact


@pytest.fixture
def surface(tmp_path):
    case = LoadedCase(tank(tmp_path, (4, 1, 3), depth="wall"))
    return read_surface(case, case.mesh.poly.patch("top"))


def body(surface, size, shape, random):
    def values(n, shape, exact=False):
        return FieldValues(random.normal(size=(n, *shape)), exact)

    boundary = {
        patch.name: {
            "type": "mixed",
            "valueFraction": values(patch.size, (), exact=True),
            "value": values(patch.size, shape),
        }
        for patch in surface.patches
    }
    return Dictionary.of({"internalField": values(size, shape), "boundaryField": boundary})


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("class_name", ["areaScalarField", "areaVectorField", "edgeScalarField"])
def test_joining_undoes_splitting_even_with_a_rank_that_has_nothing(surface, class_name, seed):
    random = np.random.default_rng(seed)
    pieces = SurfacePieces(surface, random.integers(1, 4, surface.n_cells), 4)
    size = surface.n_internal if "edge" in class_name else surface.n_cells
    whole = body(surface, size, (3,) if "Vector" in class_name else (), random)
    texts = [format_dictionary(pieces.split(whole, class_name, rank)) for rank in range(4)]
    joined = pieces.join(list(map(parse_dictionary, texts)), class_name)
    assert format_dictionary(joined) == format_dictionary(whole)


def test_a_flux_leaves_each_rank_as_it_leaves_its_faces(surface):
    ranks = np.arange(surface.n_cells) % 2
    flux = np.random.default_rng(0).normal(size=surface.n_internal)
    whole = Dictionary.of(
        {"internalField": FieldValues(flux), "boundaryField": {'".*"': {"type": "calculated"}}}
    )
    out = np.zeros(2)
    np.add.at(out, ranks[surface.owner[: len(flux)]], flux)
    np.add.at(out, ranks[surface.far[: len(flux)]], -flux)
    for rank in (0, 1):
        piece = SurfacePieces(surface, ranks, 2).split(whole, "edgeScalarField", rank)
        entry = piece.subdict("boundaryField").subdict(f"procBoundary{rank}to{1 - rank}")
        assert entry.tokens("value")[1].sum() == pytest.approx(out[rank])


def test_only_exact_lists_stay_exact(surface):
    whole = body(surface, surface.n_cells, (), np.random.default_rng(0))
    piece = SurfacePieces(surface, np.zeros(surface.n_cells, int), 1).split(
        whole, "areaScalarField", 0
    )
    left = piece.subdict("boundaryField").subdict("left")
    assert isinstance(left.tokens("valueFraction")[1], Exact)
    assert not isinstance(left.tokens("value")[1], Exact)


def test_errors_name_the_file_and_line_of_the_rank(surface):
    pieces = SurfacePieces(surface, np.ones(surface.n_cells, int), 2)
    text = 'internalField {};\nboundaryField {{ ".*" {{\ntype odd; }} }}'

    def files(values):
        bodies = zip(("nonuniform 0()", values), ("processor0/Cs", "processor1/Cs"))
        return [parse_dictionary(text.format(inside), name) for inside, name in bodies]

    left = (
        pieces.join(files("uniform 1"), "areaScalarField").subdict("boundaryField").subdict("left")
    )
    assert left.location("type") == ("processor1/Cs", 3)
    with pytest.raises(InputError, match="processor1/Cs, line 1.* 2 values, but the mesh needs 12"):
        pieces.join(files("nonuniform (1 2)"), "areaScalarField")
