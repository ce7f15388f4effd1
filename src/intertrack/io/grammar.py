"""The grammar of a dictionary file."""

from typing import Any

import pyparsing as pp

from intertrack.io.lexemes import (
    Lexeme,
    atom,
    braced_text,
    closing,
    directive,
    function_call,
    keyword,
    macro,
    numbers,
    opening,
    skipped,
)
from intertrack.io.source import Source
from intertrack.io.syntax import Block, Brackets, Directive, Entry, Statement


def _entry(tokens: pp.ParseResults) -> Entry:
    name, *content = tokens
    return Entry(name, content[0] if len(content) == 1 and type(content[0]) is Block else content)


def _directive(tokens: pp.ParseResults) -> Directive:
    name, *arguments = tokens
    return Directive(name[1:], arguments, name.location)


# `a - b` commits to b once a has matched, so an error is reported where it is.
value, statement = pp.Forward().set_name("a value"), pp.Forward()
semicolon = skipped(";", "';' to end the entry")

block = opening("{") - statement[...] - closing("}", "a keyword or '}'")
block.set_parse_action(lambda tokens: Block(tokens[1:], tokens[0]))

brackets = opening("(") - value[...] - closing(")", "a value or ')'")
brackets.set_parse_action(lambda tokens: Brackets(tokens[1:]))

computed = (directive("eval|word|message") - (braced_text | value)) | (directive(r"\w+") - value)
computed.set_parse_action(_directive)

value <<= atom | numbers | brackets | block | computed

content = block | (value[...] - semicolon)
entry = (
    (keyword - content)
    | (macro + block)
    | (directive("word") + braced_text).set_parse_action(_directive) - content
)
entry.set_parse_action(_entry)

command = (
    directive("else|endif")
    | (directive("ifeq|ifEq") - value - value)
    | (directive("includeFunc|includeModel|includeConstraint") - function_call)
    | (directive("default|merge|overwrite|warn|error") - entry)
    | (directive("message") - (braced_text | value))
    | (directive(r"\w+") - pp.Opt(value))
)
command.set_parse_action(_directive)

statement <<= entry | semicolon | macro | command

_start = skipped("", "the start")
_position = Lexeme("any text", ("", lambda _, match: ([match.start()], match.end())))
_header = pp.Opt(skipped(r"FoamFile\b", "FoamFile") + block + pp.Opt(semicolon))

_DICTIONARY = _start - statement[...] - skipped(r"\Z", "a keyword")
_VALUES = _start - _header.suppress() - value[...] - skipped(r";|\Z", "a value")
_HEADER = _start - _header - _position
_ENTRIES_IN_LIST = (
    _start
    - _header.suppress()
    - pp.Opt(Lexeme("a length", ("[0-9]{1,18}", lambda _, match: ([int(match[0])], match.end()))))
    - skipped(r"\(", "'('")
    - statement[...]
    - skipped(r"\)", "a name or ')'")
    - pp.Opt(semicolon)
    - skipped(r"\Z", "the end of the file")
)


def parse_statements(source: Source) -> list[Statement]:
    return _parse(_DICTIONARY, source)


def parse_values(source: Source) -> list[Any]:
    """A file that holds values without a keyword."""
    return _parse(_VALUES, source)


def parse_header(source: Source) -> tuple[list[Statement], int]:
    """The entries of `FoamFile`, and the offset at which the body starts."""
    *header, offset = _parse(_HEADER, source)
    return header[0].statements if header else [], offset


def parse_entries_in_list(source: Source) -> tuple[int | None, list[Statement]]:
    """`N ( name { ... } ... )`: N if it is given, and the entries."""
    parsed = _parse(_ENTRIES_IN_LIST, source)
    return (parsed[0], parsed[1:]) if parsed and type(parsed[0]) is int else (None, parsed)


def _parse(grammar: pp.ParserElement, source: Source) -> list[Any]:
    source.depth = 0
    try:
        return list(grammar.parse_with_tabs().parse_string(source))
    except pp.ParseBaseException as error:
        expected = error.msg.removeprefix("Expected ")
        if expected.startswith("{"):
            expected = "a value"
        if error.loc < len(source):
            message = f"expected {expected}, found {source[error.loc]!r}"
            raise source.error(message, error.loc) from None
        message = f"expected {expected}, but the file ends"
        raise source.error(message, len(source.rstrip())) from None
