"""The derivatives of the interface's equations. As in `Jacobian`, names stand for matrices."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from intertrack.core.arrays import Floats, Labels
from intertrack.coupling.unknowns import Unknowns
from intertrack.finite_area import fac
from intertrack.finite_volume.stencils import Sparse, Stencils, picker, scaled, slots_of
from intertrack.flow import Derivatives, Flow
from intertrack.flow.residuals import Residuals


class InterfaceJacobian:
    """For the present state. The interface's unknowns are in the `columns` of all `width`.

    The cells enter only through the first ones' velocity and the flux, which `rows` is given.
    """

    def __init__(self, flow: Flow, unknowns: Unknowns, columns: Labels, width: int) -> None:
        assert flow.interface is not None
        self._flow, self._interface, self._unknowns = flow, flow.interface, unknowns
        self._columns, self._width, surface = columns, width, flow.interface.surface
        self._stencils = stencils = Stencils.of(flow.interface.domain)
        field, axes, n = flow.interface.Us, unknowns.axes, surface.cell_normals
        places = {i: self._places(at) for i, at in zip(axes, unknowns.Us)}
        # On a wedge, the component around the axis has no unknowns but does reach the sides.
        self.Us = {i: slots_of(field, i, places, width) for i in flow.U.components}
        self._along = along = {i: stencils.gradient(field, i) for i in self.Us}
        self.dilatation = sum(along[i] @ self.Us[i] for i in along)
        self.turning = {i: sum(scaled(n[:, j], along[i] @ self.Us[j]) for j in axes) for i in axes}
        """(∇ₛU)·n."""
        self.capillary = scaled(flow.interface.stiffness(), flow.interface.curvature.response())
        self.capillary = self.capillary @ self.derivative(unknowns.heights)

    def derivative(self, place: slice, weights: Floats | None = None) -> Sparse:
        """Of the unknowns in `place`, times `weights`."""
        return picker(self._places(place), self._width, weights)

    def rows(
        self, residuals: Residuals, inside: Sequence[dict[int, Sparse]], outflow: Sequence[Sparse]
    ) -> list[Sparse]:
        """In the order of the unknowns, from each side's velocity `inside` and its `outflow`."""
        tension, force, model_rows = self._models(residuals)
        return [
            *self._velocity(inside, outflow[0], tension, force),
            self._jump(tension, force),
            *(outflow[0] + other for other in outflow[1:]),
            self._kinematic(outflow[0]),
            *model_rows,
        ]

    def _places(self, place: slice) -> Labels:
        start = self._unknowns.surface.start
        return self._columns[place.start - start : place.stop - start]

    def _in_slots(self, faces: Sparse) -> Sparse:
        return self._stencils.extend(faces)

    def _velocity(
        self,
        inside: Sequence[dict[int, Sparse]],
        outflow: Sparse,
        tension: Sparse,
        force: dict[int, Sparse],
    ) -> list[Sparse]:
        interface, surface = self._interface, self._interface.surface
        n, conductances = surface.cell_normals, interface.shear_conductances()
        total, axes = np.sum(conductances, axis=0), self._unknowns.axes
        own = {i: self.Us[i][: surface.n_cells] for i in axes}
        slip = {}
        for i in axes:
            stress = interface.viscosity_jump * self.turning[i] - self._along[i] @ tension
            stress = stress - force[i] if i in force else stress
            slip[i] = own[i] + scaled(1 / total, stress)
            for U, conductance in zip(inside, conductances):
                slip[i] = slip[i] - scaled(conductance / total, U[i])
        normal = sum(scaled(n[:, j], own[j] - slip[j]) for j in axes)
        normal = normal - scaled(1 / surface.V, outflow)
        return [slip[i] + scaled(n[:, i], normal) for i in axes]

    def _jump(self, tension: Sparse, force: dict[int, Sparse]) -> Sparse:
        interface, unknowns = self._interface, self._unknowns
        weight: Floats = interface.density_jump * interface.surface.cell_normals @ interface.gravity
        row = 2 * interface.viscosity_jump * self.dilatation
        row = row + self.derivative(unknowns.heights, weight)
        for side, rows in zip(interface.sides, unknowns.ps):
            row = row + side.sign * self.derivative(rows)
        for i in force:
            row = row + scaled(interface.surface.cell_normals[:, i], force[i])
        return row - scaled(interface.kappa, tension[: len(interface.kappa)]) - self.capillary

    def _kinematic(self, outflow: Sparse) -> Sparse:
        """S (c₀ h + ∇ₛ·(h Us)) − δphi. A face that tilts catches some of the flow along it."""
        heights, interface = self._unknowns.heights, self._interface
        surface, stencils = interface.surface, self._stencils
        sweep = self.derivative(heights, self._flow.c0 * surface.V)
        if interface.rigid:
            return sweep
        flux = fac.flux(interface.Us).data * surface.two_sided
        tilt = stencils.faces(flux * surface.weights, flux * surface.far_weights)
        return (
            sweep + stencils.divergence @ tilt @ self._in_slots(self.derivative(heights)) - outflow
        )

    def _models(self, residuals: Residuals) -> tuple[Sparse, dict[int, Sparse], list[Sparse]]:
        """σ in the slots, the components of the surface force, and the models' own equations."""
        unknowns, models = self._unknowns, self._unknowns.models
        tension = sparse.csr_array((self._interface.surface.n_slots, self._width))
        common = Derivatives(self.Us, self.derivative(unknowns.heights), None, self._stencils)
        derivatives, rows = dict.fromkeys(models.models, common), []
        for (model, field), place, equation in zip(
            models.coupled, unknowns.of_models, residuals.model_equations
        ):
            own = slots_of(field, 0, {0: self._places(place)}, self._width)
            derivatives[model] = common._replace(unknown=own)
            tension = tension + scaled(models.tension_slope(field), own)
            rows.append(model.equation_block(equation, derivatives[model]))
        force: dict[int, Sparse] = {}
        for model, d in derivatives.items():
            for i, block in model.surface_force_block(d).items():
                block = sparse.csr_array(block) / self._flow.physics.density_scale
                force[i] = force[i] + block if i in force else block
        return tension, force, rows
