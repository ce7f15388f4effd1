"""scalarTransportSGS beside scalarTransportFoam, on OpenFOAM's pitzDaily and on a million cells."""

import re
from pathlib import Path

import numpy as np
from harness import Benchmark
from support import intertrack, stock_case

from intertrack.case import LoadedCase
from intertrack.case.controls import time_folders
from intertrack.io import FieldValues, WriteOptions, write_dictionary
from intertrack.mesh.search import nearest


def pitz_daily(folder: Path) -> Path:
    case = stock_case("basic/scalarTransportFoam/pitzDaily", folder)
    intertrack("blockMesh", case)
    return case


def refined_pitz_daily(folder: Path) -> Path:
    """Nine times as fine each way (990,225 cells), for 100 steps a tenth as long, in binary."""
    coarse = LoadedCase(pitz_daily(folder))
    centres, file = coarse.mesh.C, coarse.dictionary("0/U")
    blocks = folder / "system/blockMeshDict"
    counts = re.compile(r"(hex \([\d ]+\)\s*)\((\d+) (\d+) 1\)")
    finer = counts.sub(lambda m: f"{m[1]}({9 * int(m[2])} {9 * int(m[3])} 1)", blocks.read_text())
    blocks.write_text(finer)
    with (folder / "system/controlDict").open("a") as controls:
        controls.write("deltaT 1e-5; endTime 1e-3; writeFormat binary;\n")
    intertrack("blockMesh", folder)

    U = file.field("internalField", len(centres), (3,))[
        nearest(centres, LoadedCase(folder).mesh.C)[1]
    ]
    body = {
        "dimensions": file.dimensions(),
        "internalField": FieldValues(U),
        "boundaryField": file.subdict("boundaryField"),
    }
    write_dictionary(folder / "0/U", "volVectorField", body, WriteOptions(binary=True))
    return folder


def agreement(ours: Path, theirs: Path) -> str:
    name, cells = f"{time_folders(ours)[-1][1]}/T", LoadedCase(ours).mesh.n_cells
    a, b = (
        LoadedCase(case).dictionary(name).field("internalField", cells) for case in (ours, theirs)
    )
    return f"T differs by {np.sqrt(np.mean((a - b) ** 2)) / np.ptp(b):.1g} of its range (RMS)"


BENCHMARKS = [
    Benchmark(name, prepare, "scalarTransportSGS", "scalarTransportFoam", agreement=agreement)
    for name, prepare in (("pitzDaily", pitz_daily), ("pitzDaily-million", refined_pitz_daily))
]
