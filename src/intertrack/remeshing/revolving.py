"""Starting a bubble or drop in 3D from its axisymmetric solution: controlDict's `revolve`."""

from functools import partial
from pathlib import Path

import numpy as np

from intertrack.case.controls import time_folders
from intertrack.case.state import STATE_FILE, Snapshot, stored_state
from intertrack.case.twin import twin_of
from intertrack.core.arrays import Floats, columns, labels, mag, unit
from intertrack.core.errors import InputError, warn
from intertrack.core.ranks.communicator import ALONE, world
from intertrack.fields import Field
from intertrack.finite_volume import fvc
from intertrack.flow import Flow, ModelSet
from intertrack.io import Dictionary, exists, read_dictionary
from intertrack.io.reads import recording
from intertrack.mesh.files import read_mesh
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.poly_mesh import Patch
from intertrack.physics import select_models
from intertrack.remeshing.sub_cells import resolved_layers
from intertrack.sgs.resolved_layer import ResolvedLayer


def revolve(flow: Flow) -> ModelSet | None:
    """If the case asks for it and has yet to start: fill the flow, and return its models."""
    case = flow.case
    if (folder := twin_of(case)) is None:
        return None
    settings = case.dictionary("system/controlDict").subdict("revolve")
    tilt, towards = settings.scalar("tilt", 0.0), settings.vector("towards", np.array([1.0, 0, 0]))
    if case.time.index or case.find(f"{case.time.start_name}/uniform/time"):
        return None
    times = [folder / name for _, name in time_folders(folder)[-1:]] if folder.is_dir() else []
    if not (times and (times[0] / STATE_FILE).is_file() and (state := stored_state(times[0]))):
        if case.time.is_trial:
            return None
        raise settings.error(None, f"'{folder}' has no result to revolve; use 'intertrack run'")
    print(f"Starting from the axisymmetric solution in {times[0]}")
    return _Revolution(flow, settings, times[0], state, np.radians(tilt), towards).start()


class _Revolution:
    """The wedge's axis is laid against gravity, and then tilted `towards` a direction.

    A tilt keeps the flow free of divergence and the interface in balance, so it is a clean kick
    off the straight path. Time goes on from the wedge's, unless that has sought a steady state.
    """

    def __init__(
        self,
        flow: Flow,
        settings: Dictionary,
        time: Path,
        state: Snapshot,
        tilt: float,
        towards: Floats,
    ) -> None:
        from intertrack.remeshing.meridian import Meridian, Polar

        self._flow, self._settings, self._state, self._time = flow, settings, state, time
        self._wedge = wedge = FvMesh(read_mesh(time.parent / "constant/polyMesh"), ranks=ALONE)
        radius, interface = self._require_alike(), flow.interface
        assert interface is not None
        self._interface = interface
        with recording(None):  # what that case leaves unread is for its own run to tell
            gravity = read_dictionary(time.parent / "constant/g", time.parent).vector("value")
        self._axis = wedge.axis_of_revolution * (
            -1 if gravity @ wedge.axis_of_revolution > 0 else 1
        )
        self._up = -unit(interface.gravity) if interface.gravity.any() else self._axis
        aside = np.cross(np.cross(self._up, towards), self._up)
        if tilt and not mag(aside) > 1e-6 * mag(towards):
            raise settings.error("towards", "'towards' must lead away from the vertical")
        self._heading = np.cos(tilt) * self._up + np.sin(tilt) * unit(aside)
        usable = np.ones(wedge.n_slots, bool)
        for patch in wedge.patches:
            usable[patch.slots] = patch.type != "wedge"
        places = Polar(wedge, self._axis, radius), Polar(flow.mesh, self._heading, radius)
        self._meridian = Meridian(*places, np.flatnonzero(usable))

    def start(self) -> ModelSet:
        flow, state = self._flow, self._state
        if "pseudoTime.changes" not in state:
            flow.time.value, flow.time.name = float(state["time.value"]), self._time.name
        if not self._interface.rigid:
            self._deform()
        if flow.frame is not None:
            speed, height = (state[f"frame.{key}"] @ self._axis for key in ("velocity", "position"))
            flow.frame.position = height * self._up * ("pseudoTime.changes" not in state)
            flow.frame.start_from(speed * self._heading)
        for field in (flow.U, flow.p):
            field.data = self._meridian.slots(state[f"{field.name}.data"])
            for side in flow.sides:
                field.constant[side.boundary] = columns(field.data)[side.slots]
            field.changed()
        flow.take_flux(fvc.flux(flow.U).data)
        names = [key.removesuffix(".old") for key in state if key.endswith(".old")]
        for name in (name for name in names if f"{name}.data" in state and name not in ("U", "p")):
            values = partial(self._field, state[f"{name}.data"])
            flow.time.state.offer({f"{name}.data": values, f"{name}.old": values})
        models = select_models(flow)
        for layer in resolved_layers(models):
            self._fill_sub_cells(layer)
        return models

    def _deform(self) -> None:
        """Flat faces enclose less than the wedge's do, so the mesh is scaled to keep its volume."""
        flow, poly = self._flow, self._wedge.poly
        volume, on_sphere = flow.phases.volume(), poly.patch_points(self._patch())
        flow.mesh.points = self._meridian.points(self._state["mesh.points"], on_sphere)
        self._interface.surface.follow()
        flow.mesh.points = flow.mesh.points * (volume / flow.phases.volume()) ** (1 / 3)
        self._interface.surface.follow()
        self._interface.rim.follow()

    def _field(self, data: Floats, field: Field) -> Floats:
        if field.grid is self._flow.mesh:
            return self._meridian.slots(data)
        patch, surface = self._patch(), self._interface.surface
        faces = _faces_of(patch), surface.topology.face_labels
        return surface.in_slots(self._meridian.faces(data[: patch.size], *faces))

    def _fill_sub_cells(self, layer: ResolvedLayer) -> None:
        name, ours = f"resolvedLayer({layer.field.name})", layer.layers.numbers
        whole = self._flow.mesh.global_boundary
        ours = layer.layers.overlap.whole(ours) - whole.first_face
        patches = [patch for patch in whole.poly.patches if patch.start in ours]
        theirs = np.sort(np.concatenate([_faces_of(self._patch(p.name)) for p in patches]))
        stored = self._state.get(f"{name}.deviations", np.zeros(0))
        if stored.shape != (len(theirs), len(layer.grid.cell)):
            warn(f"the wedge has other sub-cells for {layer.field.name}, so its layer forms anew")
            return
        for attribute in ("deviations", "wall_values", "wall_fluxes"):
            given = self._state[f"{name}.{attribute}"]
            found = np.empty((len(ours), *given.shape[1:]))
            for patch in patches:
                known, wanted = _faces_of(self._patch(patch.name)), _faces_of(patch)
                values = given[np.searchsorted(theirs, known)]
                found[np.searchsorted(ours, wanted)] = self._meridian.faces(values, known, wanted)
            setattr(layer, attribute, layer.layers.overlap.part(found))

    def _patch(self, name: str | None = None) -> Patch:
        """The wedge's; by default, of the interface."""
        return self._wedge.poly.patch(name or self._interface.settings.patch.name)

    def _require_alike(self) -> float:
        """Returns the radius of the interface."""
        flow, wedge, state = self._flow, self._wedge, self._state
        if flow.interface is None or len(flow.mesh.axes) < 3 or wedge.wedge_axis is None:
            raise self._refusal("it takes a case with an interface from a wedge to 3D")
        if exists(self._time / "polyMesh/faces"):
            raise self._refusal("the wedge has replaced its mesh. Give it 'remesh no;'")
        if "gas.moles" in state:
            raise self._refusal("it cannot carry a gas that dissolves")
        if (flow.frame is None) == ("frame.velocity" in state):
            raise self._refusal("only one of the two cases has a moving frame")
        theirs = wedge.poly.patch_points(wedge.poly.patch(flow.interface.settings.patch.name))
        radii = np.r_[mag(flow.interface.surface.entire().points), mag(wedge.points[theirs])]
        reach = world.max(mag(flow.mesh.points).max()) / mag(wedge.points).max()
        if np.ptp(radii) > 1e-6 * radii.max() or abs(reach - 1) > 0.02:
            raise self._refusal(
                "both meshes must start with the same sphere at the origin, and reach equally far"
            )
        return float(radii.mean())

    def _refusal(self, reason: str) -> InputError:
        return self._settings.error(None, f"'revolve' cannot be used, because {reason}")


def _faces_of(patch: Patch) -> np.ndarray:
    return labels(np.arange(patch.start, patch.start + patch.size))
