"""OpenFOAM's free-surface cases, made ready to solve, and what to measure in them."""

import subprocess

import numpy as np
from support import intertrack, stock_case

from intertrack.case import LoadedCase
from intertrack.case.controls import time_folders
from intertrack.results.oscillation import fit_oscillation

LAMINAR = "incompressible/pimpleFoam/laminar"
_HALF_ARC = np.radians(20)
_RADIUS = 0.005 / np.sin(_HALF_ARC)
WALL_RISE = _RADIUS**2 * _HALF_ARC / 0.01 - _RADIUS * np.cos(_HALF_ARC) / 2
SLOSHING_OMEGA = np.sqrt((np.pi + 0.1 * np.pi**3) * np.tanh(np.pi))


def _prepared(case, patch=None, displacement=None):
    if patch:
        text = f'patches ({patch}); displacement "{displacement}";'
        (case / "system/displacePatchDict").write_text(text)
    intertrack("run", case, "-prepare")
    return case


def contact_angle_cavity(folder):
    return _prepared(stock_case(f"{LAMINAR}/contactAngleCavity", folder))


def sloshing(folder):
    case = stock_case(f"{LAMINAR}/sloshing2D", folder)
    return _prepared(case, "top", "vector(0, 0.01*cos(pi()*pos().x()), 0)")


def contaminated_droplet(folder):
    case = stock_case(f"{LAMINAR}/contaminatedDroplet2D", folder)
    blocks = subprocess.check_output(["m4", case / "system/blockMeshDict.m4"])
    (case / "system/blockMeshDict").write_bytes(blocks)
    mode = "0.02*cos(4*atan2(pos().y(), pos().x()))*vector(pos().x(), pos().y(), 0)"
    return _prepared(case, "freeSurface", mode)


def point_history(case):
    """Time, x, y and z of the point that the case follows."""
    (file,) = case.glob("history/0/*")
    return np.loadtxt(file).T


def wall_rise(case):
    """Times, and the rise at the wall over the exact one."""
    t, _, y, _ = point_history(case)
    return t, (y - 0.01) / WALL_RISE


def frequency(case, axis):
    t, *position = point_history(case)
    return fit_oscillation(t, position[axis]).omega


def adsorbed(case):
    """Moles on the free surface at the latest time."""
    latest = LoadedCase(case, start=time_folders(case)[-1][1])
    areas = latest.mesh.magSf[latest.mesh.patch("freeSurface").faces]
    return areas @ latest.dictionary(f"{latest.time.name}/Cs").field("internalField", len(areas))
