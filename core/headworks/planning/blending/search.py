"""The best flows that can be found for one objective, and a lower bound on it."""

from dataclasses import dataclass

import numpy as np

from headworks.common.control import Control
from headworks.planning.blending.linearising import Point
from headworks.planning.blending.problem import Blending
from headworks.planning.blending.slp import SuccessiveLp
from headworks.planning.blending.tracing import traced
from headworks.solver.bilinear import branch_and_bound
from headworks.solver.program import Program, Vector

GAP = 1e-6  # A plan this near to its bound is called optimal.
# Effort is counted and never timed, so that the same input gives the same plan.
_MAX_STARTS = 12
_STARTS_EFFORT = 2500  # random starts × columns
_MAX_PRODUCTS = 3000
_MAX_BRANCHES = 400
_BRANCH_EFFORT = 30_000  # branches × columns
_SPARE_SECONDS = 20.0  # Nearer than this to a caller's time limit, a plan in hand is kept.


@dataclass(frozen=True)
class Searched:
    best: Point | None
    nearest: Point | None
    bound: float
    closed: bool


def search(
    blending: Blending,
    program: Program,
    relaxed: Program,
    objective: str,
    starts: list[Point],
    control: Control,
) -> Searched:
    """`relaxed` allows all that the plan does, where `program` may hold tangents that do not."""
    slp = SuccessiveLp(blending, program, objective, control)
    problem = traced(blending, relaxed, _MAX_PRODUCTS)
    costs = problem.program.objectives[objective]

    def incumbent() -> tuple[float, Vector] | None:
        return (slp.value(slp.best), slp.best.values) if slp.best else None

    def improve(values: Vector) -> tuple[float, Vector] | None:
        slp.run(Point.at(blending, values[: program.columns]), radius=0.5)
        return incumbent()

    def done() -> bool:
        if slp.best is None:
            return found.bound == np.inf
        value = slp.value(slp.best)
        return value - found.bound <= GAP * abs(value) or control.seconds_left < _SPARE_SECONDS

    for start in starts:
        slp.run(start)
    found = branch_and_bound(problem, costs, control, branches=0, gap=GAP, improve=improve, start=incumbent())
    branches = min(_MAX_BRANCHES, _BRANCH_EFFORT // problem.program.columns)
    if not found.closed and not done() and branches >= 8:
        found = branch_and_bound(
            problem, costs, control, branches=branches, gap=GAP, improve=improve, start=incumbent()
        )
    for _ in range(min(_MAX_STARTS, _STARTS_EFFORT // program.columns + 3 * (slp.best is None))):
        if not found.closed and not done() and (scattered := slp.scattered()):
            slp.run(scattered)
    if slp.best is None:
        return Searched(None, slp.nearest, found.bound, found.closed)
    value = slp.value(slp.best)
    closed = found.closed or value - found.bound <= GAP * abs(value)
    return Searched(slp.best, None, min(found.bound, value), closed)
