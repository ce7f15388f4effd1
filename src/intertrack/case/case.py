"""A case folder: its dictionaries, its mesh, its time and its fields."""

import argparse
import gc
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from intertrack.case.controls import common_times, own_folder, processor_folders
from intertrack.case.fields import FieldTable
from intertrack.case.state import Rows, Snapshot
from intertrack.case.time import Time
from intertrack.core import door
from intertrack.core.arrays import Floats
from intertrack.core.errors import InputError, Location, unknown_choice, warn
from intertrack.core.ranks.communicator import world
from intertrack.io import Dictionary, WriteOptions, exists, read_array, read_dictionary, write_array
from intertrack.io.reads import current, note_search
from intertrack.mesh.files import read_mesh, write_mesh_files
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.processors import read_origin, write_origin
from intertrack.mesh.quality import mesh_faults

T = TypeVar("T")
FIRST_MESH = "constant/polyMesh"
UNDEFORMED = "points0"
"""Beside a mesh that a solver has made: where its points were then."""
_IN_PROCESSORS = re.compile(r"constant/polyMesh|-?[0-9.]")


class LoadedCase:
    """A case in memory, as a solver or a utility works on it. Parts are read when first needed.

    `start` overrides controlDict's start time. A `trial` takes one step and writes no time.
    """

    def __init__(self, path: Path, start: str | None = None, trial: bool = False) -> None:
        self.path = Path(path)
        if world.size > 1:
            self._require_decomposition()
        self.fields = FieldTable()
        self._singles: dict[type, Any] = {}
        self._start, self._trial = start, trial
        self._dictionaries: dict[str, Dictionary] = {}
        self.joined_files: dict[str, Dictionary] = {}
        """In a parallel run, the fields of the whole surface at the start time, once read."""
        self.is_in_parts = False
        """Whether each rank keeps only its part of the interface, and of the layers on it."""
        self._renewed: Floats | None = None
        """The first points of a mesh that this run has made."""

    @classmethod
    def from_arguments(cls, args: argparse.Namespace) -> "LoadedCase":
        """The case that `-case` names, with `-time`, `-latestTime` and `-dry-run` applied."""
        flags, names = vars(args), dict(common_times(args.case))
        wanted = max(names, default=None) if flags.get("latestTime") else flags.get("time")
        if wanted is not None and wanted not in names:
            raise unknown_choice("time", f"{wanted:g}", names.values())
        return cls(
            args.case, None if wanted is None else names[wanted], flags.get("dry_run", False)
        )

    def single(self, kind: type[T], make: Callable[[], T]) -> T:
        """The case's one object of the class `kind`, which `make` builds on first use."""
        if kind not in self._singles:
            self._singles[kind] = make()
        return self._singles[kind]

    def file(self, name: str) -> Path:
        """In a parallel run, the mesh and the times are in the processor folders."""
        spread = world.size > 1 and _IN_PROCESSORS.match(name)
        return (own_folder(self.path) if spread else self.path) / name

    def find(self, *names: str) -> str | None:
        """The first of these files that the case has."""
        for name in names:
            found = exists(self.file(name))
            note_search(self.file(name), found)
            if found:
                return name
        return None

    def dictionary(self, *names: str) -> Dictionary:
        """The first of these files that the case has; it is an error to have none."""
        name = self.find(*names) or names[0]
        if name not in self._dictionaries:
            self._dictionaries[name] = read_dictionary(self.file(name), self.path)
        return self._dictionaries[name]

    def optional_dictionary(self, *names: str) -> Dictionary:
        missing = Location(f"{self.file(names[0])}, which is missing")
        return self.dictionary(*names) if self.find(*names) else Dictionary(location=missing)

    def warn_of_misspellings(self) -> None:
        """Have the command report what is unread so far. Call it before the long work begins."""
        if reads := current():
            for report in reads.after_set_up:
                report()

    def warn_of_mesh_faults(self) -> None:
        """Name the checks of checkMesh that the mesh fails, unless the run has begun before."""
        if self.time.index:
            return
        for rank, failures in enumerate(world.collect(mesh_faults(self.mesh.poly))):
            piece = f" in processor{rank}" * (world.size > 1)
            for failure in failures:
                warn(f"the mesh fails checkMesh{piece}, so the answer may be wrong. {failure}")

    @cached_property
    def time(self) -> Time:
        time = Time(self.path, self.dictionary("system/controlDict"), self._start, self._trial)
        if reads := current():
            reads.start = reads.start or time.start_name
            time.after_first_step += reads.after_first_step
        return time

    @cached_property
    def mesh(self) -> FvMesh:
        """The mesh, at the latest position stored up to the start time."""
        if not self.find(f"{FIRST_MESH}/faces"):
            raise InputError(
                f"{self.file(FIRST_MESH)} holds no mesh; run 'intertrack blockMesh' first"
            )
        points = self.find(*(f"{name}/points" for name in self._mesh_folders))
        return self._read_mesh(self._mesh_folder, points)

    def _read_mesh(self, name: str, points: str | None = None) -> FvMesh:
        poly = read_mesh(folder := self.file(name), self.file(points) if points else None)
        if poly.n_cells > 50_000:
            gc.collect(1)  # parsing leaves the text of the files in cycles
        return FvMesh(poly, read_origin(folder, poly) if world.size > 1 else None)

    @cached_property
    def _mesh_folders(self) -> list[str]:
        """Where a mesh or its points may be, from the start time back."""
        start = float(self.time.start_name)
        times = [name for value, name in common_times(self.path) if value <= start]
        return [*(f"{name}/polyMesh" for name in reversed(times)), FIRST_MESH]

    @cached_property
    def _mesh_folder(self) -> str:
        """The latest with faces. A mesh that a solver has made is in every time that has it."""
        moved = False
        for name in self._mesh_folders:
            if self.find(f"{name}/faces") and not (moved and self.find(f"{name}/{UNDEFORMED}")):
                return name
            moved = moved or bool(self.find(f"{name}/points"))
        return FIRST_MESH

    @property
    def is_remeshed(self) -> bool:
        """Whether the mesh is another than that in `constant`."""
        return self.is_renewed or self._mesh_folder != FIRST_MESH

    def first_points(self) -> Floats:
        """Those in `constant`."""
        return read_array(self.file(f"{FIRST_MESH}/points"), "vector")

    def first_mesh(self) -> FvMesh:
        """That in `constant`."""
        return self._read_mesh(FIRST_MESH) if self.is_remeshed else self.undeformed_mesh()

    @property
    def is_renewed(self) -> bool:
        """Whether the mesh is another than that of the files at the start time."""
        return self._renewed is not None

    def take_mesh(self, mesh: FvMesh) -> None:
        """In place of the stored one."""
        self.mesh, self._renewed = mesh, mesh.points

    @contextmanager
    def renewed(
        self, mesh: FvMesh, files: dict[str, Dictionary], state: Snapshot
    ) -> Iterator[None]:
        """Within this, build the run's objects anew, on another mesh.

        They find the `files` and the `state` as if the run had just been started from these.
        """
        time = self.time
        self.take_mesh(mesh)
        self.fields, self._singles = FieldTable(), {}
        self._dictionaries |= files
        self.joined_files |= files
        time.state.renew(state)
        time.unhook()
        started, time.started = time.started, False
        yield
        time.started = started

    def _undeformed_points(self) -> Floats:
        if self._renewed is not None:
            return self._renewed
        folder = self._mesh_folder
        name = self.is_remeshed and self.find(f"{folder}/{UNDEFORMED}") or f"{folder}/points"
        return read_array(self.file(name), "vector")

    def _require_decomposition(self) -> None:
        count = len(processor_folders(self.path))
        if count != world.size:
            raise InputError(
                f"{world.size} ranks were started, but {self.path.resolve()} has {count} processor "
                f"folders. Run 'intertrack decomposePar -np {world.size}'"
                + f" -force, or start {count} ranks"
                * (count > 0)
            )

    def carry_along(self, name: str) -> None:
        """Copy a file of the start time, which a restart would need, into every time written."""
        source = self.file(f"{self.time.start_name}/{name}")
        source = source if source.is_file() else source.with_name(f"{source.name}.gz")
        content = source.read_bytes()

        def write(folder: Path, _: WriteOptions) -> None:
            door.write((folder / name).with_name(source.name), content)

        self.time.output.writers.append(write)

    def undeformed_mesh(self) -> FvMesh:
        """The mesh at the points that it was made with."""
        points = self._undeformed_points()
        unmoved = world.all(np.array_equal(points, self.mesh.points))
        return self.mesh if unmoved else self.mesh.at(points)

    def let_mesh_move(self) -> None:
        """Step, store and write the position of the mesh from now on."""
        mesh, time = self.mesh, self.time
        mesh.moving = True
        time.on_step.append(mesh.start_step)
        time.state.track("mesh", mesh, "points", rows=Rows("points"))
        time.state.track("mesh", mesh, "swept", rows=Rows("flux"))
        time.state.needs_no_copy("mesh.points", "mesh.swept")
        # Limiters amplify round-off, so what is worked out once must not depend on the start time.
        mesh.plane_points = self._undeformed_points()
        if mesh.plane_points.shape != mesh.points.shape:
            raise InputError(
                f"the points of time {time.start_name} are not of the mesh in constant"
            )
        if mesh.wedge_axis is not None:
            time.state.track("wedge", mesh, "wedge_angle", "axis_of_revolution")
        time.output.writers.append(self.write_points)

    def write_points(self, folder: Path, options: WriteOptions) -> None:
        # Rounded points would break the match of the two phases, and of curvature, on a restart.
        exact = WriteOptions(options.binary, 17, options.compress)
        folder /= "polyMesh"
        mesh = self.mesh
        if not self.is_remeshed:
            write_array(folder / "points", "vectorField", mesh.points, exact)
            return
        write_mesh_files(mesh.poly, folder, exact)  # all of it, so that a time needs no other
        write_array(folder / UNDEFORMED, "vectorField", self._undeformed_points(), exact)
        if world.size > 1:
            write_origin(folder, mesh.poly, mesh.origin, mesh.poly_faces[mesh.turned], exact)
