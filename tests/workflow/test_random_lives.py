"""Seeded random sequences of edits and commands, and what must hold after each of them."""

import gzip
import os
import random
import re
import shutil

import numpy as np
import pytest
from cases import edit, put
from commands import append, call, contents, run_here, times
from duct import SOLVER, duct, last_field, means

from intertrack.core import door

MARK = re.compile(rb"mine\d+x")
NEW_FILES = (
    *("0/measured", "0/T.orig", "0.2/notes", "0.7/notes", "0.2/uniform/notes", "log.notes"),
    *("log.blockMesh", f"log.{SOLVER}", "case.foam", "constant/polyMesh/sets/chosen"),
    *("constant/polyMesh/cellZones.bak", "processor0/notes", "processor1/0/notes", "VTK/state"),
    *("postProcessing/figure.png", "postProcessing/mean/0/fit.py", "postProcessing/results.csv"),
    *("earlierResults/1/notes", "history/notes", "system/controlDict.bak", "0/.hidden"),
)
LINKED = ("constant/polyMesh", "constant", "0", "0/T", "0.2", "postProcessing", "log.blockMesh")
VALUES = {
    "cells": (6, 10),
    "inflow": (1, 3),
    "spread": (0.01, 0.1),
    "filled": (0.2, 0.6),
    "duration": (0.2, 0.4, 0.6),
    "spare": (1, 2),
}
COMMANDS = (
    *["run"] * 6,
    *("run -prepare", "run -dry-run", "clean", "clean", "clean -keep0", "clean -restore0"),
    *(f"clean -only {part}" for part in ("times", "0", "mesh", "processors", "postProcessing")),
    *("blockMesh", "setFields", SOLVER, f"{SOLVER} -latestTime", "postProcess", "foamToVTK"),
    *("decomposePar -force", "decomposePar -force -latestTime", "decomposePar -fields -time 0"),
    *("reconstructPar", "reconstructPar -withZero", "mapFields NEIGHBOUR -consistent"),
    "foamDictionary CASE/0/T -entry boundaryField/in/value -set uniform~2",
    "foamDictionary CASE/system/controlDict -entry writeCompression -set on",
)


def seeds(quick, all_of_them):
    count = int(os.environ.get("RANDOM_LIVES", all_of_them))
    later = (pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, count))
    return pytest.mark.parametrize("seed", [*range(quick), *later])


def own_files(case):
    """Without those that a link leads to."""
    found = (case / folder / name for folder, _, names in os.walk(case) for name in names)
    return sorted(file for file in found if not file.is_symlink())


def marks_in(case):
    def text(file):
        return gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()

    return {mark: file for file in own_files(case) for mark in MARK.findall(text(file))}


class User:
    """Leaves a new mark in everything that is written."""

    def __init__(self, case, neighbour, chance):
        self.case, self.neighbour, self.chance = case, neighbour, chance
        self._count = 0

    def act(self):
        actions = (*[self.annotate] * 5, *[self.add] * 2, *[self.vary] * 3, self.start_elsewhere)
        action = self.chance.choice((*actions, self.remove, self.link, self.copy_time))
        return f"{action.__name__} {action()}"

    def annotate(self):
        files = [f for f in own_files(self.case) if f.name[0] != "." and f.suffix != ".npz"]
        folder = self.chance.choice(sorted({f.relative_to(self.case).parts[0] for f in files}))
        folder = "0" if self.chance.random() < 0.3 and (self.case / "0/T") in files else folder
        file = self.chance.choice([f for f in files if f.is_relative_to(self.case / folder)])
        line = f"\n{'#' if file.suffix == '.dat' else '//'} {self._mark()}\n".encode()
        with file.open("ab") as stream:
            stream.write(gzip.compress(line) if file.suffix == ".gz" else line)
        return file

    def add(self):
        if self._is_own(name := self.chance.choice(NEW_FILES)):
            put(self.case, name, f"// {self._mark()}\n")
        return name

    def vary(self):
        key = self.chance.choice(list(VALUES))
        edit(self.case, "system/parameters", **{key: (value := self.chance.choice(VALUES[key]))})
        return key, value

    def start_elsewhere(self):
        start = self.chance.choice(("startTime", "startTime", "latestTime", "firstTime"))
        time = self.chance.choice((0, 0, 0.2))
        append(self.case, "system/controlDict", f"startFrom {start}; startTime {time};")
        return start, time

    def remove(self):
        names = (*times(self.case), "constant/polyMesh", door.LEDGER, ".intertrackRun")
        path = self.case / self.chance.choice(names)
        if self._is_own(path.parent) and (path.name != "0" or (self.case / "0.orig").exists()):
            self._delete(path)
        return path

    def link(self):
        path = self.case / (name := self.chance.choice(LINKED))
        if path.parent.is_dir() and self._is_own(path.parent):
            self._delete(path)
            path.symlink_to(os.path.relpath(self.neighbour / name, path.parent))
        return name

    def copy_time(self):
        if times(self.case) and not os.path.lexists(self.case / "0.3"):
            shutil.copytree(self.case / times(self.case)[-1], self.case / "0.3")

    def _is_own(self, name):
        return (self.case / name).resolve().is_relative_to(self.case)

    def _delete(self, path):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)

    def _mark(self):
        self._count += 1
        return f"mine{self._count}x"


@pytest.fixture(scope="module")
def neighbour(tmp_path_factory):
    case = duct(tmp_path_factory.mktemp("neighbour"))
    run_here(case)
    return case


@seeds(3, 60)
def test_nothing_that_the_user_wrote_is_lost_and_no_other_case_changes(tmp_path, neighbour, seed):
    chance = random.Random(seed)
    case = duct(tmp_path / "case", chance.choice(("0", "0.orig")), chance.random() < 0.7)
    user, elsewhere = User(case, neighbour, chance), contents(neighbour)
    run_here(case)
    for _ in range(25):
        for _ in range(chance.randrange(4)):
            print(user.act())
        written = marks_in(case)
        # The user may have replaced the originals of what we copied: the mesh and logs that go
        # with old results, and the frozen U that goes with each time.
        patterns = ("earlierResults/*/constant/**/*", "earlierResults/*/log.*", "**/0.[0-9]*/U")
        copies = {f for pattern in patterns for f in case.glob(pattern) if door.is_ours(f)}
        print(line := chance.choice(COMMANDS))
        line = line.replace("NEIGHBOUR", str(neighbour)).replace("CASE", str(case))
        command, *flags = (word.replace("~", " ") for word in line.split())
        if command == "run":
            print(run_here(case, *flags, status=None))
        else:
            print(call(command, case, *flags, status=None))
        left = marks_in(case)
        lost = [file for mark, file in written.items() if mark not in left]
        assert set(lost) <= copies
        assert contents(neighbour) == elsewhere


@seeds(2, 30)
def test_run_always_ends_with_the_answer_of_a_new_copy(tmp_path, seed):
    chance = random.Random(seed)
    first, set_up = chance.choice(("0", "0.orig")), chance.random() < 0.7
    case = duct(tmp_path / "case", first, set_up)
    user = User(case, None, chance)

    def remove_times():
        for name in times(case)[chance.randint(1, 3) :]:
            shutil.rmtree(case / name)

    def pause():
        if float(times(case)[-1] if times(case) else 0) > 0.1:
            return  # nextWrite does not look at endTime, so it could pass that
        append(case, "system/controlDict", "stopAt nextWrite;")
        run_here(case)
        append(case, "system/controlDict", "stopAt endTime;")

    def prepare():
        run_here(case, "-prepare")

    def clean():
        call("clean", case, *chance.choice(([], ["-keep0"], ["-only=times"], ["-only=mesh"])))

    def solve_by_name():
        run_here(case, "-prepare")
        call(SOLVER, case)

    for number in range(8):
        actions = (*[user.vary] * 6, remove_times, pause, prepare, clean, solve_by_name)
        for action in chance.choices(actions, k=chance.randint(1, 4)):
            print(action.__name__, action())
        print(run_here(case))
        new = duct(tmp_path / str(number), first, set_up)
        shutil.copy(case / "system/parameters", new / "system")
        run_here(new)
        assert times(case)[-1] == times(new)[-1]
        np.testing.assert_allclose(last_field(case), last_field(new), atol=1e-9)
        expected = means(new)  # the table of a run whose last times were removed goes further
        np.testing.assert_allclose(means(case)[: len(expected)], expected, atol=1e-9)
