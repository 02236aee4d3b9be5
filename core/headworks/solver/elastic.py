"""An elastic program: some bounds may be violated, and an objective counts by how much."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from headworks.solver.program import Indices, Program, Vector


@dataclass(frozen=True)
class Soft:
    """A bound that may be violated: the upper one for `side` 1, the lower for −1. `weight` is per unit."""

    entry: int
    side: int
    weight: float
    room: float = np.inf


@dataclass(frozen=True)
class Elastic:
    program: Program
    """The original's columns, then one for each soft bound, then the original's rows."""
    first: int
    entries: Indices
    sides: Vector

    def moved(self, entry: int) -> int:
        """Where an entry of the original program now is."""
        return entry if entry < self.first else entry + len(self.entries)

    def slacks(self, values: Vector) -> Vector:
        """The violation of each soft bound."""
        return values[self.first : self.program.columns]

    def combined(self, values: Vector) -> Vector:
        """The values with the violation of a column's bound counted in that column."""
        whole, columns = values.copy(), self.entries < self.first
        np.add.at(whole, self.entries[columns], (self.sides * self.slacks(values))[columns])
        return whole


def soften(program: Program, bounds: Sequence[Soft], objective: str) -> Elastic:
    """A row gets a slack. A column gets a twin that carries what exceeds its bound, which adds no rows."""
    n, count = program.columns, len(bounds)
    entries = np.array([bound.entry for bound in bounds], dtype=np.int64)
    sides = np.array([bound.side for bound in bounds], dtype=float)
    rows = program.matrix.shape[0]
    picked = sparse.csc_array((sides, (entries, np.arange(count))), shape=(n + rows, count))
    added = sparse.hstack([program.matrix, -sparse.eye_array(rows)], format="csc") @ picked

    def widened(vector: Vector, new: Vector) -> Vector:
        return np.concatenate([vector[:n], new, vector[n:]])

    objectives = {
        name: widened(costs, np.concatenate([costs, np.zeros(rows)]) @ picked)
        for name, costs in program.objectives.items()
    }
    objectives[objective] = widened(np.zeros(n), np.array([bound.weight for bound in bounds]))
    elastic = replace(
        program,
        matrix=sparse.hstack([program.matrix, added], format="csc"),
        lower=widened(program.lower, np.zeros(count)),
        upper=widened(program.upper, np.array([bound.room for bound in bounds])),
        scale=widened(program.scale, program.scale[entries]),
        objectives=objectives,
        entries={
            family: {index: entry if entry < n else entry + count for index, entry in members.items()}
            for family, members in program.entries.items()
        },
    )
    return Elastic(elastic, n, entries, sides)
