"""A linear model as it is declared: named variables, constraints and objectives.

`pyomo_model.to_pyomo` makes a Pyomo model of it. `to_program` gives the same arrays as compiling that model
does, in a fraction of the time.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, count
from operator import itemgetter
from typing import Any

import numpy as np
from scipy import sparse

from headworks.solver.program import Program, Vector, power_of_two

Index = tuple[Any, ...]
Term = tuple[float, int]  # a coefficient and a column
Row = tuple[Index, float, Sequence[Term], float]  # lower ≤ Σ terms ≤ upper


def sums_matrix(sums: Sequence[Sequence[Term]], columns: int) -> Any:
    """A row for each sum."""
    terms = list(chain.from_iterable(sums))
    weights = np.fromiter(map(itemgetter(0), terms), float, len(terms))
    places = np.fromiter(map(itemgetter(1), terms), np.int32, len(terms))
    starts = np.cumsum([0, *map(len, sums)], dtype=np.int32)
    matrix = sparse.csr_array((weights, places, starts), (len(sums), columns))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


@dataclass
class LinearModel:
    variables: dict[str, dict[Index, int]] = field(default_factory=dict)
    """The column of each variable, by its name and index."""
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    integers: list[int] = field(default_factory=list)
    constraints: dict[str, list[Row]] = field(default_factory=dict)
    objectives: dict[str, list[Term]] = field(default_factory=lambda: defaultdict(list))

    def add_variables(
        self, name: str, indices: Iterable[Index], lower: Iterable[float], upper: Iterable[float]
    ) -> range:
        first = len(self.lower)
        self.lower += lower
        self.upper += upper
        columns = range(first, len(self.lower))
        self.variables.setdefault(name, {}).update(zip(indices, columns, strict=True))
        return columns

    def add_constraints(self, name: str, rows: Iterable[Row]) -> None:
        self.constraints.setdefault(name, []).extend(rows)

    def entries(self) -> dict[str, dict[Index, int]]:
        """Columns, then rows, numbered together as in a `Program`."""
        numbers = count(len(self.lower))
        return self.variables | {
            name: dict(zip([row[0] for row in rows], numbers, strict=False))
            for name, rows in self.constraints.items()
        }

    def scales(self, scale_of: Callable[[str], float]) -> Vector:
        """`scale_of` gives the typical size of a variable or constraint, by its name."""
        columns = np.ones(len(self.lower))
        for name, members in self.variables.items():
            columns[np.fromiter(members.values(), np.int64)] = power_of_two(scale_of(name))
        rows = [np.full(len(rows), power_of_two(scale_of(name))) for name, rows in self.constraints.items()]
        return np.concatenate([columns, *rows])

    def costs(self) -> dict[str, Vector]:
        return dict(
            zip(
                self.objectives,
                sums_matrix(list(self.objectives.values()), len(self.lower)).toarray(),
                strict=True,
            )
        )

    def to_program(self, scale_of: Callable[[str], float]) -> Program:
        rows = list(chain.from_iterable(self.constraints.values()))
        return Program(
            matrix=sums_matrix([row[2] for row in rows], len(self.lower)).tocsc(),
            lower=np.array(self.lower + [row[1] for row in rows], dtype=float),
            upper=np.array(self.upper + [row[3] for row in rows], dtype=float),
            scale=self.scales(scale_of),
            objectives=self.costs(),
            integers=np.array(self.integers, dtype=np.int64),
            entries=self.entries(),
        )

    @classmethod
    def of(cls, program: Program) -> "LinearModel":
        """Columns that have no name are called `auxiliary`, and such rows `linearisation`."""
        n, matrix = program.columns, program.matrix.tocsr()
        lower, upper = program.lower.tolist(), program.upper.tolist()
        model = cls(lower=lower[:n], upper=upper[:n], integers=program.integers.tolist())
        for column in range(n):
            name, index = program.keys.get(column, ("auxiliary", (column,)))
            model.variables.setdefault(name, {})[index] = column
        terms = list(zip(matrix.data.tolist(), matrix.indices.tolist(), strict=True))
        for row in range(n, len(lower)):
            name, index = program.keys.get(row, ("linearisation", (row,)))
            own = terms[matrix.indptr[row - n] : matrix.indptr[row - n + 1]]
            if own and (lower[row] > -np.inf or upper[row] < np.inf):
                model.add_constraints(name, [(index, lower[row], own, upper[row])])
        for name, costs in program.objectives.items():
            model.objectives[name] = [(float(costs[c]), c) for c in np.flatnonzero(costs).tolist()]
        return model
