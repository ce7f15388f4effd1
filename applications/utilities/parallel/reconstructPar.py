"""Put the times in the processor folders together again. By default: all but time 0."""

import argparse
from pathlib import Path

from intertrack.case import LoadedCase
from intertrack.case.controls import time_folders
from intertrack.case.earlier import unused_place
from intertrack.case.state import STATE_FILE, is_joined
from intertrack.case.time_selection import add_time_arguments, selected_times
from intertrack.core import door
from intertrack.core.errors import InputError, unknown_choice, warn
from intertrack.decomposition import processors
from intertrack.decomposition.decomposed import DecomposedCase
from intertrack.decomposition.time_contents import file_names
from intertrack.io import Dictionary, String, parse_dictionary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_time_arguments(parser)
    parser.add_argument("-withZero", action="store_true", help="include time 0")
    parser.add_argument("-newTimes", action="store_true", help="only times that the case lacks")
    parser.add_argument("-fields", metavar="NAMES", help="only these fields, as in '(U \"p.*\")'")


def run(args: argparse.Namespace) -> None:
    case, folder = LoadedCase(args.case), args.case
    first = processors.require_processors(folder)[0]
    for _, time in processors.partial_times(folder):
        warn(f"time {time} is left out, because not every processor folder has it")
    stored = processors.processor_times(folder)
    times = selected_times(args, stored, [name for value, name in stored if value or args.withZero])
    if args.newTimes:
        present = dict(time_folders(folder))
        times = [time for time in times if float(time) not in present]
    if not times:
        print("There is no time to reconstruct\nEnd")
        return
    names = {time: file_names(first / time) for time in times}
    if args.fields:
        names = chosen_fields(args.fields, names)
    processors.adopt_pieces(folder)
    decomposed, earlier = DecomposedCase.read(case), unused_place(folder)
    for time in times:
        print(f"Time = {time}")
        if processors.is_reconstructed(folder, time):
            print("    is up to date\n")
            continue
        with processors.rewriting(folder / time) as draft:
            print(f"    {' '.join(decomposed.join_time(time, draft, names[time]))}\n")
            keep_serial_result(folder / time, earlier)
        if not args.fields:
            processors.note_match(folder, time)
    print("End")


def chosen_fields(text: str, names: dict[str, list[str]]) -> dict[str, list[str]]:
    """Of the files of each time, those that `text` names; quoted names are patterns."""
    try:
        listed = text if text.lstrip().startswith("(") else f"({text})"
        wanted = parse_dictionary(f"fields {listed};", "-fields").words("fields")
    except InputError as error:
        raise InputError(f"-fields takes a list such as '(U p)': {error.message}") from None
    found, chosen = {Path(name).name for files in names.values() for name in files}, Dictionary()
    for name in wanted:
        if name not in found and not isinstance(name, String):
            raise unknown_choice("field", name, found)
        chosen.set(name, True)
    return {time: [n for n in files if Path(n).name in chosen] for time, files in names.items()}


def keep_serial_result(time: Path, place: Path) -> None:
    """The result of a serial run may not be made again."""
    if (time / STATE_FILE).exists() and not is_joined(time):
        with door.new_folder(place / time.name) as draft:
            door.copy_tree(time, draft)
        print(f"The serial run's time {time.name} is kept in {place}\n")
