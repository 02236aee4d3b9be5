"""A reservoir's natural inflow, and its spill."""

import math
from collections.abc import Iterator

import numpy as np

from headworks.planning.model.builder import Model
from headworks.planning.model.components import Component
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Violation
from headworks.system.assets import Reservoir


class Inflows(ConstraintFamily):
    """A reservoir gains its inflow. A negative one is taken in full, unless the reservoir ends empty and
    releases no more than reaches it."""

    components = (
        Component("inflow_not_taken"),
        Component("ends_empty", unit=""),
        *map(Component, ("taken_unless_empty", "empty_storage", "empty_release")),
    )

    def add_variables(self, model: Model) -> None:
        for reservoir in _with_inflow(model.system.reservoirs):
            not_taken = {}
            for t, inflow in enumerate(model.system.series(reservoir.inflow)):
                model.gains[reservoir.id][t] += inflow
                if inflow < 0:
                    not_taken[t] = model.variable("inflow_not_taken", (reservoir.id, t))
            model.add_to_balance_in(reservoir.id, 1.0, not_taken)

    def build(self, model: Model) -> None:
        storage, not_taken = model.variables("storage"), model.variables("inflow_not_taken")
        for reservoir in _with_inflow(model.system.reservoirs):
            top = model.case.ceiling(capacity := max(model.system.series(reservoir.max, math.inf)))
            inflows = model.system.series(reservoir.inflow)
            for t, net in enumerate(model.net_arriving(reservoir.id)):
                if (key := (reservoir.id, t)) in not_taken:
                    empty = model.binary("ends_empty", key)
                    terms = [(1.0, not_taken[key]), (inflows[t], empty)]
                    model.require("taken_unless_empty", key, -math.inf, terms, 0.0)
                    held = model.case.big_m(capacity, t)
                    model.require("empty_storage", key, -math.inf, [(1.0, storage[key]), (held, empty)], held)
                    model.require("empty_release", key, -top, [*net, (-top, empty)], math.inf)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        rows = plan.system.reservoirs
        found = plan.column(plan.result.storage, "reservoir", "inflow").of(rows)
        stated, released = plan.stated(rows, "inflow"), plan.leaving.of(rows) - plan.arriving.of(rows)
        dry = (stated < 0) & (np.maximum(plan.stored.of(rows), released) <= plan.tolerance)
        yield from plan.equal(rows, "the inflow", found, np.where(dry, np.clip(found, stated, 0.0), stated))


class Spills(ConstraintFamily):
    """A reservoir that has an inflow spills, free, only in a month that it ends at its max.

    A closed month may have spilled and then been drawn down, so its spill is allowed as it was.
    """

    components = (
        Component("spill"),
        Component("ends_full", unit=""),
        *map(Component, ("spill_if_full", "full_storage")),
    )

    def add_variables(self, model: Model) -> None:
        series, past = model.system.series, model.case.past
        for row in _with_inflow(model.system.reservoirs):
            spills = model.monthly("spill", row.id, series(0.0), series(math.inf))
            model.as_ran |= {spills[t]: past.spills.get((row.id, t), 0.0) for t in range(past.closed)}
            model.add_to_balance(row.id, -1.0, spills)
            if row.spill_to:
                model.add_arrival(row.spill_to, series(1.0), spills)

    def build(self, model: Model) -> None:
        case, storage = model.case, model.variables("storage")
        for row in _with_inflow(model.system.reservoirs):
            spills = model.series("spill", row.id)
            for t, top in enumerate(model.system.series(row.max, math.inf)):
                key, terms = (row.id, t), [(1.0, spills[t])]
                if top < case.ceiling(top):
                    full = model.binary("ends_full", key)
                    terms.append((-case.ceiling(top), full))
                    model.require("full_storage", key, 0.0, [(1.0, storage[key]), (-top, full)], math.inf)
                drawn_down = t < case.past.closed and case.past.volumes[key] < top * (1 - 1e-9)
                model.require(
                    "spill_if_full", key, -math.inf, terms, case.past.spills.get(key, 0.0) * drawn_down
                )

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        rows = plan.system.reservoirs
        room = np.where(
            np.isnan(plan.stated(rows, "inflow", np.nan)), np.inf, plan.stated(rows, "max", np.inf)
        )
        early = np.minimum(plan.spilled.of(rows), room - plan.stored.of(rows))
        for place, t in np.argwhere(plan.open & (early > plan.tolerance)):
            yield Violation(rows[place].id, f"it spills in {plan.months[t]}, and is not full")


def _with_inflow(reservoirs: list[Reservoir]) -> list[Reservoir]:
    return [reservoir for reservoir in reservoirs if reservoir.inflow is not None]
