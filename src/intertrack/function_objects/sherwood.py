"""The Sherwood number of a boundary."""

import numpy as np

from intertrack.case.controls import positive
from intertrack.core.arrays import Floats
from intertrack.core.ranks.communicator import world
from intertrack.finite_volume.fv_matrix import last_solved
from intertrack.function_objects.function_object import FUNCTION_OBJECTS, FunctionObject
from intertrack.results.table import Table
from intertrack.sgs.layer_model import patch_faces


@FUNCTION_OBJECTS.register("sherwood")
class Sherwood(FunctionObject):
    """Sh = q `length` / (D (c_boundary − cInfinity)), with the flux q that the solve applied.

    `patchName` and `cInfinity` default to those of the SGS sub-dictionary.
    """

    needs_solver = True

    def read(self) -> None:
        settings = self.settings
        models = self.results.sgs
        if not models:
            raise settings.error("type", "sherwood needs a case that transports a scalar")
        model = self._model = models[settings.choice("field", models, next(iter(models)))]
        patches, far_field = (
            model.settings if key not in settings and key in model.settings else settings
            for key in ("patchName", "cInfinity")
        )
        self._selection = self.case.mesh.global_boundary.faces(
            patch_faces(self.case.mesh, patches, "patchName")
        )
        self._faces = self._selection.local
        self._far_field = far_field.dimensioned("cInfinity", model.field.dimensions)
        self._length = positive(settings, "length")
        if not model.on_faces(model.diffusivity)[self._faces].all():
            raise settings.error("type", "a Sherwood number needs a diffusivity above zero")
        self._table = self.table(self.folder / "sherwood.dat", ("Time", "Sh"))

    def write(self) -> None:
        local = self._local()
        if local is not None:
            areas = self.case.mesh.magSf[self._faces] * np.isfinite(local)
            total = world.sum(float(areas.sum()))
            mean = world.sum(float(areas @ np.nan_to_num(local))) / total if total else np.nan
            self._table.add((self.time.value, mean))

    def execute(self) -> None:
        super().execute()
        if self.time.writing and (local := self._local()) is not None:
            mesh, notes = self.case.mesh, [f"Time {self.time.name}"]
            table = Table(self.folder / "local.dat", ("x", "y", "z", "area", "Sh"), notes)
            rows = np.column_stack([mesh.Cf[self._faces], mesh.magSf[self._faces], local])
            for row in self._selection.gather(rows):
                table.add(row)
            table.close()

    def _local(self) -> Floats | None:
        """NaN where the boundary value is cInfinity; None before the first solve."""
        model, faces, mesh = self._model, self._faces, self.case.mesh
        system = last_solved(model.field)
        if system is None:
            return None
        outflow = system.diffusion(faces)
        contrast = self._far_field - model.field.data[mesh.far[faces]]
        scale = model.on_faces(model.diffusivity)[faces] * mesh.magSf[faces] * contrast
        undefined = np.full(len(faces), np.nan)
        return np.divide(outflow * self._length, scale, out=undefined, where=scale != 0)
