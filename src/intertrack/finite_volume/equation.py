"""A discretised equation for one field, and its solution."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.dimensions import LENGTH, Dimensions
from intertrack.core.threads.rows import add_times, rowwise, times
from intertrack.fields import CellField, FaceField, Field
from intertrack.finite_volume import loops
from intertrack.finite_volume.fv_matrix import FvMatrix
from intertrack.finite_volume.part_matrix import PartMatrix
from intertrack.linear import Performance

_PARTS = ("diagonal", "source", "near", "far", "explicit")


@dataclass(eq=False)
class Equation:
    """A sum of discretised terms: diagonal × ψ_P + Σ_f flux_f = source, in each cell.

    The flux out of a face's owner is near × ψ_P + far × ψ_N + explicit, where ψ_N is the neighbour
    or the boundary value. `diagonal` and `source` have a row for each cell and are integrated over
    it; the other three have a row for each face. Absent parts are None.

    The terms stay as fluxes, without boundary conditions, so that one object gives the matrix
    (`system`), the face fluxes and the residual. `a == b` means a − b, and a `CellField` in a sum
    is an explicit term per unit volume. Equations share their arrays, so these are never changed in
    place.
    """

    field: Field
    dimensions: Dimensions
    diagonal: Floats | None = None
    source: Floats | None = None
    near: Floats | None = None
    far: Floats | None = None
    explicit: Floats | None = None
    symmetric: bool = True
    assemble: Callable[["Equation"], FvMatrix] | None = None
    """What builds the system instead, where a layer model has unknowns of its own."""

    def __neg__(self) -> "Equation":
        parts: Any = {name: _add(None, getattr(self, name), -1) for name in _PARTS}
        return replace(self, **parts)

    def __add__(self, other: "Equation | CellField") -> "Equation":
        return self._combine(other, 1)

    def __sub__(self, other: "Equation | CellField") -> "Equation":
        return self._combine(other, -1)

    def __eq__(self, other: "Equation | CellField") -> "Equation":  # type: ignore[override]
        return self._combine(other, -1)

    def _combine(self, other: "Equation | CellField", sign: int) -> "Equation":
        if isinstance(other, CellField):
            grid = other.grid
            source = times(grid.V, other.values, -1.0)
            other = Equation(self.field, other.dimensions * LENGTH**grid.rank, source=source)
        if other.field is not self.field:
            raise ValueError(f"cannot join equations for {self.field.name} and {other.field.name}")
        self.dimensions.require(
            other.dimensions, f"the terms of the equation for {self.field.name}"
        )
        parts: Any = {
            name: _add(getattr(self, name), getattr(other, name), sign) for name in _PARTS
        }
        symmetric = self.symmetric and other.symmetric
        return Equation(
            self.field,
            self.dimensions,
            symmetric=symmetric,
            assemble=self.assemble or other.assemble,
            **parts,
        )

    def flux(self) -> FaceField:
        """The flux that this equation applies on each face, for the field's present values."""
        field = self.field
        if self.near is None or self.far is None:
            flux = np.zeros((field.grid.n_faces, *field.data.shape[1:]))
        else:
            flux = loops.combine(field.grid, self.near, self.far, field.data)
        if self.explicit is not None:
            rowwise(np.add, flux, self.explicit, out=flux)
        return FaceField(field.domain, f"flux({field.name})", self.dimensions, flux)

    def residual(self) -> Floats:
        """The left-hand side less the source, in each cell."""
        grid, data = self.field.grid, self.field.data
        if self.near is not None and self.far is not None:
            residual = loops.sum_fluxes(grid, self.near, self.far, self.explicit, data)
        elif self.explicit is not None:
            residual = loops.sum_faces(grid, self.explicit)
        else:
            residual = np.zeros_like(self.field.values)
        if self.diagonal is not None:
            add_times(residual, self.diagonal, self.field.values)
        if self.source is not None:
            rowwise(np.subtract, residual, self.source, out=residual)
        return residual

    def system(self) -> FvMatrix:
        """The matrices and right-hand sides, with the boundary conditions folded in."""
        if self.assemble is not None:
            return self.assemble(self)
        parts = (getattr(self, name) for name in _PARTS)
        kind = PartMatrix if self.field.grid.overlap.is_partial else FvMatrix
        return kind(self.field, self.symmetric, *parts)


class SubgridDiffusivity(FaceField):
    """A diffusivity that has `assemble` build the system of any equation that it enters."""

    def __init__(self, plain: FaceField, assemble: Callable[[Equation], FvMatrix]) -> None:
        super().__init__(plain.domain, plain.name, plain.dimensions, plain.data)
        self.assemble = assemble


def _add(a: Floats | None, b: Floats | None, sign: int) -> Floats | None:
    if b is None:
        return a
    if a is None:
        return b if sign > 0 else rowwise(np.negative, b)
    return rowwise(np.add if sign > 0 else np.subtract, a, b)


def solve(equation: Equation, final: bool = False) -> Performance:
    """Relax and solve as fvSolution says, and log it. Returns the worst component's figures."""
    system = equation.system()
    system.relax(final)
    return system.solve(final)
