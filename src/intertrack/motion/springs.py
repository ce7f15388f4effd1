"""A net of springs on the mesh's edges, and how its free nodes yield to forces."""

from typing import Any

import numpy as np
from scipy import sparse

from intertrack.case import LoadedCase
from intertrack.core.arrays import Flags, Floats, Labels
from intertrack.core.ranks.communicator import world
from intertrack.core.ranks.distribution import Halo, ReplicatedList
from intertrack.fields import Domain
from intertrack.io import Dictionary
from intertrack.linear import DirectSolver, Matrix, select_solver
from intertrack.mesh.poly_mesh import Patch
from intertrack.motion.nodes import Nodes

_LARGEST_DIRECT_3D = 30_000


class Springs:
    """Solves Bᵀ L B y = Bᵀ f for the displacement B y of the points, under the forces f.

    L is a Laplacian on the edges, and each column of B a direction in which a node is free to move
    (see `Nodes`). Where no node slides, the three axes share one matrix, a third the size.

    It uses direct factors, which every rank holds whole. A large 3D mesh gets multigrid instead,
    starting from the last solution, to U's tolerance but within 1e-10 to 1e-4.
    """

    def __init__(
        self, case: LoadedCase, nodes: Nodes, sliding: list[Patch], given: Flags, driven: Labels
    ) -> None:
        """The `given` nodes are not free. Among them are the global boundary's `driven` points."""
        self._width = 1 if nodes.are_isotropic(sliding, given) else 3
        """How many components are solved for together."""
        spread = nodes.spread(self._width)
        self._driven = spread @ nodes.mean_of(driven, self._width)
        found = nodes.free_nodes(given) if self._width == 1 else nodes.unknowns(sliding, given)
        basis, self._numbering, self._numbers = found
        self._free, self._halo = spread @ basis, Halo(self._numbering, self._numbers)
        self.guess = np.zeros((3 // self._width, self._numbering.count))
        self._factors, self._multigrid = DirectSolver(), None
        case.time.output.writers.append(lambda *_: self.guess.fill(0))  # as after a restart
        numbering = self._numbering
        if len(case.mesh.axes) == 3 and numbering.total * len(self.guess) > _LARGEST_DIRECT_3D:
            of_velocity = Domain.of(case).solution.solver("U", final=True).tolerance
            settings = {"solver": "GAMG", "tolerance": float(np.clip(of_velocity, 1e-10, 1e-4))}
            self._multigrid = select_solver(Dictionary.of(settings))
        else:
            self._replicated = ReplicatedList(world, numbering.numbers, numbering.total)

    def stiffen(self, links: Any) -> Any:
        """Take the symmetric matrix of the stiffness k_ij between points. Returns L."""
        numbering, numbers = self._numbering, self._numbers
        laplacian = (sparse.diags_array(links.sum(axis=1)) - links).tocsr()
        reaction = self._free.T.tocsr() @ sparse.kron(
            laplacian, sparse.identity(self._width), "csr"
        )
        self._pull = -(reaction @ self._driven)
        own = reaction @ self._free
        arrays = own.data, numbers[own.indices], own.indptr
        rows = numbering.assemble(
            sparse.csr_array(arrays, (len(numbers), numbering.total)), numbers
        )
        if self._multigrid is not None:
            self._matrix = Matrix.from_scipy(rows, True, numbering)
        elif numbering.total:
            self._factors.forget()  # so that the rounding does not depend on earlier matrices
            self._factors.refactor(self._replicated.gather(rows))
        return laplacian

    def follow(self, displacement: Floats) -> Floats:
        """The displacement of every point from that of the driven ones, with walls at rest."""
        given = displacement.reshape(-1, len(self.guess))
        return (self._driven @ given).reshape(-1, 3) + self._solve(self._pull @ given, self.guess)

    def yield_to(self, forces: Floats) -> Floats:
        """The displacement under a force on each point."""
        loads = self._free.T @ forces.reshape(-1, len(self.guess))
        return self._solve(loads, np.zeros_like(self.guess))

    def _solve(self, loads: Floats, solutions: Floats) -> Floats:
        """`loads` has a column, and `solutions` a row, for each system."""
        if world.size > 1:  # the ranks that share a node each have a part of its load
            parts, loads = loads, np.zeros(solutions.shape[::-1])
            self._halo.send_back(parts, loads)
        for load, solution in zip(loads.T, solutions):
            if self._multigrid is not None:
                self._multigrid.solve(self._matrix, load, solution)
            elif self._numbering.total:
                solution[:] = self._replicated.own(
                    self._factors.solve(self._replicated.gather(load))
                )
        return (self._free @ self._halo.fetch_columns(solutions)).reshape(-1, 3)
