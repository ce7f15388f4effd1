"""Every member of every registry."""

import importlib
import inspect
from pathlib import Path
from typing import Any, NamedTuple

from intertrack.catalogue.keywords import Keyword, keywords_of
from intertrack.core.registry import FAMILIES, load_installed_plugins


class ListedModel(NamedTuple):
    family: str
    names: list[str]
    summary: str
    keywords: list[Keyword]


def all_models() -> list[ListedModel]:
    """By family, and within one in the order of their names."""
    _import_all_members()
    models = []
    for family, registry in sorted(FAMILIES.items(), key=lambda item: item[0].lower()):
        names: dict[Any, list[str]] = {}
        for name, member in registry.members.items():
            names.setdefault(member, []).append(name)
        for member in sorted(names, key=lambda member: names[member][0].lower()):
            summary = inspect.cleandoc(member.__doc__ or "").partition("\n\n")[0]
            models.append(ListedModel(family, names[member], summary, keywords_of(member)))
    return models


def _import_all_members() -> None:
    package = Path(__file__).parents[1]
    for file in sorted(package.glob("*/**/[!_]*.py")):
        parts = file.relative_to(package).with_suffix("").parts
        if parts[0] not in ("etc", "tutorials") and b".register(" in file.read_bytes():
            importlib.import_module(".".join(("intertrack", *parts)))
    load_installed_plugins()
