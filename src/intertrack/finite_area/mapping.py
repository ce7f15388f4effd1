"""Area fields on the boundary of the volume mesh, where ParaView's OpenFOAM reader sees them."""

from pathlib import Path

from intertrack.fields import CellField, Domain
from intertrack.finite_area.geodesic import surface_of
from intertrack.io import WriteOptions


def write_on_volume(field: CellField, name: str) -> None:
    """At each write time, also write the volume field `name`: `field` on its faces, else zero."""
    volume = Domain.of(field.domain.case)
    faces = surface_of(field.domain).volume_faces

    def write(folder: Path, options: WriteOptions) -> None:
        data = volume.zeros(*field.data.shape[1:])
        data[volume.grid.far[faces.local]] = faces.own(field.values)
        CellField(volume, name, field.dimensions, data).write(folder, options)

    volume.time.output.writers.append(write)
