"""Opening a stored time."""

import contextlib
import io
from pathlib import Path

from intertrack.case import LoadedCase
from intertrack.core.errors import InputError, warn
from intertrack.dialects.flow import DYNAMIC_MESH_FILE, EXTEND_FILE
from intertrack.results.results import Results


def results_at(path: Path, time: str) -> Results:
    """A tracked interface is rebuilt as for a restart, for its tension and its curvature."""
    case = LoadedCase(path, start=time)
    dynamic = case.optional_dictionary(DYNAMIC_MESH_FILE)
    if case.find(EXTEND_FILE) or dynamic.word("dynamicFvMesh", "") == "interfaceTrackingFvMesh":
        from intertrack.flow import Flow
        from intertrack.physics import select_models

        mesh = case.mesh
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                flow = Flow(case)
                models = select_models(flow)
            return Results(case, flow, models, stored=True)
        except InputError as error:
            warn(
                f"only the field files of time {time} are used, without sigma and curvature, "
                f"because {error}. In Python, Case(path, plugins=[...]) loads a plugin"
            )
            case = LoadedCase(path, start=time)
            case.mesh = mesh
    return Results(case, stored=True)
