"""Print, set or remove an entry of a dictionary or field file.

As in OpenFOAM, a file that is changed is written with its macros expanded and without comments.
"""

import argparse
import contextlib
import re
import sys
from pathlib import Path

from intertrack.core.errors import InputError
from intertrack.io import (
    Dictionary,
    String,
    WriteOptions,
    format_dictionary,
    parse_dictionary,
    read_dictionary,
    write_dictionary,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path)
    parser.add_argument("-entry", metavar="PATH", help="a keyword, or a path such as solvers/p")
    action = parser.add_mutually_exclusive_group()
    action.add_argument("-value", action="store_true", help="print it without its keyword")
    action.add_argument("-keywords", action="store_true", help="list its keywords")
    action.add_argument("-set", "-add", metavar="VALUE", help="give it this value")
    action.add_argument("-remove", action="store_true", help="remove it")
    action.add_argument("-expand", action="store_true", help="accepted; macros always are")


def run(args: argparse.Namespace) -> None:
    path = args.case / args.file
    with contextlib.redirect_stdout(sys.stderr):  # a script takes all that is printed as the value
        whole = read_dictionary(path, args.case)
    if args.entry is None:
        if args.set is not None or args.remove:
            raise InputError("-set and -remove need -entry")
        print("\n".join(whole) if args.keywords else format_dictionary(whole))
        return
    parent, key = locate(whole, args.entry)
    if args.set is not None:
        parent.put(parse_dictionary(f"value {args.set};").entries()[0]._replace(key=key))
    elif args.remove:
        if parent.has_exact(key):
            parent.remove(key)
    else:
        print("\n".join(parent.subdict(key)) if args.keywords else show(parent, key, args.value))
        return
    binary = whole.header.word("format", "ascii") == "binary"
    options = WriteOptions(binary, 17, compress=path.suffix == ".gz" or not path.exists())
    plain = path.with_name(path.name.removesuffix(".gz"))
    write_dictionary(plain, whole.header.word("class", "dictionary"), whole, options)


def locate(dictionary: Dictionary, entry: str) -> tuple[Dictionary, str]:
    """The dictionary that holds the last keyword of `a/b/c` or `a.b.c`, and that keyword.

    A pattern is a `String`. It needs quotes only if it is new.
    """
    separator = "/" if "/" in entry else "."
    while not dictionary.has_exact(entry) and separator in entry and not is_quoted(entry):
        name, entry = entry.split(separator, 1)
        dictionary = dictionary.subdict(name.strip('"')) if name else dictionary
    if is_quoted(entry):
        return dictionary, String(entry[1:-1])
    return dictionary, next((key for key in dictionary if key == entry), entry)


def is_quoted(text: str) -> bool:
    return re.fullmatch('"[^"]*"', text) is not None


def show(parent: Dictionary, key: str, bare: bool) -> str:
    content = parent.subdict(key) if parent.is_subdict(key) else parent.tokens(key)
    text = format_dictionary({"_" if bare else key: content}).strip()
    return text[1:].strip().removesuffix(";") if bare else text
