"""The preconditioned Krylov solvers, under their OpenFOAM and foam-extend names."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from intertrack.linear.gamg import Gamg
from intertrack.linear.iterations import conjugate_gradients, stabilised_biconjugate_gradients
from intertrack.linear.kept import KeptPreconditioner
from intertrack.linear.matrix import Matrix
from intertrack.linear.preconditioners import PRECONDITIONERS, IncompleteFactors, Preconditioner
from intertrack.linear.solver import SOLVERS, LinearSolver, System

if TYPE_CHECKING:
    from intertrack.io import Dictionary

_SLOW = 40
"""Beyond this many iterations with incomplete factors, GAMG is the faster way."""


@SOLVERS.register("PBiCGStab", "PBiCG", "BiCGStab", "BiCG", "BICCG")
class KrylovSolver(LinearSolver):
    """BiCGStab, for any matrix. It also stands in for BiCG, which it outruns.

    This is also the base of the other Krylov solvers. It reads `preconditioner`, holds it in a
    `KeptPreconditioner`, and runs `conjugate_gradients` if `_is_conjugate` says so, and otherwise
    `stabilised_biconjugate_gradients`.
    """

    def __init__(self, settings: Dictionary) -> None:
        super().__init__(settings)
        self.preconditioner = KeptPreconditioner(self._select_preconditioner(settings))

    def _select_preconditioner(self, settings: Dictionary) -> type[Preconditioner]:
        key = "preconditioner"
        if key not in settings and settings.word("solver") in ("ICCG", "BICCG"):
            return IncompleteFactors
        if settings.is_subdict(key):
            settings = settings.subdict(key)
            if key not in settings and "type" in settings:
                key = "type"
        return PRECONDITIONERS.lookup(settings.word(key), settings.location(key))

    def _is_conjugate(self, matrix: Matrix) -> bool:
        return False

    def release(self) -> None:
        self.preconditioner.release()

    def accept(self, matrix: Matrix) -> None:
        method = "PCG" if self._is_conjugate(matrix) else "PBiCGStab"
        self.name = self.preconditioner.kind.name_for(matrix) + method

    def iterate(self, system: System) -> Iterator[float]:
        if self._is_conjugate(system.matrix):
            return self.preconditioner.iterate(conjugate_gradients, system)
        return self.preconditioner.iterate(stabilised_biconjugate_gradients, system)


@SOLVERS.register("PCG", "CG", "ICCG")
class ConjugateGradientSolver(KrylovSolver):
    """Conjugate gradients, for a symmetric matrix. DIC gives way to GAMG once it has proved slow.

    If a solve with incomplete factors is unfinished after `_SLOW` iterations, it restarts from the
    present x with GAMG, which then serves for the rest of the run. `adaptive no;` prevents that.
    """

    def __init__(self, settings: Dictionary) -> None:
        super().__init__(settings)
        self._adaptive = settings.switch("adaptive", True)

    def _is_conjugate(self, matrix: Matrix) -> bool:
        if not matrix.symmetric:
            raise self.settings.error(
                "solver",
                f"{self.settings.word('solver')} needs a symmetric matrix, and this equation's "
                "is not. Use PBiCGStab, smoothSolver or GAMG",
            )
        return True

    def iterate(self, system: System) -> Iterator[float]:
        may_change = self._adaptive and self.preconditioner.kind is IncompleteFactors
        for count, size in enumerate(super().iterate(system), 1):
            yield size
            if may_change and count == _SLOW:
                self.preconditioner = KeptPreconditioner(Gamg)
                self.accept(system.matrix)
                yield from super().iterate(system)
                return


@SOLVERS.register("GAMG", "amgSolver")
class GamgSolver(KrylovSolver):
    """Conjugate gradients, or BiCGStab if the matrix is asymmetric, preconditioned by GAMG.

    Multigrid is not iterated on its own: the Krylov method removes the few error modes that a cycle
    damps poorly, and still converges with a hierarchy that was built for an earlier matrix.
    """

    def _select_preconditioner(self, settings: Dictionary) -> type[Preconditioner]:
        return Gamg

    def _is_conjugate(self, matrix: Matrix) -> bool:
        return matrix.symmetric
