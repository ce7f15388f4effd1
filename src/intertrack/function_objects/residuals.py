"""The residuals of the first solve of each field in each time step."""

from intertrack.core.errors import unknown_choice, warn
from intertrack.function_objects.function_object import FUNCTION_OBJECTS, FunctionObject
from intertrack.io import patterns
from intertrack.linear import Performance


@FUNCTION_OBJECTS.register("residuals")
class InitialResiduals(FunctionObject):
    """The initial residual of each of `fields`, by component if those are solved one by one."""

    needs_solver = True
    file = "residuals.dat"

    def read(self) -> None:
        self._wanted = self.settings.words("fields", [".*"])
        self._solves: dict[str, dict[str, Performance]] = {}
        self._names: list[str] | None = None
        self.time.on_solve.append(self._note)
        self.time.on_step.append(self._solves.clear)

    def columns(self, name: str, solves: dict[str, Performance]) -> dict[str, float]:
        return {label: solve.initial for label, solve in solves.items()}

    def write(self) -> None:
        if not self._solves:
            return
        if self._names is None:
            self._names = self._select()
        row: dict[str, float] = {}
        for name in self._names:
            row |= self.columns(name, self._solves.get(name, {}))
        self.record(self.file, row)

    def _note(self, name: str, component: str, performance: Performance) -> None:
        self._solves.setdefault(name, {}).setdefault(name + component, performance)

    def _select(self) -> list[str]:
        names = []
        for word in self._wanted:
            matches = [name for name in self._solves if patterns.matches(word, name)]
            if not matches:
                error = unknown_choice("equation", word, self._solves)
                warn(f"skipping an {error}", self.settings.location("fields"))
            names += matches
        return names


@FUNCTION_OBJECTS.register("solverInfo")
class SolverInfo(InitialResiduals):
    """The initial and final residuals and the iterations for each of `fields`."""

    file = "solverInfo.dat"

    def columns(self, name: str, solves: dict[str, Performance]) -> dict[str, float]:
        row: dict[str, float] = {}
        for label, solve in solves.items():
            row[f"{label}_initial"], row[f"{label}_final"] = solve.initial, solve.final
            row[f"{label}_iters"] = solve.iterations
        return row | {f"{name}_converged": all(solve.converged for solve in solves.values())}
