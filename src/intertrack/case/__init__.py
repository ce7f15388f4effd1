"""The time loop and the settings of a case folder. OpenFOAM's dialects end here."""

from intertrack.case.case import Case
from intertrack.case.schemes import Schemes, SchemeWords
from intertrack.case.solution import Algorithm, Solution
from intertrack.case.time import Time

__all__ = ["Algorithm", "Case", "SchemeWords", "Schemes", "Solution", "Time"]
