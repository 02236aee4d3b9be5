"""One-sided rates of change at the optimum of a program with integer columns.

A cone keeps the optimum's integer choices. Other choices may tie with them and take a small step more
cheaply, as when a reservoir at its dead storage can start to fill. So the choices that differ among the
optima are found, and each step is solved by branch and bound over those alone.
"""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from headworks.common.control import Control
from headworks.common.errors import SolverError
from headworks.solver.cone import Shift
from headworks.solver.highs import Lp, Unbounded
from headworks.solver.integers import HELD, TIE, Rounding, searcher
from headworks.solver.lexicographic import Optimum
from headworks.solver.program import Indices, Program, Vector

_STEP = 2.0**-13  # of an entry's typical size
_SOLVES, _SOLVES_A_STEP = 600, 5  # Effort is counted, so that the same input gives the same notes.
_SEARCH_NODES = 500
_MAX_DEPTH = 200


@dataclass
class Rate:
    shifts: list[Shift]
    value: float | None
    """None where no optimum can take the step."""
    point: Vector | None = None
    """Holds the integer choices that give the rate, where they are not the optimum's own."""
    checked: bool = False
    """Whether every other optimum was ruled out."""
    jumps: bool = False
    """Whether a step that no optimum can take may be open to choices that cost a lump sum more."""


def check_rates(
    stated: Program,
    optimum: Optimum,
    rates: Sequence[Rate],
    control: Control,
    deadline: float,
    *,
    local: bool,
) -> None:
    """Lower the rates that other integer choices beat. `stated` has the integer columns' own bounds.

    With `local`, the program holds only near the optimum, so only choices that fit that point are tried.
    """
    free = stated.free_integers
    program = replace(optimum.program, objectives=optimum.local_costs or optimum.program.objectives)
    program = program.with_bounds(zip(free, stated.lower[free], stated.upper[free], strict=True))
    *earlier, objective = optimum.order.objectives
    for name in earlier:
        value = float(program.objectives[name] @ optimum.values[: program.columns])
        program = program.with_objective_held(name, value, HELD)
    # A row cannot hold an earlier objective that the step itself moves.
    moved = np.any(np.array([0 * optimum.duals[0], *optimum.duals[:-1]]) != 0, axis=0)
    rates = [rate for rate in rates if not moved[[entry for entry, *_ in rate.shifts]].any()]
    if rates and optimum.proved:
        with suppress(SolverError, Unbounded, TimeoutError):  # What is left keeps the optimum's own choices.
            _Tree(program, program.objectives[objective], optimum, control, deadline).check(rates, local)
    control.check()


class _Tree:
    def __init__(
        self, program: Program, costs: Vector, optimum: Optimum, control: Control, deadline: float
    ) -> None:
        self.program, self.costs, self.control, self.deadline = program, costs, control, deadline
        self.optimum, self.rounding, self.free = optimum, Rounding(program), program.free_integers
        point = optimum.values[: program.columns]
        self.values = np.concatenate([point, program.matrix @ point])
        self.lp, self.solves_left, self.abandoned = Lp(program, control), 0, set[int]()
        self._fix(self.free, self.values)
        if not self._solve():
            raise SolverError("The optimum does not fit its own program.")
        self.best = self.lp.objective
        terms = np.abs(costs * program.scale[: program.columns])
        self.tie = 1e-9 * abs(self.best) + TIE * terms.max()
        self.noise = 1e-13 * (float(np.abs(costs) @ np.abs(point)) + terms.max())

    def check(self, rates: list[Rate], local: bool) -> None:
        self._release(self.free)
        for rate in rates:
            rate.jumps = rate.value is None and self._stepped(rate) is not None
        tight = self._solve() and self.lp.objective >= self.best - self.tie
        open_ = [rate for rate in rates if rate.value is not None or rate.jumps]
        self.solves_left = _SOLVES + _SOLVES_A_STEP * len(rates)
        # The choices that the optimum itself leaves open give most of the better rates, and need no search.
        self._fix(self.free, self.values)
        for side in (0.0, 1.0):
            self._fix(self.free[self._either_way(self.values)], np.full(len(self.values), side))
            self._visit(open_, 0)
        self._release(self.free)
        if local or not tight:
            self._fix(np.setdiff1d(self.free, self._varying(local)), self.values)
        self._visit(open_, 0)
        for rate in rates:
            rate.checked, rate.jumps = id(rate) not in self.abandoned, rate.jumps and rate.value is None

    def _either_way(self, values: Vector) -> np.ndarray:
        return np.asarray(self.rounding.alone & self.rounding.fits(values, 1 - np.round(values[self.free])))

    def _varying(self, local: bool) -> Indices:
        """The binaries that differ among the optima. Each search looks for an optimum that shows more."""
        rounding, free = self.rounding, self.free
        varying, own = self._either_way(self.values), self.values[free]
        if not local:  # Those that cost nothing to relax may as well be counted, which saves searches.
            varying |= rounding.alone & (self.optimum.duals[-1][free] == 0)
        while not local and (rest := rounding.binary & ~varying).any():
            # One of the rest must differ. A search by cost rules that out sooner than one by distance.
            signs = np.zeros(self.program.columns)
            signs[free[rest]] = 1 - 2 * own[rest]
            tied = self.program.with_objective("tie", self.costs).with_objective_held("tie", self.best, TIE)
            unlike = tied.with_objective("same", -signs).with_objective_held("same", own[rest].sum() - 1, 0.0)
            lp = searcher(unlike, self.control, 1.0, nodes=_SEARCH_NODES)
            found, bound = lp.search(self.costs, seconds=self.deadline - time.monotonic())
            if not found and bound == np.inf:
                break
            other = lp.values()[: len(self.values)] if found else self.values
            differing = rest & (np.abs(other[free] - own) > 0.5)
            if not differing.any():
                raise TimeoutError
            varying |= differing | self._either_way(other)
        return np.asarray(free[varying])

    def _visit(self, rates: list[Rate], depth: int) -> None:
        if depth > _MAX_DEPTH or self.solves_left < 0:
            self.abandoned |= set(map(id, rates))
            return
        if not rates or not self._solve() or self.lp.objective > self.best + self.tie:
            return
        base, branches = self.lp.objective, []
        if base < self.best - self.tie:
            branches = [(rate, self.lp.values()) for rate in rates]
        else:
            duals = self.lp.duals()
            for rate in rates:
                # The duals bound the rate from below, which settles most steps with no solve.
                known = np.inf if rate.value is None else rate.value - 1e-7 * abs(rate.value)
                if (
                    _slope(duals, rate.shifts) < known
                    and (values := self._improve(rate, base, known)) is not None
                ):
                    branches.append((rate, values))
        # Only tangents can make a solution cheaper than the optimum, and they do not hold so far off.
        if branches and len(unfit := self.rounding.rounded(branches[0][1])[1]):
            column = unfit[:1]
            for side in (self.values, 1 - self.values):
                self._fix(column, side)
                self._visit([rate for rate, _ in branches], depth + 1)
            self._release(column)

    def _improve(self, rate: Rate, base: float, known: float) -> Vector | None:
        """Take a better rate if its choices are whole numbers. If they are not, return the solution."""
        stepped = self._stepped(rate)
        if stepped is None:
            return None
        step, objective, values, duals = stepped
        secant, slope = (objective - base) / step, _slope(duals, rate.shifts)
        if secant >= known - self.noise / step:
            return None
        whole, unfit = self.rounding.rounded(values)
        if len(unfit):
            return values
        rate.value, rate.point = slope if abs(slope - secant) <= 100 * self.noise / step else secant, whole
        return None

    def _stepped(self, rate: Rate) -> tuple[float, float, Vector, Vector] | None:
        """The size of the step, and the objective, values and duals after it."""
        entries, low, high = (np.array(part) for part in zip(*rate.shifts, strict=True))
        lower, upper = self.program.lower[entries], self.program.upper[entries]
        step = _STEP * float(self.program.scale[entries].min())
        self.lp.set_bounds(entries, lower + step * low, upper + step * high)
        found = (step, self.lp.objective, self.lp.values(), self.lp.duals()) if self._solve() else None
        self.lp.set_bounds(entries, lower, upper)
        return found

    def _solve(self) -> bool:
        if time.monotonic() > self.deadline:
            raise TimeoutError
        self.solves_left -= 1
        return self.lp.minimise(self.costs)

    def _fix(self, columns: Indices, values: Vector) -> None:
        self.lp.set_bounds(columns, values[columns], values[columns])

    def _release(self, columns: Indices) -> None:
        self.lp.set_bounds(columns, self.program.lower[columns], self.program.upper[columns])


def _slope(duals: Vector, shifts: list[Shift]) -> float:
    return float(sum(duals[entry] * (low if duals[entry] > 0 else high) for entry, low, high in shifts))
