"""Solving a plan that has quality limits."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from headworks.common.control import Control
from headworks.common.errors import SolverError
from headworks.planning.blending.linearising import Point, held, limit_rows, one_way, tangent
from headworks.planning.blending.problem import Blending, QualityLimit
from headworks.planning.blending.search import search
from headworks.planning.blending.slp import SuccessiveLp, moving, within
from headworks.solver.curves import (
    Curve,
    Outcome,
    at_tangents,
    solve_near,
    solve_with_curves,
    without_move_limits,
)
from headworks.solver.highs import extended
from headworks.solver.lexicographic import LexicographicOrder, Optimum, optimise
from headworks.solver.program import Program
from headworks.solver.tie_breakers import with_deviations

_CURVE_ROUNDS = 3
_PRICING_RADIUS = 1e-4


@dataclass(frozen=True)
class Blended(Outcome):
    bound: float | None = None
    """On the last objective, among plans that do as well on the earlier ones."""
    unlimited: dict[str, float] = field(default_factory=dict)
    """The cost and the energy of the plan without quality limits."""
    local: bool = False
    """Whether prices come from tangents."""
    nearest: dict[QualityLimit, float] = field(default_factory=dict)
    """With no optimum: the concentrations at which the nearest plan that was found breaks limits."""


@dataclass(frozen=True)
class Blender:
    blending: Blending
    program: Program
    order: LexicographicOrder
    curves: Sequence[Curve]
    control: Control

    def solve(self, plain: Outcome) -> Outcome:
        """`plain` is the outcome without quality limits."""
        if plain.optimum is None or not plain.converged:
            return Outcome(None, plain.proved and plain.optimum is None)
        point, objective = self._point(plain.optimum), self.order.objectives[-1]
        unlimited = {name: plain.optimum.value_of(name) for name in ("cost", "energy")}
        if point.meets_limits:
            bound = plain.optimum.value_of(objective) if plain.proved else None
            optimum = self._with_limits(plain.optimum, point)
            return Blended(
                optimum, plain.proved, bound=bound, unlimited=unlimited, local=not self.blending.linear
            )
        if self.blending.linear:
            exact = solve_with_curves(self._held(point), self.order, self.curves, self.control)
            if exact.optimum:
                bound = exact.optimum.value_of(objective) if exact.proved else None
                return Blended(exact.optimum, exact.proved, exact.converged, bound, unlimited)
        return replace(self._search(plain.optimum), unlimited=unlimited)

    def solve_near(self, near: Optimum) -> Outcome | None:
        """From the optimum of the same program with other bounds, keeping to its local optimum."""
        if self.blending.linear or len(self.order.objectives) > 1:
            return None
        return self._polished(self._point(near), near, self.program, self.order.objectives[0], improve=True)

    def _point(self, optimum: Optimum) -> Point:
        return Point.at(self.blending, optimum.values[: self.program.columns])

    def _held(self, point: Point) -> Program:
        return held(one_way(self.program, point), self.blending, point.guessing(self._least_harmful(point)))

    def _least_harmful(self, point: Point) -> np.ndarray:
        """Inlet weights that fill a dry pool from its least harmful inlet."""
        streams = self.blending.streams
        harm = np.vstack([point.levels, streams.levels])[streams.start] @ self.blending.harm
        return np.asarray(np.exp(-30 * (harm - harm.min()) / (np.ptp(harm) or 1.0)))

    def _search(self, plain: Optimum) -> Blended:
        """Objective by objective, each held by a row while the next is sought."""
        program, starts = self.program, [*self._near_approved(plain), self._point(plain)]
        proved = all(curve.at_least for curve in self.curves)
        for rank, objective in enumerate(self.order.objectives):
            self.control.report(0.2, "Blending to meet the quality limits")
            frozen = at_tangents(program, self.curves, starts[-1].values)
            relaxed = at_tangents(program, self.curves, starts[-1].values, relaxed=True)
            found = search(self.blending, frozen, relaxed, objective, starts, self.control)
            if found.best is None and not rank:
                return Blended(None, found.closed, nearest=found.nearest.reached() if found.nearest else {})
            point = found.best or starts[-1]
            proved &= found.closed and found.best is not None
            if rank < len(self.order.objectives) - 1:
                reached = float(program.objectives[objective] @ point.values)
                program, starts = program.with_objective_held(objective, reached, 1e-9), [point]
        outcome = self._polished(point, plain, program, objective)
        if outcome is None or outcome.optimum is None:
            return Blended(None, proved=False)
        value = outcome.optimum.value_of(objective)
        proved &= value <= float(program.objectives[objective] @ point.values) + 1e-6 * abs(value)
        # The plan without its quality limits is a bound too, where time ran out before a better one.
        alone = len(self.order.objectives) == 1 and plain.proved and all(c.at_least for c in self.curves)
        lower = max(found.bound, plain.value_of(objective) if alone else -np.inf)
        bound = min(lower, value) if np.isfinite(lower) else None
        return Blended(replace(outcome.optimum, proved=not found.late), proved, bound=bound, local=True)

    def _near_approved(self, plain: Optimum) -> list[Point]:
        """Starting there keeps a replan from leaving the approved plan for one that is no better."""
        if (approved := self.order.deviations("approved")) is None:
            return []
        frozen = with_deviations(at_tangents(self.program, self.curves, plain.values), approved)
        nearest = optimise(frozen, LexicographicOrder([approved.name]), self.control)
        return [self._point(nearest)] if nearest else []

    def _polished(
        self, point: Point, near: Optimum, program: Program, objective: str, improve: bool = False
    ) -> Outcome | None:
        """Break ties and fit any curves with the pools' concentrations held, which can break no limit."""
        best: Point | None = None
        costs = program.objectives[objective]
        for round_ in range(_CURVE_ROUNDS if self.curves else 1):
            if improve or round_:
                slp = SuccessiveLp(
                    self.blending, at_tangents(program, self.curves, point.values), objective, self.control
                )
                slp.run(point, radius=0.25)
                if slp.best is None:
                    break
                point = slp.best
            promised = float(costs @ point.values)
            fitted = self._fitted(point, near)
            if fitted is None:
                best = best if self.curves else point
                continue
            point = fitted
            if best is None or costs @ point.values < costs @ best.values:
                best = point
            if round_ and costs @ point.values <= promised + 1e-5 * abs(promised):
                break
        return Outcome(self._priced(best), proved=False) if best else None

    def _fitted(self, point: Point, near: Optimum) -> Point | None:
        program = self._held(point)
        program.upper[limit_rows(program, self.blending)] = np.maximum(point.excess, 0.0)
        start = replace(
            near, values=point.values, basis=extended(near.basis[: len(self.program.lower)], program)
        )
        outcome = solve_near(program, self.order, self.curves, self.control, start)
        fitted = self._point(outcome.optimum) if outcome.optimum and outcome.converged else None
        return fitted if fitted and fitted.meets_limits else None

    def _tangent(self, program: Program, point: Point) -> tuple[Program, np.ndarray]:
        """The linear program at the point, moved by rounding to pass through it, and the point's entries."""
        linear = tangent(one_way(program, point), point, self._least_harmful(point))
        values = np.concatenate([point.values, linear.matrix @ point.values])
        added = slice(len(self.program.lower), None)
        shift = values[added] - np.clip(values[added], linear.lower[added], linear.upper[added])
        linear.lower[added] += shift
        linear.upper[added] += shift
        return linear, values

    def _with_limits(self, optimum: Optimum, point: Point) -> Optimum:
        """The limits cost nothing here, though one may stand in the way of any more."""
        linear, values = self._tangent(optimum.program, point)
        extra = len(values) - len(optimum.values)
        return replace(
            optimum,
            program=linear,
            values=values,
            duals=[np.pad(dual, (0, extra)) for dual in optimum.duals],
            basis=extended(optimum.basis[: len(optimum.program.lower)], linear),
        )

    def _priced(self, point: Point) -> Optimum:
        """The point, with the duals of a very short step from it."""
        integers = self.program.integers
        fixed = self.program.with_bounds(
            zip(integers, point.values[integers], point.values[integers], strict=True)
        )
        linear, values = self._tangent(at_tangents(fixed, self.curves, point.values), point)
        columns = np.unique([*moving(self.blending), *(curve.x for curve in self.curves)]).astype(np.int64)
        for radius in (_PRICING_RADIUS, 100 * _PRICING_RADIUS):
            step = within(linear, point, columns, radius)
            if optimum := optimise(step, LexicographicOrder(self.order.objectives), self.control):
                freed, _ = without_move_limits(optimum, linear, columns, np.zeros(len(columns)))
                return replace(freed, values=values, order=self.order)
        raise SolverError("The solver lost the blend that it had found.")
