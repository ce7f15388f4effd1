"""List every selectable type with its keywords, those of plugins included.

A keyword that is not always needed is in [brackets], with its default if that is a plain value.
<Angle brackets> stand for a word or number that follows a scheme's name.
"""

import argparse
import textwrap

from intertrack.catalogue.keywords import Keyword
from intertrack.catalogue.models import all_models
from intertrack.core.errors import unknown_choice


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "words", nargs="*", help="only this type, or families with this in the name"
    )


def run(args: argparse.Namespace) -> None:
    models, wanted = all_models(), " ".join(args.words)
    chosen = [m for m in models if wanted in m.names or wanted.lower() in m.family.lower()]
    if not chosen:
        known = {word for model in models for word in (model.family, *model.names)}
        raise unknown_choice("type or family", wanted, known)
    for family in dict.fromkeys(model.family for model in chosen):
        members = [model for model in chosen if model.family == family]
        shared = [k for k in members[0].keywords if all(k in m.keywords for m in members)]
        shared = shared if len(members) > 2 else []
        print(f"\n{family}\n{'-' * len(family)}")
        if shared:
            show("(all of them)", "", shared)
        for model in members:
            own = [keyword for keyword in model.keywords if keyword not in shared]
            show(", ".join(model.names), model.summary, own)


def show(title: str, summary: str, keywords: list[Keyword]) -> None:
    print(title)
    for text in filter(None, (summary, " ".join(map(str, keywords)))):
        print(textwrap.indent(textwrap.fill(text, 96, break_long_words=False), "    "))
