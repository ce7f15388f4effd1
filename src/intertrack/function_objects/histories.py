"""Function objects that follow the interface and the models through time."""

import math

import numpy as np

from intertrack.case.controls import time_folders
from intertrack.core import door
from intertrack.core.arrays import Flags, Floats, mag
from intertrack.core.errors import warn
from intertrack.core.ranks.communicator import world
from intertrack.core.ranks.distribution import Selection, places_in
from intertrack.function_objects.function_object import FUNCTION_OBJECTS, FunctionObject
from intertrack.io import exists, read_array
from intertrack.mesh.search import nearest_of_all_ranks
from intertrack.results.shape import Shape
from intertrack.results.table import Table


@FUNCTION_OBJECTS.register("pointHistory")
class PointHistory(FunctionObject):
    """The path of the mesh point that starts nearest to `refHistoryPoint`, in `fileName`."""

    def read(self) -> None:
        mesh, settings = self.case.mesh, self.settings
        name = settings.word("fileName", "point.dat")
        door.plain_name(name, "history", settings.location("fileName"))
        self.point = settings.label("historyPointID", -1)
        numbers = mesh.origin.points
        wanted = settings.vector("refHistoryPoint") if self.point < 0 else None
        if not self.time.state.track(f"pointHistory.{self.name}", self, "point"):
            if wanted is not None:
                self.point = nearest_of_all_ranks(self._first_points(name), numbers, wanted)
            elif self.point >= (count := world.max(int(numbers.max())) + 1):
                raise settings.error("historyPointID", f"the mesh has only {count} points")
        self._selection = Selection(world, places_in(numbers, np.array([self.point])))
        path = self.case.path / "history" / self.time.start_name / name
        self._table = self.table(path, ("Time", "X", "Y", "Z"))

    def _first_points(self, table: str) -> Floats:
        """The mesh's points when this history began, so that a restart follows the same one."""
        case, mesh, folder = self.case, self.case.mesh, self.case.path / "history"
        starts = time_folders(folder) if folder.is_dir() else []
        begun = [value for value, name in starts if (folder / name / table).is_file()]
        if self.results.stored:
            begun += [value for value, _ in time_folders(case.path)]
        first = world.min(min(begun, default=math.inf))
        if first >= float(self.time.start_name):
            return mesh.points
        # The whole mesh's files serve every rank, and a case may have been split at a later time.
        earlier = [name for value, name in time_folders(case.path) if value <= first]
        files = (case.path / name / "polyMesh/points" for name in (*earlier[::-1], "constant"))
        whole = next(filter(exists, files), None)
        if (
            case.is_remeshed
            or whole is None
            or len(points := read_array(whole, "vector")) <= mesh.origin.points.max()
        ):
            message = "the first mesh is gone, so pointHistory may now follow another point"
            warn(message, self.settings.location("refHistoryPoint"))
            return mesh.points
        return points[mesh.origin.points]

    def write(self) -> None:
        self._table.add((self.time.value, *self._selection.pick(self.case.mesh.points)[0]))


@FUNCTION_OBJECTS.register("modelHistory")
class ModelHistory(FunctionObject):
    """What the physics models report, such as the mass balance of each species."""

    needs_solver = True

    def read(self) -> None:
        if not self.results.history():
            raise self.settings.error("type", "no model in constant/physicsModels reports anything")

    def write(self) -> None:
        self.record("modelHistory.dat", self.results.history())


@FUNCTION_OBJECTS.register("interfaceHistory")
class InterfaceHistory(FunctionObject):
    """Size, shape, position and velocity of the enclosed phase; on a wedge, of the whole body.

    While it is in several parts, a second table has a row for each, from the lowest up.
    """

    def read(self) -> None:
        flow = self.results.flow
        if flow is None or flow.interface is None:
            raise self.settings.error("type", "interfaceHistory needs a case with an interface")
        self._flow, self._interface = flow, flow.interface
        self._shape = Shape(flow.interface.surface, flow.phases.volume)
        self._bodies: Table | None = None
        self._up = self._vertical()
        columns = "Time volume area Cx Cy Cz Ux Uy Uz sphericity aspectRatio"
        self._added = list(self._of_models())
        for name in set(self._added).intersection(columns.split()):
            raise self.settings.error("type", f"a model's history() repeats the column '{name}'")
        self._table = self.table(
            self.folder / "interfaceHistory.dat", columns.split() + self._added
        )

    def write(self) -> None:
        mesh, phases = self.case.mesh, self._flow.phases
        faces = phases.enclosed[mesh.owner] & phases.outer
        if phases.void:
            faces = np.isin(np.arange(mesh.n_faces), self._interface.sides[0].faces)
        volume, *motion = self._motion(faces, phases.volume(), phases.centroid())
        shape = self._shape.sphericity(), self._shape.aspect_ratio(self._up)
        added = map(self._of_models().__getitem__, self._added)
        area = self._interface.surface.revolved_area()
        self._table.add((self.time.value, volume, area, *motion, *shape, *added))
        if not phases.void:
            self._write_bodies()

    def _write_bodies(self) -> None:
        mesh, phases, surface = self.case.mesh, self._flow.phases, self._interface.surface
        regions, rows = self._interface.sides[phases.inner].regions, []
        if regions.min() == regions.max():
            return
        for region in np.unique(regions):
            V = mesh.V * (mesh.regions == region)
            volume, faces = world.sum(V.sum()), (V[mesh.owner] > 0) & phases.outer
            volume, *motion = self._motion(faces, volume, world.sum(V @ mesh.C) / volume)
            rows.append((volume, mesh.revolutions * surface.V @ (regions == region), *motion))
        if self._bodies is None:
            folder = self.folder.parent.with_name(f"{self.name}Bodies") / self.folder.name
            columns = "Time body volume area Cx Cy Cz Ux Uy Uz"
            self._bodies = self.table(folder / "bodies.dat", columns.split())
        for number, row in enumerate(sorted(rows, key=lambda row: self._up @ row[2:5])):
            self._bodies.add((self.time.value, number, *row))

    def _motion(self, faces: Flags, volume: float, centre: Floats) -> list[float]:
        """The whole volume, the position and the velocity of a body with these boundary faces."""
        mesh, flow = self.case.mesh, self._flow
        # ∫ U dV = ∮ (U·n) x dS, which takes the velocity from the fluxes that move the interface.
        velocity = world.sum(flow.phi.data[faces] @ (mesh.Cf[faces] - centre)) / volume
        velocity *= -1 if flow.phases.void else 1
        if mesh.wedge_axis is not None:
            centre, velocity = (self._up * (self._up @ vector) for vector in (centre, velocity))
            centre += mesh.axis_origin
        if flow.frame is not None:
            centre, velocity = centre + flow.frame.position, velocity + flow.frame.velocity
        return [mesh.revolutions * volume, *centre, *velocity]

    def _of_models(self) -> dict[str, float]:
        """A clean interface has the surfactant's columns too, so that its table compares."""
        return {"surfactantSurface": 0.0, "surfactantBulk": 0.0} | self.results.history()

    def _vertical(self) -> Floats:
        """The axis of a wedge; else the direction of gravity; else y."""
        mesh, gravity = self.case.mesh, self._flow.physics.gravity
        if mesh.wedge_axis is not None:
            return mesh.axis_of_revolution
        return gravity / mag(gravity) if gravity.any() else np.eye(3)[1 if 1 in mesh.axes else 2]
