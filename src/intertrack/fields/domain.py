"""A grid together with the case that it is solved in."""

from copy import copy
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from intertrack.case import LoadedCase, Schemes, Solution
from intertrack.case.state import Gathered, Layout, Rows
from intertrack.case.surface_files import SurfaceLayout
from intertrack.core.dimensions import DIMENSIONLESS
from intertrack.core.ranks.communicator import world
from intertrack.decomposition.surface_pieces import SurfacePieces
from intertrack.dialects.solvers import read_solution
from intertrack.dialects.unsupported import refuse_sources
from intertrack.io import Dictionary, FieldValues, WriteOptions, write_dictionary
from intertrack.linear import Performance
from intertrack.mesh.grid import Grid
from intertrack.mesh.surface_mesh import SurfaceMesh
from intertrack.mesh.surface_part import CUT, SurfacePart


class Domain:
    """What the fields of one grid share: time, schemes, solvers and earlier cell sizes.

    A case has one domain for its volume mesh and one for a surface. `old_V` and `older_V` are the
    cell volumes, or face areas, at the end of the last two steps, which d(Vψ)/dt needs on a moving
    grid.
    """

    def __init__(self, case: LoadedCase, grid: Grid) -> None:
        self.case = case
        self.grid = grid
        self.time = case.time
        self.kind = "vol" if grid.rank == 3 else "area"
        self.layout = SurfaceLayout("") if grid.rank == 3 else SurfaceLayout.of(case)
        if self.kind == "area":
            for folder in ("constant", "system"):
                refuse_sources(case, self.layout.path(folder, "faOptions"))
        self._pieces = None
        if isinstance(grid, SurfaceMesh) and world.size > 1:
            whole = grid.entire()
            self._pieces = SurfacePieces(whole, whole.volume_faces.ranks, world.size)
        self.kept: dict[Any, Any] = {}
        """Set-up work that operators keep between time steps."""
        self.old_V = self.older_V = grid.V
        self.steps = 0
        """Steps begun since the fields had no history."""
        self.time.state.track(self.kind, self, "old_V", rows=self.rows("cells"))
        self.time.state.track(self.kind, self, "steps")
        self.time.on_step.append(self._start_step)

    @classmethod
    def of(cls, case: LoadedCase) -> "Domain":
        """The domain of the case's volume mesh."""
        return case.single(Domain, lambda: cls(case, case.mesh))

    def rows(self, kind: str, patch: str = "") -> Layout:
        """For tracking an array on this grid. A surface's are stored whole by every rank."""
        grid, overlap = self.grid, self.grid.overlap
        if self.kind == "vol" or not overlap.is_partial:
            return Rows(kind, patch) if self.kind == "vol" else None
        return {  # only a closed surface is in parts
            "cells": Gathered(overlap.whole, overlap.part),
            "slots": Gathered(overlap.whole, lambda whole: grid.in_slots(overlap.part(whole))),
            "boundary": Gathered(
                lambda a: a[:0], lambda a: np.zeros((grid.n_boundary, a.shape[1]))
            ),
        }[kind]

    def entire(self) -> "Domain":
        """For looking at the whole of a surface, as it is now."""
        if not isinstance(self.grid, SurfacePart):
            return self
        other = copy(self)
        other.grid, other.kept = self.grid.entire(), {}
        return other

    def _start_step(self) -> None:
        self.older_V, self.old_V = self.old_V, self.grid.V
        self.steps += 1

    @cached_property
    def schemes(self) -> Schemes:
        if self.kind == "vol":
            return Schemes(self.case.dictionary("system/fvSchemes"))
        return Schemes(self.case.optional_dictionary(self.layout.path("system", "faSchemes")))

    @cached_property
    def solution(self) -> Solution:
        name = "fvSolution" if self.kind == "vol" else "faSolution"
        solution = read_solution(self.case, self.layout.path("system", name))
        # A run that goes on from a written time has new solvers, and should take the same path.
        self.time.output.writers.append(lambda *_: solution.forget_solvers())
        return solution

    def file(self, name: str) -> str:
        """Where the field `name` is at the start time, relative to the case."""
        return self.layout.path(self.time.start_name, name)

    def read(self, name: str, shape: tuple[int, ...] = ()) -> Dictionary:
        """The file of a field at the start time. That of a surface is joined from all ranks'."""
        case, path = self.case, self.file(name)
        if self._pieces is None:
            return case.dictionary(path)
        if path not in case.joined_files:
            class_name = "areaVectorField" if shape else "areaScalarField"
            files = world.collect(case.dictionary(path))
            case.joined_files[path] = self._pieces.join(files, class_name)
        file, overlap = case.joined_files[path], self.grid.overlap
        if not overlap.is_partial:
            return file
        values = overlap.part(file.field("internalField", len(overlap.owners), shape))
        boundary = {CUT: {"type": "zeroGradient"}}
        body = {"internalField": FieldValues(values), "boundaryField": boundary}
        return Dictionary.of({"dimensions": file.dimensions(), **body})

    def carry_boundary_along(self, name: str) -> None:
        """Put a scalar's file, of which only the boundary counts, into every time written."""
        if not self.case.is_remeshed:
            self.case.carry_along(self.layout.path("", name))
            return
        file = self.read(name)
        body = {
            "dimensions": DIMENSIONLESS,
            "internalField": FieldValues(np.zeros(1)),
            "boundaryField": file.subdict("boundaryField"),
        }
        self.time.output.writers.append(
            lambda folder, options: self.write(
                folder, name, f"{self.kind}ScalarField", body, replace(options, lossless=True)
            )
        )

    def write(
        self, folder: Path, name: str, class_name: str, body: dict[str, Any], options: WriteOptions
    ) -> None:
        """Write a field into a time folder: of a surface, only this rank's faces."""
        if self.grid.overlap.is_partial:
            values = self.grid.overlap.whole(body["internalField"].array)
            body = body | {"internalField": FieldValues(values), "boundaryField": {}}
        file = Dictionary.of(body)
        if self._pieces is not None:
            file = self._pieces.split(file, class_name, world.rank)
        write_dictionary(folder / self.layout.path("", name), class_name, file, options)

    def log_solve(self, name: str, performance: Performance, component: str = "") -> None:
        """Print a solve's line, and tell the function objects that follow residuals."""
        print(performance.line(name + component))
        for listener in self.time.on_solve:
            listener(name, component, performance)

    def zeros(self, *shape: int) -> np.ndarray:
        """An array with a row for each slot."""
        return np.zeros((self.grid.n_slots, *shape))
