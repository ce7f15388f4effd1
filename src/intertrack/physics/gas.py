"""The ideal gas in each bubble: its moles, its pressure and its volume."""

from pathlib import Path

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.dimensions import PRESSURE, TEMPERATURE
from intertrack.core.errors import SMALLER_STEP, SolutionError
from intertrack.core.ranks.communicator import world
from intertrack.dialects.flow import material_property
from intertrack.finite_volume.time_schemes import time_scheme
from intertrack.flow import Flow
from intertrack.io import Dictionary, FieldValues, WriteOptions, write_dictionary
from intertrack.surfactant.isotherms import GAS_CONSTANT

_FILE = "uniform/gas"


class Gas:
    """Well mixed and at one temperature, so that P V = R T Σ n in each bubble.

    P is `pressure`, and where asked for, Laplace's mean σκ and the weight ρ g·Δx of the liquid that
    the bubble has sunk by. Arrays have a row for each bubble, and a column for each gas.

    Moles and volumes are integrated by the flow's time scheme. So a bubble gains exactly the moles
    that the liquid loses. The flow is given a `swelling`, dV/dt, that `aim`s at the gas's volume.
    What it misses that by is made up for in the next step.
    """

    def __init__(self, settings: Dictionary, flow: Flow, fractions: dict[str, float]) -> None:
        self._flow, self._settings, self._names = flow, settings, list(fractions)
        self.bubbles = sorted(flow.volume_constraints, key=lambda bubble: bubble.faces[0])
        self._ambient = material_property(settings, "pressure", PRESSURE)
        self._laplace = settings.switch("laplacePressure", False)
        self._hydrostatic = settings.switch("hydrostaticPressure", False)
        if not (self._ambient or self._laplace):
            raise settings.error("pressure", "'pressure' is absolute, so above zero")
        self._temperature = settings.dimensioned("temperature", TEMPERATURE)
        if self._temperature <= 0:
            raise settings.error("temperature", "'temperature' is absolute, so above zero")
        self._fractions = np.array(list(fractions.values()))
        self.volumes = self.first_volumes = self._mesh_volumes()
        """As far as the mesh goes, which on a wedge is not all the way round."""
        self._first_heads = self._heads()
        self.moles = self.gained = np.zeros((len(self.bubbles), len(fractions)))
        self.grown = np.zeros(len(self.bubbles))
        """`gained` and `grown` are the changes of `moles` and `volumes` in the step."""
        self.swelling = self.swollen = np.zeros(len(self.bubbles))
        self.enclosed = self.volumes
        """By the interface. `swollen` is its change in the step."""
        own = "volumes", "first_volumes", "_first_heads", "moles", "gained", "grown"
        self._restored = flow.time.state.track("gas", self, *own, "enclosed", "swollen", "swelling")
        flow.time.on_step.append(self._start_step)
        flow.time.output.writers.append(self._write)

    def fill(self) -> None:
        """Give the bubbles their first moles, once σ is known."""
        case = self._flow.case
        if self._restored:
            return
        if case.find(name := f"{case.time.start_name}/{_FILE}"):
            stored, count = case.dictionary(name), len(self.bubbles)
            self.first_volumes = stored.field("firstVolumes", count)
            self._first_heads = stored.field("firstHeads", count)
            fractions = stored.subdict("moleFractions")
            self._fractions = np.column_stack([fractions.field(n, count) for n in self._names])
        self.moles = (self.volumes * self._molar_densities())[:, None] * self._fractions

    @property
    def concentrations(self) -> Floats:
        return np.maximum(self.moles, 0) / self.volumes[:, None]

    @property
    def radii(self) -> Floats:
        """Over the first."""
        return (self.volumes / self.first_volumes) ** (1 / self.dimensions)

    @property
    def dimensions(self) -> int:
        return 3 - len(self._flow.mesh.empty_axes)

    def areas(self) -> Floats:
        return np.array([b.interface.surface.V[b.faces].sum() for b in self.bubbles])

    def pressures(self) -> Floats:
        pressures = self._ambient + self._hydrostatic * (self._heads() - self._first_heads)
        for i, bubble in enumerate(self.bubbles if self._laplace else []):
            interface, faces = bubble.interface, bubble.faces
            jumps = (interface.sigma * interface.present_curvature())[faces]
            pressures[i] += bubble.side.sign * np.average(jumps, weights=interface.surface.V[faces])
        return pressures

    def take_up(self, inflow: Floats) -> None:
        """End the step with this many moles per time entering from the liquid."""
        c0, _, c2 = time_scheme(self._flow.U).coefficients(self._flow.domain)
        self.gained = (inflow + c2 * self._gained_before) / c0
        self.moles = self._old_moles + self.gained
        self.volumes = self.moles.sum(axis=1) / self._molar_densities()
        if np.any(self.volumes < 0.25 * self._old_volumes):
            raise SolutionError("a bubble loses most of its gas within the step", SMALLER_STEP)
        self.grown = self.volumes - self._old_volumes

    def aim(self, grown: Floats) -> None:
        """Have the interface enclose the gas, if that has `grown` by so much in the step."""
        c0, _, c2 = time_scheme(self._flow.U).coefficients(self._flow.domain)
        self.enclosed = self._old_volumes + grown
        self.swollen = self.enclosed - self._old_enclosed
        self.swelling = c0 * self.swollen - c2 * self._swollen_before

    def concentrations_after(self, used: Floats, capacities: Floats) -> Floats:
        """Those that `take_up` would lead to, if the liquid had been solved with them.

        It was solved with the concentrations `used`, c*, and would have taken a (c − c*) more
        moles, for its `capacities` a in m³. So c = (n + a c*) / (V + a), and Newton's method finds
        the V at which these sum to P / (R T).
        """
        stock = np.maximum(self.moles + capacities * used, 0)
        volumes, total = self.volumes[:, None], self._molar_densities()[:, None]
        for _ in range(4):
            room = volumes + capacities
            surplus = np.sum(stock / room, axis=1, keepdims=True) - total
            volumes = volumes + surplus / np.sum(stock / room**2, axis=1, keepdims=True)
        return stock / (volumes + capacities)

    def _start_step(self) -> None:
        self._old_moles, self._gained_before = self.moles, self.gained
        self._old_volumes, self._old_enclosed = self.volumes, self.enclosed
        self._swollen_before = self.swollen

    def _molar_densities(self) -> Floats:
        pressures = self.pressures()
        if pressures.min() <= 0:
            raise SolutionError(
                f"the pressure in a bubble is {pressures.min():.3g} Pa",
                f"a higher 'pressure' at {self._settings.location('pressure')}",
            )
        return pressures / (GAS_CONSTANT * self._temperature)

    def _mesh_volumes(self) -> Floats:
        return world.sum(np.array([self._flow.mesh.V @ bubble.cells for bubble in self.bubbles]))

    def _heads(self) -> Floats:
        """The liquid's ρ g·x at each bubble's centroid, in the laboratory's frame."""
        flow, mesh = self._flow, self._flow.mesh
        moments = world.sum(np.array([(mesh.V * b.cells) @ mesh.C for b in self.bubbles]))
        centroids = moments / self._mesh_volumes()[:, None]
        centroids += 0 if flow.frame is None else flow.frame.position
        return flow.sides[1 - flow.phases.inner].fluid.rho * centroids @ flow.physics.gravity

    def _write(self, folder: Path, options: WriteOptions) -> None:
        """For a run that goes on without its exact state, as on another number of ranks."""
        fractions = self.moles.T / self.moles.sum(axis=1)
        body = {
            "firstVolumes": FieldValues(self.first_volumes),
            "firstHeads": FieldValues(self._first_heads),
            "moleFractions": {n: FieldValues(x) for n, x in zip(self._names, fractions)},
        }
        write_dictionary(folder / _FILE, "dictionary", body, WriteOptions(precision=17))
