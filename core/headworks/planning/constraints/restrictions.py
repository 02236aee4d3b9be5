"""Drought restrictions."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from headworks.planning import results
from headworks.planning.model.builder import Model
from headworks.planning.model.case import Key
from headworks.planning.model.components import Component, Limit
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import Charge, PlanTables, Series, Violation
from headworks.planning.model.solution import Solution
from headworks.system.assets import Restriction
from headworks.system.drought import in_force, opening_storage


class Restrictions(ConstraintFamily):
    """restricted = cut · demand in a month that opens with less storage than `below`, and otherwise 0.

    In a closed month, the measured storage says whether a stage was in force, and the shortage up to its cut
    is put down to it. Hindsight may avoid such a stage, and must not trigger one that was not in force.
    """

    components = (
        Component("in_force", unit=""),
        *map(Component, ("restricted", "wanted", "storage_if_in_force", "cut_if_in_force", "largest_cut")),
        Component("supplied_if_lifted"),
        Limit("control_curve", "control curve", None, signed=True, stated=False, penalty=2.0),
        Limit("full_cut", "cut", None, signed=True, stated=False, penalty=2.0),
    )

    def add_variables(self, model: Model) -> None:
        system, past = model.system, model.case.past
        unexplained: dict[Key, float] = defaultdict(float, past.shortages)
        for row in system.restrictions:
            for t, (share, cost) in enumerate(
                zip(system.series(row.cut), system.series(row.cost), strict=True)
            ):
                keys, closed = [(demand, t) for demand in row.demands], t < past.closed
                lower, upper = 0.0, 1.0
                if closed:
                    upper = float(
                        in_force(system, row, past.volumes, t, any(unexplained[key] for key in keys))
                    )
                    lower = upper * (t == 0)
                elif not t:
                    lower, upper = (float(in_force(system, row, {}, t, tie)) for tie in (False, True))
                on = model.binary("in_force", (row.id, t), lower, upper)
                if closed:
                    model.as_ran[on] = upper
                for key in keys:
                    made = math.inf
                    if closed:
                        wanted = past.volumes[key] + past.shortages.get(key, 0.0)
                        made = min(upper * share * wanted, unexplained[key])
                        unexplained[key] -= made
                    elif key not in model.variables("wanted"):
                        model.variable("wanted", key)
                    model.charge_shortage(model.variable("restricted", (*key, row.id), 0.0, made), cost)

    def build(self, model: Model) -> None:
        for row in model.system.restrictions:
            for t, below in enumerate(model.system.series(row.below)):
                _trigger(model, row, t, below)
                _cut(model, row, t)

    def finish(self, model: Model) -> None:
        """What a stage cut in a closed month is supplied if hindsight avoids the stage."""
        cuts = defaultdict(list)
        for (demand, t, _), cut in model.variables("restricted").items():
            if t < model.case.past.closed and model.bounds(cut)[1]:
                cuts[demand, t].append(cut)
        for key, made in cuts.items():
            supplied = model.variables("supplied")[key]
            whole = sum(model.bounds(part)[1] for part in (supplied, *made))
            model.declared.upper[supplied] = whole
            model.equate("supplied_if_lifted", key, [(1.0, part) for part in (supplied, *made)], whole)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        due: dict[str, Series] = defaultdict(plan.zeros)
        found = plan.column(plan.result.deliveries, "demand", "restricted")
        for row, on, cuts in _stages(plan):
            under = plan.series(row.below) - sum(plan.opening[name] for name in row.reservoirs)
            yield from plan.at_most(row.id, "control curve", np.where(on, -under, under))
            for name, cut in cuts.items():
                due[name] += cut
                yield from plan.at_most(row.id, "cut", cut - found[name])
        for demand in plan.system.demands if plan.system.restrictions else ():
            cut = found[demand.id]
            yield from plan.equal(demand.id, "the restriction", cut, np.where(plan.open, due[demand.id], cut))

    def charges(self, plan: PlanTables) -> Iterator[Charge]:
        named = plan.system.by_id() if plan.system.restrictions else {}
        found = plan.column(plan.result.deliveries, "demand", "restricted")
        left = {row.id: found[row.id].copy() for row in plan.system.demands} if named else {}
        for row, _, cuts in _stages(plan):
            for name, cut in cuts.items():
                made, rate = np.minimum(cut, left[name]), plan.series(row.cost)
                left[name] -= made
                yield Charge([named[name]], made * rate * plan.system.price_units, rate=rate)

    def tables(self, solution: Solution) -> dict[str, Any]:
        system, rows = solution.system, []
        chosen, cuts, stored = (solution.values(name) for name in ("in_force", "restricted", "storage"))
        for row in system.restrictions:
            for t, (below, cost) in enumerate(
                zip(system.series(row.below), system.series(row.cost), strict=True)
            ):
                cut = sum(cuts[demand, t, row.id] for demand in row.demands)
                rows.append(
                    results.RestrictionMonth(
                        restriction=row.id,
                        month=solution.horizon[t],
                        in_force=chosen[row.id, t] > 0.5,
                        storage=opening_storage(system, row, stored, t),
                        below=below,
                        cut=cut,
                        cost=cut * cost * system.price_units,
                    )
                )
        return {"restrictions": rows}


def _trigger(model: Model, row: Restriction, t: int, below: float) -> None:
    if t:
        key, storage, on = (row.id, t), model.variables("storage"), model.variables("in_force")[row.id, t]
        opening = [(1.0, storage[name, t - 1]) for name in row.reservoirs]
        top = model.case.big_m(sum(model.bounds(variable)[1] for _, variable in opening), t - 1)
        model.require("control_curve", key, below, [*opening, (below, on)], math.inf)
        model.require("storage_if_in_force", key, -math.inf, [*opening, (top, on)], below + top)


def _cut(model: Model, row: Restriction, t: int) -> None:
    on, share = model.variables("in_force")[row.id, t], model.system.series(row.cut)[t]
    for demand in row.demands:
        index, cut = (row.id, t, demand), model.variables("restricted")[demand, t, row.id]
        if t < model.case.past.closed:
            model.equate("cut_if_in_force", index, [(1.0, cut), (-model.bounds(cut)[1], on)])
            continue
        wanted = model.system.series(model.case.assets[demand].demand)[t] if model.case.tight else math.inf
        top = share * model.case.big_m(wanted, t)
        beyond = [(1.0, cut), (-share, model.variables("wanted")[demand, t])]
        model.require("largest_cut", index, -math.inf, beyond, 0.0)
        model.require("full_cut", index, -top, [*beyond, (-top, on)], math.inf)
        model.require("cut_if_in_force", index, -math.inf, [(1.0, cut), (-top, on)], 0.0)


def _stages(plan: PlanTables) -> Iterator[tuple[Restriction, Series, dict[str, Series]]]:
    """For the audit: when the plan says that each stage is in force, and the cuts that follow from that."""
    stated = plan.column(plan.result.restrictions, "restriction", "in_force")
    required = plan.column(plan.result.deliveries, "demand", "required")
    for row in plan.system.restrictions:
        on = stated[row.id]
        yield row, on, {name: on * plan.series(row.cut) * required[name] for name in row.demands}
