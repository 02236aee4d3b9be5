"""A Pyomo model compiled to arrays.

Columns and rows are numbered together as *entries*, columns first. Both have bounds, a value and a dual,
so code that relaxes, fixes or prices a limit need not care which of the two it is.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.core import Constraint, Var
from pyomo.repn.plugins.standard_form import BoundType, LinearStandardFormCompiler, StandardFormFormat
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
        for entry, least, most in bounds:
            lower[entry], upper[entry] = least, most
        return replace(self, lower=lower, upper=upper)

    def with_rows(self, rows: Any, lower: Vector, upper: Vector, scale: Vector) -> "Program":
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, rows], format="csc"),
            lower=np.concatenate([self.lower, lower]),
            upper=np.concatenate([self.upper, upper]),
            scale=np.concatenate([self.scale, scale]),
        )

    def with_objective_held(self, goal: str, value: float, tolerance: float) -> "Program":
        """A row keeps the goal under `value`, give or take rounding and that share of its largest term."""
        costs = self.objectives[goal]
        size = power_of_two(np.abs(costs * self.scale[: self.columns]).max() or 1.0)
        most = value + 1e-9 * abs(value) + tolerance * size
        return self.with_rows(
            sparse.csc_array([costs]), np.array([-np.inf]), np.array([most]), np.array([size])
        )

    def with_objective(self, name: str, costs: Vector) -> "Program":
        return replace(self, objectives=self.objectives | {name: costs})


def compile_model(model: Any, scale_of: Callable[[str], float] = lambda _: 1.0) -> Program:
    """`scale_of` gives the typical size of a family of variables or constraints, by its name."""
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.EXTENDED_MIXED_STANDARD_FORM)
    columns = list(form.columns)
    position = {id(variable): entry for entry, variable in enumerate(columns)}
    # The compiler leaves out variables that appear nowhere, though their bounds still matter.
    for component in model.component_objects(Var):
        for variable in component.values():
            if id(variable) not in position:
                position[id(variable)] = len(columns)
                columns.append(variable)
    position |= {id(row): entry for entry, (row, _) in enumerate(form.rows, len(columns))}

    bounds = np.array([variable.bounds for variable in columns], dtype=float).reshape(-1, 2)
    sides = np.asarray(form.rhs, dtype=float)
    floors = np.array([kind is BoundType.LOWER for _, kind in form.rows], dtype=bool)
    lower = np.concatenate([bounds[:, 0], np.where(floors, sides, sides - form.rhs_range)])
    upper = np.concatenate([bounds[:, 1], np.where(floors, np.inf, sides)])
    lower[np.isnan(lower)], upper[np.isnan(upper)] = -np.inf, np.inf

    entries, scale = {}, np.ones(len(lower))
    for component in model.component_objects((Var, Constraint), active=True):
        members = {index: position[id(part)] for index, part in component.items() if id(part) in position}
        entries[component.name] = members
        scale[list(members.values())] = power_of_two(scale_of(component.name))
    # A range comes back as its top and its width, and 1e9 less 1e9 − 0.1 is not 0.1.
    for entry, (row, kind) in enumerate(form.rows, len(columns)):
        if kind is BoundType.RANGE:
            lower[entry] = row.lb + (upper[entry] - row.ub)

    matrix, costs = sparse.csc_array(form.A), np.zeros((len(form.objectives), len(columns)))
    matrix.resize(len(form.rows), len(columns))
    costs[:, : len(form.columns)] = form.c.toarray()
    return Program(
        matrix=matrix,
        lower=lower,
        upper=upper,
        scale=scale,
        objectives={goal.index() or goal.name: row for goal, row in zip(form.objectives, costs, strict=True)},
        integers=np.flatnonzero([variable.is_integer() for variable in columns]),
        entries=entries,
    )


def power_of_two(size: float) -> float:
    """Scaling by one of these loses no digits."""
    return float(2.0 ** round(np.log2(size)))
