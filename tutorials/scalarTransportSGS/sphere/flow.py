"""Write 0/U and 0/phi for creeping flow past a bubble inside a concentric wall (Satapathy-Smith).

In the bubble's frame, with r in radii and θ from the front, f = A/r + B r + C r² + E r⁴ gives
u_r = −U f cos θ / r² and u_θ = U f′ sin θ / (2 r).
"""

from pathlib import Path

import numpy as np

from intertrack.core.dimensions import VELOCITY, VOLUME_FLUX
from intertrack.fields import CellField, Domain, FaceField
from intertrack.io import WriteOptions
from intertrack.scripting import LoadedCase


def stream_function(r, wall):
    """f and f′, for no flow through the bubble, no shear on it, and uniform flow at the wall."""
    n = np.array([-1.0, 1.0, 2.0, 4.0])
    conditions = [n**0, n * (n - 3), wall**n, n * wall ** (n - 1)]
    coefficients = np.linalg.solve(conditions, [0, 0, wall**2, 2 * wall])
    powers = r[:, None] ** n
    return powers @ coefficients, powers @ (n * coefficients) / r


def write_flow(case):
    parameters, domain, mesh = case.dictionary("system/parameters"), Domain.of(case), case.mesh
    radius, speed = parameters.scalar("diameter") / 2, parameters.scalar("speed")

    def polar(points):
        """r, sin θ, cos θ, f and f′."""
        x, y, z = points.T / radius
        r = np.sqrt(x**2 + y**2 + z**2)
        return r, np.hypot(x, z) / r, y / r, *stream_function(r, parameters.scalar("farField"))

    # A face's flux is the circulation of ψ dφ around it, so every cell's fluxes sum to zero.
    _, sine, _, f, _ = polar(mesh.points)
    stream = speed * radius**2 * f * sine**2 / 2
    azimuth = np.sign(mesh.points[:, 2]) * np.sin(mesh.wedge_angle) / 2
    faces = mesh.poly.faces.select(mesh.poly_faces)
    start, end = faces.points, faces.points[faces.next_corners()]
    across = mesh.crosses_plane(mesh.points[end] - mesh.points[start])
    along_edges = across * stream[start] * (azimuth[end] - azimuth[start])
    phi = FaceField(domain, "phi", VOLUME_FLUX, np.bincount(faces.corner_faces(), along_edges))

    r, sine, cosine, f, slope = polar(np.r_[mesh.C, mesh.Cf[mesh.n_internal :]])
    radial, along = -speed * f * cosine / r**2, speed * slope * sine / (2 * r)
    velocity = np.c_[radial * sine + along * cosine, radial * cosine - along * sine, 0 * r]

    for field in (phi, CellField(domain, "U", VELOCITY, velocity)):
        field.write(case.path / "0", WriteOptions(precision=17))


if __name__ == "__main__":
    case = LoadedCase(Path(), start="0")
    # Rewriting them for nothing would make `intertrack run` solve the case again.
    made, inputs = Path("0/U"), [Path("log.blockMesh"), Path(__file__)]
    if not made.exists() or any(file.stat().st_mtime > made.stat().st_mtime for file in inputs):
        write_flow(case)
