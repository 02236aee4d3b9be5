"""Surface storage."""

import math
from collections.abc import Iterator

import numpy as np

from headworks.common.formatting import format_number
from headworks.planning.model.builder import Model
from headworks.planning.model.case import Case
from headworks.planning.model.components import Component, Limit
from headworks.planning.model.family import Change, ConstraintFamily
from headworks.planning.model.plan_tables import Charge, PlanTables, Series, Violation
from headworks.system.assets import Reservoir

_HEADLINES = "Reservoir {id} falls {amount} short", "Reservoir {id} must shed {amount}"


class Reservoirs(ConstraintFamily):
    """storage = (1 − loss) · opening storage + inflow − outflow, within min and max at each month's end.

    final storage + shortfall ≥ final_min, where a shortfall needs a `final_shortfall_cost`.
    """

    components = (
        Limit("storage", "min", "max", carried=True, headlines=_HEADLINES),
        Limit("final_storage", "final_min", "final_max", per="", carried=True, headlines=_HEADLINES),
        Component("final_shortfall"),
        Component("mean_storage"),
        Component("mean_of_storage"),
    )

    def add_variables(self, model: Model) -> None:
        series = model.system.series
        for reservoir in model.system.reservoirs:
            name, kept = reservoir.id, [1 - loss for loss in series(reservoir.loss)]
            bounds = series(reservoir.min), series(reservoir.max, math.inf)
            storage = model.monthly("storage", name, *bounds, metered=True)
            model.gains[name][0] += kept[0] * reservoir.initial
            model.add_to_balance(name, [0.0, *kept[1:]], [storage[0], *storage[:-1]])
            model.add_to_balance(name, -1.0, storage)

    def build(self, model: Model) -> None:
        for reservoir in model.system.reservoirs:
            key = reservoir.id, model.system.months - 1
            upper = math.inf if reservoir.final_max is None else reservoir.final_max
            final = [(1.0, model.variables("storage")[key])]
            floor = model.system.final_floors(reservoir)[-1]
            if floor and (cost := reservoir.final_shortfall_cost) is not None:
                final.append((1.0, shortfall := model.variable("final_shortfall", key)))
                model.charge_shortage(shortfall, cost)
            model.require("final_storage", key, floor or -math.inf, final, upper)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        last, reservoirs = plan.system.months - 1, plan.system.reservoirs
        held = plan.stored.of(reservoirs)
        yield from plan.at_most(reservoirs, "min", plan.stated(reservoirs, "min") - held)
        yield from plan.at_most(reservoirs, "max", held - plan.stated(reservoirs, "max", np.inf))
        for reservoir, final in zip(reservoirs, held[:, last], strict=True):
            if reservoir.final_shortfall_cost is None:
                yield from plan.once(reservoir.id, "final_min", last, _shortfall(plan, reservoir))
            if reservoir.final_max is not None:
                yield from plan.once(reservoir.id, "final_max", last, final - reservoir.final_max)
        lost = plan.column(plan.result.storage, "reservoir", "loss").of(reservoirs)
        linear = sum(np.abs(plan.stated(reservoirs, f)) for f in ("evaporation", "seepage", "rainfall")) == 0
        due = plan.stated(reservoirs, "loss") * plan.opening.of(reservoirs)
        yield from plan.equal(reservoirs, "the loss", lost, np.where(linear, due, lost))

    def charges(self, plan: PlanTables) -> Iterator[Charge]:
        for reservoir in plan.system.reservoirs:
            if rate := reservoir.final_shortfall_cost:
                cost = plan.zeros()
                cost[-1] = max(0.0, _shortfall(plan, reservoir)) * rate * plan.system.price_units
                yield Charge([reservoir], cost, rate=rate)

    def carry_over(self, case: Case, dropped: int) -> Iterator[Change]:
        for row in case.system.reservoirs:
            floors = case.system.final_floors(row)[dropped:]
            final_min = floors[0] if len(set(floors)) == 1 else floors
            yield row.id, {"initial": case.past.volumes[row.id, dropped - 1], "final_min": final_min}

    def warnings(self, plan: PlanTables) -> Iterator[str]:
        for row in plan.system.reservoirs:
            if row.final_shortfall_cost is not None and (short := _shortfall(plan, row)) > plan.tolerance:
                cost = short * row.final_shortfall_cost * plan.system.price_units
                yield (
                    f"{row.id} ends {format_number(short, 4)} {plan.system.volume_unit} under its final_min. "
                    f"The total cost includes {format_number(cost, 4)} {plan.system.currency} for that."
                )


def _shortfall(plan: PlanTables, reservoir: Reservoir) -> float:
    """For the audit: how far under its `final_min` the reservoir ends."""
    live = reservoir.initial > (reservoir.dead_storage or 0.0) and not reservoir.final_value
    return float(
        plan.series(reservoir.final_min, reservoir.initial * live)[-1] - plan.stored[reservoir.id][-1]
    )


def mean_storage(model: Model, reservoir: Reservoir, t: int) -> int:
    """mean = (opening + closing) / 2."""
    key, storage = (reservoir.id, t), model.variables("storage")
    if key not in model.variables("mean_storage"):
        terms = [(2.0, model.variable("mean_storage", key)), (-1.0, storage[key])]
        opening = [(-1.0, storage[reservoir.id, t - 1])] if t else []
        model.equate("mean_of_storage", key, terms + opening, 0.0 if t else reservoir.initial)
    return model.variables("mean_storage")[key]


def at_mean_storage(plan: PlanTables, reservoir: Reservoir, field: str) -> Series | None:
    """For the audit: the level or area in each month, where the reservoir's curve gives it."""
    points = [(p.volume, getattr(p, field)) for p in reservoir.curve if getattr(p, field) is not None]
    if not points:
        return None
    (volumes, values), mean = np.array(points).T, (plan.opening[reservoir.id] + plan.stored[reservoir.id]) / 2
    slopes = np.diff(values) / np.diff(volumes)
    beyond = slopes[0] * np.minimum(0.0, mean - volumes[0]) + slopes[-1] * np.maximum(0.0, mean - volumes[-1])
    return np.asarray(np.interp(mean, volumes, values) + beyond)
