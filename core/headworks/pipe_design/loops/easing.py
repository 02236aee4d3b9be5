"""How the flows around loops give way to heads that do not balance.

Only sparse products and packed factors are used here and by the callers. The dense routines run on several
threads, which on a busy machine made a search over ten times slower.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from headworks.solver.program import Vector


class Easing:
    def __init__(self, loops: Vector) -> None:
        """`loops` is by loop and edge: the sense in which the loop passes the edge."""
        self._loops, self._passes = sparse.csr_array(loops), sparse.csr_array(loops.T)
        self._count = count = len(loops)
        self._diagonal = np.cumsum(np.arange(1, count + 1)) - 1
        cells, signs = [], []
        for senses in loops.T:  # An edge stiffens each pair of loops that share it.
            through = np.flatnonzero(senses)
            late, early = (through[side] for side in np.tril_indices(len(through)))
            cells.append(late * (late + 1) // 2 + early)
            signs.append(senses[late] * senses[early])
        self._stiffening = sparse.csc_array(
            (np.concatenate(signs), np.concatenate(cells), np.cumsum([0, *map(len, cells)])),
            shape=(count * (count + 1) // 2, loops.shape[1]),
        )

    def unbalanced(self, losses: Vector) -> Vector:
        """By loading and loop: the head lost on the way round."""
        around: Vector = self._loops @ losses.T
        return around.T

    def shifts(self, slopes: Vector, unbalanced: Vector) -> Vector:
        """By loading and edge: the changes of flow that would balance the loops."""
        around = np.hstack(
            [self._solve(own, heads[:, None]) for own, heads in zip(slopes, unbalanced, strict=True)]
        )
        shifts: Vector = self._passes @ around
        return -shifts.T

    def yields(self, slopes: Vector) -> Vector:
        """By edge and edge, in one loading: the flow that one loses for a metre more lost in the other."""
        yields: Vector = self._passes @ (self._passes @ self._solve(slopes, np.eye(self._count))).T
        return yields

    def _solve(self, slopes: Vector, heads: Vector) -> Any:
        stiffness = self._stiffening @ slopes
        # Slopes span many orders of magnitude, and this keeps rounding from making the matrix singular.
        stiffness[self._diagonal] *= 1 + 1e-12
        flows, failed = lapack.dppsv(self._count, stiffness, heads)
        return np.zeros(heads.shape) if failed else flows
