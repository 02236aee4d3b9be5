"""A Pyomo model compiled to arrays.

Columns and rows are numbered together as *entries*, columns first. Both have bounds, a value and a dual,
so code that relaxes, fixes or prices a limit need not care which of the two it is.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Vector = NDArray[np.float64]
Indices = NDArray[np.int64]
Key = tuple[str, Any]  # a Pyomo component's name, and an index in it


@dataclass(frozen=True)
class Program:
    matrix: Any  # scipy.sparse.csc_array
    lower: Vector
    upper: Vector
    scale: Vector
    """The size of a typical value of each entry. HiGHS sees values divided by it."""
    objectives: dict[str, Vector]
    """Costs of the columns, to minimise. Constant terms are left out."""
    integers: Indices
    entries: dict[str, dict[Any, int]]

    @property
    def columns(self) -> int:
        return int(self.matrix.shape[1])

    @property
    def free_integers(self) -> Indices:
        return self.integers[self.lower[self.integers] < self.upper[self.integers]]

    @cached_property
    def keys(self) -> dict[int, Key]:
        return {
            entry: (family, index)
            for family, members in self.entries.items()
            for index, entry in members.items()
        }

    def family(self, name: str) -> dict[Any, int]:
        return self.entries.get(name, {})

    def scaled_matrix(self, columns: Indices | None = None) -> Any:
        """As HiGHS sees it."""
        matrix = sparse.csc_array(self.matrix if columns is None else self.matrix[:, columns], copy=True)
        widths = self.scale[: self.columns] if columns is None else self.scale[columns]
        matrix.data = matrix.data * np.repeat(widths, np.diff(matrix.indptr))
        matrix.data /= self.scale[self.columns :][matrix.indices]
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix

    def with_bounds(self, bounds: Iterable[tuple[int, float, float]]) -> "Program":
        lower, upper = self.lower.copy(), self.upper.copy()
        for entry, low, high in bounds:
            lower[entry], upper[entry] = low, high
        return replace(self, lower=lower, upper=upper)

    def with_rows(self, rows: Any, lower: Vector, upper: Vector, scale: Vector) -> "Program":
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, rows], format="csc"),
            lower=np.concatenate([self.lower, lower]),
            upper=np.concatenate([self.upper, upper]),
            scale=np.concatenate([self.scale, scale]),
        )

    def with_columns(self, upper: Vector, scale: Vector) -> "Program":
        """Further columns from 0 to `upper`, in no row or objective. They follow its own."""
        n, count = self.columns, len(upper)
        return replace(
            self,
            matrix=sparse.hstack(
                [self.matrix, sparse.csc_array((self.matrix.shape[0], count))], format="csc"
            ),
            lower=np.insert(self.lower, n, np.zeros(count)),
            upper=np.insert(self.upper, n, upper),
            scale=np.insert(self.scale, n, scale),
            objectives={name: np.pad(costs, (0, count)) for name, costs in self.objectives.items()},
            entries={
                family: {index: entry if entry < n else entry + count for index, entry in members.items()}
                for family, members in self.entries.items()
            },
        )

    def with_fixed(self, columns: Indices, values: Vector) -> "Program":
        """`values` holds one for every column."""
        return self.with_bounds(zip(columns, values[columns], values[columns], strict=True))

    def with_objective_held(self, objective: str, value: float, tolerance: float) -> "Program":
        """A row keeps the objective under `value`, within rounding and that share of its largest term."""
        costs = self.objectives[objective]
        size = power_of_two(np.abs(costs * self.scale[: self.columns]).max() or 1.0)
        upper = value + 1e-9 * abs(value) + tolerance * size
        return self.with_rows(
            sparse.csc_array([costs]), np.array([-np.inf]), np.array([upper]), np.array([size])
        )

    def with_objective(self, name: str, costs: Vector) -> "Program":
        return replace(self, objectives=self.objectives | {name: costs})


def power_of_two(size: float) -> float:
    """Scaling by one of these loses no digits."""
    return float(2.0 ** round(np.log2(size)))
