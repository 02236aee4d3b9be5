"""Which of several equally cheap plans is given."""

import math
from collections.abc import Iterable
from itertools import product

from headworks.planning.model.builder import Model, deviation
from headworks.planning.model.components import Component
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Violation
from headworks.system.timeseries import is_reversible


class NearApproved(ConstraintFamily):
    """Minimises Σ |flow − approved flow|, and counts backflow ≥ −flow as water moved."""

    components = *deviation("approved"), Component("backflow"), Component("backwards")

    def build(self, model: Model) -> None:
        approved, system, flows = model.case.approved, model.system, model.variables("flow")
        if approved and approved.volume_unit == system.volume_unit:
            position = {month: t for t, month in enumerate(system.horizon)}
            for row in approved.flows:
                if (key := (row["link"], position.get(row["month"]))) in flows:
                    model.minimise_deviation("approved", key, [(1.0, flows[key])], row["volume"])
        signed = [link.id for link in system.links if link.min and is_reversible(system, link)]
        for key in product(signed, range(system.months)):
            lower, upper = model.bounds(flows[key])
            if lower < 0 and lower != upper:
                terms = [(1.0, flows[key]), (1.0, model.variable("backflow", key))]
                model.require("backwards", key, 0.0, terms, math.inf)

    def violations(self, plan: PlanTables) -> Iterable[Violation]:
        return ()
