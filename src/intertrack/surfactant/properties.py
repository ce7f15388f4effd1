"""The `surfactantProperties` dictionary."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.dimensions import DIFFUSIVITY, Dimensioned
from intertrack.core.errors import SMALLER_STEP, SolutionError
from intertrack.io import Dictionary
from intertrack.mesh.grid import Grid
from intertrack.surfactant.isotherms import CONCENTRATION, Isotherm, coefficient
from intertrack.surfactant.sorption import Sorption, select_sorption


@dataclass(frozen=True)
class SurfactantProperties:
    """A surfactant in SI units. An insoluble one has zero for the two bulk values."""

    isotherm: Isotherm
    sorption: Sorption
    diffusion: Dimensioned
    """Along the surface; named Ds, which selects its scheme."""
    bulk_diffusion: Dimensioned
    """Named D."""
    bulk_concentration: float

    @classmethod
    def read(cls, settings: Dictionary, sigma_clean: float | None = None) -> "SurfactantProperties":
        """`sigma_clean`, in N/m, serves the linear law and `check`."""
        sorption = select_sorption(settings, sigma_clean)
        sorption.isotherm.pressure(np.zeros(1))  # reads the keywords of the equation of state
        diffusion = coefficient(settings, "diffusion", DIFFUSIVITY, may_vanish=True)
        bulk_diffusion = concentration = 0.0
        if sorption.soluble:
            bulk_diffusion = coefficient(settings, "bulkDiffusion", DIFFUSIVITY)
            concentration = coefficient(settings, "bulkConc", CONCENTRATION, may_vanish=True)
        return cls(
            sorption.isotherm,
            sorption,
            Dimensioned("Ds", DIFFUSIVITY, diffusion),
            Dimensioned("D", DIFFUSIVITY, bulk_diffusion),
            concentration,
        )

    @property
    def soluble(self) -> bool:
        return self.sorption.soluble

    @cached_property
    def final_coverage(self) -> float:
        """About that in equilibrium with the bulk; zero if there is no bulk."""
        if not self.bulk_concentration:
            return 0.0
        coverages = self.isotherm.capacity * np.geomspace(1e-9, 0.99, 100)
        reached = self.isotherm.equilibrium(coverages) <= self.bulk_concentration
        return float(coverages[reached].max(initial=0))

    def check(self, gamma: Floats, surface: Grid) -> None:
        """Raise if a face is saturated, or has no surface tension left."""
        with surface.overlap.failing_together():
            self._check(gamma, surface)

    def _check(self, gamma: Floats, surface: Grid) -> None:
        self.isotherm.check(gamma, surface)
        if self.isotherm.sigma_clean:
            sigma = self.isotherm.sigma_clean - self.isotherm.pressure(gamma)
            face = int(np.argmin(sigma))
            if sigma[face] <= 0:
                raise SolutionError(
                    f"the surface tension at {surface.describe_cell(face)} is {sigma[face]:.6g} "
                    f"N/m, at a coverage of {gamma[face]:.6g} mol/m2",
                    SMALLER_STEP,
                    "less surfactant",
                    "an isotherm that holds at this coverage",
                )
