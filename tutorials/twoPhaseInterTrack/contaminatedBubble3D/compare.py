"""The paper's contaminated bubble in 3D, against the same bubble on a fine wedge."""

import numpy as np

from intertrack.scripting import LoadedCase, Report, read_table, run_twin, time_folders

STRAIGHT = 0.05
"""The bubble counts as rising straight until its sideways speed is this share of its rise."""

report = Report()
value = report.parameters.scalar
turn = np.radians(value("turn"))
up = np.array([0.8 * np.sin(turn), np.cos(turn), 0.6 * np.sin(turn)])
aside = np.cross(np.cross(up, [1, 0, 0]), up)
aside /= np.linalg.norm(aside)
across = np.cross(up, aside)

history = report.history("interfaceHistory")
t = history["Time"]
place, velocity = (np.transpose([history[key + axis] for axis in "xyz"]) for key in "CU")
rise, sway = velocity @ up, np.hypot(velocity @ aside, velocity @ across)
straight = np.maximum.accumulate(sway / (np.abs(rise) + 1e-3 * rise.max())) < STRAIGHT
print(f"It rises straight until {t[straight][-1]:.3g} s")

wedge = None
if twin := run_twin(report.case, shape="wedge", turn="0", resolution="96"):
    wedge = Report(twin).history("interfaceHistory")
    gaps = rise - np.interp(t, wedge["Time"], wedge["Uy"])
    largest = np.abs(gaps[straight]).max() / wedge["Uy"].max()
    report.compare("velocity error over peak", largest, 0, 0.02)
report.compare("volume drift", np.abs(history["volume"] / history["volume"][0] - 1).max(), 0, 1e-6)

with report.figure("contaminatedBubble3D", columns=2) as (left, right):
    left.plot(1e3 * place @ aside, 1e3 * place @ up, label="along the tilt")
    left.plot(1e3 * place @ across, 1e3 * place @ up, label="across it")
    left.set(xlabel="sideways [mm]", ylabel="height [mm]")
    right.plot(t, rise, label="rise")
    right.plot(t, sway, label="sideways")
    if wedge is not None:
        right.plot(wedge["Time"], wedge["Uy"], "k--", lw=1, label="axisymmetric")
    right.set(xlabel="t [s]", ylabel="velocity [m/s]", title=f"{value('concentration'):g} mol/m³")


def from_the_front(places, areas, time):
    arms, heading = places - np.average(places, 0, areas), velocity[np.argmin(np.abs(t - time))]
    cosines = arms @ heading / np.linalg.norm(arms, axis=1) / np.linalg.norm(heading)
    return np.degrees(np.arccos(cosines))


if value("concentration"):
    with report.figure("surface", columns=2) as (left, right):
        for time, name in time_folders(report.case)[1:]:
            case = LoadedCase(report.case, name)
            faces = case.mesh.patch("freeSurface").faces
            angles = from_the_front(case.mesh.Cf[faces], case.mesh.magSf[faces], time)
            coverage = case.dictionary(f"{name}/Cs").field("internalField", len(angles))
            left.plot(angles, coverage / value("saturatedCoverage"), ".", ms=2, label=f"{name} s")
        tables = report.case.glob("postProcessing/sherwood/*/local.dat")
        local = read_table(max(tables, key=lambda file: float(file.parent.name)))
        angles = from_the_front(np.transpose([local[axis] for axis in "xyz"]), local["area"], t[-1])
        right.plot(angles, local["Sh"], ".", ms=2, label=f"{t[-1]:g} s")
        left.set(xlabel="angle from the front [°]", ylabel="coverage Γ / Γ∞")
        right.set(xlabel="angle from the front [°]", ylabel="local Sherwood number")
