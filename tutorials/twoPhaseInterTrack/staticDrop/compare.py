"""The spurious currents and the pressure jump of a drop at rest."""

import numpy as np

from intertrack.scripting import LoadedCase, Report, time_folders

report = Report()
parameters = report.parameters
sigma, radius = parameters.scalar("surfaceTension"), parameters.scalar("radius")
shape = parameters.word("shape")
laplace = (1 if shape == "planar" else 2) * sigma / radius

case = LoadedCase(report.case, start=time_folders(report.case)[-1][1])
mesh, time = case.mesh, case.time.name
U = case.dictionary(f"{time}/U").field("internalField", mesh.n_cells, (3,))
p = case.dictionary(f"{time}/p").field("internalField", mesh.n_cells)
r = np.linalg.norm(mesh.C[:, mesh.axes], axis=1) / radius
p -= p[r > 1].mean()
capillary = np.linalg.norm(U, axis=1) * parameters.scalar("innerViscosity") / sigma

report.compare("pressure jump", p[r < 1].mean(), laplace, 2e-3)
limit = 1e-5 if shape == "sphere" else 1e-8
report.compare("max |U| mu/sigma", capillary.max(), 0, limit)

with report.figure("staticDrop", columns=2) as (left, right):
    left.plot([0, 1, 1, r.max()], [laplace, laplace, 0, 0], "k", lw=1, label="Young-Laplace")
    left.plot(r, p, ".", label="cells")
    left.set(xlabel="r / R", ylabel="pressure [Pa]")
    right.plot(r, capillary, ".")
    right.axhline(limit, color="k", lw=1, label="limit")
    right.set_yscale("symlog", linthresh=1e-16)
    right.set_ylim(-1e-16, 100 * limit)
    right.set(xlabel="r / R", ylabel="spurious current |U| μ / σ")
