"""The objectives that rank beside cost and energy."""

import math
from itertools import product

from headworks.planning.model.builder import Model
from headworks.planning.model.case import limit_years
from headworks.system.timeseries import is_reversible


def aim_at_levels(model: Model) -> None:
    """Σ |final − target level|, where a level rises by (natural recharge − net pumpage) / volume a metre."""
    years = sum(share for _, share in limit_years(model.system))
    for cell in model.system.aquifers:
        if cell.target_level is not None and cell.initial_level is not None and cell.volume_per_metre:
            aim = (
                cell.natural_recharge * years
                + (cell.initial_level - cell.target_level) * cell.volume_per_metre
            )
            net = [(1.0, model.variables("net_pumpage")[cell.id, t]) for t in range(model.system.months)]
            model.count_distance("levels", (cell.id,), net, aim, 1 / cell.volume_per_metre)


def aim_at_storage(model: Model) -> None:
    """Σ |storage − target|."""
    for reservoir in model.system.reservoirs:
        for t, target in enumerate(model.system.series(reservoir.target, math.inf)):
            if target < math.inf:
                slot = reservoir.id, t
                model.count_distance("targets", slot, [(1.0, model.variables("storage")[slot])], target)


def rank_cells(model: Model) -> None:
    """Σ pumpage from the cells of each priority after the first, and likewise Σ recharge."""
    into, out_of = model.case.links_at_nodes
    for cell in model.system.aquifers:
        for goal, rank, links in (
            ("pumpage", cell.priority, out_of),
            ("recharge", cell.recharge_priority, into),
        ):
            if rank and rank > 1:
                for link in links[cell.id]:
                    flows = [(1.0, model.variables("flow")[link.id, t]) for t in range(model.system.months)]
                    model.objectives[f"{goal} {rank}"] += flows


def stay_near_approved(model: Model) -> None:
    """Σ |flow − approved flow|."""
    approved, system = model.case.approved, model.system
    if approved is None or approved.volume_unit != system.volume_unit:
        return
    position = {month: t for t, month in enumerate(system.horizon)}
    for row in approved.flows:
        slot = row["link"], position.get(row["month"])
        if (flow := model.variables("flow").get(slot)) is not None:
            model.count_distance("approved", slot, [(1.0, flow)], row["volume"])


def measure_backflow(model: Model) -> None:
    """backflow ≥ −flow, so that ties can be broken toward the least water moved either way."""
    flows, system = model.variables("flow"), model.system
    signed = [link.id for link in system.links if link.min and is_reversible(system, link)]
    for slot in product(signed, range(system.months)):
        flow = flows[slot]
        if flow.lb < 0 and flow.lb != flow.ub:
            model.require(
                "backwards", slot, 0.0, [(1.0, flow), (1.0, model.variable("backflow", slot))], math.inf
            )
