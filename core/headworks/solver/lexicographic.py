"""Objectives in order of rank: each chooses only among the solutions that the earlier ones tie."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from headworks.common.control import Control
from headworks.common.errors import SolverError
from headworks.solver.highs import Lp, Statuses
from headworks.solver.program import Program, Vector


@dataclass(frozen=True)
class LexicographicOrder:
    """Names of a program's objectives. Shadow prices are those of the last of `objectives`."""

    objectives: Sequence[str]
    tie_breakers: Sequence[str] = ()


@dataclass(frozen=True)
class Optimum:
    program: Program
    """The linear program that this solves, with its integer columns fixed."""
    order: LexicographicOrder
    values: Vector
    duals: list[Vector]
    """One vector for each objective."""
    basis: Statuses
    """It is optimal for every rank, since a later one moves only entries that have no dual in the earlier."""
    iterations: int
    local_costs: dict[str, Vector] | None = None
    """The objectives to read prices from, where they are not the program's."""

    def value_of(self, objective: str) -> float:
        return float(self.program.objectives[objective] @ self.values[: self.program.columns])


def optimise(
    program: Program, order: LexicographicOrder, control: Control, basis: Statuses | None = None
) -> Optimum | None:
    """None where the program is infeasible."""
    if np.any(program.lower > program.upper):
        return None
    if np.any(program.lower[program.integers] < program.upper[program.integers]):
        fixed = _with_integers_chosen(program, order, control)
        if fixed is None:
            return None
        program = fixed
    lp = Lp(program, control, basis)
    duals, iterations = [], 0
    values = np.empty(0)
    names = [*order.objectives, *order.tie_breakers]
    for rank, name in enumerate(names):
        if not lp.minimise(program.objectives[name]):
            if rank == 0:
                return None
            # The solution before was feasible only to within the tolerance.
            lp.admit(values)
            if not lp.minimise(program.objectives[name]):
                if rank >= len(order.objectives):
                    break  # It is optimal all the same, with a tie left unbroken.
                raise SolverError("The solver lost its solution between two ranked objectives.")
        iterations += lp.iterations if rank < len(order.objectives) else 0
        values = lp.values()
        duals.append(lp.duals())
        basis = lp.basis()
        if rank < len(names) - 1:
            # Every optimum holds an entry that has a dual at its bound, and that is all that optima share.
            held = np.flatnonzero((duals[-1] != 0) & (program.lower < program.upper))
            lp.set_bounds(held, values[held], values[held])
            lp.set_option("simplex_strategy", 4)  # primal, as the solution stays feasible
    assert basis is not None
    return Optimum(program, order, values, duals[: len(order.objectives)], basis, iterations)


def _with_integers_chosen(program: Program, order: LexicographicOrder, control: Control) -> Program | None:
    """With no duals to go by, each objective is held by a row."""
    held, chosen = program, None
    for name in order.objectives:
        lp = Lp(held, control, integer=True)
        lp.set_option("mip_feasibility_tolerance", 1e-8)
        if not lp.minimise(program.objectives[name]):
            break
        chosen = np.round(lp.values()[program.integers])
        held = held.with_objective_held(name, lp.objective, 1e-7)
    if chosen is None:
        return None
    return program.with_bounds(zip(program.integers, chosen, chosen, strict=True))
