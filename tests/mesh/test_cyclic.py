"""Cyclic pairs that turn."""

import numpy as np
import pytest
from cases import box

from intertrack.core.errors import InputError
from intertrack.mesh.files import read_mesh
from intertrack.mesh.fv_mesh import FvMesh


def sector(folder, degrees):
    def bend(points):
        angle, radius = np.radians(degrees) * points[:, 0], 1 + points[:, 1]
        return np.c_[radius * np.sin(angle), radius * np.cos(angle), points[:, 2]]

    box(folder, (8, 3, 1), ("cyclic", "cyclic", "wall", "wall", "empty", "empty"), warp=bend)
    return FvMesh(read_mesh(folder / "constant/polyMesh"))


def test_the_cell_beyond_is_turned_into_this_sides_frame(tmp_path):
    mesh = sector(tmp_path, 120)
    left = mesh.patch("left")
    beyond = mesh.in_slots(mesh.C)[left.slots]
    assert beyond == pytest.approx(mesh.C[left.cells] * [-1, 1, 1])


def test_half_a_turn_is_refused(tmp_path):
    with pytest.raises(InputError, match="180 degrees"):
        sector(tmp_path, 180)
