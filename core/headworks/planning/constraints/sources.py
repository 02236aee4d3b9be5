"""Sources."""

from collections.abc import Iterator

from headworks.planning.model.builder import Model
from headworks.planning.model.components import Limit
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import Charge, PlanTables, Violation
from headworks.system.outages import monthly_limits


class Sources(ConstraintFamily):
    """min ≤ draw ≤ max."""

    components = (Limit("draw", "min", "max"),)

    def add_variables(self, model: Model) -> None:
        for source in model.system.sources:
            draws = model.monthly("draw", source.id, *monthly_limits(model.system, source), metered=True)
            model.note_outages("draw", source.id)
            model.charge_monthly(draws, source)
            model.add_to_balance(source.id, 1.0, draws)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        return plan.within_capacity(plan.system.sources, plan.drawn.of(plan.system.sources))

    def charges(self, plan: PlanTables) -> Iterator[Charge]:
        yield plan.volume_charge(plan.system.sources, plan.drawn.of(plan.system.sources))
