"""The case on a wedge that a case in 3D starts from."""

from pathlib import Path

from intertrack.case.case import LoadedCase

TWIN = "axisymmetric"
"""The folder that `intertrack run` makes it in, from the case itself with other parameters."""


def twin_of(case: LoadedCase) -> Path | None:
    controls = case.dictionary("system/controlDict")
    if "revolve" not in controls:
        return None
    settings = controls.subdict("revolve")
    if ("source" in settings) == ("parameters" in settings):
        raise settings.error(None, "'revolve' needs either a 'source' case or 'parameters'")
    if "source" in settings:
        return case.path / settings.word("source")
    settings.subdict("parameters").use_all()
    return case.path / TWIN
