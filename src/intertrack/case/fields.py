"""The fields of a case by name, for the settings in case files that name one."""

from typing import TypeVar

T = TypeVar("T")


class FieldTable:
    """Fields by name. A look-up states the class that it expects, and ignores any other."""

    def __init__(self) -> None:
        self._fields: dict[str, object] = {}

    def add(self, name: str, field: object) -> None:
        self._fields[name] = field

    def find(self, name: str, kind: type[T]) -> T | None:
        field = self._fields.get(name)
        return field if isinstance(field, kind) else None

    def of_kind(self, kind: type[T]) -> dict[str, T]:
        return {name: field for name, field in self._fields.items() if isinstance(field, kind)}

    def __contains__(self, name: object) -> bool:
        return name in self._fields
