"""A small case with every kind of field, and ways to decompose and compare it."""

import numpy as np
from cases import box, put, settings
from commands import call

from intertrack import io
from intertrack.case import LoadedCase
from intertrack.case.surface_files import read_surface
from intertrack.core.dimensions import DIMENSIONLESS
from intertrack.decomposition.time_contents import file_names
from intertrack.io import FieldValues, WriteOptions
from intertrack.mesh.grid import CONSTRAINTS

HEADER = "FoamFile { version 2.0; format ascii; class dictionary; object settings; }\n"
EXACT = WriteOptions(precision=17)
WALLS = ("wall", "wall", "wall", "patch", "wall", "wall")


def every_field(case, cells=(5, 3, 4), types=WALLS, seed=0, time="1"):
    """A box with a tracked top, and a time folder of random fields and moved points."""
    random = np.random.default_rng(seed)
    box(case, cells, types)
    settings(case, end=2, step=1, nu=1)
    put(case, "constant/dynamicMeshDict", "fsPatchName top;")
    for name in ("system/controlDict", "system/fvSchemes", "system/fvSolution"):
        put(case, name, HEADER + (case / name).read_text().replace("Precision 15", "Precision 17"))
    schemes = "ddt", "grad", "div", "laplacian", "interpolation", "lnGrad"
    put(case, "system/faSchemes", HEADER + " ".join(f"{kind}Schemes {{}}" for kind in schemes))
    put(case, "system/faSolution", HEADER + "solvers {}")
    mesh = LoadedCase(case).mesh
    surface = read_surface(LoadedCase(case), mesh.poly.patch("top"))

    def write(name, class_name, size, patches, kind, *lists, **more):
        shape = (3,) if "Vector" in class_name else ()

        def values(n):
            return FieldValues(random.random((n, *shape)))

        def condition(patch, n):
            if patch.type in CONSTRAINTS:
                stored = patch.type == "cyclic" and more
                return {"type": patch.type} | ({"value": values(n)} if stored else {})
            return {"type": kind} | {key: values(n) for key in (*lists, "value")}

        body = {"dimensions": DIMENSIONLESS, **more, "internalField": values(size)}
        body["boundaryField"] = {patch.name: condition(patch, n) for patch, n in patches}
        io.write_dictionary(case / time / name, class_name, body, EXACT)

    faces, edges = ([(patch, patch.size) for patch in grid.patches] for grid in (mesh, surface))
    points = [(patch, len(mesh.poly.patch_points(patch))) for patch in mesh.poly.patches]
    write("U", "volVectorField", mesh.n_cells, faces, "inletOutlet", "inletValue")
    write("p", "volScalarField", mesh.n_cells, faces, "fixedValue")
    write("phi", "surfaceScalarField", mesh.n_internal, faces, "calculated", oriented="oriented")
    write("pointMotionU", "pointVectorField", len(mesh.points), points, "fixedValue")
    write("Cs", "areaScalarField", surface.n_cells, edges, "fixedValue")
    write("Us", "areaVectorField", surface.n_cells, edges, "calculated")
    write("phis", "edgeScalarField", surface.n_internal, edges, "calculated", oriented="oriented")
    moved = mesh.points * (1 + 0.1 * random.random(3))
    io.write_array(case / time / "polyMesh/points", "vectorField", moved, EXACT)
    return case


def configure(case, count, method, more=""):
    text = f"{HEADER}numberOfSubdomains {count};\nmethod {method};\n{more}"
    put(case, "system/decomposeParDict", text)


def scatter(case, count, seed=0):
    """Ask for a random rank for each cell."""
    ranks = np.random.default_rng(seed).integers(count, size=LoadedCase(case).mesh.n_cells)
    io.write_array(case / "constant/ranks", "labelList", ranks)
    configure(case, count, "manual", 'manualCoeffs { dataFile "ranks"; }')
    return ranks


def decomposed(case, count=3, seed=0, **options):
    scatter(every_field(case, seed=seed, **options), count, seed)
    call("decomposePar", case)
    return case


def addressing(case, rank, name, mesh="polyMesh"):
    return io.read_array(case / f"processor{rank}/constant/{mesh}/{name}ProcAddressing", "label")


def numbers(folder):
    """Every value of every field of a time folder, and its points, by file and keyword."""

    def of(entries, path):
        for key, content, _ in entries.entries():
            if isinstance(content, io.Dictionary):
                yield from of(content, f"{path}/{key}")
            elif key == "type":
                yield f"{path}/{key}", content
            elif isinstance(content[0], str) and content[0].endswith("uniform"):
                values = np.ravel(content[1]).tolist()
                if content[0] == "uniform" or values not in ([], [0]):  # [0] is an empty list too
                    yield f"{path}/{key}", values

    found = {}
    for name in file_names(folder):
        found |= of(io.read_dictionary(folder / name), name)
    if io.exists(folder / "polyMesh/points"):
        found["points"] = io.read_array(folder / "polyMesh/points", "vector").tolist()
    return found
