"""Storage that cannot be drawn on."""

import math
from collections.abc import Iterator

import numpy as np

from headworks.planning.model.builder import Model
from headworks.planning.model.components import Component, Limit
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Violation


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
            for t, taken in enumerate(model.net_arriving(name)):
                drawn_on = model.binary("drawn_on", (name, t))
                largest = fullest * max(1.0, 1 - losses[t])
                model.require(
                    "release", (name, t), -max(inflow[t], 0.0), [*taken, (largest, drawn_on)], math.inf
                )
                above = [(1.0, storage[name, t]), (-reservoir.dead_storage, drawn_on)]
                model.require("dead_storage", (name, t), 0.0, above, math.inf)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        for reservoir in plan.system.reservoirs:
            if reservoir.dead_storage:
                released = plan.leaving[reservoir.id] - plan.arriving[reservoir.id]
                released -= np.maximum(plan.series(reservoir.inflow), 0.0)
                below = reservoir.dead_storage - plan.stored[reservoir.id]
                yield from plan.at_most(reservoir.id, "dead_storage", np.minimum(released, below))
