"""Pictures of a 2D or wedge case at one stored time, drawn with matplotlib."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from scipy.interpolate import LinearNDInterpolator

from intertrack.case import LoadedCase
from intertrack.case.controls import time_folders
from intertrack.case.surface_files import SurfaceLayout
from intertrack.core.arrays import Floats, labels
from intertrack.core.errors import InputError
from intertrack.mesh.poly_mesh import Faces


class Picture:
    """Each method draws on matplotlib axes. `mirror` reflects the drawing in x = 0."""

    def __init__(
        self,
        path: Path,
        time: str | None = None,
        scale: float = 1.0,
        case: LoadedCase | None = None,
    ) -> None:
        """Lengths are multiplied by `scale`. The default time is the latest."""
        self.time = time or time_folders(path)[-1][1]
        self.case = case or LoadedCase(path, start=self.time)
        mesh = self._mesh = self.case.mesh
        if len(mesh.axes) != 2:
            raise InputError("only 2D and wedge cases can be drawn; open this one in ParaView")
        self._scale = scale
        sides = [p for p in mesh.poly.patches if p.type in ("empty", "wedge")]
        faces = np.concatenate([np.arange(p.start, p.start + p.size) for p in sides])
        # One face of each cell, in the order of the cells
        self._outlines = mesh.poly.faces.select(
            labels(faces[np.unique(mesh.poly.owner[faces], True)[1]])
        )

    def values(self, name: str, shape: tuple[int, ...] = ()) -> Floats:
        """A volume field's cell values."""
        file = self.case.dictionary(f"{self.time}/{name}")
        return file.field("internalField", self._mesh.n_cells, shape)

    def area_values(self, name: str, patch: str) -> Floats:
        """An area field's values on the faces of `patch`."""
        file = self.case.dictionary(SurfaceLayout.of(self.case).path(self.time, name))
        return file.field("internalField", self._mesh.patch(patch).size)

    def centres(self, patch: str) -> Floats:
        """The centres of a patch's faces, in the plane."""
        return self._project(self._mesh.Cf[self._mesh.patch(patch).faces])

    def polygons(self, faces: Faces | None = None, mirror: bool = False) -> list[Floats]:
        """The corners of faces of the mesh, in the plane; by default, the outline of each cell."""
        faces = self._outlines if faces is None else faces
        return np.split(self._project(self._mesh.points[faces.points], mirror), faces.offsets[1:-1])

    def cells(self, axes: Any, values: Floats, mirror: bool = False, **style: Any) -> Any:
        """Colour each cell by its value; NaN leaves it blank."""
        polygons = self.polygons(mirror=mirror)
        style = {"edgecolors": "face", "linewidths": 0.3, **style}
        axes.set_aspect("equal")
        return axes.add_collection(PolyCollection(polygons, array=values, **style))

    def patch(self, axes: Any, name: str, mirror: bool = False, **style: Any) -> Any:
        """Draw a patch as a line; `array` among the `style` colours its faces."""
        faces = self._mesh.poly.faces.select(self._mesh.poly.patch(name).faces)
        return axes.add_collection(LineCollection(self.polygons(faces, mirror), **style))

    def streamlines(self, axes: Any, U: Floats, box: tuple[float, ...], **style: Any) -> None:
        """Draw the flow within (left, right, bottom, top)."""
        x, y = np.meshgrid(np.linspace(box[0], box[1], 200), np.linspace(box[2], box[3], 400))
        found = LinearNDInterpolator(self._project(self._mesh.C), U[:, self._mesh.axes])(x, y)
        axes.streamplot(x, y, *np.ma.masked_invalid(found).transpose(2, 0, 1), **style)

    def _project(self, points: Floats, mirror: bool = False) -> Floats:
        return points[:, self._mesh.axes] * self._scale * np.array([-1 if mirror else 1, 1])
