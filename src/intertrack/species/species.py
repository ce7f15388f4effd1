"""One dilute species."""

from intertrack.core.arrays import Floats
from intertrack.core.dimensions import DIFFUSIVITY
from intertrack.core.ranks.communicator import world
from intertrack.fields import FaceField, Field
from intertrack.fields.henry import HenryJump
from intertrack.finite_volume import fvm
from intertrack.finite_volume.fv_matrix import FvMatrix, ScalarProblem
from intertrack.finite_volume.normal_gradients import update_boundary_offsets
from intertrack.finite_volume.terms import laplacian_scheme
from intertrack.io import Dictionary
from intertrack.sgs import SubGridScaleModel
from intertrack.sgs.resolved_layer import ResolvedLayer
from intertrack.species.balance import Balance
from intertrack.species.bounds import Bounds


class Species:
    """A concentration c that the flow carries, and that does not act on it:

        d/dt ∫ c dV + ∮ c (U − U_mesh)·dS − ∮ D ∇c·dS = ∫ (what the reactions make) dV.

    D is constant within each fluid. What happens at the interface is a boundary condition of the
    field like any other: `fixedValue` holds it, `henry` joins the fluids, `zeroGradient` seals.
    """

    def __init__(
        self,
        field: Field,
        settings: Dictionary,
        sgs: Dictionary | None,
        in_cells: Floats,
        capacity: Floats | None = None,
    ) -> None:
        """`in_cells` has D. `sgs` serves unless the species has an SGS sub-dictionary of its own.

        With a `capacity` in each cell, what is conserved is capacity × c, as for a temperature.
        """
        name, domain = field.name, field.domain
        self.field, self.name, self.settings = field, name, settings
        self.D = FaceField(domain, "D", DIFFUSIVITY, in_cells[domain.grid.owner])
        self._jumps = [c for c in self.field.conditions if isinstance(c, HenryJump)]
        for jump in self._jumps:
            if not world.all(in_cells[jump.patch.cells].all()):
                message = f"'{name}' crosses '{jump.patch.name}', so it needs a diffusivity there"
                raise settings.error("diffusivity", message)
            if capacity is not None:
                jump.set_capacities(capacity)
        sgs = settings.subdict("SGS") if "SGS" in settings else sgs
        self.sgs = SubGridScaleModel.select(sgs, self.field, self.D)
        self.bounds = Bounds(self.field, self._jumps)
        self.balance = Balance(self.field, capacity)

    def assemble(self, flux: FaceField, decay: Floats | None) -> ScalarProblem:
        """Transport by the relative `flux`, without the reactions. `decay` is for the SGS model."""
        c, sgs = self.field, self.sgs
        sgs.decay = decay
        sgs.update(c)
        D = sgs.scaled_diffusivity(self.D, c)
        if self._jumps:  # with the very conductances of the Laplacian, or mass would be lost
            per_distance = laplacian_scheme(D, c).normal_gradient.coefficients(c.grid)
            for jump in self._jumps:
                jump.set_conductances(sgs.on_faces(D) * per_distance)
        equation = fvm.ddt(c) + fvm.div(sgs.scaled_flux(flux, c), c) - fvm.laplacian(D, c)
        if self._jumps and not isinstance(sgs, ResolvedLayer):  # which has its own rule there
            update_boundary_offsets(c)
            for jump in self._jumps:
                jump.allow_for_offsets()
        self._system: FvMatrix = equation.system()
        return self._system.problem()

    def accept(self, problem: ScalarProblem, made: float) -> None:
        """Take the solved `problem`, in which the reactions have `made` this much per time."""
        self._system.accept(problem.x)
        self.outflow = self._system.boundary_fluxes()
        """Through each boundary face, per time."""
        self.balance.record(self.outflow, made)
        if self.bounds.enforce(problem):
            self._system.accept(problem.x)
