"""Objectives in order of rank: each chooses only among the solutions that the earlier ones tie."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from headworks.common.control import Control
from headworks.common.errors import SolverError
from headworks.solver.face import break_ties
from headworks.solver.highs import AT_LOWER, Lp, Statuses, Unbounded, extended
from headworks.solver.integers import Rounding, choose
from headworks.solver.program import Indices, Program, Vector
from headworks.solver.tie_breakers import Deviations, MinMax, TieBreaker

_ROUNDINGS, _DIVES = 8, 30
_MANY_CHOICES = 1000  # A search among more seldom ends, so a dive is tried first.


@dataclass(frozen=True)
class LexicographicOrder:
    """Names of a program's objectives. Shadow prices are those of the last of `objectives`."""

    objectives: Sequence[str]
    tie_breakers: Sequence[TieBreaker] = ()
    gap: float = 1e-8
    """A search along curves or among integer solutions ends when it can gain no more than this share."""
    nodes: int | None = None
    """For a few integer columns in a large program: branch on them with warm starts, over this many nodes.
    HiGHS's own search spends far longer on the root alone."""

    def deviations(self, name: str) -> Deviations | None:
        return next(
            (tie for tie in self.tie_breakers if isinstance(tie, Deviations) and tie.name == name), None
        )


@dataclass(frozen=True)
class Optimum:
    program: Program
    """The linear program that this solves, with its integer columns fixed."""
    order: LexicographicOrder
    values: Vector
    duals: list[Vector]
    """One vector for each objective."""
    basis: Statuses
    """It is optimal for every objective. Tie-breaking may have moved `values` along the face from it."""
    iterations: int
    local_costs: dict[str, Vector] | None = None
    """The objectives to read prices from, where they are not the program's."""
    proved: bool = True
    """False where the search among integer solutions ran out of time."""
    bound: float | None = None
    """On the last objective, where there were integer columns to choose."""

    def value_of(self, objective: str) -> float:
        return float(self.program.objectives[objective] @ self.values[: self.program.columns])

    def as_start(self, own: Program, wider: Program) -> "Optimum":
        """For a program with further columns and rows than `own`, which this was solved for."""
        n, added = own.columns, wider.columns - own.columns
        point = np.pad(self.values[:n], (0, added))
        rows = self.basis[self.program.columns :][: own.matrix.shape[0]]
        basis = np.concatenate([self.basis[:n], np.full(added, AT_LOWER, dtype=np.int8), rows])
        values = np.concatenate([point, wider.matrix @ point])
        return replace(self, program=wider, values=values, basis=extended(basis, wider))


def optimise(
    program: Program, order: LexicographicOrder, control: Control, basis: Statuses | None = None
) -> Optimum | None:
    """None where the program is infeasible."""
    if np.any(program.lower > program.upper):
        return None
    if len(program.free_integers):
        return (_by_branching if order.nodes else _with_integers)(program, order, control, basis)
    optimum = _ranked(program, order, control, basis)
    return optimum and replace(optimum, values=_tie_broken(program, optimum, control))


def _ranked(
    program: Program, order: LexicographicOrder, control: Control, basis: Statuses | None
) -> Optimum | None:
    """Of the linear program, with its ties unbroken."""
    lp = Lp(program, control, basis)
    duals: list[Vector] = []
    values, iterations = np.empty(0), 0
    for name in order.objectives:
        if duals:
            # Every optimum holds an entry that has a dual at its bound, and that is all that optima share.
            held = np.flatnonzero((duals[-1] != 0) & (program.lower < program.upper))
            lp.set_bounds(held, values[held], values[held])
            lp.set_option("simplex_strategy", 4)  # primal, as the solution stays feasible
        if not lp.minimise(program.objectives[name]):
            if not duals:
                return None
            lp.admit(values)  # The solution before was feasible only to within the tolerance.
            if not lp.minimise(program.objectives[name]):
                raise SolverError("The solver lost its solution between two ranked objectives.")
        values, iterations = lp.values(), iterations + lp.iterations
        duals.append(lp.duals())
    return Optimum(program, order, values, duals, lp.basis(), iterations)


def _tie_broken(program: Program, optimum: Optimum, control: Control) -> Vector:
    ties, point = optimum.order.tie_breakers, optimum.values
    if all(isinstance(tie, MinMax) and not (tie.matrix @ point[: tie.matrix.shape[1]]).any() for tie in ties):
        return optimum.values
    held = np.any(np.array(optimum.duals) != 0, axis=0)
    return break_ties(program, optimum.values, held, optimum.order.tie_breakers, control)


def _with_integers(
    program: Program, order: LexicographicOrder, control: Control, basis: Statuses | None
) -> Optimum | None:
    rounding, free = Rounding(program), program.free_integers
    # Many choices, such as to spill only when full, are ones that a tie-breaker makes anyway.
    with suppress(Unbounded):
        if rounding.alone.all() or len(free) > _MANY_CHOICES:
            relaxed = _ranked(program, order, control, basis)
            if relaxed is None:
                return None
            values, unfit = rounding.rounded(_tie_broken(program, relaxed, control))
            if len(unfit) and len(free) > _MANY_CHOICES:
                relaxed, values, unfit = _dived(rounding, relaxed, values, unfit, control)
            if not len(unfit):
                bound = relaxed.value_of(order.objectives[-1])
                return replace(relaxed, program=program.with_fixed(free, values), values=values, bound=bound)
    chosen = choose(program, order.objectives, order.tie_breakers, order.gap, control)
    for point in chosen.candidates if chosen else ():
        if chosen and (optimum := _ranked(program.with_fixed(free, point), order, control, basis)):
            values = _tie_broken_over_choices(rounding, optimum, control)
            fixed = program.with_fixed(free, values)
            return replace(optimum, program=fixed, values=values, proved=chosen.proved, bound=chosen.bound)
    return None


def _dived(
    rounding: Rounding, relaxed: Optimum, values: Vector, unfit: Indices, control: Control
) -> tuple[Optimum, Vector, Indices]:
    """Diving: fixes all the columns that cannot be rounded at once, while that costs nothing."""
    for _ in range(_DIVES):
        again = _ranked(relaxed.program.with_fixed(unfit, values), relaxed.order, control, relaxed.basis)
        if again is None or ranks_before(_values(relaxed), _values(again)):
            break
        relaxed, (values, unfit) = again, rounding.rounded(_tie_broken(again.program, again, control))
        if not len(unfit):
            break
    return relaxed, values, unfit


def _by_branching(
    program: Program, order: LexicographicOrder, control: Control, basis: Statuses | None
) -> Optimum | None:
    rounding, free = Rounding(program), program.free_integers
    linear = replace(order, tie_breakers=[tie for tie in order.tie_breakers if isinstance(tie, str)])
    waiting, left, bound = [(program, basis)], order.nodes or 0, None
    best: Optimum | None = None
    while waiting and left:
        node, start = waiting.pop()
        relaxed, left = _ranked(node, linear, control, start), left - 1
        if relaxed is None or (best and not ranks_before(_values(relaxed), _values(best), order.gap)):
            continue
        bound = _values(relaxed)[-1] if node is program and len(order.objectives) == 1 else bound
        values, unfit = rounding.rounded(relaxed.values)
        if len(unfit) and linear.tie_breakers:
            values, unfit = rounding.rounded(_tie_broken(node, relaxed, control))
        if not len(unfit):
            best = replace(relaxed, program=program.with_fixed(free, values), values=values)
            continue
        column = int(unfit[np.argmin(rounding.alone[np.searchsorted(free, unfit)])])
        if node.lower[column] == node.upper[column]:
            raise SolverError("The solver's answer is not accurate enough to branch on.")
        sides = (1 - values[column], values[column])
        waiting += [(node.with_bounds([(column, side, side)]), relaxed.basis) for side in sides]
    if best is None:
        return _with_integers(program, order, control, basis) if waiting else None
    best = replace(best, order=order, proved=not waiting, bound=bound)
    return replace(best, values=_tie_broken(best.program, best, control))


def _values(optimum: Optimum) -> list[float]:
    return [optimum.value_of(name) for name in optimum.order.objectives]


def ranks_before(values: Sequence[float], others: Sequence[float], gap: float = 1e-8) -> bool:
    """Whether these values of the objectives are better, by more than that share."""
    for value, other in zip(values, others, strict=True):
        if not math.isclose(value, other, rel_tol=gap, abs_tol=1e-8):
            return value < other
    return False


def _tie_broken_over_choices(rounding: Rounding, optimum: Optimum, control: Control) -> Vector:
    """Binaries that are alone are relaxed. One that cannot then be rounded keeps the search's choice."""
    program, kept = rounding.program, rounding.columns[~rounding.alone]
    for _ in range(_ROUNDINGS):
        values, unfit = rounding.rounded(
            _tie_broken(program.with_fixed(kept, optimum.values), optimum, control)
        )
        if not len(unfit):
            return values
        kept = np.union1d(kept, unfit)
    return _tie_broken(optimum.program, optimum, control)
