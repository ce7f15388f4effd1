"""The Sherwood number of a boundary."""

import numpy as np

from intertrack.case.controls import positive
from intertrack.core.arrays import Floats
from intertrack.core.ranks.communicator import world
from intertrack.finite_volume.fv_matrix import last_solved
from intertrack.function_objects.function_object import FUNCTION_OBJECTS, FunctionObject
from intertrack.results.shape import Shape
from intertrack.results.table import Table
from intertrack.sgs import SubGridScaleModel
from intertrack.sgs.layer_model import patch_faces


@FUNCTION_OBJECTS.register("sherwood")
class Sherwood(FunctionObject):
    """Sh = q `length` / (D (c_boundary − cInfinity)), with the flux q that the solve applied.

    `patchName` and `cInfinity` default to those of the SGS sub-dictionary. `length diameter` is
    the present one of a sphere, or in 2D a circle, with the volume of the bubble or drop.
    """

    needs_solver = True
    kind = "sherwood"

    def read(self) -> None:
        settings, models = self.settings, self.results.sgs
        if not models:
            raise settings.error("type", f"{self.kind} needs a case that transports a scalar")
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
        if not model.on_faces(model.diffusivity)[self._faces].all():
            raise settings.error("type", "a Sherwood number needs a diffusivity above zero")
        self._columns = self._read_columns()
        self._table = self.table(self.folder / f"{self.kind}.dat", ("Time", *self._columns))

    def write(self) -> None:
        if (local := self._local()) is not None:
            areas = self.case.mesh.magSf[self._faces] * np.isfinite(local).all(axis=1)
            total = world.sum(float(areas.sum())) or np.nan
            means = world.sum(areas @ np.nan_to_num(local)) / total
            self._table.add((self.time.value, *self._reported(means[None])[0]))

    def execute(self) -> None:
        super().execute()
        if self.time.writing and (local := self._local()) is not None:
            mesh, notes = self.case.mesh, [f"Time {self.time.name}"]
            table = Table(self.folder / "local.dat", ("x", "y", "z", "area", *self._columns), notes)
            places = mesh.Cf[self._faces], mesh.magSf[self._faces]
            for row in self._selection.gather(np.column_stack([*places, self._reported(local)])):
                table.add(row)
            table.close()

    def _read_columns(self) -> list[str]:
        settings, flow = self.settings, self.results.flow
        self._length = None
        if settings.tokens("length") != ("diameter",):
            self._length = positive(settings, "length")
        elif flow is None or flow.interface is None:
            raise settings.error("length", "'length diameter' needs a case with an interface")
        return ["Sh"]

    def _diameter(self) -> float:
        flow = self.results.flow
        assert flow is not None and flow.interface is not None
        return Shape(flow.interface.surface, flow.phases.volume).diameter()

    def _local(self) -> Floats | None:
        """A row for each face, of what is averaged by area. None before the first solve."""
        if (kL := self._coefficient(self._model)) is None:
            return None
        D = self._model.on_faces(self._model.diffusivity)[self._faces]
        return (kL * (self._length or self._diameter()) / D)[:, None]

    def _reported(self, rows: Floats) -> Floats:
        return rows

    def _coefficient(self, model: SubGridScaleModel) -> Floats | None:
        """kL in m/s; NaN where the boundary value is cInfinity."""
        faces, mesh, system = self._faces, self.case.mesh, last_solved(model.field)
        if system is None:
            return None
        scale = mesh.magSf[faces] * (self._far_field - model.field.data[mesh.far[faces]])
        undefined = np.full(len(faces), np.nan)
        return np.divide(system.diffusion(faces), scale, out=undefined, where=scale != 0)


@FUNCTION_OBJECTS.register("massTransfer")
class MassTransfer(Sherwood):
    """kL = q / (c_boundary − cInfinity), in m/s.

    With `inert`, a species that is the same but does not react, the enhancement factor is the
    ratio of the two kL.
    """

    kind = "massTransfer"

    def _read_columns(self) -> list[str]:
        self._compared, models = [self._model], self.results.sgs
        if "inert" in self.settings:
            self._compared.append(models[self.settings.choice("inert", models)])
        return ["kL", "enhancement"][: len(self._compared)]

    def _local(self) -> Floats | None:
        columns = [kL for model in self._compared if (kL := self._coefficient(model)) is not None]
        return np.column_stack(columns) if len(columns) == len(self._compared) else None

    def _reported(self, rows: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.c_[rows[:, 0], rows[:, :1] / rows[:, 1:]]
