"""Expressions with a value in every cell, face or point."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from intertrack.core.arrays import Floats
from intertrack.core.errors import InputError, Location
from intertrack.io import Dictionary
from intertrack.io.algebra import CONSTANTS, FUNCTIONS
from intertrack.io.expression import evaluate
from intertrack.mesh.grid import Grid
from intertrack.preprocessing.field_files import FieldFiles

_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*")


def evaluate_rows(
    text: str, variables: Mapping[str, Any], location: Location, shape: tuple[int, ...] | None
) -> Floats:
    """A row for each of the positions `variables["pos"]`: of the given shape, if there is one."""
    rows = len(variables["pos"])
    value = np.asarray(evaluate(text, variables, location))
    varies = any(np.ndim(variables.get(name, 0)) for name in _NAME.findall(text))
    if not (varies and value.shape[:1] == (rows,)):
        value = np.broadcast_to(value, (rows, *value.shape))
    if shape is not None and value.shape[1:] != shape:
        kinds = {(): "a scalar", (3,): "a vector"}
        found, wanted = (kinds.get(s, "a tensor") for s in (value.shape[1:], shape))
        raise InputError(f"the expression gives {found}, but {wanted} is needed here", location)
    return value


class FieldExpressions:
    """Evaluates the entries of one block of setExprFieldsDict in the cells of `grid`."""

    def __init__(self, settings: Dictionary, files: FieldFiles, grid: Grid) -> None:
        self._settings, self._files, self._grid = settings, files, grid
        self._known: dict[str, Any] = {"pos": grid.C, "time": files.case.time.value}
        if grid.rank == 3:
            self._known["vol"] = grid.V
        else:
            self._known |= {"area": grid.V, "normal": grid.cell_normals}
        location = settings.location("variables")
        lines = ";".join(settings.words("variables", []))
        for definition in filter(str.strip, settings.substitute(lines, location).split(";")):
            name, equals, text = (part.strip() for part in definition.partition("="))
            if not (equals and name.isidentifier()) or name == "pos":
                raise InputError(f"expected 'name = expression', found '{definition}'", location)
            self._known[name] = self._evaluate(text, location, None)

    def value(self, key: str, shape: tuple[int, ...] | None) -> Floats:
        return self._evaluate(self._settings.expression(key), self._settings.location(key), shape)

    def _evaluate(self, text: str, location: Location, shape: tuple[int, ...] | None) -> Floats:
        for name in set(_NAME.findall(text)) - {*self._known, *CONSTANTS, *FUNCTIONS}:
            if self._files.exists(name):
                field = self._files.open(name, location)
                if field.grid is not self._grid or field.shape not in ((), (3,)):
                    raise InputError(
                        f"'{name}' is of class {field.class_name}; an expression can use only "
                        "scalars and vectors that are on the same mesh as the field that it sets",
                        location,
                    )
                self._known[name] = field.values
        return evaluate_rows(text, self._known, location, shape)
