"""The Sherwood number along the plate against Sh = √(Pe L / (π y)), averaged over each face."""

import numpy as np

from intertrack.scripting import Report, Table, read_table, run_twin

LOCAL = "postProcessing/sherwood/0/local.dat"

report = Report()
parameters = report.parameters
length, model = parameters.scalar("length"), parameters.word("model")
peclet = parameters.scalar("speed") * length / parameters.scalar("diffusivity")

local = read_table(report.case / LOCAL)
position = local["y"] / length
edges = np.linspace(0, 1, len(position) + 1)
exact = 2 * np.sqrt(peclet / np.pi) * np.diff(np.sqrt(edges)) / np.diff(edges)
worst = np.argmax(np.abs(local["Sh"] / exact - 1) * (position > 0.1))

table = Table(report.case / "postProcessing/localSherwood.dat", ("position", "Sh", "exact"))
for row in zip(position, local["Sh"], exact):
    table.add(row)
table.close()

twin = run_twin(report.case, model="inactive") if model != "inactive" else None
report.compare("mean Sh", report.history("sherwood")["Sh"][-1], exact.mean(), 0.01)
report.compare("worst local Sh past y = L/10", local["Sh"][worst], exact[worst], 0.03)

with report.figure("flatPlate") as axes:
    axes.semilogy(position, local["Sh"], lw=3, label=f"model {model}")
    if twin:
        axes.semilogy(position, read_table(twin / LOCAL)["Sh"], "--", label="model inactive")
    axes.semilogy(position, exact, "k", lw=1, label="exact")
    axes.set(xlabel="y / L", ylabel="local Sherwood number", title=f"Pe = {peclet:.3g}")
