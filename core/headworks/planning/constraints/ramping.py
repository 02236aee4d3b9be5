"""How fast a source's or a link's volume may change."""

import math
from collections.abc import Iterator

import numpy as np

from headworks.planning.model.builder import Model
from headworks.planning.model.case import Case
from headworks.planning.model.components import Limit
from headworks.planning.model.family import Change, ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Violation
from headworks.system.assets import Plant
from headworks.system.schema import System

_SIGNS = {"ramp_up": 1.0, "ramp_down": -1.0}


class Ramping(ConstraintFamily):
    """−ramp_down ≤ volume[t] − volume[t−1] ≤ ramp_up."""

    components = tuple(Limit(field, None, field, carried=True) for field in _SIGNS)

    def build(self, model: Model) -> None:
        for plant in _ramped(model.system):
            volumes = model.volumes(plant)
            for field, sign in _SIGNS.items():
                for t, limit in enumerate(model.system.series(getattr(plant, field), math.inf)):
                    key, now = (plant.id, t), (sign, volumes[t])
                    if t:
                        model.require(field, key, -math.inf, [now, (-sign, volumes[t - 1])], limit)
                    elif plant.previous_volume is not None:
                        model.require(field, key, -math.inf, [now], limit, used=-sign * plant.previous_volume)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        for plant in _ramped(plan.system):
            volumes = plan.volumes(plant)
            before = volumes[0] if plant.previous_volume is None else plant.previous_volume
            rise = np.diff(volumes, prepend=before)
            yield from plan.at_most(plant.id, "ramp_up", rise - plan.series(plant.ramp_up, np.inf))
            yield from plan.at_most(plant.id, "ramp_down", -rise - plan.series(plant.ramp_down, np.inf))

    def carry_over(self, case: Case, dropped: int) -> Iterator[Change]:
        for plant in _ramped(case.system):
            yield plant.id, {"previous_volume": case.past.volumes[plant.id, dropped - 1]}


def _ramped(system: System) -> list[Plant]:
    return [row for row in system.plant if row.ramp_up is not None or row.ramp_down is not None]
