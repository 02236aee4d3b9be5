"""Links."""

from collections.abc import Iterator

from headworks.planning.model.builder import Model
from headworks.planning.model.components import Limit
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import Charge, PlanTables, Violation
from headworks.system.outages import monthly_limits


class Links(ConstraintFamily):
    """min ≤ flow ≤ max, of which (1 − loss) arrives."""

    components = (Limit("flow", "min", "max"),)

    def add_variables(self, model: Model) -> None:
        system = model.system
        for link in system.links:
            flows = model.monthly("flow", link.id, *monthly_limits(system, link), metered=True)
            model.note_outages("flow", link.id)
            model.charge_monthly(flows, link)
            model.add_to_balance(link.from_, -1.0, flows)
            kept = [1.0 - loss for loss in system.series(link.loss)] if link.loss else 1.0
            model.add_to_balance(link.to, kept, flows)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        return plan.within_capacity(plan.system.links, plan.flow.of(plan.system.links))

    def charges(self, plan: PlanTables) -> Iterator[Charge]:
        yield plan.volume_charge(plan.system.links, plan.flow.of(plan.system.links))
