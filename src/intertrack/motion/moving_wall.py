"""The velocity of a wall that moves with the mesh."""

import numpy as np

from intertrack.core.arrays import tangential
from intertrack.fields.condition import CONDITIONS, VECTOR, BoundaryCondition
from intertrack.finite_volume.time_schemes import time_scheme
from intertrack.mesh.geometry import face_geometry
from intertrack.motion.boundary import PointMotionField


@CONDITIONS.register("movingWallVelocity")
class MovingWallVelocity(BoundaryCondition):
    """U is that of the faces. Its normal part is their swept flux, so nothing passes the wall.

    U = (I − n n) · (x_f − x_f,old) / Δt + n F_mesh / |Sf|, with the mesh flux F_mesh by U's time
    scheme. Before the first step, and on a mesh at rest, it is `value`.
    """

    shape = VECTOR
    fixes_value = True
    suits_moving_frame = False

    def read(self) -> None:
        case = self.field.domain.case
        self._mesh = mesh = case.mesh
        self.value = self.settings.field("value", self.patch.size, VECTOR, 0.0)
        self.varies = mesh.moving
        self._faces = mesh.poly.faces.select(mesh.poly_faces[self.patch.faces])
        motions = case.fields.of_kind(PointMotionField).values()
        self.impermeable = all(motion.stays_in_place(self.patch.name) for motion in motions)

    def update(self) -> None:
        mesh, domain, faces = self._mesh, self.field.domain, self.patch.faces
        if not (self.varies and domain.time.started):
            self.fix(self.value)
            return
        travel = mesh.Cf[faces] - face_geometry(self._faces, mesh.old_points)[0]
        flux = time_scheme(self.field).rate(domain, mesh.swept[faces], mesh.old_swept[faces])
        along = tangential(travel / domain.time.delta_t, self.normals)
        self.fix(along + (flux / mesh.magSf[faces])[:, np.newaxis] * self.normals)
