"""Exact one-sided rates of change at an optimum.

A dual is only one of the slopes at a kink. The true slope on each side is the least cost of a *direction*
that makes the change and breaks no bound that binds at the optimum: a linear program with the same matrix
and basis, whose bounds are all 0 or absent. It needs no step size.
"""

import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from headworks.common.control import Control
from headworks.common.errors import SolverError
from headworks.solver.elastic import Soft, soften
from headworks.solver.highs import BASIC, Lp, Unbounded, dual_tolerance
from headworks.solver.lexicographic import LexicographicOrder, Optimum, optimise
from headworks.solver.program import Indices, Vector
from headworks.solver.responses import responses

Shift = tuple[int, float, float]  # an entry, and the rates at which its lower and upper bounds move
Step = tuple[int, float]  # an equality row, and 1 to raise it or −1 to lower it
_BINDING = 1e-6  # of an entry's typical size


@dataclass(frozen=True)
class Direction:
    rate: float
    """Of the last objective."""
    direction: Vector
    duals: Vector


def binding_bounds(optimum: Optimum) -> tuple[np.ndarray, np.ndarray]:
    """Which entries are at their lower bound, and which at their upper."""
    program, values = optimum.program, optimum.values
    near = _BINDING * program.scale
    return values - program.lower <= near, program.upper - values <= near


class Cone:
    """The directions that are open at an optimum, with its integer columns as they are."""

    def __init__(self, optimum: Optimum, control: Control) -> None:
        at_lower, at_upper = binding_bounds(optimum)
        for dual in optimum.duals:  # Rounding must not free an entry that it pays to move.
            at_lower, at_upper = at_lower | (dual > 0) & ~at_upper, at_upper | (dual < 0) & ~at_lower
        self._control, self._order = control, LexicographicOrder(optimum.order.objectives)
        self._cone = replace(
            optimum.program,
            lower=np.where(at_lower, 0.0, -np.inf),
            upper=np.where(at_upper, 0.0, np.inf),
            objectives=optimum.local_costs or optimum.program.objectives,
            integers=optimum.program.integers[:0],
        )
        self._basis = optimum.basis
        self._costs = self._cone.objectives[self._order.objectives[-1]]
        self._padded_costs = np.concatenate([self._costs, np.zeros(self._cone.matrix.shape[0])])
        # A direction that leaves alone what the earlier objectives hold is best for them too.
        self._held = np.zeros(len(at_lower), dtype=bool)
        for dual in optimum.duals[:-1]:
            self._held |= dual != 0
        self._lower = np.where(self._held, 0.0, self._cone.lower)
        self._upper = np.where(self._held, 0.0, self._cone.upper)
        self._basic = np.flatnonzero(optimum.basis == BASIC)
        # The optimum's duals prove its basis optimal here too, unless one of these shows otherwise.
        dual, noise = optimum.duals[-1], dual_tolerance(self._cone, self._costs)
        pays = (dual > noise) & (self._lower < 0) | (dual < -noise) & (self._upper > 0)
        if pays.any() or dual[self._basic].any() or len(self._basic) != self._cone.matrix.shape[0]:
            self._solve()

    @cached_property
    def _lp(self) -> Lp:
        lp = Lp(replace(self._cone, lower=self._lower, upper=self._upper), self._control, self._basis)
        lp.try_unperturbed()
        return lp

    def rates(self, asked: Sequence[Step], deadline: float) -> Iterator[tuple[Step, float | None]]:
        """The rate for each step, in no order, until the clock passes `deadline`.

        Most are read off the basis. The basis that takes many of the others at once serves most of them
        singly too, so they are tried in batches, and a batch that resolves none is halved.
        """
        # A row none of whose columns can move its way, such as a demand of 0 lowered, takes no solve.
        n, matrix = self._cone.columns, self._cone.matrix
        rising, falling = self._cone.upper[:n] > 0, self._cone.lower[:n] < 0
        can = {
            1.0: (matrix > 0) @ rising | (matrix < 0) @ falling,
            -1.0: (matrix > 0) @ falling | (matrix < 0) @ rising,
        }
        yield from (((row, sign), None) for row, sign in asked if not can[sign][row - n])
        batches = [([(row, sign) for row, sign in asked if can[sign][row - n]], False)]
        while batches and time.monotonic() < deadline:
            batch, solve_first = batches.pop()
            if solve_first:
                rate = self.rate([(row, sign, sign) for row, sign in batch])
                if len(batch) == 1:
                    yield batch[0], rate
                    continue
            read = self._rates_from_basis(batch, deadline)
            yield from read.items()
            rest = [step for step in batch if step not in read]
            # One row cannot go both ways at once.
            parts = [[step for step in rest if step[1] == sign] for sign in (1.0, -1.0)]
            if solve_first and len(rest) == len(batch):
                parts = [rest[: len(rest) // 2], rest[len(rest) // 2 :]]
            batches += [(part, True) for part in parts if part]

    def _rates_from_basis(self, steps: list[Step], deadline: float) -> dict[Step, float]:
        """Of the steps that the basis's own way of taking breaks no bound."""
        rows, rates = np.array(list({row: None for row, _ in steps}), dtype=np.int64), {}
        for some, entries, moves in responses(self._cone, self._basic, rows):
            topped, floored = moves[self._upper[entries] == 0], moves[self._lower[entries] == 0]
            costs = self._padded_costs[entries] @ moves
            for sign in (1.0, -1.0):
                free = ~((sign * topped > 0).any(axis=0) | (sign * floored < 0).any(axis=0))
                for row, cost in zip(some[free].tolist(), costs[free].tolist(), strict=True):
                    rates[row, sign] = sign * cost
            self._control.check()
            if time.monotonic() >= deadline:
                break
        return {step: rates[step] for step in steps if step in rates}

    def rate(self, shifts: Iterable[Shift]) -> float | None:
        """None where the bounds cannot move that way at all."""
        move = self._move(list(shifts), whole=False)
        return None if move is None else move.rate

    def move(self, shifts: Iterable[Shift]) -> Direction | None:
        return self._move(list(shifts), whole=True)

    def simplest(self, shifts: Iterable[Shift], counted: Sequence[int]) -> Vector | None:
        """Of the cheapest directions, the one that moves the `counted` columns least."""
        entries, step, lower, upper = self._shifted(list(shifts))
        cone = self._cone.with_bounds(zip(entries, lower, upper, strict=True))
        ways = [Soft(column, -1, 1.0) for column in counted if cone.lower[column] < 0]
        ways += [Soft(column, 1, 1.0) for column in counted if cone.upper[column] > 0]
        elastic = soften(cone.with_bounds((column, 0.0, 0.0) for column in counted), ways, "moved")
        try:
            best = optimise(
                elastic.program, LexicographicOrder(self._order.objectives, ["moved"]), self._control
            )
        except Unbounded:
            raise _unsound() from None
        return None if best is None else elastic.combined(best.values)[: cone.columns] / step

    def _shifted(self, shifts: list[Shift]) -> tuple[Indices, float, Vector, Vector]:
        entries = np.array([entry for entry, _, _ in shifts], dtype=np.int64)
        step = float(self._cone.scale[entries].min())  # A whole unit may be under the solver's tolerance.
        lower = self._cone.lower[entries] + step * np.array([rate for _, rate, _ in shifts])
        upper = self._cone.upper[entries] + step * np.array([rate for _, _, rate in shifts])
        return entries, step, lower, upper

    def _move(self, shifts: list[Shift], whole: bool) -> Direction | None:
        entries, step, lower, upper = self._shifted(shifts)
        equalities = self._cone.lower[entries] == self._cone.upper[entries]
        if not np.any(self._held[entries] & ~(equalities & (lower == upper))):
            self._lp.set_bounds(entries, lower, upper)
            try:
                if self._solve():
                    empty = np.empty(0)
                    vectors = (self._lp.values() / step, self._lp.duals()) if whole else (empty, empty)
                    return Direction(self._lp.objective / step, *vectors)
            finally:
                self._lp.set_bounds(entries, self._lower[entries], self._upper[entries])
            self._solve()  # A failed solve may leave a basis that is far from any optimum.
        if not self._held.any():
            return None
        shifted = self._cone.with_bounds(zip(entries, lower, upper, strict=True))
        try:
            best = optimise(shifted, self._order, self._control, self._basis)
        except Unbounded:
            raise _unsound() from None
        if best is None:
            return None
        return Direction(best.value_of(self._order.objectives[-1]) / step, best.values / step, best.duals[-1])

    def _solve(self) -> bool:
        try:
            solved = self._lp.minimise(self._costs)
        except Unbounded:
            raise _unsound() from None
        if solved:
            self._basic = self._lp.basic_entries()
        return solved


def _unsound() -> SolverError:
    return SolverError("The solver's answer is not accurate enough to read marginal costs from.")
