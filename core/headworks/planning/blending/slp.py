"""From any flows to good ones nearby that meet the limits, by successive linear programs."""

import numpy as np

from headworks.common.control import Control
from headworks.common.errors import SolverError
from headworks.planning.blending.linearising import Point, held, limit_rows, one_way, tangent
from headworks.planning.blending.problem import Blending
from headworks.planning.blending.streams import Array
from headworks.solver.elastic import Soft, soften
from headworks.solver.highs import Statuses
from headworks.solver.lexicographic import LexicographicOrder, Optimum, optimise
from headworks.solver.program import Program, Vector

_ROUNDS = 80
_LAST_ROUNDS = 14  # in which only the limits matter
_MIP_EVERY = 20  # rounds, between which integer columns keep their values
_CONVERGED = 1e-7  # of the objective
_MAX_PENALTY = 1e5  # times the first penalty


class SuccessiveLp:
    """Limits are elastic, at a penalty that doubles while violated. One trust radius holds every stream."""

    def __init__(self, blending: Blending, program: Program, objective: str, control: Control) -> None:
        self.blending, self.program, self.costs = blending, program, program.objectives[objective]
        self._objective, self._control = objective, control
        self.random = np.random.default_rng(0)
        scaled = np.abs(self.costs * program.scale[: program.columns])
        self._price = float(np.quantile(scaled[scaled > 0], 0.75)) / blending.typical if scaled.any() else 1.0
        self._basis: Statuses | None = None
        self._runs = 0
        self.best: Point | None = None
        self.nearest: Point | None = None
        """Of the points that break limits, the one that breaks them least."""

    def value(self, point: Point) -> float:
        return float(self.costs @ point.values)

    def offer(self, point: Point) -> None:
        def breach(point: Point) -> float:
            return float(np.maximum(point.excess, 0.0).sum())

        if not point.meets_limits:
            self.nearest = min(point, self.nearest or point, key=breach)
        elif self.best is None or self.value(point) < self.value(self.best) - 1e-9 * abs(self.value(point)):
            self.best = point

    def inlet_weights(self) -> Array:
        """Random proportions for each pool's inlets, in which one often far outweighs the rest."""
        return np.asarray(self.random.gamma(0.3, size=len(self.blending.columns)) + 1e-9)

    def scattered(self) -> Point | None:
        """A start: the best flows for a random blend in every pool."""
        streams = self.blending.streams
        levels = streams.mixed(
            self.inlet_weights() * (streams.gain > 0), streams.levels, streams.levels.max(axis=0)
        )
        linear = held(self.program, self.blending, levels)
        rows = range(len(self.program.lower), len(linear.lower))
        elastic = soften(
            linear, [Soft(row, side, 30 * self._price) for row in rows for side in (-1, 1)], "penalty"
        )
        optimum = self._best_merit(elastic.program, None)
        return Point.at(self.blending, optimum.values[: linear.columns]) if optimum else None

    def run(self, point: Point, radius: float = 1.0) -> None:
        """`point` need not satisfy the program, if some point within the radius does."""
        # Mild penalties find cheaper local optima, and stiff ones keep to the one that they start near.
        stiff = self._runs > 0 and (self.best is None or self._runs % 2 == 0)
        self._runs += 1
        penalties = np.full(len(self.blending.limits), (100 if stiff else 2) * self._price)
        stalls, inside = 0, False
        for turn in range(_ROUNDS):
            solved = self._step(point, radius, penalties, turn)
            if solved is None:
                if inside or radius > 100:
                    break
                radius *= 8
                continue
            trial, slack = solved
            before = self._merit(point, penalties)
            promised = before - self.value(trial) - penalties @ slack
            gained = before - self._merit(trial, penalties)
            size = np.abs(self.costs) @ np.abs(point.values) + self._price * self.blending.typical
            violated = (slack > 1e-8 * self.blending.size) & (penalties < _MAX_PENALTY * self._price)
            stalled = inside and promised <= _CONVERGED * size
            stalls = stalls + 1 if stalled and not violated.any() else 0
            if not inside or gained > 0:
                point = trial
            if inside and not stalled:
                radius *= (
                    0.3
                    if gained <= 0
                    else 0.6
                    if gained < 0.3 * promised
                    else 2
                    if gained > 0.7 * promised
                    else 1
                )
            radius, inside = min(radius, 4.0), True
            penalties[violated] *= 8 if stalled else 2
            if stalls > 2 or radius < 1e-7:
                break
        if inside:
            self._restore(point, min(radius, 0.01), penalties)

    def _restore(self, point: Point, radius: float, penalties: Array) -> None:
        """A step violates the limits by about the square of its length, so shorter steps close on them."""
        penalties = np.maximum(10 * penalties, 100 * self._price)
        for turn in range(_LAST_ROUNDS):
            if point.meets_limits or (solved := self._step(point, radius, penalties, turn)) is None:
                return
            point, slack = solved
            radius *= 2.0 if (slack > 1e-8 * self.blending.size).any() else 0.25

    def _merit(self, point: Point, penalties: Array) -> float:
        return self.value(point) + float(penalties @ np.maximum(point.excess, 0.0))

    def _best_merit(self, elastic: Program, basis: Statuses | None) -> Optimum | None:
        merit = elastic.objectives[self._objective] + elastic.objectives["penalty"]
        try:
            return optimise(
                elastic.with_objective("merit", merit), LexicographicOrder(["merit"]), self._control, basis
            )
        except SolverError:  # A step that the solver cannot take only ends one run.
            self._control.check()
            return None

    def _step(self, point: Point, radius: float, penalties: Array, turn: int) -> tuple[Point, Vector] | None:
        program = one_way(self.program, point, turn)
        if turn % _MIP_EVERY:
            chosen = point.values[program.integers]
            program = program.with_bounds(zip(program.integers, chosen, chosen, strict=True))
        linear = tangent(program, point, self.inlet_weights())
        return self._solve(within(linear, point, moving(self.blending), radius), penalties)

    def _solve(self, linear: Program, penalties: Array) -> tuple[Point, Vector] | None:
        rows = limit_rows(linear, self.blending).tolist()
        elastic = soften(linear, [Soft(row, 1, w) for row, w in zip(rows, penalties, strict=True)], "penalty")
        optimum = self._best_merit(elastic.program, self._basis)
        if optimum is None:
            return None
        self._basis = optimum.basis
        point = Point.at(self.blending, optimum.values[: linear.columns])
        self.offer(point)
        return point, np.maximum(elastic.slacks(optimum.values), 0.0)


def moving(blending: Blending) -> Array:
    """The columns whose products are linearised: the streams into and out of varied pools."""
    streams = blending.streams
    varied = np.concatenate([blending.layout.varied.any(axis=1), np.zeros(len(streams.origins), dtype=bool)])
    return np.asarray(blending.columns[varied[streams.start] | varied[streams.end]])


def within(program: Program, point: Point, columns: Array, radius: float) -> Program:
    """With each of these columns held near the point, by `radius` times its size."""
    result = program.with_bounds([])
    centre = np.clip(point.values[columns], program.lower[columns], program.upper[columns])
    reach = radius * np.maximum(np.abs(centre), program.scale[columns])
    result.lower[columns] = np.maximum(program.lower[columns], centre - reach)
    result.upper[columns] = np.minimum(program.upper[columns], centre + reach)
    return result
