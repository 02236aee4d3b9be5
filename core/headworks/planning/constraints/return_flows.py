"""Water that a demand gives back."""

from collections.abc import Iterator

from headworks.planning.model.builder import Model
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Violation


class ReturnFlows(ConstraintFamily):
    """return_share · supplied reaches `returns_to` in the same month."""

    def add_variables(self, model: Model) -> None:
        for demand in model.system.demands:
            if demand.returns_to:
                shares = model.system.series(demand.return_share)
                model.add_arrival(demand.returns_to, shares, model.series("supplied", demand.id))

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        demands = plan.system.demands
        due = plan.stated(demands, "return_share") * plan.supplied.of(demands)
        return plan.equal(demands, "the return flow", plan.returned.of(demands), due)
