"""Displace the points of patches by an expression, and move the mesh with them.

system/displacePatchDict, for a wave on the patch `top`:

    patches       (top);
    displacement  "vector(0, 0.01*cos(pi()*pos().x()), 0)";

pos() is a point's position in constant/polyMesh. The other patches move as pointMotionU allows.
The new points go into the start time's folder, so running this again replaces the displacement.
"""

import argparse

import numpy as np

from intertrack.case import LoadedCase
from intertrack.case.surface_files import matching_patches
from intertrack.dialects.flow import motion_settings
from intertrack.motion import LaplacianMotion
from intertrack.preprocessing.field_expressions import evaluate_rows


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-dict", default="system/displacePatchDict", metavar="FILE")


def run(args: argparse.Namespace) -> None:
    case = LoadedCase(args.case)
    settings = case.dictionary(args.dict)
    mesh = case.mesh = case.undeformed_mesh()
    patches = matching_patches(mesh.poly, settings.words("patches"), settings.location("patches"))
    if not sum(patch.size for patch in patches):
        raise settings.error("patches", "these patches have no faces")
    points = np.unique(np.concatenate([mesh.poly.patch_points(patch) for patch in patches]))
    text, location = settings.expression("displacement"), settings.location("displacement")
    displacement = evaluate_rows(text, {"pos": mesh.points[points]}, location, (3,))

    motion = LaplacianMotion(case, motion_settings(case), points, patches)
    mesh.points = mesh.points + motion.spread(displacement)
    mesh.check_cells()
    case.write_points(case.path / case.time.start_name, case.time.controls.options)
    print(f"Moved {len(points)} points by up to {np.abs(displacement).max():.6g}\nEnd")
