"""The layer model that assumes no profile, `type resolvedLayer`."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from intertrack.case.state import Gathered
from intertrack.core.arrays import TINY, Floats, Labels
from intertrack.core.errors import warn
from intertrack.core.kernel import kernel
from intertrack.core.ranks.communicator import world
from intertrack.core.ranks.distribution import places_in
from intertrack.fields import FaceField, Field
from intertrack.fields.henry import HenryJump
from intertrack.finite_volume import Equation
from intertrack.finite_volume.equation import SubgridDiffusivity
from intertrack.finite_volume.terms import Diffusivity
from intertrack.finite_volume.time_schemes import SteadyState, time_scheme
from intertrack.io import Dictionary
from intertrack.sgs.columns import Columns
from intertrack.sgs.layer_model import patch_faces
from intertrack.sgs.layers import Layers
from intertrack.sgs.model import SGS_MODELS, SubGridScaleModel
from intertrack.sgs.subgrid import Subgrid, useful_depth
from intertrack.sgs.subgrid_fluxes import (
    Column,
    Links,
    column_geometry,
    normal_links,
    side_links,
    volume_fluxes,
)
from intertrack.sgs.subgrid_matrix import SubgridMatrix, SubgridPattern, SubgridTerms

T = TypeVar("T")

_RENEWAL = 4.0
"""The rate at which a steady layer forgets, over that at which the flow passes all of it."""
_UNRESOLVED = 0.1
"""The share of a column's contrast that may lie between the boundary and the first sub-cell."""


@SGS_MODELS.register("resolvedLayer")
class ResolvedLayer(SubGridScaleModel):
    """Resolves the layer on sub-cells of the first few cells, for this field alone.

    The field's equation is solved on the cells and the sub-cells at once (`SubgridMatrix`), with
    the flow reconstructed between the sub-cells (`volume_fluxes`). The field keeps the mean of each
    split cell. This keeps how far each sub-cell deviates from it.

    A boundary condition is a rule c_b = g (c_cell + offset) + constant, written for a flux
    q = k (c_cell + offset − c_b) with k from `conductance`. Eliminating the cell leaves a relation
    between c_b and q, which is applied to the first sub-cell. After a solve, the field's `offset`
    is set so that the rule gives that c_b and q.
    """

    def __init__(self, settings: Dictionary, field: Field, diffusivity: Diffusivity) -> None:
        super().__init__(settings, field, diffusivity)
        mesh, time = field.domain.case.mesh, field.domain.time
        if field.data.ndim > 1:
            raise settings.error(
                "type", f"resolvedLayer is for a scalar, which {field.name} is not"
            )
        thinnest, growth = settings.scalar("thinnest", 1e-3), settings.scalar("growth", 1.2)
        if not 1e-6 <= thinnest <= 1:
            raise settings.error("thinnest", "'thinnest' must be from 1e-6 to 1")
        if not 1.02 <= growth <= 3:
            raise settings.error("growth", "'growth' must be from 1.02 to 3")
        place = settings.location("patchName")
        depth, in_parts = useful_depth(growth) + 1, field.domain.case.is_in_parts
        self.layers = Layers(mesh, self._faces(), place, depth, in_parts)
        self.grid = Subgrid(Columns(self.layers, place), thinnest, growth)
        self._walls = self.layers.face_layers[0]
        self._find_conditions()
        self._pattern = SubgridPattern(self.grid, field, self._partners)
        self._flux = np.zeros(mesh.n_faces)
        self._warned = False

        self.deviations = self.old = self._older = np.zeros(self.grid.numbers.shape)
        self.wall_values = self.layers.in_cells(field.data)[0]
        self.wall_fluxes = np.zeros(self.layers.size)
        """What diffused out through each face at the last solve, per area."""
        attributes = "deviations", "old", "wall_values", "wall_fluxes"
        rows = Gathered.over(self.layers.overlap)
        restored = time.state.track(f"resolvedLayer({field.name})", self, *attributes, rows=rows)
        if not restored and field.domain.case.find(f"{time.start_name}/uniform/time"):
            warn(
                f"time {time.start_name} has only the cells' means of {field.name}, so its layer "
                "starts uniform in each cell, and has to form again"
            )
        time.on_step.append(self._start_step)
        columns, levels = (
            self.layers.overlap.sum(np.ones(self.layers.size, int)),
            len(self.grid.cell),
        )
        print(
            f"Selecting SGS model resolvedLayer for {field.name}: {columns} faces, {levels} levels"
        )

    def update(self, field: Field) -> None:
        self._set_offsets(self._seen_conductances(self._column(self._diffusivities())))

    def scaled_flux(self, flux: FaceField, field: Field) -> FaceField:
        self._flux = flux.data
        return flux

    def scaled_diffusivity(self, diffusivity: Diffusivity, field: Field) -> FaceField:
        values = self.on_faces(diffusivity)
        plain = FaceField(field.domain, diffusivity.name, diffusivity.dimensions, values)
        return SubgridDiffusivity(plain, partial(self._assemble, values))

    def conductance(self, faces: Labels | slice) -> Floats:
        D = self._diffusivities()
        values = D * self.field.grid.delta_coefficients
        seen = self._seen_conductances(self._column(D))
        values[self._walls.local] = self._walls.own(seen)
        return values[faces]

    def values(self) -> Floats:
        """In the sub-cells, of shape (faces, levels)."""
        return self.grid.in_cells(self.field.data) + self.deviations

    def thickness(self) -> Floats:
        """On each face: the δ of the error function that has the layer's contrast and flux."""
        contrast = self.values()[:, -1] - self.wall_values
        D, fluxes = self._walls.pick(self._diffusivities()), self.wall_fluxes
        depths = np.divide(D * contrast, fluxes, np.zeros_like(D), where=contrast * fluxes > 0)
        return 2 / np.sqrt(np.pi) * depths

    def _start_step(self) -> None:
        self._older, self.old = self.old, self.deviations

    def _diffusivities(self) -> Floats:
        return self.on_faces(self.diffusivity)

    def _column(self, diffusivity: Floats) -> Column:
        return self._kept("column", diffusivity, partial(column_geometry, self.grid))

    def _kept(self, name: str, given: Floats, compute: Callable[[Floats], T]) -> T:
        """`compute(given)`, remembered until those values or the mesh change."""
        last: list = self.grid.mesh.derived((self, name), list)
        if not (last and world.all(np.array_equal(last[0], given))):
            last[:] = given.copy(), compute(given)
        return last[1]

    def _assemble(self, diffusivity: Floats, equation: Equation) -> SubgridMatrix:
        grid, field = self.grid, self.field
        field.correct_boundary()
        column = self._column(diffusivity)
        fluxes = self._kept("fluxes", self._flux, partial(volume_fluxes, grid, column))
        seen = self._seen_conductances(column)
        rule = self._wall_rule(column.conductances[:, 0], seen)
        # Out of the first sub-cell: k (c − c_b), less what the fluid carries in at c_b.
        factor = -column.conductances[:, 0] - fluxes.upward[:, 0]
        wall = Links(
            column.conductances[:, 0] + factor * rule.near, *(factor * a for a in rule[1:])
        )
        terms = SubgridTerms(
            wall,
            normal_links(column, fluxes),
            side_links(grid, field, self.values(), fluxes.outward, diffusivity),
            self._memory(),
            self.deviations,
        )
        solved = partial(self._take, column.conductances[:, 0], seen, rule)
        return SubgridMatrix(equation, grid, self._pattern, terms, solved)

    def _memory(self) -> Floats:
        """The earlier time levels' part of d(Vc)/dt, beyond what the cell's mean accounts for."""
        grid, domain, scheme = self.grid, self.field.domain, time_scheme(self.field)
        if isinstance(scheme, SteadyState):
            return np.zeros_like(self.old)
        _, c1, c2 = scheme.coefficients(domain)
        earlier = c1 * grid.in_cells(domain.old_V) * self.old
        return -grid.fractions * (earlier + c2 * grid.in_cells(domain.older_V) * self._older)

    def _wall_rule(self, first: Floats, seen: Floats) -> Links:
        """c_b from the first sub-cell and the one across, with the conductances `first` in m³/s."""
        field, mesh = self.field, self.field.grid
        boundary = self._walls.local - mesh.n_internal
        rule = np.c_[field.gain[boundary, 0, 0], field.constant[boundary, 0]]
        gain, constant = self._walls.gather(rule).T
        closer = gain * first / (seen * self._walls.pick(mesh.magSf) + TINY)
        scale = 1 - gain + closer
        # With no diffusivity and no fixed value, nothing tells the boundary from the sub-cell.
        near = np.divide(closer, scale, np.ones_like(scale), where=scale != 0)
        rule = Links(near, 0 * near, np.divide(constant, scale, 0 * scale, where=scale != 0))
        if (joined := self._ratios > 0).any():
            across = first[self._partners] * self._worth
            total = (first + across / np.where(joined, self._ratios, 1) + TINY)[joined]
            rule.near[joined], rule.far[joined] = first[joined] / total, across[joined] / total
            rule.explicit[joined] = 0
        return rule

    def _take(self, first: Floats, seen: Floats, rule: Links, values: Floats) -> Floats:
        grid, nearest = self.grid, values[:, 0]
        self.deviations = values - grid.means(values)[:, grid.cell]
        self.wall_values = rule.near * nearest + rule.far * nearest[self._partners] + rule.explicit
        outflow = first * (nearest - self.wall_values)
        self.wall_fluxes = outflow / self._walls.pick(grid.mesh.magSf)
        self._set_offsets(seen)
        self._check_resolution(values)
        return outflow

    def _seen_conductances(self, column: Column) -> Floats:
        """k, in m/s. A condition from a file is written for the distance to the cell's centre.

        A model that sets the rule itself, such as sorption, needs to know how the flux answers a
        change of c_b within the step. Eliminating the levels from the top down gives that: about
        √(D c₀), where the first sub-cell alone would suggest far more.
        """
        grid, mesh = self.grid, self.grid.mesh
        plain = self._walls.pick(self._diffusivities() * mesh.delta_coefficients)
        if not self._is_modelled:
            return plain
        inertia = time_scheme(self.field).inertia(self.field.domain)
        if self.field.domain.time.controls.is_steady:  # then the flow renews the layer
            passing = self.layers.throughput(self._flux)[0] / self.layers.in_cells(mesh.V)[0]
            total, count = self.layers.overlap.sum(np.c_[passing, np.ones(len(passing))])
            inertia += _RENEWAL * total / count ** (1 + 1 / (len(mesh.axes) - 1))
        response = _ladder(column.conductances, inertia * grid.in_cells(mesh.V) * grid.fractions)
        return np.where(self._modelled, response / self._walls.pick(mesh.magSf), plain)

    def _set_offsets(self, seen: Floats) -> None:
        field, walls, mesh = self.field, self._walls, self.field.grid
        means = self.layers.cell_layers[0].pick(field.data)
        driving = self.wall_values + self.wall_fluxes / (seen + TINY)
        if (joined := self._ratios > 0).any():
            # The jump's rule takes the mean of the cell beyond, so this side makes up for both.
            boundary = walls.local - mesh.n_internal
            gains = np.c_[field.gain[boundary, 0, 0], field.far_gain[boundary, 0, 0]]
            gain, far = walls.gather(gains)[joined].T
            rest = self.wall_values[joined] - far * means[self._partners][joined]
            driving[joined] = rest / (gain + TINY)
        field.offset[walls.local - mesh.n_internal, 0] = walls.own(driving - means)

    def _check_resolution(self, values: Floats) -> None:
        """A layer that has only just begun is always too thin, so the first steps do not count."""
        if self._warned or self.field.domain.steps < 10:
            return
        contrast = self.layers.overlap.max(np.abs(values - self.wall_values[:, None]).max(axis=1))
        step = self.layers.overlap.mean(np.abs(values[:, 0] - self.wall_values))
        if world.any(step > _UNRESOLVED * contrast > 1e-7 * np.abs(values).max()):
            self._warned = True
            warn(
                f"at time {self.field.domain.time.name}, the layer of {self.field.name} lies "
                "within the first few sub-cells, so its flux is too low. Lower 'thinnest'",
                self.settings.location("thinnest"),
            )

    def _faces(self) -> Labels:
        """Those of `patchName`, and of the other side of any jump among them."""
        mesh = self.field.domain.case.mesh
        faces = patch_faces(mesh, self.settings, "patchName")
        for jump in self.field.conditions:
            if isinstance(jump, HenryJump):
                here, there = map(mesh.global_boundary.poly.patch, (jump.patch.name, jump.other))
                if here.start in faces:
                    faces = np.union1d(faces, there.start + np.arange(there.size)).astype(np.int32)
        return faces

    def _find_conditions(self) -> None:
        """For each column: whether a model sets its rule, and any jump's ratio and other column."""
        field, mesh = self.field, self.field.grid
        modelled, ratios, across, worth = np.zeros((4, mesh.n_faces))
        for condition in field.conditions:
            faces = condition.patch.faces
            modelled[faces] = condition in field.overridden
            if isinstance(condition, HenryJump):
                ratios[faces], across[faces] = condition.ratio, condition.far_cells
                worth[faces] = condition.weight
        self._modelled, self._ratios = self._walls.pick(modelled) > 0, self._walls.pick(ratios)
        self._is_modelled = world.any(self._modelled.any())
        self._worth = self._walls.pick(worth)
        firsts = self.layers.cell_layers[0].pick(mesh.numbering.numbers)
        partners = places_in(firsts, self._walls.pick(across).astype(np.int32))
        self._partners = np.where(self._ratios > 0, partners, np.arange(len(firsts)))


@kernel
def _ladder(links: Floats, storage: Floats) -> Floats:
    """The conductance of a column's `links` in series, with a leak to each level's `storage`."""
    responses = np.empty(len(links))
    for column in range(len(links)):
        response = links[column, -1] + TINY
        for level in range(storage.shape[1] - 1, -1, -1):
            link, above = links[column, level] + TINY, storage[column, level] + response
            response = link * (above / (link + above))
        responses[column] = response
    return responses
