"""From a parsed file to a Dictionary: macros are replaced and directives carried out."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from intertrack.core.errors import InputError, Location, unknown_choice, warn
from intertrack.core.paths import shipped
from intertrack.io import conversion, limits, patterns
from intertrack.io.conditionals import active_statements
from intertrack.io.dictionary import Dictionary, Item
from intertrack.io.expression import evaluate
from intertrack.io.grammar import parse_statements, parse_values
from intertrack.io.includes import Includes, split_call
from intertrack.io.lists import wrong_length
from intertrack.io.macros import Macros, negated
from intertrack.io.scope import Scope
from intertrack.io.source import Source, exists
from intertrack.io.syntax import (
    Block,
    Brackets,
    Count,
    Directive,
    Entry,
    Macro,
    Numbers,
    Repeat,
    Statement,
    Units,
)
from intertrack.io.units import parse_units
from intertrack.io.values import String, Word, describe

_MODES = ("merge", "overwrite", "protect", "warn", "error", "default")
_INCLUDES = ("include", "includeIfPresent", "sinclude", "includeEtc", "sincludeEtc")
_TEMPLATES = ("includeFunc", "includeModel", "includeConstraint")
_CODE = ("codeStream", "codeBlock", "codeDict", "codeInclude", "calcInclude", "stream")
_AS_VALUE = (*_INCLUDES, "eval", "calc", "neg", "word")
_AS_ENTRY = (*_INCLUDES, *_TEMPLATES, "remove", "inputMode", "message", "if", "ifeq", "default")


class Expander:
    """Builds one dictionary, from its own file and all that it includes."""

    def __init__(self, case: Path, file: Path | None) -> None:
        self.includes = Includes(case, file)
        self.macros = Macros(case, self._read_other)
        self.mode = "merge"
        """What a repeated keyword does; `#inputMode` sets it."""

    def fill(self, scope: Scope, statements: list[Statement]) -> None:
        """Carry out `statements` in order, adding to the dictionary of `scope`."""
        for statement in active_statements(statements, lambda test: self._holds(test, scope)):
            match statement:
                case Entry():
                    self._entry(statement, scope, self.mode)
                case Macro():
                    self._inherit(statement, scope)
                case Directive():
                    self._directive(statement, scope)

    # Entries

    def _entry(self, entry: Entry, scope: Scope, mode: str) -> None:
        key = entry.keyword
        location = key.location or scope.dictionary.location()
        if not isinstance(key, Word):
            key = self._text([key], scope, location)
        if key == "FoamFile" and isinstance(entry.content, Block):
            if scope.parent is None and not scope.dictionary.header:
                self.fill(Scope(scope.dictionary.header), entry.content.statements)
            return
        content: Any
        if isinstance(entry.content, Block):
            content = self._block(entry.content, scope, key, location)
        else:
            content = tuple(self.values(entry.content, scope, key))
            if len(content) == 1 and isinstance(content[0], Dictionary):
                content = content[0]
                content.name = scope.dictionary.child(key).name
        self._add(*self._destination(scope, Item(key, content, location)), mode)

    def _block(self, block: Block, scope: Scope, key: str, location: Location) -> Dictionary:
        inner = Scope(scope.dictionary.child(key, location), scope, key)
        if len(list(scope.outwards())) > limits.NESTING:
            message = f"dictionaries are nested beyond the limit of {limits.NESTING} levels"
            raise InputError(message, location)
        self.fill(inner, block.statements)
        return inner.dictionary

    def _destination(self, scope: Scope, item: Item) -> tuple[Dictionary, Item]:
        """A keyword such as `solvers/p/relTol` reaches into dictionaries that exist."""
        path, _, key = item.key.rpartition("/")
        found = scope.find(path) if path and not isinstance(item.key, String) else None
        if found and isinstance(found.content, Dictionary):
            return found.content, item._replace(key=Word.at(key, item.location))
        return scope.dictionary, item

    def _add(self, dictionary: Dictionary, item: Item, mode: str) -> None:
        old = dictionary.item(item.key) if dictionary.has_exact(item.key) else None
        if old is None or mode == "overwrite":
            dictionary.put(item)
        elif mode == "error":
            raise InputError(f"'{item.key}' is already given at {old.location}", item.location)
        elif mode == "warn":
            warn(f"'{item.key}' is already given at {old.location}, which counts", item.location)
        elif mode == "merge":
            if isinstance(old.content, Dictionary) and isinstance(item.content, Dictionary):
                for inner in item.content.entries():
                    self._add(old.content, inner, mode)
            else:
                dictionary.put(item)

    def _inherit(self, macro: Macro, scope: Scope) -> None:
        """`$other;` copies the entries of another dictionary into this one."""
        name = self.macros.name_of(macro, scope)
        other = self.macros.lookup(name, scope, macro.location)
        if other is None:
            warn(f"'{macro.text}' names no dictionary, so it adds nothing", macro.location)
        elif isinstance(other, Dictionary):
            for item in self.macros.copy(other, scope.dictionary, macro.location).entries():
                self._add(scope.dictionary, item, "merge")
        elif other:
            message = f"'{macro.text}' stands where a keyword should, but is not a dictionary"
            raise InputError(message, macro.location)

    # Values

    def values(self, nodes: list[Any], scope: Scope, key: str, in_list: bool = False) -> list[Any]:
        values: list[Any] = []
        count = None
        for node in nodes:
            if isinstance(node, int | float | str | np.ndarray):
                values.append(node)
            elif isinstance(node, Count):
                values.append(node.value)
            elif isinstance(node, Block):
                name = values[-1] if values and isinstance(values[-1], str) else key
                values.append(self._block(node, scope, name, node.location))
            else:
                values += self._expand(node, scope, key)
            if count and _is_length(count, values, in_list):
                del values[-2]
            count = node if isinstance(node, Count) else None
        return values

    def _expand(self, node: Any, scope: Scope, key: str) -> list[Any]:
        match node:
            case Numbers():
                return [node.values]
            case Brackets():
                return [self.values(node.values, scope, key, in_list=True)]
            case Repeat():
                self.macros.charge(node.count, node.location)
                return [[node.value] * node.count]
            case Units():
                return [self._units(node, scope)]
            case Macro() if node.text.startswith("${{"):
                value = self._evaluate(node.text[3:-2], scope, node.location)
                return [negated((value,), node.location) if node.negated else value]
            case Macro():
                return self.macros.values(node, scope)
        return self._computed(node, scope, key)

    def _units(self, units: Units, scope: Scope) -> Any:
        """Dimensions. Anything else stays text, for the getter that meets it to scale or refuse."""
        text = self.macros.in_text(units.text, scope, units.location)
        try:
            dimensions, to_si = parse_units(text)
        except ValueError:
            to_si = 0
        return dimensions if to_si == 1 else Word.at(f"[{text}]", units.location)

    def _computed(self, directive: Directive, scope: Scope, key: str) -> list[Any]:
        name, location = directive.name, directive.location
        if name not in _AS_VALUE:
            raise _unsupported(directive, _AS_VALUE)
        if name == "neg":
            return [negated(tuple(self.values(directive.arguments, scope, key)), location)]
        if name in _INCLUDES:
            path = self._included_path(directive, scope)
            if path is None:
                return []
            with self.includes.opened(path, location) as source:
                return self.values(parse_values(source), scope, key, in_list=True)
        text = self._text(directive.arguments, scope, location)
        if name == "word":
            joined = re.sub(r'[\s"/;{}]', "", self.macros.in_text(text, scope, location))
            return [Word.at(joined, location)]
        return [self._evaluate(text, scope, location, whole_division=name == "calc")]

    def _evaluate(
        self, text: str, scope: Scope, location: Location, whole_division: bool = False
    ) -> Any:
        text = self.macros.in_expression(text, scope, location)
        value = evaluate(text, {}, location, whole_division=whole_division)
        if isinstance(value, np.ndarray):
            return value.tolist()
        return int(value) if value.is_integer() and abs(value) < 2**53 else value

    def _text(self, nodes: list[Any], scope: Scope, location: Location) -> Word:
        values = self.values(nodes, scope, "")
        if len(values) != 1 or not isinstance(values[0], str):
            message = f"expected a word or a quoted string, found {describe(tuple(values))}"
            raise InputError(message, location)
        return (String if isinstance(values[0], String) else Word).at(values[0], location)

    # Directives that stand in place of an entry

    def _directive(self, directive: Directive, scope: Scope) -> None:
        name, arguments, location = directive.name, directive.arguments, directive.location
        if name in _INCLUDES:
            if path := self._included_path(directive, scope):
                self._include(path, scope, location)
        elif name in _TEMPLATES:
            self._include_function(arguments[0], scope, location)
        elif name == "remove":
            self._remove(self.values(arguments, scope, name), scope, location)
        elif name == "inputMode":
            mode = self._text(arguments, scope, location)
            if mode not in _MODES:
                raise unknown_choice("#inputMode", mode, _MODES, location)
            self.mode = "merge" if mode == "default" else mode
        elif name in _MODES and arguments and isinstance(arguments[0], Entry):
            self._entry(arguments[0], scope, "protect" if name == "default" else name)
        elif name == "message":
            text = self._text(arguments, scope, location)
            print(self.macros.in_text(text, scope, location, required=False).strip())
        else:
            raise _unsupported(directive, _AS_ENTRY)

    def _holds(self, test: Directive, scope: Scope) -> bool:
        if test.name in ("ifeq", "ifEq"):
            left, right = (self._side(node, scope) for node in test.arguments)
            return left == right
        values = self.values(test.arguments, scope, test.name)
        if len(values) == 1 and isinstance(values[0], int | float):
            return abs(values[0]) > 0.5
        try:
            return conversion.switch(tuple(values))
        except conversion.Mismatch as mismatch:
            raise InputError(f"#{test.name}: {mismatch}", test.location) from None

    def _side(self, node: Any, scope: Scope) -> list[Any]:
        """One side of `#ifeq`, where an unknown macro is an empty word."""
        if isinstance(node, Macro):
            name = self.macros.name_of(node, scope)
            if not self.macros.lookup(name, scope, node.location):
                return [""]
        values = self.values([node], scope, "ifeq")
        return [value.tolist() if isinstance(value, np.ndarray) else value for value in values]

    def _remove(self, values: list[Any], scope: Scope, location: Location) -> None:
        try:
            names = conversion.words(tuple(values))
        except conversion.Mismatch as mismatch:
            raise InputError(f"#remove: {mismatch}", location) from None
        for name in names:
            dictionary, target = self._destination(scope, Item(name, (), location))
            for key in dictionary:
                if key == target.key or (isinstance(name, String) and patterns.matches(name, key)):
                    dictionary.remove(key)

    def _included_path(self, directive: Directive, scope: Scope) -> Path | None:
        """None if the file is optional and absent."""
        location = directive.location
        required = directive.name in ("include", "includeEtc")
        text = self._text(directive.arguments, scope, location)
        name = self.macros.in_text(text, scope, location, required)
        if directive.name.endswith("Etc"):
            path = shipped("etc") / name
            if required and not exists(path):
                message = f"'{name}' is not among our etc files. Copy it into the case and "
                raise InputError(message + "use #include", location)
        else:
            path = self.includes.path(name, location)
        return path if required or exists(path) else None

    def _include(self, path: Path, scope: Scope, location: Location) -> None:
        with self.includes.opened(path, location) as source:
            statements = parse_statements(source)
            self.fill(scope, [statement for statement in statements if not _is_header(statement)])

    def _read_other(self, name: str, location: Location) -> Dictionary:
        scope = Scope(Dictionary(name, location))
        self._include(self.includes.path(name, location), scope, location)
        return scope.dictionary

    def _include_function(self, call: str, scope: Scope, location: Location) -> None:
        """`name(U, p, key=value)`: the template `name`, with `fields (U p); key value;` set."""
        name, fields, named = split_call(call)
        key = Word.at(re.sub(r'[\s"]', "", call), location)
        function = Scope(scope.dictionary.child(key, location), scope, key)
        texts = {"fields": f"({' '.join(fields)})"} if fields else {}
        texts |= ({"field": fields[0]} if len(fields) == 1 else {}) | named
        arguments = []
        for keyword, text in texts.items():
            nodes = parse_values(Source.of("\n" * ((location.line or 1) - 1) + text, location.file))
            arguments.append(Item(keyword, tuple(self.values(nodes, scope, keyword)), location))
        # The arguments go in before the template, for its macros, and after it, to prevail.
        for argument in arguments:
            function.dictionary.put(argument)
        if template := self.includes.function_template(name):
            self._include(template, function, location)
        settings = function.dictionary
        if (
            not settings.has_exact("type")
            and settings.has_exact(name)
            and settings.is_subdict(name)
        ):
            settings = settings.subdict(name)
        for argument in arguments:
            settings.put(argument)
        if not settings.has_exact("type"):
            settings.set("type", Word.at(name, location))
        for keyword in ("funcName", "name"):
            if keyword in named:
                key = Word.at(settings.word(keyword), location)
        self._add(scope.dictionary, Item(key, settings, location), self.mode)


def _is_header(statement: Statement) -> bool:
    return isinstance(statement, Entry) and statement.keyword == "FoamFile"


def _is_length(count: Count, values: list[Any], in_list: bool) -> bool:
    """Whether the number before the list that ends `values` is its length."""
    fits = len(values[-1]) == count.value
    if in_list:
        return fits and count.attached
    if len(values) > 2 and not isinstance(values[-3], str):
        return fits and count.attached
    if not fits:
        raise InputError(wrong_length(count.value, len(values[-1])), count.location)
    return True


def _unsupported(directive: Directive, valid: tuple[str, ...]) -> InputError:
    if directive.name in _CODE:
        return InputError(
            f"#{directive.name} needs C++ to be compiled, and case files never run code here. "
            "Write the values out, compute them with #eval, or put the code in a Python class "
            "and load it with -plugin file.py",
            directive.location,
        )
    choices = [f"#{name}" for name in valid]
    return unknown_choice("directive", f"#{directive.name}", choices, directive.location)
