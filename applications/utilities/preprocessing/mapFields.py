"""Interpolate the fields of another case onto this case's mesh, at its start time.

With -consistent, patches of the same name share their values, and fields that this case lacks are
made. Otherwise system/mapFieldsDict pairs them in `patchMap (ours theirs ...)`, and its
`cuttingPatches` take the values of the cells that they pass through.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from intertrack.case import LoadedCase
from intertrack.core.arrays import Floats
from intertrack.core.errors import warn
from intertrack.fields.condition import patch_settings
from intertrack.io import Dictionary, FieldValues, read_header, write_dictionary
from intertrack.preprocessing.field_files import CLASSES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    def time(text: str) -> float | str:
        return text if text == "latestTime" else float(text)

    parser.add_argument("source", type=Path, help="the case to take the fields from")
    parser.add_argument("-sourceTime", type=time, help="a time or latestTime (default: its start)")
    parser.add_argument("-consistent", action="store_true", help="the patches are the same")


def run(args: argparse.Namespace) -> None:
    latest = args.sourceTime == "latestTime"
    flags = argparse.Namespace(case=args.source, latestTime=latest, time=args.sourceTime)
    source, target = LoadedCase.from_arguments(flags), LoadedCase(args.case)
    pairs, cutting = {patch.name: patch.name for patch in target.mesh.patches}, []
    if not args.consistent:
        settings = target.dictionary("system/mapFieldsDict")
        names, cutting = settings.words("patchMap"), settings.words("cuttingPatches")
        if len(names) % 2:
            raise settings.error("patchMap", "expected pairs of patches: ours, then the source's")
        for key, listed in (("patchMap", names[::2]), ("cuttingPatches", cutting)):
            for name in sorted(set(listed) - set(pairs)):
                warn(f"this case has no patch '{name}'", settings.location(key))
        pairs = dict(zip(names[::2], names[1::2]))
    folder = source.path / source.time.start_name
    for name in sorted({f.name.removesuffix(".gz") for f in folder.glob("[!.]*") if f.is_file()}):
        kind = read_header(folder / name).word("class", "")
        theirs, ours = (f"{case.time.start_name}/{name}" for case in (source, target))
        if kind in CLASSES and kind.startswith("vol") and (args.consistent or target.find(ours)):
            print(f"Mapping {name}")
            given = source.dictionary(theirs)
            body = target.dictionary(ours) if target.find(ours) else given
            mapped = map_field(source, target, given, body, CLASSES[kind][1], pairs, cutting)
            write_dictionary(target.path / ours, kind, mapped, target.time.controls.options)
    print("End")


def map_field(
    source: LoadedCase,
    target: LoadedCase,
    given: Dictionary,
    body: Dictionary,
    shape: tuple[int, ...],
    pairs: dict[str, str],
    cutting: list[str],
) -> dict[str, object]:
    """`body` with the values of `given`."""
    old, new = source.mesh, target.mesh
    cells, boundary = given.field("internalField", old.n_cells, shape), {}
    centres = {patch.name: old.Cf[patch.faces] for patch in old.patches if patch.size}
    for patch in new.patches:
        entry = patch_settings(body.subdict("boundaryField"), patch)
        own: dict[str, object] = {key: content for key, content, _ in entry.entries()}
        boundary[patch.name] = own
        if body is given and patch.size and patch.name in centres:
            own |= mapped_lists(entry, centres[patch.name], new.Cf[patch.faces])
        if "value" not in entry or not patch.size:
            continue
        if patch.name in cutting:
            own["value"] = interpolate(old.C, cells, new.Cf[patch.faces])
        elif patch.name in pairs:
            other = old.patch(pairs[patch.name])
            stored = patch_settings(given.subdict("boundaryField"), other)
            if "value" in stored and other.size:
                values = stored.field("value", other.size, shape)
                own["value"] = interpolate(old.Cf[other.faces], values, new.Cf[patch.faces])
    return {
        "dimensions": given.dimensions(),
        "internalField": interpolate(old.C, cells, new.C),
        "boundaryField": boundary,
    }


def mapped_lists(entry: Dictionary, places: Floats, wanted: Floats) -> dict[str, FieldValues]:
    """The entries of a condition that have a value for each face, such as `inletValue`."""
    lists = {}
    for key, content, _ in entry.entries():
        match content:
            case (str("nonuniform"), values):
                given = entry.field(key, len(places), np.shape(values)[1:])
                lists[key] = interpolate(places, given, wanted)
    return lists


def interpolate(places: Floats, values: Floats, wanted: Floats) -> FieldValues:
    """The mean of the four nearest values, weighted by 1/distance². It makes no new extremes."""
    distances, nearest = KDTree(places).query(wanted, list(range(1, min(len(places), 4) + 1)))
    weights = ((distances[:, :1] + 1e-100) / (distances + 1e-100)) ** 2
    weights /= weights.sum(axis=1, keepdims=True)
    closest = values[nearest[:, 0]]
    changes = values[nearest] - closest[:, None]
    return FieldValues(closest + np.einsum("nk,nk...->n...", weights, changes))
