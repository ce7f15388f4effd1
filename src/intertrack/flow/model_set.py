"""All the models of a case, as the step sees them."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from intertrack.case.convergence import Miss
from intertrack.case.state import Gathered
from intertrack.core.arrays import Floats, columns
from intertrack.core.errors import SMALLER_STEP, InputError, SolutionError, warn
from intertrack.core.ranks.communicator import world
from intertrack.dialects.flow import ModelEntry
from intertrack.fields import CellField, Field
from intertrack.fields.quantities import Quantity
from intertrack.finite_volume.fv_matrix import diverged
from intertrack.finite_volume.step_errors import watch_field
from intertrack.flow.flow import Flow
from intertrack.flow.model import MODELS, Model
from intertrack.io import Dictionary
from intertrack.linear import Anderson

_MOST_PASSES = 20
"""Of the flow and the models in turn. One is enough unless a model is stiff."""
_SETTLED = 1e-3
"""A load has settled once a pass changes it by less than this share of its size and its range."""

_NOISE = 1e-9
"""Changes below this share of a load, or of the whole tension, are the linear solvers' noise."""

Loads = dict[tuple[Model, str], Floats]
"""By the model and the name of its method."""


def model_class(entry: ModelEntry) -> Callable[[str, Dictionary, Flow], Model]:
    try:
        return MODELS.lookup(entry.type, entry.settings.location("type"))
    except InputError as error:
        message = f"{error.message}. A model of your own needs -plugin FILE"
        raise InputError(message, error.location) from None


class ModelSet:
    """Sums the models' loads, and solves the flow and the models in turn until they agree.

    A model that solves for its state after the flow lags behind it. Repeating both is a fixed-point
    iteration, which diverges if the model is stiff. So from pass to pass, Anderson's method picks
    the loads that the flow is given, from those that it was given before and what came of them.
    """

    def __init__(self, flow: Flow) -> None:
        self._flow = flow
        self.models = [self._build(entry) for entry in flow.physics.models]
        self.coupled = [(m, m.unknown) for m in self.models if m.unknown is not None]
        """The models whose unknown is solved for with the flow, and that unknown."""
        self._corrections: Loads = {}
        """What Anderson's method adds to the loads in this pass."""
        self._loads: Loads = {}
        self._unsettled: list[Model] = []
        self.apply()
        self._check_tension()
        for entry, model in zip(flow.physics.models, self.models):
            model.start()
            loads = ", ".join(load for owner, load in self._loads if owner is model) or "no load"
            print(f"Selecting physics model {entry.type} for {entry.name}, which gives {loads}")
        shearing = [m for m, load in self._loads if load in ("tension", "surface_force")]
        if shearing and not any(fluid.mu for fluid in flow.physics.fluids):
            warn(
                f"without viscosity, nothing balances a stress that '{shearing[0].name}' puts "
                "along the interface, so it does not act on the fluids",
                shearing[0].settings.location(),
            )

    def apply(self) -> None:
        """Give the flow the loads for the present state. Call it after any change of that."""
        if not self.models:
            return
        interface = self._flow.interface
        if interface is not None:
            interface.follow_velocity()
        self._loads = {}
        tensions = []
        for model in self.models:
            if (tension := model.tension_in_slots()) is not None:
                tensions.append(tension)
            for name, values in self._loads_of(model, tension):
                self._require_finite(model, name, values)
                if (model, name) in self._corrections:
                    values += self._corrections[model, name]
                self._loads[model, name] = values
        if interface is not None:
            interface.set_loads(tensions, self._total("surface_force"))
            crossing = self._total("mass_flux"), self._total("volume_sink")
            interface.set_crossing(*crossing, self._flow.phases.inner)
        if (force := self._total("body_force")) is not None:
            self._flow.set_body_force(force)

    @property
    def has_surface_force(self) -> bool:
        return any(load == "surface_force" for _, load in self._loads)

    def tension_slope(self, field: Field) -> Floats:
        """∂σ/∂field in every slot, with σ in the interface's units."""
        slopes = (model.tension_slope(field) for model in self.models)
        total = sum((s for s in slopes if s is not None), np.zeros(field.grid.n_slots))
        return total / self._flow.physics.density_scale

    def history(self) -> dict[str, float]:
        row: dict[str, float] = {}
        for model in self.models:
            for key, value in model.history().items():
                if key in row or np.ndim(value) or len(key.split()) != 1:
                    message = f"history() of '{model.name}' must give one number for each column"
                    raise model.settings.error(None, f"{message}, under a new word, unlike '{key}'")
                row[key] = value
        return row

    # The parts of a step

    def predict(self) -> None:
        for model in self.models:
            model.predict()

    def passes(self) -> Iterator[int]:
        """Yield for as long as the last `solve` has asked for the flow to be solved again."""
        self._corrections = {}
        self._anderson: Anderson | None = None
        for count in range(_MOST_PASSES):
            if count:
                self._flow.time.convergence.start_pass()
            yield count
            if not self._unsettled:
                break
        else:
            names = ", ".join(f"'{model.name}'" for model in self._unsettled)
            cause = f"the flow and {names} have not settled in {_MOST_PASSES} passes"
            self._flow.time.convergence.missed(Miss.SOMEWHAT, cause)
        self._corrections = {}
        self.apply()
        self._check_tension()

    def solve(self) -> None:
        """Let each model solve for the flow as it is, and note those that need another pass."""
        self._unsettled, judged_by_loads = [], []
        for model in self.models:
            content = model.solve()
            if content is None:
                judged_by_loads.append(model)
            elif not isinstance(content, bool | np.bool_):
                message = f"solve() of '{model.name}' may return only None, True or False"
                raise model.settings.error(None, f"{message}; call solve(equation) within it")
            elif not world.all(content):
                self._unsettled.append(model)
        if judged_by_loads:
            self._compare_loads(judged_by_loads)

    def _compare_loads(self, models: list[Model]) -> None:
        """The loads of these models that the flow was solved with, against those it led to."""
        earlier, self._corrections = self._loads, {}
        self.apply()
        keys = [key for key in self._loads if key[0] in models]
        given = {key: earlier.get(key, 0 * self._loads[key]) for key in keys}
        changed = {model for model, load in keys if not self._settled(model, load, given)}
        self._unsettled += [model for model in models if model in changed]
        if changed:
            self._accelerate(given)

    def _settled(self, model: Model, load: str, given: Loads) -> bool:
        """The range counts too, since a ripple on a large mean may be all that drives the flow."""
        now = self._loads[model, load]
        (change, change_range), (size, size_range) = _extent(now - given[model, load]), _extent(now)
        noise = _NOISE * max(size, model.interface.settings.sigma if load == "tension" else 0.0)
        return change <= _SETTLED * size + noise and change_range <= _SETTLED * size_range + noise

    def _accelerate(self, given: Loads) -> None:
        """Choose the next loads. The flow under those `given`, x, has led to the present, g."""
        found = {key: self._loads[key] for key in given}
        x, g = (np.concatenate([v.ravel() for v in loads.values()]) for loads in (given, found))
        if self._anderson is None:
            sizes = [world.max(np.abs(found[key] - given[key]).max()) for key in given]
            weights = [1 / size if size else 0.0 for size in sizes]
            self._weights = np.repeat(weights, [values.size for values in given.values()])
            self._anderson = Anderson(_MOST_PASSES)
        corrections = self._anderson.step(x, g - x, self._weights) - g
        for key, values in found.items():
            own, corrections = np.split(corrections, [values.size])
            self._corrections[key] = own.reshape(values.shape)

    def _loads_of(self, model: Model, tension: CellField | None) -> Iterator[tuple[str, Floats]]:
        if tension is not None:
            yield "tension", tension.data
        if (force := model.surface_force()) is not None:
            n_faces = model.interface.surface.n_cells
            yield "surface_force", model.shaped("surface_force", force, n_faces, 3)
        for name, flux in (("mass_flux", model.mass_flux()), ("volume_sink", model.volume_sink())):
            if flux is not None:
                yield name, model.shaped(name, flux, model.interface.surface.n_cells)
        if (force := model.body_force()) is not None:
            yield "body_force", model.shaped("body_force", force, self._flow.mesh.n_cells, 3)

    def _require_finite(self, model: Model, load: str, values: Floats) -> None:
        grid = self._flow.mesh if load == "body_force" else model.interface.surface
        ranks = grid.overlap.world if grid.overlap.is_partial else grid.world
        if not ranks.all(math.isfinite(values.sum())):
            if not world.all(np.isfinite(self._flow.U.data).all()):  # no fault of the model
                raise diverged(self._flow.U, self._flow.U.values)
            place = grid.describe_worst(np.abs(columns(values[: grid.n_cells])).max(axis=1))
            raise SolutionError(
                f"{load}() of the model '{model.name}' is not finite at {place}",
                *[SMALLER_STEP] * self._flow.time.started,
                "keeping its fields within the range where it is defined",
            )

    def _total(self, name: str) -> Floats | None:
        parts = [values for (_, kind), values in self._loads.items() if kind == name]
        return np.add.reduce(parts) if parts else None

    def _build(self, entry: ModelEntry) -> Model:
        flow, settings = self._flow, entry.settings
        earlier = flow.case.fields.of_kind(Quantity)
        model = model_class(entry)(entry.name, settings, flow)
        for name, field in earlier.items():
            if flow.case.fields.find(name, Quantity) is not field:
                message = f"the model '{entry.name}' reads {name}, which is already in use"
                raise settings.error(None, message)
        if (own := model.unknown) is not None and (own.grid.rank, own.data.ndim) != (2, 1):
            message = f"the unknown of '{entry.name}' must be a scalar on the interface"
            raise settings.error(None, f"{message}; solve for {own.name} in solve()")
        for name, field in flow.case.fields.of_kind(Field).items():
            if name not in earlier:
                self._watch(model, field)
        flow.time.limits[entry.name] = model.longest_step
        flow.time.endings.append(model.ending)
        return model

    def _watch(self, model: Model, field: Field) -> None:
        interface, sample, rows = self._flow.interface, None, None
        if interface is not None and field.grid is self._flow.mesh:
            sample = (
                lambda: np.concatenate([side.of_cells(field.data) for side in interface.sides]),
                lambda: np.tile(interface.surface.own_V, len(interface.sides)),
            )
            rows = Gathered.over(interface.surface.overlap.repeated(len(interface.sides)))
        watch_field(field, partial(model.error_scale, field), sample, self._flow.U, rows)

    def _check_tension(self) -> None:
        """Each model may stay within its own range, and their sum still leave no tension."""
        interface = self._flow.interface
        if interface is None or not self.models:
            return
        sigma = interface.sigma * self._flow.physics.density_scale
        face = int(np.argmin(sigma))
        with interface.surface.overlap.failing_together():
            if sigma[face] > 0 or sigma[face] == interface.settings.sigma == 0:
                return
            names = ", ".join(f"'{model.name}'" for model, load in self._loads if load == "tension")
            raise SolutionError(
                f"the surface tension at {interface.surface.describe_cell(face)} is "
                f"{sigma[face]:.6g} N/m, as {names} made it",
                *[SMALLER_STEP] * self._flow.time.started,
                "settings that keep it above zero",
            )


def _extent(values: Floats) -> tuple[float, float]:
    """The largest magnitude, and the largest range of any component."""
    low, high = world.min(values.min(axis=0)), world.max(values.max(axis=0))
    return float(np.max(np.maximum(high, -low))), float(np.max(high - low))
