"""When a run needs a new mesh, and how it goes over to one."""

import contextlib
import io
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from intertrack.case.controls import count
from intertrack.case.state import Rows
from intertrack.core.arrays import TINY, Floats, Labels, labels, spelt_point
from intertrack.core.errors import SolutionError
from intertrack.core.ranks.communicator import ALONE, world
from intertrack.decomposition.whole_mesh import WholeMesh
from intertrack.flow import Flow, ModelSet
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.physics import select_models
from intertrack.remeshing import cusps, pinch_off
from intertrack.remeshing.contact import find_contact, narrowest_void
from intertrack.remeshing.curves import resample
from intertrack.remeshing.fluxes import restore_fluxes
from intertrack.remeshing.generation import draw
from intertrack.remeshing.handover import Handover
from intertrack.remeshing.outline import Outline
from intertrack.remeshing.plane import length
from intertrack.remeshing.section import MidPlane, Slab
from intertrack.remeshing.sizes import Sizes
from intertrack.remeshing.sub_cells import carry_sub_cells, resolved_layers
from intertrack.remeshing.transfer import Transfer
from intertrack.remeshing.wear import Wear
from intertrack.sgs import LayerModel
from intertrack.sgs.resolved_layer import ResolvedLayer

T = TypeVar("T")

_SLIGHT = 0.2
"""Below this `Wear`, the interface cannot have changed enough to need a look."""
_ROUNDED, _MOST_CUSPS = 4.0, 2
"""The radius that a cusp gets, in smallest faces; and how many on a curve get it at once."""
_BRIEF, _COURANT = 12, 4.0
"""Two meshes within so many steps hold the step to this Courant number."""
_COARSE, _FINE = 1.7, 2.5
"""How much longer than wanted a face may be, and how many more faces than wanted there may be."""


class Remesher:
    """Between two steps, draws a new mesh if cells are distorted or the interface outgrows them.

    The flow and the models are then built anew, as for a restart, from a `Handover` in memory. All
    that this depends on is in the restart state, so a run that is stopped takes the same path.
    On several ranks, each draws the same whole mesh and keeps a piece of it.
    """

    def __init__(self, flow: Flow, models: ModelSet) -> None:
        assert flow.interface is not None
        case, options = flow.case, flow.interface.settings.options
        self._case, settings = case, options.optional_subdict("remeshing")
        self._interval = count(settings, "interval", 0)
        self._oblique = math.radians(settings.scalar("maxNonOrtho", 60.0))
        if not math.radians(30) <= self._oblique <= math.radians(85):
            raise settings.error("maxNonOrtho", "'maxNonOrtho' must be from 30 to 85 degrees")
        first = WholeMesh.around(case.first_mesh()).mesh
        names = [patch.name for patch in first.poly.patches]
        self._patches = [names.index(side.patch.name) for side in flow.sides]
        self._slab = Slab(first)
        self._sizes = Sizes(
            settings, MidPlane(first, self._slab), self._patches, self._fluids(first)
        )
        self.births = np.full(2, -_BRIEF)
        """The steps after which this mesh and the one before were made."""
        self._follow(
            flow, models, whole := WholeMesh.around(flow.mesh), MidPlane(whole.mesh, self._slab)
        )

    def reason(self) -> str | None:
        """Why the next step should not be taken on the present mesh, if so."""
        time = self._case.time
        if not time.index:
            return None
        if self._interval and time.index % self._interval == 0:
            return "its interval has passed"
        if (distortion := self._distortion()) < _SLIGHT:
            return None
        if self._thin_neck(outline := self._outline()):
            return "a neck has closed"
        if any(cusps.has_cusp(outline, curve, self._sizes.smallest) for curve in outline.curves):
            return "a cusp has formed"
        if distortion > 1:
            return "cells are distorted"
        coarse, fine = self._misfits(outline) / self._misfit
        if coarse > _COARSE or fine > _FINE:
            return f"the interface has too {'few' if coarse > _COARSE else 'many'} faces"
        return None

    def remesh(self, reason: str, then: Callable[[Flow, ModelSet], T]) -> T:
        """Go over to a new mesh. `then` builds whatever else stands on the flow and the models."""
        case, flow, models = self._case, self.flow, self.models
        try:
            handover = self._hand_over()
        except SolutionError as error:
            cause = f"at time {case.time.name}, {reason} and remeshing fails, since {error.cause}"
            raise case.time.give_up(cause) from error
        speeds = handover.surface(self._speeds())
        centroid = flow.phases.centroid()
        self.births = np.array([case.time.index, self.births[0]])
        silence = contextlib.redirect_stdout(io.StringIO())  # it would all be said again
        with case.renewed(handover.new.piece, handover.files(), handover.state()), silence:
            self._follow(new := Flow(case), select_models(new), handover.new, handover.section)
            for before, after in zip(resolved_layers(models), resolved_layers(self.models)):
                carry_sub_cells(before, after, handover)
            restore_fluxes(new, handover.new, speeds)
            if new.frame is not None:
                new.frame.move_centroid(new.phases.centroid() - centroid)
            built = then(new, self.models)
        assert new.interface is not None
        sizes = f"{handover.mesh.n_cells} cells and {new.interface.surface.n_cells} interface faces"
        print(f"Remeshed to {sizes}, because {reason}\n")
        return built

    def _follow(self, flow: Flow, models: ModelSet, whole: WholeMesh, section: MidPlane) -> None:
        self.flow, self.models, self._whole = flow, models, whole
        self._of_cells = whole.cells(flow.phases.of_cells)
        self._section = section
        if (undeformed := flow.case.undeformed_mesh()) is not flow.mesh:
            section = MidPlane(whole.mesh.at(whole.points(undeformed.points)), self._slab)
        self._wear = Wear(section.mesh, self._slab, self._oblique)
        first = Outline.of(section, self._patches, self._of_cells)
        self._misfit = np.maximum(self._misfits(first) / 1.3, 1)
        """A mesh is not replaced for what it had from the start."""
        flow.time.state.track("remeshing", flow.mesh, "old_points", rows=Rows("points"))
        flow.time.endings.append(lambda: self.flow.mesh.derived((self, "contact"), self._contact))
        if flow.time.controls.step_tolerance:
            flow.time.state.track("remeshes", self, "births")
            flow.time.limits["frequent remeshing"] = self._cautious_step
        if not flow.sides[1:]:
            flow.time.limits["the gap between surfaces"] = self._time_to_contact

    def _hand_over(self) -> Handover:
        outline, slab, interface = self._outline(), self._slab, self.flow.interface
        assert interface is not None
        was_cut = False
        while neck := self._thin_neck(outline):
            place = spelt_point(slab.lifted(outline.curves[neck.curve].points)[neck.point])
            print(f"Cutting the neck at {place}, whose radius is {neck.radius:.3g}")
            outline, was_cut = pinch_off.cut(outline, neck, slab), True
        for _ in range(_MOST_CUSPS):
            curves = [
                cusps.rounded(outline, curve, _ROUNDED * self._sizes.smallest, slab)
                if cusps.has_cusp(outline, curve, self._sizes.smallest, 0.5 * _ROUNDED)
                else curve
                for curve in outline.curves
            ]
            outline = replace(outline, curves=curves)
        pins = slab.flat(interface.surface.points[interface.rim.pinned[interface.rim.nodes]])
        for _ in range(1 + was_cut):  # new tips first need points of their own size
            sizes = (self._sizes.on_curve(outline, curve) for curve in outline.curves)
            curves = [resample(outline, *pair, slab, pins) for pair in zip(outline.curves, sizes)]
            outline = outline.with_curves(curves)
        mesh, fluids = self._mesh_within(outline)
        both = self._of_cells, fluids
        transfer = Transfer(self._section, MidPlane(mesh, slab), both, self._patches[0])
        for name, cells in self.flow.mesh.poly.cell_zones.items():
            cells = world.concatenate(self.flow.mesh.origin.cells[cells])
            mesh.poly.cell_zones[name] = labels(np.flatnonzero(np.isin(transfer.sources, cells)))
        return Handover(self.flow, self._whole, transfer, was_cut)

    def _mesh_within(self, outline: Outline, depth: float = 1.0) -> tuple[FvMesh, Labels]:
        """With thinner layers, if the usual ones fold."""
        try:
            drawing, fluids = draw(outline, self._sizes, self._patches, depth)
            mesh = FvMesh(self._slab.extrude(drawing), ranks=ALONE)
            mesh.check_cells()
        except SolutionError:
            if depth < 0.2:
                raise
            return self._mesh_within(outline, depth / 2)
        return mesh, fluids

    def _outline(self) -> Outline:
        flow, interface = self.flow, self.flow.interface
        assert interface is not None
        excess = interface.control_points.excess[np.argsort(interface.surface.topology.face_labels)]
        of_mesh = partial(Outline.of, self._section, self._patches, self._of_cells, excess)
        return self._whole.mesh.derived((self, flow.time.index), of_mesh)

    def _distortion(self) -> float:
        mesh = self._whole.mesh
        return mesh.derived(self._wear, lambda: self._wear.of(mesh))

    def _thin_neck(self, outline: Outline) -> pinch_off.Neck | None:
        neck = pinch_off.thinnest_neck(outline) if self._slab.wedge else None
        return neck if neck and neck.radius < self._sizes.neck else None

    def _misfits(self, outline: Outline) -> Floats:
        """The most that a face is too long by, and by how much there are too many."""
        ratios = []
        for curve in outline.curves:
            wanted = self._sizes.on_curve(outline, curve)
            ratios.append(2 * length(np.diff(curve.points, axis=0)) / (wanted[1:] + wanted[:-1]))
        return np.array([max(map(np.max, ratios)), 1 / np.concatenate(ratios).mean()])

    def _contact(self) -> str | None:
        """Between two fluids, a gap cannot close without the cells in it showing it."""
        if self.flow.sides[1:] and self._distortion() < _SLIGHT:
            return None
        return find_contact(self._outline(), self._sizes, self._slab)

    def _cautious_step(self) -> float:
        """While meshes are too brief for an estimate of the error, as at a neck, Courant's."""
        time = self._case.time
        if time.index - self.births[1] >= _BRIEF or self._interval:
            return math.inf
        return _COURANT * time.delta_t / (self.flow.courant_number() + TINY)

    def _time_to_contact(self) -> float:
        """The step in which no free surface can get halfway across to another."""
        speed = max(float(self._speeds().max()), TINY)
        return 0.8 * narrowest_void(self._outline(), self._sizes) / speed

    def _speeds(self) -> Floats:
        """Of the interface's faces, along n."""
        interface = self.flow.interface
        assert interface is not None
        return interface.sweep_rate(self.flow.phi.data) / interface.surface.V

    def _fluids(self, mesh: FvMesh) -> np.ndarray:
        shadows = [mesh.patches[number].cells for number in self._patches[1:]]
        return 1 * np.isin(mesh.regions, mesh.regions[np.concatenate([labels([]), *shadows])])


def select_remesher(flow: Flow, models: ModelSet) -> Remesher | None:
    """If the case asks for one, and can have it."""
    interface = flow.interface
    if interface is None or not interface.settings.remesh:
        return None
    options = interface.settings.options
    if len(flow.mesh.axes) == 3 or interface.rigid:
        options.optional_subdict("remeshing").use_all()
        print("There is no remeshing in 3D, or of a rigid interface")
        return None
    if any(rim.type == "cyclic" and len(rim.edges) for rim in interface.surface.rim):
        raise options.error("remesh", "an interface that crosses a cyclic patch cannot be remeshed")
    own = flow.mesh.origin.faces[flow.mesh.poly_faces]
    sides = np.concatenate([side.of_faces(own) for side in interface.sides])
    for sgs in (sgs for model in models.models for sgs in model.sgs):
        layered = isinstance(sgs, LayerModel | ResolvedLayer) and sgs.layers
        if layered and not np.isin(layered.numbers, sides).all():
            message = (
                "a new mesh has layers only at the interface. Leave out the walls, or 'remesh'"
            )
            raise sgs.settings.error("patchName", message)
    return Remesher(flow, models)
