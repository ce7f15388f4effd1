"""Reading surfactantProperties."""

from types import SimpleNamespace

import numpy as np
import pytest

from intertrack.core.errors import InputError, SolutionError
from intertrack.core.ranks.overlap import NO_OVERLAP
from intertrack.io import parse_dictionary
from intertrack.surfactant import SurfactantProperties

INSOLUBLE = "diffusion 1e-7; saturatedConc 5e-6; temperature 293;\n"
FAST = INSOLUBLE + "bulkConc 0.01; bulkDiffusion 1e-9; desorptionCoeff 0.09;\n"
KINETIC = FAST + "adsorptionCoeff adsorptionCoeff [0 3 -1 0 -1 0 0] 40;\n"


def read(text, sigma=0.07):
    return SurfactantProperties.read(parse_dictionary(text), sigma)


@pytest.mark.parametrize(
    ("text", "isotherm", "sorption"),
    [
        (INSOLUBLE, "Langmuir", "Insoluble"),
        (KINETIC, "Langmuir", "Kinetic"),
        (KINETIC + "soluble true;", "Langmuir", "Kinetic"),
        (KINETIC + "soluble false;", "Langmuir", "Insoluble"),
        (FAST + "sorption fast; isotherm Volmer;", "Volmer", "Fast"),
        ("isotherm Henry; diffusion 0; temperature 293;", "Henry", "Insoluble"),
        ("isotherm linear; diffusion 0; saturatedConc 1; elasticity 2;", "Linear", "Insoluble"),
    ],
)
def test_choices_need_only_their_own_keywords(text, isotherm, sorption):
    properties = read(text)
    assert type(properties.isotherm).__name__ == isotherm
    assert type(properties.sorption).__name__ == sorption
    bulk = properties.bulk_concentration, properties.bulk_diffusion.value
    assert bulk == ((0.01, 1e-9) if properties.soluble else (0, 0))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (INSOLUBLE + "isotherm langmuir;", "line 2.*Did you mean 'Langmuir'"),
        (INSOLUBLE + "sorption slow;", "line 2.*fast, kinetic, none"),
        (INSOLUBLE + "sorption fast;", "'desorptionCoeff' is missing"),
        (FAST + "soluble true;", "'adsorptionCoeff' is missing"),
        (INSOLUBLE + "isotherm Frumkin;", "'interaction' is missing"),
        (INSOLUBLE + "isotherm Frumkin; interaction 2;", "below 2"),
        (INSOLUBLE + "temperature -3;", "line 2.*must be positive"),
        (INSOLUBLE + "diffusion -1;", "must not be negative"),
        (KINETIC + "desorptionCoeff [0 0 -1 0 0 0 0] 1;", "should have"),
        (FAST + "soluble false; sorption fast;", "contradicts"),
    ],
)
def test_mistakes_are_explained(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_linear_law_needs_the_clean_tension():
    with pytest.raises(InputError, match="clean interface"):
        read(INSOLUBLE + "isotherm linear; elasticity 2;", sigma=None)


@pytest.mark.parametrize(
    ("gamma", "message"),
    [(5e-6, "coverage at face 1 is 5e-06.*Try"), (4.999e-6, "tension at face 1 is -0.03.*Try")],
)
def test_check_names_the_face_the_value_and_a_remedy(gamma, message):
    surface = SimpleNamespace(describe_cell="face {}".format, overlap=NO_OVERLAP)
    read(INSOLUBLE).check(np.array([0, 4e-6]), surface)
    with pytest.raises(SolutionError, match=message):
        read(INSOLUBLE).check(np.array([0, gamma]), surface)
