"""Taking a case to its results: skipping what is done, going on, or starting afresh."""

import contextlib
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from intertrack.case import LoadedCase, state
from intertrack.case.controls import time_folders
from intertrack.case.inputs import Inputs, Question
from intertrack.case.provenance import Digests, checksums
from intertrack.core import door
from intertrack.core.errors import InputError, warn
from intertrack.decomposition import processors
from intertrack.io import read_dictionary
from intertrack.workflow import initial_fields, launcher, older_cases, steps
from intertrack.workflow.cleaning import result_times, retire_results
from intertrack.workflow.launcher import Launch
from intertrack.workflow.record import READS, Record, reads_of_last_step, time_of
from intertrack.workflow.twin import update_twin


def run_case(
    folder: Path,
    start: Launch,
    plugin_files: Sequence[Path] = (),
    solver_flags: Sequence[str] = (),
    ranks: int = 1,
    prepare_only: bool = False,
) -> None:
    """Mesh, set up and solve the case, calling `start` for each of these steps."""
    case = LoadedCase(folder)
    solver = steps.choose_solver(case)
    if ranks > 1 and not prepare_only:
        launcher.mpiexec()  # fail before anything is changed
    warn_of_programs(case)
    with door.exclusive(folder, lend=True):
        if (twin := update_twin(case)) is not None:
            run_case(twin, start, plugin_files)
        run = CaseRun(case, solver, plugin_files, start)
        run.reconstruct_leftovers()
        run.prepare()
        if prepare_only or (time := run.choose_start()) is None:
            return
        in_pieces = ranks > 1 and steps.can_go_on_in_pieces(folder, ranks, time)
        run.announce(time, ranks, in_pieces)
        if ranks > 1 and not in_pieces:
            decompose(folder, ranks, time, start)
    flags = [*run.flags, *["-latestTime"] * (time != case.time.start_name), *solver_flags]
    if ranks == 1:
        start(solver, folder, flags, append=True)
    else:
        try:
            start(solver, folder, flags, append=True, processes=ranks)
        finally:  # also what a run wrote before it was stopped or failed
            reconstruct(folder, processors.new_times(folder), start)
    note_last_state(folder)


class CaseRun:
    """The choices of one `intertrack run`, which the record of the last one informs."""

    def __init__(
        self, case: LoadedCase, solver: str, plugin_files: Sequence[Path], start: Launch
    ) -> None:
        self.case, self.folder, self.solver, self._start = case, case.path, solver, start
        self.flags = launcher.plugin_flags(plugin_files)
        self.flags.append(f"-record={case.path.absolute() / READS}")
        self._plugins: Digests = {file.name: door.checksum(file) for file in plugin_files}
        self._record = older_cases.take_over(case.path)
        self._why_afresh = ""
        self._goes_on = False
        marker = case.path / f"{case.path.resolve().name}.foam"
        if not marker.exists():
            door.write(marker, "")

    def reconstruct_leftovers(self) -> None:
        """Put together what a parallel run wrote and nothing has yet, if its mesh is there."""
        times = processors.new_times(self.folder)
        if times and self.case.find("constant/polyMesh/faces"):
            remeshed = any(e.file.startswith("constant/polyMesh") for e in self._solver_edits())
            reconstruct(self.folder, [] if remeshed else times, self._start)

    def prepare(self) -> None:
        """Make the mesh and the initial fields, unless they are up to date or a result is given."""
        case, folder, record = self.case, self.folder, self._record
        utilities, time = steps.preparation(case), case.time.start_name
        edits = self._preparation_edits(utilities)
        if starts_from_result(case):
            self._require_same_problem(edits)
            return
        if (
            record.is_prepared
            and not edits
            and record.prepared_at == time
            and case.find("constant/polyMesh/faces")
            and all(steps.has_ended(folder, step) for step in utilities)
        ):
            record.write(folder)
            return
        if record.knows_results:
            self._why_afresh = _changed(edits) if edits else "the case was prepared anew"
        elif result_times(case):
            self._why_afresh = self._unknown_results()
        self._make_room()
        record.forget_results()
        initial_fields.report_kept(initial_fields.restore(folder, record))
        read = Inputs()
        with initial_fields.setting_up(folder, record, time):
            for step in utilities:
                steps.claim_log(folder, step)
                self._start(step, folder, self.flags)
                read |= reads_of_last_step(folder)
        record.note_preparation(folder, utilities, read)
        record.write(folder)

    def choose_start(self) -> str | None:
        """The time to solve from, once later results are out of the way; None if all is done."""
        case, record, controls = self.case, self._record, self.case.time.controls
        time, results = case.time.start_name, result_times(case)
        from_result = starts_from_result(case)
        obstacle = self._why_not_to_resume(results[-1][1]) if results else "there are no results"
        if not obstacle:
            time = results[-1][1]
            if _is_at_end(case, time) and steps.has_ended(self.folder, self.solver):
                print(
                    f"{self.solver} has already run on {self.folder.resolve()}, and nothing that "
                    f"it read has changed; remove log.{self.solver} to run again. -dry-run lists "
                    "what is not read"
                )
                return None
        elif results and not from_result:
            self._why_afresh = obstacle
        self._goes_on = from_result or not obstacle
        self._make_room(float(time) if self._goes_on else None)
        if obstacle:
            self._begin_record(float(time), from_result)
        record.solver, record.plugins = self.solver, self._plugins
        if math.isfinite(controls.end):
            record.end_time = controls.end
        record.write(self.folder)
        return time

    def announce(self, time: str, ranks: int, in_pieces: bool) -> None:
        """Say what was chosen, here and in the solver's log."""
        if not self._goes_on:
            line = f"Starting afresh from time {time}"
            line += f", because {self._why_afresh}" * bool(self._why_afresh)
        else:
            source = self.folder / "processor0" if in_pieces else self.folder
            is_lost = ranks > 1 and not in_pieces and not state.is_portable(source / time)
            origin = state.FROM_FIELDS if is_lost else state.origin_of(source / time)
            line = f"Going on from time {time}, {origin}"
        if (stop := self.case.time.controls.stop_at) != "endTime":
            line += f". controlDict says 'stopAt {stop}', so the run will not reach endTime"
        print(line)
        steps.claim_log(self.folder, self.solver)
        with door.stream(self.folder / f"log.{self.solver}", append=self._goes_on) as log:
            print(line, file=log)

    def _why_not_to_resume(self, latest: str) -> str:
        """Empty if the results are a part of just the run that the case now asks for."""
        record, start = self._record, float(self.case.time.start_name)
        if not record.knows_results:
            return self._unknown_results()
        if edits := self._solver_edits():
            return _changed(edits)
        if not (self.folder / f"log.{self.solver}").is_file():
            return f"log.{self.solver} was removed"
        if start != float(latest) and not math.isclose(start, record.start):
            return "the start time has changed"
        end = self.case.time.controls.end
        if start != float(latest) and end < min(float(latest), record.end_time or -math.inf):
            return "endTime is now before the last result"
        for name, checksum in record.last_state.items():
            if (self.folder / name).is_file() and door.checksum(self.folder / name) != checksum:
                return "another run has written over the results"
        return ""

    def _unknown_results(self) -> str:
        return (
            "'intertrack run' did not make the results, and cannot tell from what they were made "
            "('startFrom latestTime' goes on from such results)"
        )

    def _begin_record(self, time: float, from_result: bool) -> None:
        """A run from a result of the recorded one descends from the same initial fields."""
        record = self._record
        if from_result and record.knows_results and time > record.origin:
            given = {q: a for q, a in record.solver_read.answers.items() if self._is_given(q)}
            record.solver_read, record.last_state = Inputs(given), {}
            if record.solved_from:
                record.solved_from = older_cases.solver_inputs(self.case, self._plugins)
        else:
            record.forget_results()
            record.origin = time
        record.start = time

    def _preparation_edits(self, utilities: list[str]) -> list[Question]:
        case, record = self.case, self._record
        if not record.is_prepared:
            return []
        if not (self.folder / record.prepared_at).is_dir():
            return [] if starts_from_result(case) else [Question(record.prepared_at)]
        edits = older_cases.edits_for_preparation(case, record)
        edits += map(Question, initial_fields.follow_originals(self.folder, record))
        if not record.prepared_from:
            added = set(utilities).symmetric_difference(record.steps) & set(steps.SET_UP)
            edits += [Question(f"system/{step}Dict") for step in sorted(added)]
        return edits + record.edits_for_preparation(case)

    def _solver_edits(self) -> list[Question]:
        """A time that was removed by hand is no edit, as long as the run does not start there."""
        case, record = self.case, self._record
        edits = record.edits_for_solver(case, self.solver, self._plugins)
        edits += older_cases.edits_for_solver(case, record, self._plugins)
        stored = dict(time_folders(self.folder))
        return [edit for edit in edits if time_of(edit) is None or time_of(edit) in stored]

    def _is_given(self, question: Question) -> bool:
        """Whether results cannot go on once it changes. Controls and schemes may change."""
        if (time := time_of(question)) is not None:
            return time <= self._record.origin
        file = Path(question.file)
        return file.parts[0] != "system" or file.stem in ("fvOptions", "fvConstraints")

    def _require_same_problem(self, preparation_edits: list[Question]) -> None:
        time, record = self.case.time.start_name, self._record
        if record.knows_results and float(time) <= record.origin:
            return  # the recorded run began here too, so it may be done again with other values
        if edits := [*filter(self._is_given, self._solver_edits()), *preparation_edits]:
            raise InputError(
                f"the case would go on from time {time}, but its results were made with other "
                f"values in {_listed(edit.file for edit in edits)}. To start afresh, use "
                "'startFrom firstTime', which keeps them aside; to go on all the same, call the "
                "solver itself"
            )

    def _make_room(self, after: float | None = None) -> None:
        if place := retire_results(self.case, after):
            print(f"Moved the earlier results to {place}")


def starts_from_result(case: LoadedCase) -> bool:
    """Whether a solver, ours or another, wrote the start time. Set-up must leave that alone."""
    name = case.time.start_name
    return state.is_solved(case.path / name) or name in (n for _, n in result_times(case))


def decompose(folder: Path, count: int, time: str, start: Launch) -> None:
    """Split `time`, and the first time too: it has the fields that a solver never writes."""
    stored = [name for value, name in time_folders(folder) if value <= float(time)]
    times = [f"-time={stored[0]},{time}"] if time in stored else []
    steps.claim_log(folder, "decomposePar")
    start("decomposePar", folder, ["-force", "-np", str(count), *times])


def reconstruct(folder: Path, times: list[str], start: Launch) -> None:
    if times:
        steps.claim_log(folder, "reconstructPar")
        start("reconstructPar", folder, ["-newTimes", f"-time={times[0]}:"])


def note_last_state(folder: Path) -> None:
    """So that the next run can tell if a solver called by its name has replaced the results."""
    record = Record.read(folder)
    states = [folder / name / state.STATE_FILE for _, name in time_folders(folder)[-1:]]
    record.last_state = checksums(folder, filter(Path.is_file, states))
    record.write(folder)


def warn_of_programs(case: LoadedCase) -> None:
    if not case.find("system/displacePatchDict"):
        for program in steps.programs_of_its_own(case.path):
            warn(
                f"the C++ program '{program}' in this case was not run. If it shapes the "
                "interface, describe that in system/displacePatchDict (see 'intertrack "
                "displacePatch -help')"
            )


def _is_at_end(case: LoadedCase, time: str) -> bool:
    """Whether a solver that started at `time` would take no step."""
    controls, value = case.time.controls, float(time)
    step = controls.delta_t
    with contextlib.suppress(InputError), contextlib.redirect_stdout(io.StringIO()):
        stored = read_dictionary(case.path / time / "uniform" / "time")
        value, step = stored.scalar("value"), stored.scalar("deltaT")
    return value >= controls.end - (1e-6 if controls.adjust else 0.5) * step


def _changed(edits: list[Question]) -> str:
    return f"of a change to {_listed(map(str, edits))}"


def _listed(names: Iterable[str]) -> str:
    different = list(dict.fromkeys(names))
    return ", ".join(different[:4]) + f" and {len(different) - 4} more" * (len(different) > 4)
