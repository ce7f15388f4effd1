"""The contract between the flow and all further physics."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from intertrack.case.state import Rows, Snapshot
from intertrack.core.arrays import Floats
from intertrack.core.dimensions import TENSION, Dimensioned, Dimensions
from intertrack.core.errors import warn
from intertrack.core.ranks.communicator import world
from intertrack.core.registry import Registry
from intertrack.fields import CellField, Field
from intertrack.finite_area.geodesic import binormals
from intertrack.finite_volume import Equation, loops, solve
from intertrack.finite_volume.stencils import Sparse, Stencils, scaled
from intertrack.finite_volume.step_errors import spread
from intertrack.flow.flow import Flow
from intertrack.interface import Interface
from intertrack.io import Dictionary
from intertrack.sgs import SubGridScaleModel

MODELS: Registry[Callable[[str, Dictionary, Flow], "Model"]] = Registry("physics model")


class Derivatives(NamedTuple):
    """What Jacobian blocks are built from, by the chain rule.

    Each is a sparse matrix ∂(quantity)/∂x, with a column for each unknown x of the coupled step.
    So the block of a term a × Us_y is `scaled(a, d.Us[1][:n_faces])`.
    """

    Us: dict[int, Sparse]
    """Of each Cartesian component of the surface velocity that can vary, in every slot."""
    heights: Sparse
    """Of each face's displacement along its normal."""
    unknown: Sparse
    """Of the model's own `unknown` in every slot, or None."""
    surface: Stencils
    """The surface's operators, to multiply these with."""


class Model:
    """Physics beside the flow. A subclass overrides only what it needs; all values are in SI units.

    The loads are asked for in every iteration of a step, so they may depend on the present
    flow. They add up over the models. The normal n points out of the first fluid.

    Every rank holds the whole interface, but only its own cells.
    """

    unknown: Field | None = None
    """A scalar on the interface that is solved for together with the flow, by `equation`."""
    sgs: Sequence[SubGridScaleModel] = ()
    """The layer models of its fields in the bulk, for the function objects that report on them."""

    def __init__(self, name: str, settings: Dictionary, flow: Flow) -> None:
        self.name, self.settings, self.flow, self.time = name, settings, flow, flow.time
        self.read()

    def read(self) -> None:
        """Take keywords from `self.settings`, and fields with `Field.read`.

        Such fields are written, and survive restarts and retried steps. Any other number or array
        that a step hands to the next needs `keep`.
        """

    @property
    def interface(self) -> Interface:
        if self.flow.interface is None:
            raise self.settings.error(None, f"the model '{self.name}' needs a tracked interface")
        return self.flow.interface

    # The loads on the flow

    def tension(self) -> CellField | Floats | float | None:
        """What is added to σ, in N/m: for each face, or for each slot to give the rim values too.

        Its gradient is the Marangoni stress. A `CellField` has the scheme of its name for that.
        """
        return None

    def surface_force(self) -> Floats | None:
        """A force on each face of the interface, in N/m²."""
        return None

    def mass_flux(self) -> Floats | float | None:
        """What crosses each face from the first fluid to the second, in kg/(m² s)."""
        return None

    def volume_sink(self) -> Floats | float | None:
        """How fast the enclosed fluid vanishes into each face, in m/s, as a dissolving gas does.

        Unlike a `mass_flux`, it adds nothing to the other fluid, which moves with the interface.
        """
        return None

    def body_force(self) -> Floats | None:
        """A force per mass in each cell, in m/s²."""
        return None

    # The model's own part of a step

    def equation(self) -> Equation:
        """The equation of `unknown`, at the present flow."""
        raise self.settings.error(None, f"the model '{self.name}' has an unknown but no equation")

    def start(self) -> None:
        """Called once, when all models have been read and their first loads are on the flow."""

    def take_guess(self, state: Snapshot) -> None:
        """Start a steady run from a similar one's state, where a field T is under "T.data"."""

    def predict(self) -> None:
        """Called once in a step, after the first guess of the flow and before it is solved."""

    def solve(self) -> bool | None:
        """Solve for whatever is not solved with the flow. Called after that, perhaps repeatedly.

        So work from the `old` values, not from the last call's. Usually it returns nothing, and the
        flow and the model are solved in turn until the model's loads stop changing. A model with a
        criterion of its own returns True if it is content with the flow, and else False.
        """
        if self.unknown is not None and not self.time.controls.is_steady:
            self.solve_unknown(self.equation())  # which conserves it beyond the flow's tolerance
        return True

    def longest_step(self) -> float:
        """The limit that the model sets under adjustTimeStep, in s."""
        return math.inf

    def error_scale(self, field: Field) -> float:
        """What stepTolerance is a share of, for one of the model's fields. By default its range.

        A field in the bulk is judged in the cells at the interface, if there is one.
        """
        return spread(field)

    def ending(self) -> str | None:
        """Why the run cannot go on from this step, if so. It is then written, and ends normally."""
        return None

    def history(self) -> dict[str, float]:
        """Columns for modelHistory and interfaceHistory."""
        return {}

    # Helping the iteration along. None of this changes the solution.

    def limit(self, before: Floats, proposed: Floats) -> Floats:
        """The next iterate of `unknown`, held within the range where the model is defined."""
        return proposed

    def tension_slope(self, field: Field) -> Floats | None:
        """∂σ/∂field in every slot, by a difference. `field` is any model's `unknown`."""
        if (before := self.tension_in_slots()) is None:
            return None
        data, step = field.data, 1e-7 * (np.abs(field.data).max() or 1.0)
        field.data = data + step
        field.changed()
        after = self.tension_in_slots() or before
        field.data = data
        field.changed()
        return (after.data - before.data) / step

    def equation_block(self, equation: Equation, d: Derivatives) -> Sparse:
        """The derivative of the equation's residual, with a row for each face.

        To the equation's own matrix this adds what the flow does to a quantity that it carries:
        a change of Us convects it, and a rise h of the face dilutes it by κ h.
        """
        surface, field = self.interface.surface, equation.field
        block = d.surface.operator(equation) @ d.unknown
        if equation.symmetric:  # nothing is convected
            return block
        on_edges = loops.linear(surface, field.data)
        near, far = binormals(surface)
        near, far = on_edges * surface.weights * near.T, on_edges * surface.far_weights * far.T
        flux = sum(d.surface.faces(near[i], far[i]) @ d.Us[i] for i in d.Us)
        block = block + d.surface.divergence @ flux
        if self.interface.rigid:
            return block
        dilution = self.flow.c0 * surface.V * self.interface.kappa * field.values
        return block + scaled(dilution, d.heights)

    def surface_force_block(self, d: Derivatives) -> dict[int, Sparse]:
        """The derivative of each component of `surface_force`. A stiff force needs it."""
        return {}

    # Helpers, which need no overriding

    def coefficient(self, key: str, dimensions: Dimensions) -> Dimensioned:
        """The keyword `key` as `fvm` and `fam` take it. Its name is part of the term's."""
        return Dimensioned(key, dimensions, self.settings.dimensioned(key, dimensions))

    works_in_parts = False
    """Whether it can do with each rank's part of the interface. Else every rank keeps the whole."""

    def keep(self, *attributes: str) -> None:
        """Have the attributes of these names survive retried steps and restarts."""
        if not all(isinstance(name, str) and hasattr(self, name) for name in attributes):
            raise self.settings.error(
                None, f"keep() takes the names of attributes of '{self.name}'"
            )
        restored = self.time.state.track(self.name, self, *attributes)
        for name in attributes:
            if np.ndim(value := getattr(self, name)) and (rows := self._rows_of(len(value))):
                self.time.state.describe(f"{self.name}.{name}", rows)
        if not restored and self.flow.case.find(f"{self.time.start_name}/uniform/time"):
            warn(
                f"'{self.name}' starts again from its first {', '.join(attributes)}: time "
                f"{self.time.start_name} has only field files",
                self.settings.location(),
            )

    def _rows_of(self, length: int) -> Rows | None:
        """What a kept array has a row for, judging by its length on all ranks."""
        mesh, interface = self.flow.mesh, self.flow.interface
        sizes = {"cells": mesh.n_cells, "slots": mesh.n_slots, "points": len(mesh.points)}
        kinds = [kind for kind, size in sizes.items() if world.all(length == size)]
        if interface and world.all(
            length in (interface.surface.n_cells, interface.surface.n_slots)
        ):
            return Rows("unknown") if kinds else None
        if len(kinds) == 1:
            return Rows(kinds[0])
        others = mesh.n_faces, mesh.n_boundary, *(patch.size for patch in mesh.patches)
        is_local = kinds or world.all(length in others) or world.max(length) > world.min(length)
        return Rows("unknown") if is_local else None

    def set_unknown(self, proposed: Floats, before: Floats | None = None) -> None:
        """Take an iterate, within `limit`."""
        field = self.unknown
        assert field is not None
        field.values[:] = self.limit(field.values if before is None else before, proposed)
        field.correct_boundary()

    def solve_unknown(self, equation: Equation) -> Floats:
        """Solve `equation` at the present flow. Returns the solution as it was before `limit`."""
        before = equation.field.values.copy()
        solve(equation, final=True)
        wanted = equation.field.values.copy()
        self.set_unknown(wanted, before)
        return wanted

    def tension_in_slots(self) -> CellField | None:
        """A copy of `tension`, in whichever form that comes, as a field."""
        given = self.tension()
        if given is None:
            return None
        surface = self.interface.surface
        if isinstance(given, CellField) and given.grid is surface and given.data.ndim == 1:
            return given.like(given.data.copy())
        if isinstance(given, np.ndarray) and given.shape == (surface.n_slots,):
            data = np.array(given, float)
        else:
            data = surface.in_slots(self.shaped("tension", given, surface.n_cells))
        return CellField(self.interface.domain, "sigma", TENSION, data)

    def shaped(self, load: str, given: CellField | Floats | float, *shape: int) -> Floats:
        """A copy of a load in its full `shape`. One number or one vector stands for all rows."""
        values = given.values if isinstance(given, CellField) else given
        if np.shape(values) not in (shape, shape[1:]):
            raise self.settings.error(
                None,
                f"{load}() of the model '{self.name}' must give the shape {shape}, or one row of "
                f"it, not {np.shape(values)}"
                + ". interface.values_of(field) gives a bulk field there"
                * (load != "body_force"),
            )
        return np.array(np.broadcast_to(values, shape), float)
