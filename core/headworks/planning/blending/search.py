"""The best flows that can be found for one objective, and a lower bound on it."""

from dataclasses import dataclass

import numpy as np

from headworks.common.control import Control, Hurried
from headworks.common.errors import SolverError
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
_WIDE_GAP, _WIDE_STARTS, _WIDE_EFFORT = 0.02, 5, 15_000  # Past that gap, larger programs get starts too.
_MAX_PRODUCTS, _WIDE_PRODUCTS = 3000, 8000
_MAX_BRANCHES = 400
_BRANCH_EFFORT = 30_000  # branches × columns
_SEARCH_SHARE = 0.6  # of the time to a caller's limit, after which a plan in hand is kept


@dataclass(frozen=True)
class Searched:
    best: Point | None
    nearest: Point | None
    bound: float
    closed: bool
    late: bool = False
    """Whether time ran out."""


def search(
    blending: Blending,
    program: Program,
    relaxed: Program,
    objective: str,
    starts: list[Point],
    control: Control,
) -> Searched:
    """`relaxed` allows all that the plan does, where `program` may hold tangents that do not."""
    hurried = Hurried(control, _SEARCH_SHARE, lambda: slp.best is not None)
    slp: SuccessiveLp = SuccessiveLp(blending, program, objective, hurried)
    bound, closed, late = -np.inf, False, False

    def incumbent() -> tuple[float, Vector] | None:
        return (slp.value(slp.best), slp.best.values) if slp.best else None

    def improve(values: Vector) -> tuple[float, Vector] | None:
        slp.run(Point.at(blending, values[: program.columns]), radius=0.5)
        return incumbent()

    def done() -> bool:
        if slp.best is None:
            return closed or bound == np.inf
        return closed or slp.value(slp.best) - bound <= GAP * abs(slp.value(slp.best))

    def wide() -> bool:
        return slp.best is not None and slp.value(slp.best) - bound > _WIDE_GAP * abs(slp.value(slp.best))

    try:
        for start in starts:
            slp.run(start)
        problem = traced(blending, relaxed, _MAX_PRODUCTS)
        costs, most = problem.program.objectives[objective], _BRANCH_EFFORT // problem.program.columns
        for branches in (0, min(_MAX_BRANCHES, most))[: 1 + (most >= 8)]:
            if not done():
                found = branch_and_bound(
                    problem, costs, hurried, branches=branches, gap=GAP, improve=improve, start=incumbent()
                )
                bound, closed = found.bound, found.closed
        if wide() and not len(problem.products):
            problem = traced(blending, relaxed, _WIDE_PRODUCTS)
            if len(problem.products):
                costs = problem.program.objectives[objective]
                found = branch_and_bound(
                    problem, costs, hurried, branches=0, gap=GAP, improve=improve, start=incumbent()
                )
                bound, closed = max(bound, found.bound), found.closed
        tries = _STARTS_EFFORT // program.columns + 3 * (slp.best is None)
        tries = max(tries, wide() * min(_WIDE_STARTS, _WIDE_EFFORT // program.columns))
        for _ in range(min(_MAX_STARTS, tries)):
            if not done() and (scattered := slp.scattered()):
                slp.run(scattered)
    except SolverError:
        if slp.best is None or hurried.seconds_left > 0:
            raise
        late = True
    if slp.best is None:
        return Searched(None, slp.nearest, bound, closed)
    return Searched(slp.best, None, min(bound, slp.value(slp.best)), done(), late)
