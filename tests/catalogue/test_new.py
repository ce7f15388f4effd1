"""intertrack new."""

import numpy as np
import pytest
from support import run

from intertrack import Case
from intertrack.applications.command import execute
from intertrack.catalogue.drop import Drop
from intertrack.catalogue.substances import FLUIDS, NamedFluid

OWN_SURFACTANT = (
    "-saturatedCoverage 6e-6 -langmuirConstant 0.5 -diffusivity 4e-10 -concentration 0.3"
)


def new(folder, text):
    kind, *flags = text.split()
    return execute("new", [kind, str(folder), *flags])


def test_the_speed_is_that_of_hadamard_in_creeping_flow_and_of_measurements_beyond():
    drop = Drop(1e-3, NamedFluid(500, 2), NamedFluid(1000, 1), 0.05, 10)
    assert drop.speed == pytest.approx(500 * 10 * 1e-6 / 6 * 3 / 8, rel=1e-2)
    assert Drop(1e-3, FLUIDS["water"], FLUIDS["air"], 0.07, 9.81).speed == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize(
    "text, direction",
    [
        ("bubble -surfactant C12DMPO -concentration 1e-3", 1),
        ("drop -inner 1100,5e-3 -outer siliconeOil -sigma 0.03 -shape 2D", -1),
        ("drop -shape 3D", 1),
        ("bubble -species O2 -dissolve -air 0 -reactionRate 10 -shearViscosity 1e-6", 1),
        ("drop -gravity 0 -dilatationalViscosity 1e-5", 0),
        (f"drop -inner water -outer air -gravity 0 {OWN_SURFACTANT}", 0),
    ],
)
def test_a_new_case_starts_without_warnings(tmp_path, capsys, text, direction):
    assert new(tmp_path, f"{text} -resolution {8 if '3D' in text else 12}") == 0
    case, times = Case(tmp_path), []
    case.run(lambda now: times.append(now.time) or len(times) == 3)
    assert "Warning" not in capsys.readouterr().out
    history = case.history("interfaceHistory")
    if direction:
        assert np.sign(history["Uy"][-1]) == direction
    else:
        assert history["aspectRatio"][0] < history["aspectRatio"][-1] < 1
    assert (history["surfactantSurface"][-1] > 0) == ("concentration" in text)
    assert case.at().field("curvature").mean() > 0


def test_a_large_bubble_draws_warnings(tmp_path, capsys):
    assert new(tmp_path / "wedge", "bubble -diameter 0.012") == 0
    assert "there may be no steady shape" in capsys.readouterr().out
    assert new(tmp_path / "3D", "bubble -diameter 0.012 -shape 3D") == 0
    printed = capsys.readouterr().out
    assert "Warning: the Eötvös number is 19" in printed and "Warning: the Weber" in printed


@pytest.mark.parametrize(
    "text, message",
    [
        ("bubble -outer watr", "Did you mean 'water'"),
        ("bubble -dissolve", "-dissolve needs -species"),
        ("drop -species CO2 -dissolve", "is for a bubble of gas"),
        ("bubble -species A -speciesDiffusivity 1e-9 -dissolve", "give -henry"),
        ("bubble -air 0.5", "-air needs -dissolve"),
        ("bubble -shearViscosity -1", "-shearViscosity must be a positive number or 0"),
        ("bubble -outer 1000,1e-3", "give the surface tension with -sigma"),
        ("bubble -outer 1000,0 -sigma 1", "the viscosity must be a positive"),
        ("bubble -diameter nan", "-diameter must be a positive"),
        ("bubble -resolution 0", "at least 8"),
        ("drop -surfactant soap", "Valid choices: C12DMPO, none"),
        ("drop -surfactant C12DMPO", "needs -concentration"),
        ("drop -concentration 1", "needs -saturatedCoverage, -langmuirConstant, -diffusivity"),
        ("drop -surfactant none -concentration 1", "contradicts"),
    ],
)
def test_bad_values_are_refused_before_anything_is_written(tmp_path, capsys, text, message):
    assert new(tmp_path / "x", text) == 1
    assert message in capsys.readouterr().err and not (tmp_path / "x").exists()


def test_a_folder_in_use_is_left_alone(tmp_path):
    (tmp_path / "Allrun").write_text("mine")
    assert new(tmp_path, "bubble") == 1
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


@pytest.mark.slow
def test_a_bubble_in_glycerol_reaches_hadamard_s_speed_and_is_plotted(tmp_path):
    assert new(tmp_path, "bubble -diameter 4e-3 -outer glycerol -resolution 24") == 0
    assert "Warning" not in run(tmp_path / "Allrun")
    speed = Case(tmp_path).history("interfaceHistory")["Uy"][-1]
    assert speed == pytest.approx(1259 * 9.81 * 4e-3**2 / (12 * 1.1), rel=0.03)
    assert len(list(tmp_path.glob("postProcessing/plots/*.png"))) == 3
