"""The fields of one time, as a script sees them."""

from intertrack.core.arrays import Floats
from intertrack.core.errors import InputError, unknown_choice
from intertrack.fields.quantities import Quantity
from intertrack.results.results import Results


class Snapshot:
    """From `Case.at`, or passed to a callback. Arrays are copies, with a row for each cell.

    The cells of a field on the interface are the interface's faces.
    """

    def __init__(self, fields: Results) -> None:
        self._fields, self._step = fields, fields.case.time.index
        self.time: float = fields.case.time.value
        self.names: list[str] = fields.names("vol", "area")

    def __repr__(self) -> str:
        return f"<Snapshot at time {self.time:g} of {', '.join(self.names)}>"

    def field(self, name: str) -> Floats:
        """The values, of shape (n,) or (n, 3)."""
        field = self._find(name)
        return field.data[: field.grid.n_cells].copy()

    def centres(self, name: str) -> Floats:
        """Where the values of that field are, of shape (n, 3)."""
        return self._find(name).grid.C.copy()

    def sizes(self, name: str) -> Floats:
        """The volumes, or areas, that the values of that field stand for."""
        return self._find(name).grid.V.copy()

    def _find(self, name: str) -> Quantity:
        if self._fields.case.time.index != self._step:
            raise InputError(
                f"the run has moved on from time {self.time:g}; take arrays within the callback"
            )
        if name not in self.names:
            raise unknown_choice("field", name, self.names)
        return self._fields[name]
