"""Junctions."""

import math
from collections.abc import Iterator

from headworks.planning.model.builder import Model
from headworks.planning.model.components import Limit
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Violation
from headworks.system.outages import monthly_limits


class Junctions(ConstraintFamily):
    """Σ arriving ≤ max."""

    components = (Limit("throughput", None, "max"),)

    def build(self, model: Model) -> None:
        for junction in model.system.junctions:
            if junction.max is not None or junction.id in model.case.availability:
                _, capacity = monthly_limits(model.system, junction)
                for t, terms in enumerate(model.arriving_at(junction.id)):
                    model.require("throughput", (junction.id, t), -math.inf, terms, capacity[t])
                model.note_outages("throughput", junction.id)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        junctions = plan.system.junctions
        return plan.at_most(junctions, "max", plan.arriving.of(junctions) - plan.capacities(junctions))
