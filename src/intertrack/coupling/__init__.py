"""The ways to solve a step of the flow. All reach the same solution."""

from intertrack.coupling.coupling import COUPLINGS, Coupling
from intertrack.coupling.selection import select_coupling

__all__ = ["COUPLINGS", "Coupling", "select_coupling"]
