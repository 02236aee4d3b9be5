"""Storage that cannot be drawn on."""

import math
from collections.abc import Iterator

import numpy as np

from headworks.planning.model.builder import Model
from headworks.planning.model.components import Component, Limit
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Violation
from headworks.system.reservoir_curves import loss_curves


class DeadStorage(ConstraintFamily):
    """In each month a reservoir either ends above its dead storage, or releases no more than it takes in."""

    components = (
        Limit("dead_storage", "dead_storage", None, signed=True, stated=False),
        Component("drawn_on", unit=""),
        Component("release"),
    )

    def build(self, model: Model) -> None:
        past, storage = model.case.past, model.variables("storage")
        for reservoir in model.system.reservoirs:
            if reservoir.dead_storage is None:
                continue
            name, losses = reservoir.id, model.system.series(reservoir.loss)
            inflow = model.system.series(reservoir.inflow)
            measured = [past.volumes[name, t] for t in range(past.closed)]
            fullest = max(reservoir.initial, *measured, *model.system.series(reservoir.max))
            # Only losses can take it under its dead storage. This floor makes the relaxation far tighter.
            floor = min(
                reservoir.dead_storage, reservoir.initial, *measured, *model.system.series(reservoir.max)
            )
            curves = loss_curves(model.system, reservoir)
            for t, taken in enumerate(model.net_arriving(name)):
                key, curve = (name, t), curves[t]
                lost = max(0.0, curve(fullest)[0] if curve else 0.0) + max(
                    0.0, past.unaccounted.get(key, 0.0)
                )
                lost += past.spills.get(key, 0.0) + max(0.0, -inflow[t])
                floor = max(0.0, floor * min(1.0, 1 - losses[t]) - lost)
                drawn_on = model.binary("drawn_on", key, float(floor == reservoir.dead_storage))
                largest = fullest * max(1.0, 1 - losses[t])
                model.require("release", key, -max(inflow[t], 0.0), [*taken, (largest, drawn_on)], math.inf)
                above = [(1.0, storage[key]), (floor - reservoir.dead_storage, drawn_on)]
                model.require("dead_storage", key, 0.0, above, math.inf, used=-floor)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        for reservoir in plan.system.reservoirs:
            if reservoir.dead_storage:
                released = plan.leaving[reservoir.id] - plan.arriving[reservoir.id]
                released -= np.maximum(plan.series(reservoir.inflow), 0.0)
                below = reservoir.dead_storage - plan.stored[reservoir.id]
                yield from plan.at_most(reservoir.id, "dead_storage", np.minimum(released, below))
