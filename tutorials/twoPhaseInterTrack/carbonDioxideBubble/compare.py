"""The radius of a rising bubble, against the integral of its own Sherwood number."""

import numpy as np
from scipy.integrate import solve_ivp

from intertrack.scripting import Report

report = Report()
value = report.parameters.scalar
history, transfer = report.history("interfaceHistory"), report.history("sherwood")
time, radius = history["Time"], np.cbrt(3 * history["volume"] / (4 * np.pi))

GASES = "CO2", "N2", "O2"
D = np.array([value(key) for key in ("speciesDiffusivity", "diffusivityN2", "diffusivityO2")])
henry = np.array([value(key) for key in ("henry", "henryN2", "henryO2")])
air = value("airSaturation") * np.array([0, 0.79, 0.21])


def gain(t, volumes):
    """Of each gas's share of the volume. In a thin layer on a mobile surface, k_L goes as √D."""
    diameter = np.cbrt(6 * volumes.sum() / np.pi)
    kL = np.interp(t, transfer["Time"], transfer["Sh"]) * np.sqrt(D * D[0]) / diameter
    return np.pi * diameter**2 * kL * (air - volumes / volumes.sum()) / henry


first = [history["volume"][0], 0, 0]
volumes = solve_ivp(gain, time[[0, -1]], first, t_eval=time, rtol=1e-7, atol=1e-9 * first[0]).y
integral = np.cbrt(3 * volumes.sum(axis=0) / (4 * np.pi))
report.compare("last radius", radius[-1], integral[-1], 0.01)

# Takemura and Yabe's fit for a clean sphere in steady rise
Re = 2 * radius * history["Uy"] * value("outerDensity") / value("outerViscosity")
Pe = 2 * radius * history["Uy"] / D[0]
mobility = 1 - 2 / (3 * (1 + 0.09 * np.abs(Re) ** (2 / 3)) ** 0.75)
steady = 2 * np.sqrt(mobility / np.pi) * (2.5 + np.sqrt(np.abs(Pe)))
report.compare("last Sherwood number", transfer["Sh"][-1], steady[-1], 0.03)

for gas in GASES:
    total = history[f"{gas}_gas"] + history[f"{gas}_amount"] - history[f"{gas}_space"]
    if total[0]:
        report.compare(f"change of {gas} in all", np.abs(total / total[0] - 1).max(), 0, 1e-8)

with report.figure("carbonDioxideBubble", 2) as (left, right):
    left.plot(time, 1e3 * radius, label="intertrack")
    left.plot(time, 1e3 * integral, "k--", lw=1, label="integral of its Sherwood number")
    left.set(xlabel="time [s]", ylabel="radius [mm]")
    right.plot(transfer["Time"], transfer["Sh"], label="intertrack")
    right.plot(time, steady, "k--", lw=1, label="steady, at the same size and speed")
    right.set(xlabel="time [s]", ylabel="Sherwood number", ylim=(0, 1.4 * steady.max()))
