"""Objectives that are ranked beside cost and energy."""

import math
from collections.abc import Iterable

from headworks.planning.model.builder import Model, deviation
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Violation


class StorageTargets(ConstraintFamily):
    """Minimises Σ |storage − target|."""

    components = deviation("targets")

    def build(self, model: Model) -> None:
        storage = model.variables("storage")
        for reservoir in model.system.reservoirs:
            for t, target in enumerate(model.system.series(reservoir.target, math.inf)):
                if target < math.inf:
                    key = reservoir.id, t
                    model.minimise_deviation("targets", key, [(1.0, storage[key])], target)

    def violations(self, plan: PlanTables) -> Iterable[Violation]:
        return ()


class Priorities(ConstraintFamily):
    """Minimises Σ pumpage from the cells of each priority after the first, and likewise Σ recharge."""

    def build(self, model: Model) -> None:
        into, out_of = model.case.links_at_nodes
        for cell in model.system.aquifers:
            for name, priority, links in (
                ("pumpage", cell.priority, out_of),
                ("recharge", cell.recharge_priority, into),
            ):
                for link in links[cell.id] if priority and priority > 1 else ():
                    flows = model.series("flow", link.id)
                    model.objectives[f"{name} {priority}"] += [(1.0, flow) for flow in flows]

    def violations(self, plan: PlanTables) -> Iterable[Violation]:
        return ()
