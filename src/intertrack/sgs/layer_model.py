"""The base of models that correct the two faces of the first cell."""

from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from intertrack.case.surface_files import matching_patches
from intertrack.core.arrays import TINY, Floats, Labels, labels
from intertrack.core.dimensions import DIMENSIONLESS, LENGTH
from intertrack.fields import CellField, FaceField, Field
from intertrack.finite_volume.terms import Diffusivity, WeightedFlux
from intertrack.io import Dictionary, WriteOptions
from intertrack.mesh.fv_mesh import FvMesh
from intertrack.mesh.grid import CONSTRAINTS
from intertrack.sgs.layers import DEPTH, Layers
from intertrack.sgs.model import SubGridScaleModel
from intertrack.sgs.sideways import Sideways


class Fallback(IntEnum):
    """Why a column of cells gets less than the whole model."""

    NONE = 0
    NO_CONTRAST = 1
    """The boundary value is cInfinity."""
    BEYOND_BOUNDARY_VALUE = 2
    """The first cell is at or beyond the boundary value."""
    BEYOND_FAR_FIELD = 3
    """The first cell is at or beyond cInfinity."""
    OUTER_GRADIENT = 4
    """The second cell does not continue the profile, so only the boundary face is corrected."""
    OUT_OF_RANGE = 5
    """For a model that covers only some thicknesses."""


class Correction(NamedTuple):
    """A model's answer, with a value for each boundary face. The outer face is the one opposite."""

    delta: Floats
    """The thickness of the layer in m, or 0 where there is none."""
    wall: Floats
    """The factor on the diffusivity of the boundary face."""
    outer: Floats
    """The factor on the diffusivity of the outer face."""
    weight: Floats
    """The value convected through the outer face is weight × c_first + (1 − weight) × c_second."""
    share: Floats
    """How much of that value replaces the convection scheme's, from 0 to 1."""
    fallback: Labels


class Refinement(NamedTuple):
    """What a model may know besides its `Correction`, with a value for each boundary face.

    The last three have a row for each face beyond the outer one.
    """

    centroid: Floats
    """The centre of c − cInfinity in the first cell, from 0 on the boundary to 1 opposite."""
    diffusion: Floats
    """The factor on the diffusivity of such a face."""
    weight: Floats
    """The value convected through it is weight × c_nearer + (1 − weight) × c_farther."""
    share: Floats
    """How much of that value replaces the convection scheme's, from 0 to 1."""


class LayerModel(SubGridScaleModel):
    """The base of models that assume a profile across the first cell on a boundary.

    A subclass's `fit` returns a `Correction` for the boundary face and the outer face, which lies
    between the first and second cells. This class reads the common keywords, multiplies the
    diffusivity of both faces by their factors, and sets the value convected through the outer one.
    It also convects along the boundary, within the layers of cells; see `Sideways`.
    Each face still has one flux for both its sides, so the equation stays conservative.
    """

    depth = DEPTH
    """The most layers of cells that the model wants. It gets at least three."""

    def __init__(self, settings: Dictionary, field: Field, diffusivity: Diffusivity) -> None:
        super().__init__(settings, field, diffusivity)
        mesh = field.domain.case.mesh
        self.layers = Layers(
            mesh,
            patch_faces(mesh, settings, "patchName"),
            settings.location("patchName"),
            self.depth,
            field.domain.case.is_in_parts,
        )
        self.far_field = settings.dimensioned("cInfinity", field.dimensions)
        self._verbosity = settings.label("infoLvl", 1)
        if not 0 <= self._verbosity <= 3:
            raise settings.error("infoLvl", "'infoLvl' must be 0, 1, 2 or 3")
        if settings.switch("visualizeParameters", False):
            field.domain.time.output.writers.append(self._write)
        n = self.layers.size
        zeros, ones = np.zeros(n), np.ones(n)
        self.correction = Correction(zeros, ones, ones, zeros, zeros, labels(zeros))
        deeper = np.zeros((self.layers.depth - 2, n))
        self.refinement = Refinement(ones / 2, deeper + 1, deeper, deeper)
        """`fit` may replace this. As it starts, it changes nothing."""
        self.sideways = Sideways(self.layers)
        self._floor = zeros
        self._reported = -1
        if self._verbosity:
            print(f"Selecting SGS model {settings.word('type')} for {field.name} on {n} faces")
        self.read()

    def read(self) -> None:
        """Take the model's own keywords from `self.settings`."""

    def fit(self, boundary: Floats, cells: Floats) -> Correction:
        """The correction from the `boundary` values, (faces,), and `cells`, (depth, faces)."""
        raise NotImplementedError

    def update(self, field: Field) -> None:
        self._require_own(field)
        field.correct_boundary()
        boundary = self.layers.on_boundary(field.data)
        self.correction = self.fit(boundary, self.layers.in_cells(field.data))
        # A thousandth of what a first cell holds, roughly.
        contrast = self.layers.overlap.max(np.abs(boundary - self.far_field))
        self._floor = 1e-3 * contrast / np.maximum(self.correction.wall, 1)
        index = field.domain.time.index
        if self._verbosity > 1 or (self._verbosity and self._reported != index):
            self._reported = index
            self._report()

    def scaled_flux(self, flux: FaceField, field: Field) -> FaceField:
        """The same flux, with the model's values on the faces within and between the columns."""
        self._require_own(field)
        layers, fit, fine, sideways = self.layers, self.correction, self.refinement, self.sideways
        between = layers.between
        factors = sideways.factors(flux.data, field, self.far_field, fine.centroid, self._floor)
        fitted = np.vstack([fit.share, fine.share])
        # Beside a thin layer, a second cell's gradient is all the first cell's doing and misleads
        # the scheme. So what the profile leaves of the face to the third cell is upwind there.
        upwind = np.zeros_like(fitted)
        upwind[1] = (1 - fitted[1]) * np.maximum(1 - fit.outer, 0)
        fitted, upwind = between.own(fitted.ravel()), between.own(upwind.ravel())
        weights = fitted * self._weights(flux) + upwind * (flux.data[between.local] >= 0)
        return WeightedFlux(
            flux,
            np.r_[between.local, sideways.faces],
            np.r_[weights / (fitted + upwind + TINY), flux.data[sideways.faces] >= 0],
            np.r_[fitted + upwind, sideways.shares],
            np.r_[np.ones(len(weights)), factors],
            self.far_field,
        )

    def _weights(self, flux: FaceField) -> Floats:
        """The owners' weights on the faces between the layers.

        Where fluid flows towards the boundary, the nearer cell's weight is at most the diffusive
        conductance D |Sf| Δ over that flux. The farther cell stays bounded if it loses no more by
        convection than diffusion brings.
        """
        between, outward, grid = self.layers.between, self.layers.outward, self.field.grid
        faces = between.local
        inflow = np.where(outward, -flux.data[faces], flux.data[faces])
        exchange = self._factors_between() * self.on_faces(self.diffusivity)[faces]
        exchange *= grid.magSf[faces] * grid.delta_coefficients[faces]
        weight = between.own(np.append(self.correction.weight, self.refinement.weight))
        np.divide(exchange, inflow, weight, where=weight * inflow > exchange)
        return np.where(outward, weight, 1 - weight)

    def _factors_between(self) -> Floats:
        return self.layers.between.own(np.append(self.correction.outer, self.refinement.diffusion))

    def scaled_diffusivity(self, diffusivity: Diffusivity, field: Field) -> FaceField:
        self._require_own(field)
        values, wall = self.on_faces(diffusivity).copy(), self.layers.face_layers[0]
        values[wall.local] *= wall.own(self.correction.wall)
        np.multiply.at(values, self.layers.between.local, self._factors_between())
        return FaceField(field.domain, diffusivity.name, diffusivity.dimensions, values)

    def _require_own(self, field: Field) -> None:
        if field is not self.field:
            raise ValueError(f"this SGS model serves {self.field.name}, not {field.name}")

    def _report(self) -> None:
        overlap = self.layers.overlap
        fit = Correction(*map(overlap.whole, self.correction))
        fitted = fit.delta[fit.delta > 0]
        span = f", delta {fitted.min():.4g} to {fitted.max():.4g}" if len(fitted) else ""
        print(f"SGS: {np.count_nonzero(fit.fallback)} of {len(fit.delta)} faces fall back{span}")
        if self._verbosity > 1:
            counts = np.bincount(fit.fallback, minlength=len(Fallback))
            reasons = ", ".join(f"{why.name.lower()} {counts[why]}" for why in list(Fallback)[1:])
            print(f"SGS: wall factor {fit.wall.min():.4g} to {fit.wall.max():.4g}; {reasons}")
        if self._verbosity > 2:
            print("SGS: face " + " ".join(fit._fields))
            for face, *row in zip(overlap.whole(self.layers.numbers), *fit):
                print(f"SGS: {face} " + " ".join(f"{value:.6g}" for value in row))

    def _write(self, folder: Path, options: WriteOptions) -> None:
        """A face's diffusivity shows in the cell behind it; δ and the fallback, in the first."""
        domain, layers, fit = self.field.domain, self.layers, self.correction
        mesh, name = layers.mesh, self.field.name
        delta, fallback, D = np.zeros((3, mesh.n_cells))
        first, second = layers.cell_layers[:2]
        delta[first.local], fallback[first.local] = first.own(fit.delta), first.own(fit.fallback)
        plain = self.on_faces(self.diffusivity)
        D[mesh.far[: mesh.n_internal]], D[mesh.owner] = plain[: mesh.n_internal], plain
        D[second.local] = second.own(layers.face_layers[1].pick(plain) * fit.outer)
        D[first.local] = first.own(layers.face_layers[0].pick(plain) * fit.wall)
        for word, dimensions, values in (
            ("Delta", LENGTH, delta),
            ("Diffusivity", self.diffusivity.dimensions, D),
            ("Fallback", DIMENSIONLESS, fallback),
        ):
            CellField.from_cells(domain, f"sgs{word}.{name}", dimensions, values).write(
                folder, options
            )


def patch_faces(mesh: FvMesh, settings: Dictionary, key: str) -> Labels:
    """The global boundary's faces on the patches, groups or patterns that `key` names."""
    faces = [np.zeros(0, int)]
    for patch in matching_patches(
        mesh.global_boundary.poly, settings.words(key), settings.location(key)
    ):
        if patch.type in CONSTRAINTS:
            raise settings.error(key, f"nothing diffuses to the {patch.type} patch '{patch.name}'")
        faces.append(patch.start + np.arange(patch.size))
    if not sum(map(len, faces)):
        raise settings.error(key, f"'{key}' selects no faces")
    return labels(np.unique(np.concatenate(faces)))
