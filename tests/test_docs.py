"""Runs the Python samples of the README and of every page under docs/.

The samples of a page run in order and share their names. They start in a small meshed case, with
the names of `given` defined. A page is slow if it has a line `<!-- slow -->`.
"""

import re
from pathlib import Path

import pytest
from support import ROOT

import intertrack
from intertrack.case import LoadedCase
from intertrack.core.dimensions import DIFFUSIVITY, Dimensioned
from intertrack.fields import Domain, Field
from intertrack.finite_volume import fvc, fvm, solve
from intertrack.finite_volume.frozen_flow import read_frozen_flux
from intertrack.sgs import SubGridScaleModel

SAMPLE = re.compile(r"^```(?:python|py)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    pytest.param(page, id=page.name, marks=[pytest.mark.slow] * ("<!-- slow -->" in text))
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    if SAMPLE.search(text := page.read_text(encoding="utf-8"))
]


def given(folder):
    """What a fragment may take for granted: the flat plate, within its first time step."""
    plate = intertrack.Case.from_tutorial("flatPlate", folder)
    plate.set("system/parameters", "resolution", 16)
    plate.run(lambda now: True)
    case = LoadedCase(folder)
    domain = Domain.of(case)
    phi, c = read_frozen_flux(domain, "0"), Field.read(domain, "c")
    for begin in case.time.on_step:
        begin()
    return {
        "case": Path(),
        "n_cells": case.mesh.n_cells,
        "settings": case.dictionary("constant/transportProperties").subdict("SGS"),
        "D": Dimensioned("D", DIFFUSIVITY, 1e-9),
        "phi": phi,
        "c": c,
        "fvm": fvm,
        "fvc": fvc,
        "solve": solve,
        "SubGridScaleModel": SubGridScaleModel,
    }


def test_the_samples_are_found():
    assert "python-api.md" in [page.id for page in PAGES]


@pytest.mark.parametrize("page", PAGES)
def test_the_samples_run_without_warnings(page, tmp_path, monkeypatch, capsys, own_registries):
    names, text = {"__name__": "sample", **given(tmp_path)}, page.read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    for sample in SAMPLE.finditer(text):
        lines_before = "\n" * text.count("\n", 0, sample.start(1))
        exec(compile(lines_before + sample[1], str(page), "exec"), names)
    assert "--> Warning" not in capsys.readouterr().out
