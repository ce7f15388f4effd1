"""The time loop and the settings of a case folder. OpenFOAM's dialects end here."""

from intertrack.case.case import LoadedCase
from intertrack.case.schemes import Schemes, SchemeWords
from intertrack.case.solution import Algorithm, Solution
from intertrack.case.time import Time

Case = LoadedCase
"""The name that scripts written for version 0.1 import."""

__all__ = ["Algorithm", "Case", "LoadedCase", "SchemeWords", "Schemes", "Solution", "Time"]
