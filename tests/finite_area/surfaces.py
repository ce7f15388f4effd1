"""Small cases with a surface, made from the rotating droplet's files."""

import shutil

import numpy as np
from cases import tutorial
from commands import call

from intertrack.case import LoadedCase
from intertrack.case.controls import time_folders
from intertrack.case.surface_files import read_surface

SLAB = """
vertices ((0 0 0) (2 0 0) (2 1 0) (0 1 0) (0 0 1) (2 0 1) (2 1 1) (0 1 1));
blocks (hex (0 1 2 3 4 5 6 7) (8 4 1) simpleGrading (1 1 1));
boundary
(
    freeSurface { type patch; faces ((4 5 6 7)); }
    left { %s; faces ((0 4 7 3)); }
    right { %s; faces ((2 6 5 1)); }
);
defaultPatch { name walls; type wall; }
"""


def replace(file, old, new):
    text = file.read_text()
    assert old in text
    file.write_text(text.replace(old, new))


def drop(folder, shape, resolution, **parameters):
    """A meshed unit circle ("planar"), "wedge" or "sphere", with Cs and Us at zero."""
    tutorial("rotatingDroplet", folder, resolution=resolution, **parameters)
    replace(folder / "system" / "blockMeshDict", "dropMesh/planar", f"dropMesh/{shape}")
    return _mesh(folder)


def slab(folder, cyclic=False):
    """The top of a box, 2 by 1, as 8 by 4 faces."""
    tutorial("rotatingDroplet", folder)
    sides = ("type cyclic; neighbourPatch right", "type cyclic; neighbourPatch left")
    text = SLAB % (sides if cyclic else ("type patch", "type patch"))
    (folder / "system" / "blockMeshDict").write_text(text)
    for name in ("Cs", "Us"):
        replace(folder / "0.orig" / name, "#includeEtc", '".*" { type zeroGradient; } #includeEtc')
    return _mesh(folder)


def _mesh(folder):
    shutil.copytree(folder / "0.orig", folder / "0")
    call("blockMesh", folder)
    return folder


def set_expressions(folder, **expressions):
    blocks = (f'a {{ field {name}; expression "{text}"; }}' for name, text in expressions.items())
    (folder / "system" / "setExprFieldsDict").write_text(f"expressions ({' '.join(blocks)});")
    call("setExprFields", folder)


def prescribe_motion(folder, **expressions):
    entries = "".join(f'{key} "{text}";\n' for key, text in expressions.items())
    file = folder / "constant" / "dynamicMeshDict"
    file.write_text(f"dynamicFvMesh prescribedMotionFvMesh;\n{entries}")


def result(folder, time=None, name="Cs"):
    """The surface and a scalar field on it, by default at the latest time."""
    time = time or time_folders(folder)[-1][1]
    case = LoadedCase(folder, start=time)
    surface = read_surface(case)
    file = case.dictionary(f"{time}/finite-area/{name}", f"{time}/{name}")
    return surface, file.field("internalField", surface.n_cells)


def orders(sizes, errors):
    """The order of convergence between each resolution and the next."""
    return -np.diff(np.log(errors), axis=0).T / np.diff(np.log(sizes))
