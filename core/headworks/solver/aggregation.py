"""Time aggregation: a program that repeats itself is reduced to the mean of its repeats, for a warm start.

Most of the choices in a plan are the same in every month, and the simplex method finds them far sooner in
one month than in each of sixty. Only the start is taken from it, so no answer depends on it.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from headworks.common.control import Control
from headworks.common.errors import SolverError
from headworks.solver.highs import BASIC, Lp, Statuses, Unbounded
from headworks.solver.program import Indices, Program


def aggregated_start(
    program: Program, objective: str, groupings: Sequence[Indices], control: Control
) -> Statuses | None:
    """Each grouping numbers the entries: one number for those that it merges, and −1 for rows left out.

    They go from the coarsest to the finest, and each starts from the one before.
    """
    start = None
    for groups in groupings:
        kept = np.flatnonzero(groups >= 0)
        rows_last = np.where(kept < program.columns, 0, groups.max() + 1) + groups[kept]
        _, first, merged = np.unique(rows_last, return_index=True, return_inverse=True)
        mean = _mean(program, objective, kept, merged)
        lp = Lp(mean, control, None if start is None else start[kept[first]])
        lp.set_option("presolve", "off")
        try:
            # A mean month may have no solution though the real ones do, and its last basis still helps.
            lp.minimise(mean.objectives[objective])
            basis = lp.basis()
        except (Unbounded, SolverError):
            continue
        start = np.full(len(groups), BASIC, dtype=np.int8)
        start[kept] = basis[merged]
    return start


def _mean(program: Program, objective: str, kept: Indices, merged: Indices) -> Program:
    n, columns = program.columns, merged[kept < program.columns].max() + 1
    sums = sparse.csr_array(
        (np.ones(len(kept)), (merged, kept)), shape=(merged.max() + 1, len(program.lower))
    )
    means = sparse.diags_array(1 / np.bincount(merged)) @ sums
    return replace(
        program,
        matrix=sparse.csc_array(means[columns:, n:] @ program.matrix @ sums[:columns, :n].T),
        lower=means @ program.lower,
        upper=means @ program.upper,
        scale=program.scale[kept[np.unique(merged, return_index=True)[1]]],
        objectives={objective: sums[:columns, :n] @ program.objectives[objective]},
        integers=program.integers[:0],
        entries={},
    )
