"""The value of the water that a plan leaves in store."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from headworks.common.formatting import format_number
from headworks.planning.constraints.aquifer_levels import natural_recharge
from headworks.planning.model.builder import Model
from headworks.planning.model.components import Component
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import Charge, PlanTables, Violation
from headworks.solver.linear_model import Term
from headworks.system.assets import Aquifer, Reservoir


class CarryOverValue(ConstraintFamily):
    """The change in storage over the horizon = Σ changes in the steps of `final_value`, each at its value."""

    components = Component("final_step"), Component("final_steps")

    def build(self, model: Model) -> None:
        system = model.system
        for row in (row for row in system.reservoirs if row.final_value):
            tops = [step.volume - row.initial for step in row.final_value]
            _add(model, row, tops, [(1.0, model.series("storage", row.id)[-1])], -row.initial)
        for cell in (cell for cell in system.aquifers if cell.final_value):
            assert cell.initial_level is not None and cell.volume_per_metre
            tops = [(step.level - cell.initial_level) * cell.volume_per_metre for step in cell.final_value]
            pumped = [(-1.0, volume) for volume in model.series("net_pumpage", cell.id)]
            _add(model, cell, tops, pumped, sum(natural_recharge(system, cell)))

    def violations(self, plan: PlanTables) -> Iterable[Violation]:
        return ()

    def charges(self, plan: PlanTables) -> Iterator[Charge]:
        for row, value in _value_used(plan):
            cost = plan.zeros()
            cost[-1] = value
            yield Charge([row], cost, rate=row.final_value[0].value)

    def warnings(self, plan: PlanTables) -> Iterator[str]:
        if abs(used := sum(value for _, value in _value_used(plan))) >= 0.005:
            amount = f"{format_number(abs(used), 4)} {plan.system.currency}"
            what = (
                f"includes {amount} for the water taken from"
                if used > 0
                else f"is net of {amount} for the water added to"
            )
            yield f"The total cost {what} storage, at its final_value. That is not cash."


def _add(model: Model, row: Reservoir | Aquifer, tops: list[float], change: list[Term], gain: float) -> None:
    """`tops` are measured from the opening storage. The storage changes by Σ `change` + `gain`."""
    key, steps = (row.id, model.system.months - 1), []
    for k, (bottom, top) in enumerate(zip([-math.inf, *tops], [*tops, math.inf], strict=True)):
        filled = min(max(0.0, bottom), top)
        steps.append(model.variable("final_step", (*key, k), bottom - filled, top - filled))
    model.charge(steps[:-1], [-step.value for step in row.final_value])
    model.equate("final_steps", key, [*change, *((-1.0, step) for step in steps)], -gain)


def _value_used(plan: PlanTables) -> Iterator[tuple[Reservoir | Aquifer, float]]:
    """For the audit: the area under the steps, from where each store ends to where it opened."""
    system, share = plan.system, sum(share for _, share in plan.years())
    stores: list[Reservoir | Aquifer] = [*system.reservoirs, *system.aquifers]
    for row in (row for row in stores if row.final_value):
        if isinstance(row, Reservoir):
            tops, size = [step.volume for step in row.final_value], 1.0
            opening, closing = row.initial, plan.stored[row.id][-1]
        else:
            tops, size = [step.level for step in row.final_value], row.volume_per_metre or 1.0
            gain = (plan.arriving[row.id] - plan.leaving[row.id]).sum() + row.natural_recharge * share
            opening = row.initial_level or 0.0
            closing = opening + gain / size
        heights = np.clip([[opening], [closing]], [-np.inf, *tops[:-1]], tops)
        area = (heights[0] - heights[1]) @ [step.value for step in row.final_value]
        yield row, float(area) * size * system.price_units
