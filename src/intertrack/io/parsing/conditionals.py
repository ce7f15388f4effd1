"""`#if`, `#ifeq`, `#elif`, `#else` and `#endif`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from intertrack.core.errors import InputError, Location
from intertrack.io.parsing.syntax import Directive, Statement


@dataclass
class _Conditional:
    """An `#if` whose `#endif` is still to come. `active` says if the present branch is taken."""

    location: Location
    active: bool
    decided: bool
    """Whether no later branch may be taken."""


def active_statements(
    statements: list[Statement], holds: Callable[[Directive], bool]
) -> Iterator[Statement]:
    """The statements of the branches taken. A condition is tested only once it is reached."""
    nested: list[_Conditional] = []
    for statement in statements:
        active = not nested or nested[-1].active
        match statement:
            case Directive("if" | "ifeq" | "ifEq"):
                taken = active and holds(statement)
                nested.append(_Conditional(statement.location, taken, taken or not active))
            case Directive("elif" | "else" | "endif") if not nested:
                raise InputError(f"#{statement.name} has no #if before it", statement.location)
            case Directive("endif"):
                nested.pop()
            case Directive("elif" | "else"):
                last = nested[-1]
                last.active = not last.decided and (statement.name == "else" or holds(statement))
                last.decided |= last.active
            case _ if active:
                yield statement
    if nested:
        raise InputError("this #if has no #endif", nested[-1].location)
