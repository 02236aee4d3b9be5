"""Newton steps on the loop equations: the changes of flow that balance the heads around loops.

Only sparse products and packed factors are used here and by the callers. The dense routines run on several
threads, which on a busy machine made a search over ten times slower.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from headworks.solver.program import Vector


class LoopEquations:
    def __init__(self, loops: Vector) -> None:
        """`loops` is by loop and edge: +1 or −1 for the direction in which the loop passes the edge."""
        self._loops, self._passes = sparse.csr_array(loops), sparse.csr_array(loops.T)
        self._count = count = len(loops)
        self._diagonal = np.cumsum(np.arange(1, count + 1)) - 1
        cells, products = [], []
        for signs in loops.T:  # An edge adds its slope to each pair of loops that share it.
            through = np.flatnonzero(signs)
            late, early = (through[side] for side in np.tril_indices(len(through)))
            cells.append(late * (late + 1) // 2 + early)
            products.append(signs[late] * signs[early])
        self._assembly = sparse.csc_array(
            (np.concatenate(products), np.concatenate(cells), np.cumsum([0, *map(len, cells)])),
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

    def sensitivities(self, slopes: Vector) -> Vector:
        """By edge and edge, in one loading: the flow that one loses for a metre more lost in the other."""
        flow_drops: Vector = self._passes @ (self._passes @ self._solve(slopes, np.eye(self._count))).T
        return flow_drops

    def _solve(self, slopes: Vector, heads: Vector) -> Any:
        jacobian = self._assembly @ slopes
        # Slopes span many orders of magnitude, and this keeps rounding from making the matrix singular.
        jacobian[self._diagonal] *= 1 + 1e-12
        flows, failed = lapack.dppsv(self._count, jacobian, heads)
        return np.zeros(heads.shape) if failed else flows
