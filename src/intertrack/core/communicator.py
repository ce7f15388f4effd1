"""Global reductions. Every sum over a whole mesh goes through `world`."""

from typing import TypeVar

Value = TypeVar("Value")


class Communicator:
    """The processes that share a case. With one process, each reduction is the identity."""

    rank = 0
    size = 1

    def sum(self, local: Value) -> Value:
        """Sum of a number or small array over all processes."""
        return local

    def max(self, local: Value) -> Value:
        """Largest value over all processes."""
        return local

    def min(self, local: Value) -> Value:
        """Smallest value over all processes."""
        return local


world = Communicator()
