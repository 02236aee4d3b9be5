"""Why this price."""

from dataclasses import replace

import numpy as np

from headworks.common.control import Control
from headworks.common.errors import InputError
from headworks.common.formatting import format_number
from headworks.planning.model.case import Case
from headworks.planning.model.family import Limit, limits_of, name_limits
from headworks.planning.solve.formulation import Formulation
from headworks.planning.solve.infeasibility import GIVE, holding, least_give
from headworks.planning.solve.marginal_costs import BREACHES
from headworks.planning.studies.base import Base, known, open_month
from headworks.planning.studies.explanation import name_supply, steps
from headworks.planning.studies.requests import PriceRequest
from headworks.planning.studies.results import Hindrance, Price
from headworks.solver.cone import Move
from headworks.system.schema import System


def price(case: Case, request: PriceRequest, control: Control) -> Price:
    system = case.system
    known(request.node, "node", system.nodes)
    slot = request.node, open_month(case, request.month)
    base = Base.of(case, control)
    result = Price(node=request.node, month=request.month, **base.heading())
    if base.optimum is None:
        return result
    formulation, program = base.formulation, base.formulation.program
    row = program.family("demand").get(slot, program.family("balance").get(slot))
    if row is None:
        raise InputError.at("", "node", f"no link reaches {request.node}.")
    cone = formulation.cone(base.optimum, control)
    less, more = cone.rate([(row, -1.0, -1.0)]), cone.move([(row, 1.0, 1.0)])
    result.saving_of_less = None if less is None else -less / system.price_units + 0.0
    plainest = cone.plainest([(row, 1.0, 1.0)], list(program.family("flow").values())) if more else None
    if more is None or plainest is None:
        result.limits, named = _hindrances(system, _in_the_way(formulation, row, control))
        given = f", given {named}" * bool(named)
        result.summary = f"No more can be supplied to {request.node} in {request.month}{given}."
        return result
    result.cost_of_more = more.rate / system.price_units + 0.0
    result.steps = steps(formulation, plainest)
    result.limits, named = _hindrances(
        system, _gone_round(formulation, row, replace(more, direction=plainest))
    )
    result.summary = (
        f"One more {system.price_unit} at {request.node} in {request.month} costs "
        f"{format_number(result.cost_of_more, 4)} {result.saving_unit}. "
        + name_supply(formulation, result.steps, request.month)
        + f" It has to go round {named}." * bool(named)
    )
    if GIVE in program.objectives and program.objectives[GIVE] @ plainest * program.scale[row] > 1e-7:
        result.summary += f" {BREACHES}"
    return result


def _hindrances(system: System, held: list[tuple[Limit, float | None]]) -> tuple[list[Hindrance], str]:
    """One row for each limit and month, whatever the flow conditions, and the first few in words."""
    rows: dict[tuple[str, str, int], Hindrance] = {}
    firsts = []
    for limit, worth in held:
        if limit.family in ("demand", "head_balance"):
            continue
        key = limit.id, limit.field, limit.first
        if key not in rows:
            rows[key] = Hindrance(id=limit.id, field=limit.field, months=limit.months(system), worth=None)
            firsts.append(limit)
        if worth is not None and limit.family != "running_time":
            rows[key]["worth"] = (rows[key]["worth"] or 0.0) + worth
    return list(rows.values()), name_limits(system, firsts[:4], dated=True)


def _gone_round(formulation: Formulation, row: int, move: Move) -> list[tuple[Limit, float | None]]:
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
    found: list[tuple[Limit, float | None]] = [
        (
            limit,
            -limit.side * float(move.duals[limit.entry]) / (1.0 if limit.kind.unit else system.price_units),
        )
        for limit in limits_of(program)
        if (limit.entry, limit.side) in beside
        and move.duals[limit.entry] * limit.side < 0
        and limit.last >= formulation.case.past.closed
    ]
    return sorted(found, key=lambda pair: (pair[0].kind.unit is not None, -(pair[1] or 0.0)))


def _in_the_way(formulation: Formulation, row: int, control: Control) -> list[tuple[Limit, float | None]]:
    """The limits that a little more would clash with."""
    program = formulation.program
    more = program.upper[row] + 1e-3 * program.scale[row]
    asked = formulation.with_program(program.with_bounds([(row, more, more)]))
    limits = [limit for limit in limits_of(asked.program) if limit.last >= formulation.case.past.closed]
    elastic, optimum = least_give(asked, limits, control)
    return [(limit, None) for limit in holding(elastic, optimum, limits)] if optimum else []
