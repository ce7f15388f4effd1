"""Run every tutorial's study, and rewrite the table and plots of docs/verification.md."""

import argparse
import csv
import re
import shutil
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGE, IMAGES = ROOT / "docs" / "verification.md", ROOT / "docs" / "images"
TABLE = r"<!-- table -->.*<!-- end of table -->"
FIXED = ("quantity", "value", "reference", "error", "tolerance", "order")
ON_REQUEST = ("contaminatedBubble3D",)
"""These take hours."""
SHOWN = {
    "flatPlate": "localSherwood",
    "sphere": "localSherwood",
    "rotatingDroplet": "errors",
    "hysingBubble": "errors",
    "risingBubble": "velocity",
}
"""The plot of each study that goes on the page."""


def rows_of(case: Path) -> list[str]:
    """For each quantity: its largest error at each value of the parameter that the study varies."""
    with (case / "postProcessing" / "study" / "results.csv").open(newline="") as stream:
        results = [row for row in csv.DictReader(stream) if row.get("model") != "inactive"]
    varied = [key for key in results[0] if key not in FIXED and len({r[key] for r in results}) > 1]
    key = "resolution" if "resolution" in varied else varied[0]
    groups: dict[str, dict[str, list[dict]]] = defaultdict(lambda: defaultdict(list))
    for result in results:
        if result["tolerance"] not in ("", "nan", "inf"):
            groups[result["quantity"]][result[key]].append(result)
    rows = []
    for quantity, by_value in groups.items():
        worst = [max(abs(float(r["error"])) for r in group) for group in by_value.values()]
        errors = ", ".join(f"{error:.1e}" for error in worst)
        name = quantity.replace("|", "\\|")
        rows.append(f"| {case.name} | {name} | `{key}` {', '.join(by_value)} | {errors} |")
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-jobs", default="0", help="cases to run at once (default: one per core)")
    parser.add_argument("names", nargs="*", help="only these tutorials; other rows are kept")
    args = parser.parse_args()
    rows = ["| Tutorial | Quantity | At | Largest error |", "|---|---|---|---|"]
    earlier = re.search(TABLE, PAGE.read_text(), flags=re.S)[0].splitlines()
    IMAGES.mkdir(exist_ok=True)
    for case in sorted(study.parents[1] for study in ROOT.glob("tutorials/*/*/system/studyDict")):
        if case.name not in args.names and (args.names or case.name in ON_REQUEST):
            rows += [row for row in earlier if row.startswith(f"| {case.name} |")]
            continue
        command = [sys.executable, "-m", "intertrack.applications", "study", "-case", str(case)]
        subprocess.run(command + ["-jobs", args.jobs] * (args.jobs != "0"), check=True)
        rows += rows_of(case)
        if case.name in SHOWN:
            plot = case / "postProcessing" / "study" / f"{SHOWN[case.name]}.png"
            shutil.copyfile(plot, IMAGES / f"{case.name}.png")
        if case.name == "risingBubble":
            picture = case / "postProcessing/study/concentration-0.008/postProcessing/bubble.png"
            shutil.copyfile(picture, IMAGES / "bubble.png")
    table = "\n".join(["<!-- table -->", *rows, "<!-- end of table -->"])
    text = re.sub(TABLE, lambda _: table, PAGE.read_text(), flags=re.S)
    PAGE.write_text(text)


if __name__ == "__main__":
    main()
