"""No public name, argument, command, flag or type goes, and the manual shows no other import."""

import ast
import configparser
import inspect
import re
from pathlib import Path
from pkgutil import resolve_name

import pytest
from support import ROOT

from intertrack.applications.loading import applications, parse
from intertrack.catalogue.models import all_models

LISTS = configparser.ConfigParser()
LISTS.optionxform = str
LISTS.read(Path(__file__).with_name("public_surface.txt"), encoding="utf-8")
NAMES, ARGUMENTS, COMMANDS, TYPES = (
    {key: words.split() for key, words in LISTS[section].items()}
    for section in ("names", "arguments", "commands", "types")
)


def test_the_names_are_there():
    assert not [
        (m, n) for m, names in NAMES.items() for n in names if not hasattr(resolve_name(m), n)
    ]


def test_functions_keep_their_arguments_in_order():
    for name, arguments in ARGUMENTS.items():
        found = [p for p in inspect.signature(resolve_name(name)).parameters if p != "self"]
        assert found[: len(arguments)] == arguments, name


def test_the_commands_keep_their_flags(capsys):
    assert COMMANDS.keys() == applications().keys()
    for name, flags in COMMANDS.items():
        with pytest.raises(SystemExit):
            parse(name, ["-help"])
        options = capsys.readouterr().out.rpartition("\noptions:")[2]
        offered = re.findall(r"(?<![\w-])-[\w-]+", options)
        assert {"-case", "-plugin", "-parallel", *flags} <= set(offered), name


def test_the_types_can_still_be_selected():
    known = {(model.family, name) for model in all_models() for name in model.names}
    assert {(family, name) for family, names in TYPES.items() for name in names} <= known


def test_the_tutorials_and_the_manual_import_only_public_names():
    sources = [file.read_text(encoding="utf-8") for file in ROOT.glob("tutorials/*/*/*.py")]
    for page in ROOT.glob("docs/*.md"):
        sources += re.findall(r"(?s)```python\n(.*?)```", page.read_text(encoding="utf-8"))
    imported = {
        (node.module, alias.name)
        for source in sources
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("intertrack")
        for alias in node.names
    }
    assert len(imported) > 30
    assert not {(module, name) for module, name in imported if name not in NAMES.get(module, ())}
