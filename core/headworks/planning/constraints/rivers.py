"""River intakes."""

import math
from collections.abc import Iterator

import numpy as np

from headworks.planning.model.builder import Model
from headworks.planning.model.components import Limit
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Violation
from headworks.system.rivers import allowed_take


class Rivers(ConstraintFamily):
    """draw ≤ take_share · max(0, river_flow − hands_off)."""

    components = (Limit("river_take", None, "hands-off flow", stated=False),)

    def build(self, model: Model) -> None:
        for source in model.system.sources:
            if source.river_flow is not None:
                by_month = zip(
                    model.series("draw", source.id), allowed_take(model.system, source), strict=True
                )
                for t, (draw, allowed) in enumerate(by_month):
                    model.require("river_take", (source.id, t), -math.inf, [(1.0, draw)], allowed)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        rivers = [source for source in plan.system.sources if source.river_flow is not None]
        surplus = np.clip(plan.stated(rivers, "river_flow") - plan.stated(rivers, "hands_off"), 0.0, None)
        excess = plan.drawn.of(rivers) - surplus * plan.stated(rivers, "take_share")
        return plan.at_most(rivers, "hands-off flow", excess)
