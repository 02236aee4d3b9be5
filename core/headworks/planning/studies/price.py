"""Why this price."""

from dataclasses import replace

import numpy as np

from headworks.common.control import Control
from headworks.common.errors import InputError
from headworks.common.formatting import format_number
from headworks.planning.constraints.demands import DEMAND
from headworks.planning.model.case import Case
from headworks.planning.model.components import VOLUME
from headworks.planning.model.limits import Bound, name_limits
from headworks.planning.solve.formulation import Formulation
from headworks.planning.solve.infeasibility import VIOLATION, binding, minimise_violation
from headworks.planning.solve.marginal_costs import BREACHES, SAME_CHOICES, note_on, over_choices
from headworks.planning.studies.base import Base, known, open_month
from headworks.planning.studies.explanation import name_supply, steps
from headworks.planning.studies.requests import PriceRequest
from headworks.planning.studies.results import BindingLimit, Price
from headworks.solver.cone import Cone, Direction
from headworks.solver.integer_rates import Rate
from headworks.solver.lexicographic import optimise
from headworks.system.schema import System


def price(case: Case, request: PriceRequest, control: Control) -> Price:
    system = case.system
    known(request.node, "node", system.nodes)
    key = request.node, open_month(case, request.month)
    base = Base.of(case, control)
    result = Price(node=request.node, month=request.month, **base.heading())
    if base.optimum is None:
        return result
    formulation, program = base.formulation, base.formulation.program
    row = program.family("demand").get(key, program.family("balance").get(key))
    if row is None:
        raise InputError.at("", "node", f"no link reaches {request.node}.")
    cone = Cone(base.optimum, control)
    down, up = (Rate([(row, sign, sign)], cone.rate([(row, sign, sign)])) for sign in (-1.0, 1.0))
    over_choices(formulation, base.optimum, [down, up], control)
    result.saving_of_less = None if down.value is None else -down.value / system.price_units + 0.0
    if up.point is not None:
        chosen = base.optimum.program.with_fixed(program.free_integers, up.point)
        chosen = replace(chosen, objectives=base.optimum.local_costs or chosen.objectives)
        cone = Cone(optimise(chosen, base.optimum.order, control) or base.optimum, control)
    more = cone.move(up.shifts)
    result.warnings += [SAME_CHOICES] * (not (up.checked and down.checked))
    simplest = cone.simplest([(row, 1.0, 1.0)], list(program.family("flow").values())) if more else None
    if more is None or simplest is None:
        result.limits, named = _binding_limits(system, _in_the_way(formulation, row, control))
        given = f", given {named}" * bool(named)
        result.summary = f"No more can be supplied to {request.node} in {request.month}{given}."
        if up.jumps or not up.checked:
            result.summary = f"{request.node} in {request.month}: {note_on(up)}"
        return result
    result.cost_of_more = more.rate / system.price_units + 0.0
    result.steps = steps(formulation, simplest)
    result.limits, named = _binding_limits(
        system, _bypassed(formulation, row, replace(more, direction=simplest))
    )
    result.summary = (
        f"One more {system.price_unit} at {request.node} in {request.month} costs "
        f"{format_number(result.cost_of_more, 4)} {result.saving_unit}. "
        + name_supply(formulation, result.steps, request.month)
        + f" It is held back by {named}." * bool(named)
    )
    if (
        VIOLATION in program.objectives
        and program.objectives[VIOLATION] @ simplest * program.scale[row] > 1e-7
    ):
        result.summary += f" {BREACHES}"
    return result


def _binding_limits(system: System, held: list[tuple[Bound, float | None]]) -> tuple[list[BindingLimit], str]:
    """One row for each limit and month, whatever the flow conditions, and the first few in words."""
    rows: dict[tuple[str, str, int], BindingLimit] = {}
    firsts = []
    for bound, shadow_price in held:
        if bound.limit is DEMAND or bound.limit.mismatch:
            continue
        key = bound.id, bound.field, bound.first
        if key not in rows:
            rows[key] = BindingLimit(id=bound.id, field=bound.field, months=bound.months(system), worth=None)
            firsts.append(bound)
        if shadow_price is not None and bound.limit.name != "running_time":
            rows[key]["worth"] = (rows[key]["worth"] or 0.0) + shadow_price
    return list(rows.values()), name_limits(system, firsts[:4], dated=True)


def _bypassed(formulation: Formulation, row: int, move: Direction) -> list[tuple[Bound, float | None]]:
    """The limits that bind beside the unit's way: a full inlet, a spent allowance."""
    system, program = formulation.case.system, formulation.program
    by_row, by_column, n = program.matrix.tocsr(), program.matrix, program.columns
    moving = np.abs(move.direction[:n]) > 1e-9 * program.scale[:n] / program.scale[row]
    passed = set((n + np.flatnonzero(abs(by_column) @ moving)).tolist())
    balances, flows = set(program.family("balance").values()), set(program.family("flow").values())
    heads = set(program.family("head_balance").values())
    beside = {(entry, side) for entry in passed for side in (-1, 1)}
    frontier = list(passed & (balances | heads))
    while frontier:
        at = frontier.pop()
        span = slice(*by_row.indptr[at - n : at - n + 2])
        for column, weight in zip(by_row.indices[span].tolist(), by_row.data[span].tolist(), strict=True):
            beside |= {(column, -1), (column, 1)} if at in heads else {(column, 1 if weight > 0 else -1)}
            if at in balances and column in flows and weight > 0 and not move.duals[column]:
                # This inlet has room, so whatever holds it back lies further up.
                above = {
                    n + i for i in by_column.indices[slice(*by_column.indptr[column : column + 2])].tolist()
                }
                frontier += (above & balances) - passed
                passed |= above & balances
    found: list[tuple[Bound, float | None]] = [
        (
            bound,
            -bound.side
            * float(move.duals[bound.entry])
            / (system.price_units if bound.limit.unit == VOLUME else 1.0),
        )
        for bound in formulation.bounds()
        if (bound.entry, bound.side) in beside
        and move.duals[bound.entry] * bound.side < 0
        and bound.last >= formulation.case.past.closed
    ]
    return sorted(found, key=lambda pair: (pair[0].limit.unit != VOLUME, -(pair[1] or 0.0)))


def _in_the_way(formulation: Formulation, row: int, control: Control) -> list[tuple[Bound, float | None]]:
    """The limits that a little more would conflict with."""
    program = formulation.program
    more = program.upper[row] + 1e-3 * program.scale[row]
    asked = formulation.with_program(program.with_bounds([(row, more, more)]))
    limits = [bound for bound in asked.bounds() if bound.last >= formulation.case.past.closed]
    elastic, optimum = minimise_violation(asked, limits, control)
    return [(bound, None) for bound in binding(elastic, optimum, limits)] if optimum else []
