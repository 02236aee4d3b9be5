"""The marginal-cost curve of one demand in one month."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from headworks.common.control import Control
from headworks.common.formatting import format_number
from headworks.planning.constraints.demands import DEMAND
from headworks.planning.model.case import Case, Key
from headworks.planning.model.limits import Bound, name_limits
from headworks.planning.solve.formulation import Formulation
from headworks.planning.studies.base import Base, known, open_month
from headworks.planning.studies.explanation import name_supply, steps
from headworks.planning.studies.requests import CurveRequest
from headworks.planning.studies.results import Curve, Segment, SegmentFlow
from headworks.planning.studies.sweep import Point, Sweep
from headworks.solver.cone import binding_bounds
from headworks.solver.lexicographic import LexicographicOrder


def curve(case: Case, request: CurveRequest, control: Control) -> Curve:
    system = case.system
    known(request.demand, "demand", system.demands)
    key = request.demand, open_month(case, request.month)
    base = Base.of(case, control)
    result = Curve(demand=request.demand, month=request.month, **base.heading())
    firm, row = _firm(base.formulation, key)
    result.planned_demand = planned = float(base.formulation.program.upper[row])
    # Past this, a curve that has not ended is taken to go on for ever.
    far = 1e3 * max(planned, firm.program.scale[row])
    sweep = Sweep(firm, [(row, 1.0, 1.0)], control, base.optimum)
    first, last = (_end(sweep, key, row, sign, far) for sign in (1.0, -1.0))
    if first is None or last is None:
        return result
    if base.optimum is None:
        result.status, result.conflicts = "feasible" if firm.curved else "optimal", []
        result.warnings.append(
            f"There is no feasible plan at the planned demand of {format_number(planned)}."
        )
    points = sweep.breakpoints(
        first, last, lambda done: control.report(0.2 + 0.8 * done, "Tracing the curve")
    )
    result.least, result.most = first.at, None if last.at >= far * (1 - 1e-9) else last.at
    _describe(result, firm, points)
    if not sweep.exact:
        result.status = "feasible"
        result.warnings.append(
            "Some stretches could not be split further, and show their mean marginal cost."
        )
    result.summary = _summary(result)
    return result


def _firm(formulation: Formulation, key: Key) -> tuple[Formulation, int]:
    """The plan with this demand at 0 and cut only by restrictions, and the demand's row."""
    program = formulation.program
    row = program.family("demand")[key]
    cuts = [(entry, 0.0, 0.0) for index, entry in program.family("shortage").items() if index[:2] == key]
    bounds = [*cuts, (row, 0.0, 0.0), (program.family("supplied")[key], 0.0, math.inf)]
    return formulation.with_program(program.with_bounds(bounds)), row


def _end(sweep: Sweep, key: Key, row: int, sign: float, far: float) -> Point | None:
    """The least demand that has a plan, for `sign` 1, or the most."""
    program = sweep.formulation.program
    costs = np.zeros(program.columns)
    supplied = program.family("wanted").get(key, program.family("supplied")[key])
    costs[supplied] = sign
    free = program.with_bounds([(row, 0.0, far)]).with_objective("end", costs)
    optimum = (
        replace(sweep.formulation, program=free, order=LexicographicOrder(["end"]))
        .solve(sweep.control)
        .optimum
    )
    if optimum is None:
        return None
    end = max(0.0, float(optimum.values[supplied]))
    # On curves the very edge is only known to a tolerance, so step inside until there is a plan.
    for inside in (0.0, 1e-6, 1e-4, 1e-3, 1e-2):
        if point := sweep.solve(end + sign * inside * max(end, program.scale[row])):
            return point
    return None


def _describe(result: Curve, formulation: Formulation, points: list[Point]) -> None:
    system, program = formulation.case.system, formulation.program
    limits = [
        bound for bound in formulation.bounds() if bound.limit is not DEMAND and not bound.limit.mismatch
    ]

    def held(point: Point) -> set[Bound]:
        low, high = binding_bounds(point.optimum)
        return {bound for bound in limits if (high if bound.side > 0 else low)[bound.entry]}

    earlier: set[Bound] | None = None
    for left, right in pairwise(points):
        width, n = right.at - left.at, program.columns
        if width <= 0:
            continue
        moves = steps(formulation, (right.optimum.values[:n] - left.optimum.values[:n]) / width)
        along = held(left) & held(right)
        reached = [bound for bound in limits if earlier is not None and bound in along - earlier]
        earlier = along
        reached = [bound for bound in reached if result.month in bound.months(system)] or reached
        change = f"It reaches {name_limits(system, reached, dated=True)}. " * bool(reached)
        result.segments.append(
            Segment(
                start=left.at,
                end=right.at,
                marginal_cost=(right.value - left.value) / width / system.price_units,
                change=change + name_supply(formulation, moves, result.month),
            )
        )
        result.segment_flows += [
            SegmentFlow(start=left.at, link=step["id"], month=step["month"], change=step["change"])
            for step in moves
            if step["kind"] == "link" and step["change"] and abs(step["change"]) > 1e-4
        ]


def _summary(result: Curve) -> str:
    where = f"{result.demand} in {result.month}"
    if not result.segments:
        return f"{where} can only be {format_number(result.least or 0.0)} {result.volume_unit}."
    first, last = (format_number(result.segments[end]["marginal_cost"], 4) for end in (0, -1))
    price = f"is {first}" if len(result.segments) == 1 else f"goes from {first} to {last}"
    most = (
        "Any amount" if result.most is None else f"At most {format_number(result.most)} {result.volume_unit}"
    )
    return f"The marginal cost at {where} {price} {result.marginal_unit}. {most} can be supplied."
