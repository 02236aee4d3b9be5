"""Tie-breaking on the optimal face of a linear program.

Every optimum holds an entry that has a dual at its bound, and that is all that optima share. With those held,
most columns cannot move at all, so each tie-breaker is solved on a far smaller program than the one before.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from headworks.common.control import Control
from headworks.common.errors import SolverError
from headworks.solver.highs import Lp, Unbounded
from headworks.solver.program import Indices, Program, Vector
from headworks.solver.tie_breakers import Deviations, MinMax, Spread, TieBreaker, widened, with_deviations

_AT_BOUND = 1e-10  # of an entry's typical size
_LEVELS, _LEVELS_EFFORT = 200, 100_000  # of a `MinMax`: solves, and solves × columns
_NEIGHBOURS = 6  # In a larger group of a `Spread`, each row is paired with only this many later ones.


def break_ties(
    program: Program, values: Vector, held: np.ndarray, tie_breakers: Iterable[TieBreaker], control: Control
) -> Vector:
    """The value of every entry at the best point of the face on which the `held` entries stay as they are."""
    face, n = _Face(program, values, held, control), program.columns
    for objective in tie_breakers:
        if not face.steps.columns:
            break
        match objective:
            case str():
                costs = np.append(program.objectives[objective], 0.0)[face.columns]
                face.minimise(face.steps, costs)
            case Deviations():
                face.approach(objective)
            case MinMax():
                face.level(objective)
            case Spread():
                face.equalise(objective)
    point = face.point
    for bound in (program.lower[:n], program.upper[:n]):
        point = np.where(np.abs(point - bound) < 1e-12 * program.scale[:n], bound, point)
    return np.concatenate([point, program.matrix @ point])


class _Face:
    """`steps` is the program of the steps from `point` that keep to the face. No step at all always does."""

    steps: Program

    def __init__(self, program: Program, values: Vector, held: np.ndarray, control: Control) -> None:
        self.point, self._control = values[: program.columns].copy(), control
        self.columns = np.arange(program.columns)
        """The column of `point` that each of `steps` moves, or −1 for one that a tie-breaker added."""
        self._narrow(program, values, held)

    def minimise(self, program: Program, costs: Vector) -> None:
        """`program` is `steps`, with any further columns and rows after its own."""
        if costs.any() and (solved := self._solve(program, costs)):
            self._move(program, *solved)

    def approach(self, deviations: Deviations) -> None:
        rows, now, moving = self._rows(deviations.matrix)
        gap, weight = deviations.target[moving] - now, deviations.weight[moving]
        n = self.steps.columns
        # A row that cannot pass its target is linear.
        least = rows.maximum(0) @ self.steps.lower[:n] + rows.minimum(0) @ self.steps.upper[:n]
        most = rows.maximum(0) @ self.steps.upper[:n] + rows.minimum(0) @ self.steps.lower[:n]
        side = np.where(least >= gap, 1.0, np.where(most <= gap, -1.0, 0.0))
        program, costs, either = self.steps, (side * weight) @ rows, side == 0
        if either.any():
            kinked = replace(deviations, matrix=rows[either], target=gap[either], weight=weight[either])
            program = with_deviations(program, kinked)
            costs = program.objectives[deviations.name] + np.pad(costs, (0, program.columns - n))
        self.minimise(program, costs)

    def equalise(self, spread: Spread) -> None:
        rows, _, moving = self._rows(spread.matrix)
        if len(moving) < 2:
            return
        groups = spread.groups[moving] * len(moving) + self._independent_parts(rows)
        order, pairs = np.argsort(groups, kind="stable"), []
        for gap in range(1, _NEIGHBOURS + 1):
            alike = groups[order[gap:]] == groups[order[:-gap]]
            pairs.append(np.array([order[gap:][alike], order[:-gap][alike]]))
        first, second = moving[np.concatenate(pairs, axis=1)]
        differences = spread.matrix[first] - spread.matrix[second]
        self.approach(Deviations("spread", differences, np.zeros(len(first)), np.ones(len(first)), 1.0))

    def level(self, shares: MinMax) -> None:
        """Each solve finds the lowest ceiling of each independent part, and the rows that must reach it."""
        matrix, rounds = shares.matrix, min(_LEVELS, 2 + _LEVELS_EFFORT // self.steps.columns)
        for left in reversed(range(rounds)):
            rows, now, moving = self._rows(matrix)
            if not len(moving):
                return
            parts, n = self._independent_parts(rows), self.steps.columns
            under = sparse.csr_array((np.ones(len(parts)), (np.arange(len(parts)), parts)))
            program = self.steps.with_columns(np.full(under.shape[1], np.inf), np.ones(under.shape[1]))
            program = program.with_rows(
                sparse.hstack([rows, -under]), np.full(len(now), -np.inf), -now, np.ones(len(now))
            )
            solved = self._solve(program, np.where(np.arange(program.columns) < n, 0.0, 1.0))
            if solved is None:
                return
            (values, held), ceilings = solved, slice(n, program.columns)
            held[ceilings] = True
            lower = ~held[-len(now) :] & (values[ceilings][parts] > 1e-9)
            if left:  # The next ceiling takes the place of this one.
                program.upper[-len(now) :][lower] = np.inf
            self._move(program, values, held)
            matrix = matrix[moving[lower]]

    def _rows(self, matrix: Any) -> tuple[Any, Vector, Indices]:
        """The rows that can move: on the columns of `steps`, their values now, and their positions."""
        rows = widened(matrix, len(self.point) + 1)
        on_steps = sparse.csr_array(rows[:, self.columns])
        moving = np.flatnonzero(np.diff(on_steps.indptr))
        return on_steps[moving], rows[moving] @ np.append(self.point, 0.0), moving

    def _independent_parts(self, rows: Any) -> Indices:
        """A number for each row, from 0. Rows with different numbers have no bearing on each other."""
        joined = abs(sparse.vstack([rows, self.steps.matrix]))
        labels = connected_components(sparse.block_array([[None, joined], [joined.T, None]]), directed=False)[
            1
        ]
        return np.asarray(np.unique(labels[: rows.shape[0]], return_inverse=True)[1])

    def _solve(self, program: Program, costs: Vector) -> tuple[Vector, np.ndarray] | None:
        lp = Lp(program, self._control)
        try:
            return (lp.values(), lp.duals() != 0) if lp.minimise(costs) else None
        except Unbounded as unbounded:
            own = [column for column in unbounded.columns if column < len(self.columns)]
            raise Unbounded(self.columns[own].tolist()) from None
        except SolverError:  # The point is optimal all the same, with a tie left unbroken.
            self._control.check()
            return None

    def _move(self, program: Program, values: Vector, held: np.ndarray) -> None:
        self.columns = np.pad(self.columns, (0, program.columns - len(self.columns)), constant_values=-1)
        own = np.flatnonzero(self.columns >= 0)
        self.point[self.columns[own]] += values[own]
        self._narrow(program, values, held)

    def _narrow(self, program: Program, values: Vector, held: np.ndarray) -> None:
        n, near = program.columns, _AT_BOUND * program.scale
        lower, upper = program.lower - values, program.upper - values
        falls, rises = ~held & (lower < -near), ~held & (upper > near)
        rows = _propagate(program.matrix, falls, rises)
        kept = np.flatnonzero(falls[:n] | rises[:n])
        rows = rows[np.isfinite(lower[n + rows]) | np.isfinite(upper[n + rows]) | held[n + rows]]
        entries = np.concatenate([kept, n + rows])
        self.columns = self.columns[kept]
        self.steps = Program(
            sparse.csc_array(program.matrix[:, kept][rows]),
            np.where(falls, lower, 0.0)[entries],
            np.where(rises, upper, 0.0)[entries],
            program.scale[entries],
            objectives={},
            integers=kept[:0],
            entries={},
        )


def _propagate(matrix: Any, falls: np.ndarray, rises: np.ndarray) -> Indices:
    """Strike out each move of a column that no other can make up for. Returns the rows that have any left."""
    (count, n), cells = matrix.shape, matrix.tocoo()
    rows, columns, positive = (part[cells.data != 0] for part in (*cells.coords, cells.data > 0))
    while True:
        live = falls[columns] | rises[columns]
        rows, columns, positive = rows[live], columns[live], positive[live]
        up = np.where(positive, rises[columns], falls[columns])
        down = np.where(positive, falls[columns], rises[columns])
        no_up = up & ~rises[n + rows] & (np.bincount(rows, down, count)[rows] == down)
        no_down = down & ~falls[n + rows] & (np.bincount(rows, up, count)[rows] == up)
        if not (no_up.any() or no_down.any()):
            return np.asarray(np.unique(rows))
        rises[columns[np.where(positive, no_up, no_down)]] = False
        falls[columns[np.where(positive, no_down, no_up)]] = False
