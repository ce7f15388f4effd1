"""The time loop: step sizes, retries, writing and stopping."""

import itertools
import math
import sys
import time as clock
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from intertrack.case.controls import Controls, common_times, own_folder
from intertrack.case.convergence import Convergence
from intertrack.case.output import Output
from intertrack.case.signals import StopRequest
from intertrack.case.state import Snapshot, State
from intertrack.case.stepping.pseudo_time import PseudoTime
from intertrack.case.stepping.step_control import StepControl
from intertrack.core.dimensions import TIME
from intertrack.core.errors import SMALLER_STEP, InputError, Interrupted, SolutionError, warn
from intertrack.core.ranks.communicator import world
from intertrack.io import Dictionary, WriteOptions, read_dictionary, write_dictionary
from intertrack.linear.residual import Performance

_GROWTH = 1.2
"""The most that a step grows by, if nothing estimates its error."""
_RETRIES = 8
_CRAWL = 1e-4
"""Failures that cut the step to this share of what it was will never be passed."""
_LAUNCH = clock.monotonic()


class Observer(Protocol):
    """Something that looks at the solution at the start and after every step."""

    def execute(self) -> None: ...

    def finish(self) -> None: ...


class Time:
    """Simulated time, and the loop that steps it.

    Models hook into it by adding to `on_step`, `on_restore`, `on_solve`, `after_first_step`,
    `limits`, `intervals`, `endings`, `diagnoses` and `observers`.
    """

    def __init__(
        self, case: Path, settings: Dictionary, start: str | None = None, trial: bool = False
    ) -> None:
        """A `trial` takes one step and writes no time folder."""
        self.is_trial = trial
        self._file = case / "system" / "controlDict"
        self._watch(settings)
        self.controls = Controls.read(settings)
        self.start_name = self.name = start or _start_name(case, settings)
        self._from_latest = bool(start) or settings.word("startFrom", "latestTime") == "latestTime"
        self.value = self.origin = float(self.name)
        self.index = 0
        self.delta_t = self.old_delta_t = self.controls.delta_t
        self._allowed = math.inf
        self._stride = 0.0
        """The longest step since one that was limited by more than its growth."""
        self.started = False
        """Whether this run has begun a step."""
        self.writing = False
        """Whether the step just finished is written."""

        self.convergence = Convergence()
        """To be told of a step that has missed its target."""
        self.after_first_step: list[Callable[[], None]] = []
        """Called once, when the settings that are read on first use have been."""
        self.state = State(own_folder(case) / self.name)
        self.output = Output(own_folder(case), self.state)
        self.unhook()
        self._stop = StopRequest()
        self._clock_writes = 0
        self._before: Snapshot = {}
        self._case, self._settings = case, settings

    def unhook(self) -> None:
        """Be as if nothing had hooked into the loop yet."""
        self.on_step: list[Callable[[], None]] = []
        """Called as a step begins, to shift time levels."""
        self.on_restore: list[Callable[[], None]] = []
        """Called after the state has been put back for a retry."""
        self.on_solve: list[Callable[[str, str, Performance], None]] = [self.convergence.note_solve]
        """Called after each solve, with the field's name and the component's letter, if any."""
        self.limits: dict[str, Callable[[], float]] = {}
        """The longest step that each model allows, for adjustTimeStep."""
        self.intervals: list[Callable[[], float]] = []
        """Adjusted steps end on each multiple of these, counted from `origin`; inf for none."""
        self.endings: list[Callable[[], str | None]] = []
        """Each may give a physical reason for which the run ends before endTime."""
        self.diagnoses: list[Callable[[str], str]] = []
        """Once a step has failed for good, each may find its reason in the last good state."""
        self.observers: list[Observer] = []
        self.step_control = StepControl(self)
        if self.controls.is_steady:
            self.step_control = PseudoTime(self)
            self.endings.append(self.step_control.ending)
        self.state.track(
            "time", self, "value", "origin", "index", "delta_t", "old_delta_t", "_allowed"
        )
        self.output.writers = [self._write_time]

    @property
    def wall_time(self) -> float:
        """Seconds since the program started."""
        return clock.monotonic() - _LAUNCH

    def loop(self, between: Callable[[], None] = lambda: None) -> Iterator[None]:
        """Yield once per step, then observe and write it. `between` is called before each."""
        self._check_controls()
        if self.controls.is_steady:
            print("Seeking a steady state: times are pseudo-times, and endTime does not apply\n")
        if not self._running() and not self._ending():
            print(f"The start time {self.name} is not before endTime, so there is nothing to do")
        with self._stop, self._progress() as show_progress:
            self._observe()
            while self._stop.agree() is None and self._running():
                between()
                self._begin(self._next_step())
                yield
                self._end()
                show_progress()
            if self._stop.number is not None and self.started and not self.writing:
                self._write()  # the signal came after the step had decided not to write
        for observer in self.observers:
            observer.finish()
        if self._stop.number is not None:
            raise Interrupted(
                f"stopped by a signal at time {self.name}; 'startFrom latestTime' or "
                "'intertrack run' goes on from there",
                128 + self._stop.number,
            )
        if reason := self._ending():
            print(f"The run ends at time {self.name}, because {reason}")
        print("End\n", flush=True)

    def attempt(self, step: Callable[[], None]) -> None:
        """Run `step`. With adjustTimeStep, one that fails is retried at half the size.

        If it fails for good, the time before it is written.
        """
        for halvings in itertools.count():
            self.convergence.start_attempt(halvings, self.controls.adjust)
            try:
                step()
                self.convergence.refuse_if_far()
                if self.controls.is_controlled:
                    self.step_control.judge()
                return
            except SolutionError as error:
                failed_at, half = self.name, self.delta_t / 2
                self._go_back()
                crawls = half < _CRAWL * self._stride
                if halvings == _RETRIES or crawls or not self.controls.adjust:
                    tried = [SMALLER_STEP] * self.controls.adjust
                    remedies = (remedy for remedy in error.remedies if remedy not in tried)
                    raise self.give_up(f"at time {failed_at}, {error.cause}", *remedies) from error
                print(f"Retrying with half the step, because {error.cause}")
                self._allowed = half
                self._begin(half)

    def _check_controls(self) -> None:
        """Name the times that cannot be meant. A run that has reached its end is not among them."""
        settings, controls = self._settings, self.controls
        if controls.write_control == "timeStep" and controls.write_interval % 1:
            warn(
                f"with 'writeControl timeStep', writeInterval counts steps, so "
                f"{controls.write_interval:g} is taken as {controls.write_steps}. For seconds, "
                "choose 'writeControl runTime'",
                settings.location(settings.spelling("writeInterval", "writeFrequency")),
            )
        first = min((value for value, _ in common_times(self._case)), default=self.value)
        written = self.value > 0 and (own_folder(self._case) / self.name / "uniform/time").exists()
        resumed = written or first < float(self.start_name)
        if resumed and self._from_latest and controls.end >= min(first, 0):
            return
        span = controls.end - self.value
        if span < -0.5 * controls.delta_t * resumed:
            message = f"endTime {controls.end:g} is before the start time {self.name}"
            raise settings.error("endTime", message)
        if not (controls.adjust or resumed) and 0 < span < (1 - 1e-6) * controls.delta_t:
            message = f"deltaT {controls.delta_t:g} is longer than the run, which takes {span:g} s"
            if span <= 0.5 * controls.delta_t:
                raise settings.error("deltaT", f"{message}, so no step would be taken")
            warn(f"{message}, so its one step ends after endTime", settings.location("deltaT"))

    def _go_back(self) -> None:
        self.state.restore(self._before)
        self.name = self._name_before
        for callback in self.on_restore:
            callback()

    def give_up(self, cause: str, *remedies: str) -> SolutionError:
        """Write the present time, which is the last good one, and say why it is the last."""
        if self.controls.is_steady:
            cause = f"no steady state was found: {cause}"
        told = [str(SolutionError(cause, *remedies))]
        if causes := [text for diagnose in self.diagnoses if (text := diagnose(cause))]:
            told += causes
        if self.name != self.start_name and not self.is_trial:
            if not self.writing:
                self._write()
            told.append(f"The last good time, {self.name}, is written")
        return SolutionError(". ".join(told))

    def _ending(self) -> str | None:
        reason = next(filter(None, [ending() for ending in self.endings]), None)
        return world.first(reason) if self.endings else None

    def _running(self) -> bool:
        if self._stop.number is not None or self._ending():
            return False
        if self.is_trial or self.controls.stop_at in ("writeNow", "noWriteNow"):
            return not self.started
        if self.controls.stop_at == "nextWrite":
            return not self.writing
        return (
            self.value < self.controls.end - (1e-6 if self.controls.adjust else 0.5) * self.delta_t
        )

    def _next_step(self) -> float:
        controls = self.controls
        if not controls.adjust:
            return controls.delta_t
        limits = {name: limit() for name, limit in self.limits.items()}
        limits["maxDeltaT"] = controls.max_delta_t
        growth = self.step_control.growth if controls.is_controlled else _GROWTH
        limits["growth"] = controls.delta_t
        if self.index:
            limits["growth"] = min(growth * self._allowed, max(growth, 2) * self.delta_t)
        if controls.is_controlled:
            limits["convergence" if controls.is_steady else "stepTolerance"] = (
                self.step_control.longest_step()
            )
        reason = min(limits, key=limits.__getitem__)
        step = self._allowed = world.min(limits[reason])
        self._stride = max(step, self._stride * (step == limits["growth"]))
        target = controls.end
        own = [controls.write_interval] * controls.write_control.startswith("adjustable")
        for interval in filter(math.isfinite, [*own, *(other() for other in self.intervals)]):
            passed = self._passed(self.value + 1e-6 * step, interval)
            target = min(target, self.origin + (passed + 1) * interval)
        if not self.value + 1e-3 * step > self.value or step < 1e-100:
            raise self.give_up(f"at time {self.name}, {reason} has cut the step to {step:.3g} s")
        if math.isfinite(target) and target > self.value:
            step = (target - self.value) / max(math.ceil((target - self.value) / step - 1e-6), 1)
        print(f"deltaT = {step:.6g} (limited by {reason})")
        return step

    def _begin(self, step: float) -> None:
        self._before.clear()  # so that a large mesh never has two copies
        self._before, self._name_before = self.state.snapshot(), self.name
        self.old_delta_t, self.delta_t = self.delta_t, step
        self._old_value = self.value
        self.value += step
        self.index += 1
        self.started = True
        if abs(self.value) < 1e-9 * step:
            self.value = 0.0
        self.name = self.controls.time_name(self.value, step)
        print(f"Time = {self.name}\n")
        for callback in self.on_step:
            callback()

    def _end(self) -> None:
        self.convergence.accept(self.name)
        while self.after_first_step:
            self.after_first_step.pop(0)()
        self._reread()
        self._stop.agree()
        last = not self._running() and self.controls.stop_at in ("endTime", "writeNow")
        last = last or bool(self._ending())
        self.writing = self._write_due() or last or self._stop.number is not None
        self._observe()
        if self.writing:
            self._write()
        cpu, wall = clock.process_time(), self.wall_time
        print(f"ExecutionTime = {cpu:.2f} s  ClockTime = {wall:.0f} s\n", flush=True)

    def _write(self) -> None:
        if not self.is_trial:
            self.output.write(self.name, self.controls.options, self.controls.purge)

    def _observe(self) -> None:
        for observer in self.observers:
            observer.execute()

    def _passed(self, value: float, interval: float) -> int:
        return math.floor((value - self.origin) / interval)

    def _write_due(self) -> bool:
        control, interval = self.controls.write_control, self.controls.write_interval
        if control == "timeStep":
            return self.index % self.controls.write_steps == 0
        if control in ("cpuTime", "clockTime"):
            spent = clock.process_time() if control == "cpuTime" else self.wall_time
            before, self._clock_writes = self._clock_writes, int(world.max(spent) / interval)
            return self._clock_writes > before
        # The earlier count is worked out just as it was then, or rounding could skip a write.
        slack = 1e-6 if self.controls.adjust else 0.5
        before = self._passed(self._old_value + slack * self.old_delta_t, interval)
        return self._passed(self.value + slack * self.delta_t, interval) > before

    def _write_time(self, folder: Path, options: WriteOptions) -> None:
        body = {
            "value": self.value,
            "name": f'"{self.name}"',
            "index": self.index,
            "deltaT": self.delta_t,
            "deltaT0": self.old_delta_t,
        }
        write_dictionary(
            folder / "uniform" / "time", "dictionary", body, WriteOptions(precision=17)
        )

    def _watch(self, settings: Dictionary) -> None:
        """Note the age of controlDict, and of the files that it takes entries from."""
        files = {self._file, *(Path(item.location.file) for item in settings.entries())}
        self._ages = {file: _age(file) for file in files}

    def _reread(self) -> None:
        changed = any(_age(file) != age for file, age in self._ages.items())
        if self.controls.modifiable and world.any(changed and world.master):
            self._ages, controls = {file: _age(file) for file in self._ages}, None
            try:
                if world.master:
                    controls = Controls.read(read_dictionary(self._file, self._file.parents[1]))
                    print("Re-reading controlDict")
            except InputError as error:
                warn(f"keeping the earlier controls: {error}")
            self.controls = world.first(controls) or self.controls

    @contextmanager
    def _progress(self) -> Iterator[Callable[[], object]]:
        if not (world.master and sys.stderr.isatty() and self.value < self.controls.end < math.inf):
            yield lambda: None
            return
        from tqdm import tqdm

        first, span = self.value, self.controls.end - self.value
        with tqdm(total=1.0, bar_format="{l_bar}{bar}| {remaining} left", leave=False) as bar:
            yield lambda: bar.update(min((self.value - first) / span, 1.0) - bar.n)


def _age(file: Path) -> int:
    try:
        return file.stat().st_mtime_ns
    except OSError:
        return 0


def _start_name(case: Path, settings: Dictionary) -> str:
    start_from = settings.choice(
        "startFrom", ("startTime", "firstTime", "latestTime"), "latestTime"
    )
    folders = common_times(case)
    if start_from != "startTime":
        return folders[0 if start_from == "firstTime" else -1][1] if folders else "0"
    wanted = settings.dimensioned("startTime", TIME)
    matches = (name for value, name in folders if math.isclose(value, wanted, rel_tol=1e-12))
    return next(matches, f"{wanted:g}")
