"""A drop in simple shear, against Taylor's deformation."""

import numpy as np

from intertrack.scripting import LoadedCase, Report, time_folders

report = Report()
capillary, ratio = (report.parameters.scalar(key) for key in ("capillary", "viscosityRatio"))
taylor = capillary * (19 * ratio + 16) / (16 * ratio + 16)
relaxation = capillary * (2 * ratio + 3) * (19 * ratio + 16) / (40 * (ratio + 1))


def points_at(time):
    mesh = LoadedCase(report.case, time).mesh.poly
    return mesh.points[mesh.patch_points(mesh.patch("freeSurface"))]


def deformation(points):
    """(L − B) / (L + B) of the ellipsoid x·A x = 1 that fits the points."""
    products = (points[:, :, None] * points[:, None, :]).reshape(-1, 9)
    A = np.linalg.lstsq(products, np.ones(len(points)), rcond=None)[0].reshape(3, 3)
    longest, shortest = np.linalg.eigvalsh(A[:2, :2]) ** -0.5
    return (longest - shortest) / (longest + shortest)


times, names = zip(*time_folders(report.case))
found = [deformation(points_at(name)) for name in names]
report.compare("deformation", found[-1], taylor, 0.03)
volume = report.history("interfaceHistory")["volume"]
report.compare("volume drift", np.abs(volume / volume[0] - 1).max(), 0, 1e-6)

with report.figure("shearedDrop", columns=2) as (left, right):
    t = np.linspace(0, times[-1], 200)
    left.plot(t, taylor * (1 - np.exp(-t / relaxation)), "k--", lw=1, label="first order in Ca")
    left.plot(times, found, "o", label="intertrack")
    left.set(xlabel="γ t", ylabel="(L − B) / (L + B)")
    x, y, z = points_at(names[-1]).T
    angle = np.linspace(0, 2 * np.pi, 200)
    distance = 1 + taylor * np.sin(2 * angle)
    right.plot(distance * np.cos(angle), distance * np.sin(angle), "k--", lw=1)
    middle = np.abs(z) < np.abs(z).min() + 1e-3
    right.plot(x[middle], y[middle], ".")
    right.set(xlabel="x / R", ylabel="y / R", aspect="equal")
