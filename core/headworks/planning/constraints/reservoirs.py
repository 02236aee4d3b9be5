"""Surface storage."""

import math
from collections.abc import Iterator

import numpy as np

from headworks.planning.model.builder import Model
from headworks.planning.model.case import Case
from headworks.planning.model.components import Component, Limit
from headworks.planning.model.family import Change, ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Series, Violation
from headworks.system.assets import Reservoir

_HEADLINES = "Reservoir {id} falls {amount} short", "Reservoir {id} must shed {amount}"


class Reservoirs(ConstraintFamily):
    """storage = (1 − loss) · opening storage + inflow − outflow, within min and max at each month's end."""

    components = (
        Limit("storage", "min", "max", carried=True, headlines=_HEADLINES),
        Limit("final_storage", "final_min", "final_max", per="", carried=True, headlines=_HEADLINES),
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
            model.require("final_storage", key, reservoir.final_floor or -math.inf, final, upper)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        last, reservoirs = plan.system.months - 1, plan.system.reservoirs
        held = plan.stored.of(reservoirs)
        yield from plan.at_most(reservoirs, "min", plan.stated(reservoirs, "min") - held)
        yield from plan.at_most(reservoirs, "max", held - plan.stated(reservoirs, "max", np.inf))
        for reservoir, final in zip(reservoirs, held[:, last], strict=True):
            floor = reservoir.initial if reservoir.final_min is None else reservoir.final_min
            yield from plan.once(reservoir.id, "final_min", last, floor - final)
            if reservoir.final_max is not None:
                yield from plan.once(reservoir.id, "final_max", last, final - reservoir.final_max)
        lost = plan.column(plan.result.storage, "reservoir", "loss").of(reservoirs)
        linear = (plan.stated(reservoirs, "evaporation") == 0) & (plan.stated(reservoirs, "seepage") == 0)
        due = plan.stated(reservoirs, "loss") * plan.opening.of(reservoirs)
        yield from plan.equal(reservoirs, "the loss", lost, np.where(linear, due, lost))

    def carry_over(self, case: Case, dropped: int) -> Iterator[Change]:
        for row in case.system.reservoirs:
            yield row.id, {"initial": case.past.volumes[row.id, dropped - 1], "final_min": row.final_floor}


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
