"""intertrack models."""

import re
import sys

import pytest
from support import ROOT, run

from intertrack import Case
from intertrack.applications.command import execute
from intertrack.catalogue.keywords import keywords_of
from intertrack.catalogue.models import all_models
from intertrack.core.registry import FAMILIES
from intertrack.io import Dictionary

PLUGIN = '''
from intertrack.core.registry import Registry

WIDGETS = Registry("widget")

@WIDGETS.register("gear", "cog")
class Gear:
    """Turns."""

    def __init__(self, settings):
        self.teeth = settings.label("teeth")
        self.metal = settings.choice("metal", ("iron", "brass"), "iron")
'''


def test_a_fresh_process_lists_every_registered_name_and_a_plugin(tmp_path):
    (tmp_path / "gear.py").write_text(PLUGIN)
    listing = run("intertrack", "models", "-plugin", tmp_path / "gear.py")
    assert "gear, cog\n    Turns.\n    teeth [metal=iron (iron | brass)]" in listing
    titles = {name for line in listing.splitlines() for name in line.split(", ")}
    source = "".join(file.read_text() for file in ROOT.glob("src/**/*.py"))
    calls = re.findall(r"@\w+\.register\(([^)]*)\)", source)
    names = set(re.findall(r'"([^"]+)"', "".join(calls)))
    assert len(names) > 100 and names <= titles


@pytest.mark.parametrize(
    "name, present, absent",
    [
        ("Frumkin", "interaction", "elasticity"),
        ("Langmuir", "saturatedConc", "interaction"),
        ("inletOutlet", "inletValue [phi]", "refValue"),
        ("zeroGradient", "∂ψ/∂n", "phi"),
        ("limitedLinear", "<the coefficient k>", "["),
        ("cylinderToCell", "[point2]", "origin"),
        ("isotherm", "Volmer", "fixedValue"),
    ],
)
def test_a_type_shows_its_own_keywords(capsys, name, present, absent):
    assert execute("models", [name]) == 0
    listing = capsys.readouterr().out
    assert present in listing and absent not in listing


def test_an_unknown_type_is_corrected(capsys):
    assert execute("models", ["Langmiur"]) == 1
    assert "Did you mean 'Langmuir'" in capsys.readouterr().err


def test_what_models_ask_for_in_a_run_is_listed(tmp_path, monkeypatch):
    all_models()
    members = {member for family in FAMILIES.values() for member in family.members.values()}
    asked, use = set(), Dictionary.use

    def spy(settings, key):
        frame = sys._getframe(1)
        while frame is not None:
            model = frame.f_locals.get("self")
            if type(model) in members:
                if getattr(model, "settings", None) is settings:
                    asked.add((type(model), key))
                break
            frame = frame.f_back
        return use(settings, key)

    case = Case.from_tutorial("risingBubble", tmp_path)
    case.set("system/parameters", "resolution", 12)
    for name, entries in {
        "probes": {"probeLocations": [(1e-3, 0, 0)]},
        "sets": {"start": (0, 0, 0), "end": (1e-3, 0, 0)},
        "volFieldValue": {"operation": "max"},
        "surfaceFieldValue": {"operation": "max", "name": "space"},
        "forces": {"patches": ["freeSurface"]},
        "fieldMinMax": {},
        "solverInfo": {},
    }.items():
        entries |= {"type": name, "fields": ["p"]}
        case.set("system/controlDict", f"functions/{name}", entries, add=True)
    monkeypatch.setattr(Dictionary, "use", spy)
    case.run(lambda now: True)
    listed = {model: {k.name for k in keywords_of(model)} | {"type"} for model, _ in asked}
    assert len(listed) >= 12
    assert not {(model.__name__, key) for model, key in asked if key not in listed[model]}
