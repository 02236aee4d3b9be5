"""The storage that the storage study gives to one demand."""

import math
from collections.abc import Iterable

from headworks.planning.model.builder import Model
from headworks.planning.model.components import Component
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Violation


class SeasonalStorage(ConstraintFamily):
    """0 ≤ held ≤ size, with no losses, ending the horizon as it began."""

    components = Component("trial_size"), Component("trial_storage"), Component("trial_capacity")

    def add_variables(self, model: Model) -> None:
        name, span = model.case.storage_at, model.case.open_months
        if name is None:
            return
        size = model.variable("trial_size", (name,))
        held = [model.variable("trial_storage", (name, t)) for t in span]
        for t, volume in zip(span, held, strict=True):
            model.require("trial_capacity", (name, t), -math.inf, [(1.0, volume), (-1.0, size)], 0.0)
        model.add_to_balance_in(name, 1.0, dict(zip(span, held[-1:] + held[:-1], strict=True)))
        model.add_to_balance_in(name, -1.0, dict(zip(span, held, strict=True)))
        model.objectives["trial_size"].append((1.0, size))

    def violations(self, plan: PlanTables) -> Iterable[Violation]:
        return ()  # No plan is reported with it.
