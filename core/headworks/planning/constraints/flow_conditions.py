"""The main line's flow in each part of a month, such as its peak hours."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from headworks.common.units import CUBIC_METRES
from headworks.planning.model.builder import Model
from headworks.planning.model.components import Component
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import Column, PlanTables, Series, Violation
from headworks.solver.linear_model import Term
from headworks.system.assets import Link
from headworks.system.hydraulics import flow_conditions
from headworks.system.outages import monthly_limits
from headworks.system.schema import System
from headworks.system.topology import main_links


class FlowConditions(ConstraintFamily):
    """flow = Σ share · main flow; and at a node with no storage, net main inflow = factor · the month's.

    A condition's flow is written as the volume that it would move if it lasted all month.
    """

    components = Component("main_flow"), Component("mean_of_conditions"), Component("main_continuity")

    def add_variables(self, model: Model) -> None:
        conditions = range(len(flow_conditions(model.system)))
        for link in (main.link for main in main_links(model.system)):
            for t, (lower, shut) in enumerate(link_states(model, link)):
                backwards = lower < 0 or model.case.past.volumes.get((link.id, t), 0.0) < 0
                bounds = (0.0, 0.0) if shut else (-math.inf if backwards else 0.0, math.inf)
                for c in conditions:
                    model.variable("main_flow", (link.id, t, c), *bounds)

    def build(self, model: Model) -> None:
        system, conditions = model.system, flow_conditions(model.system)
        unbuffered = {node.id for node in [*system.junctions, *system.demands]}
        net_inflow: dict[tuple[str, int, int], list[Term]] = defaultdict(list)
        for link in (main.link for main in main_links(system)):
            for t, loss in enumerate(system.series(link.loss)):
                flow, parts = model.variables("flow")[link.id, t], []
                for c, condition in enumerate(conditions):
                    part = model.variables("main_flow")[link.id, t, c]
                    parts.append((condition.share, part))
                    # The last condition follows from the others.
                    for node, weight in ((link.from_, -1.0), (link.to, 1.0 - loss)):
                        if node in unbuffered and c < len(conditions) - 1:
                            net_inflow[node, t, c] += [(weight, part), (-weight * condition.factor, flow)]
                model.equate("mean_of_conditions", (link.id, t), [*parts, (-1.0, flow)])
        for index, terms in net_inflow.items():
            model.equate("main_continuity", index, terms)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        system, rows = plan.system, plan.result.main_flows
        on_main = {part.link for part in system.sections} | {part.link for part in system.pump_stations}
        for name in on_main - {row["link"] for row in rows}:
            yield Violation(name, "it is on the main line and has no flows there")
        mains = [link for link in system.links if link.id in on_main]
        per_m3h = plan.series(system.available_hours) / CUBIC_METRES[system.volume_unit]
        moved: dict[str, Series] = defaultdict(plan.zeros)
        for condition, (share, factor) in stated_conditions(system).items() if mains else ():
            rates = in_condition(plan, rows, condition, "link", "flow_m3h")
            surplus: dict[str, Series] = defaultdict(plan.zeros)
            for link in mains:
                volume = rates[link.id] * per_m3h
                moved[link.id] += share * volume
                yield from plan.at_most(
                    link.id, "direction", np.where(plan.series(link.min) < 0, 0.0, -volume)
                )
                surplus[link.from_] -= volume - factor * plan.flow[link.id]
                surplus[link.to] += (volume - factor * plan.flow[link.id]) * (1 - plan.series(link.loss))
            for node in [*system.junctions, *system.demands]:
                what = f"the {condition} balance"
                yield from plan.equal(node.id, what, surplus[node.id], plan.zeros(), 10 * plan.tolerance)
        for link in mains:
            yield from plan.equal(link.id, "the sum of its conditions", moved[link.id], plan.flow[link.id])


def link_states(model: Model, link: Link) -> list[tuple[float, bool]]:
    """For each month, the link's lower bound and whether it is shut."""
    return [
        (lower, lower == upper == 0 and not model.case.past.volumes.get((link.id, t)))
        for t, (lower, upper) in enumerate(zip(*monthly_limits(model.system, link), strict=True))
    ]


def stated_conditions(system: System) -> dict[str, tuple[float, float]]:
    """For the audit: the share and factor of each condition."""
    given = {each.id: (each.share, each.factor) for each in system.flow_conditions} or {"mean": (1.0, 1.0)}
    shares = sum(share for share, _ in given.values())
    volume = sum(share * factor for share, factor in given.values())
    return {name: (share / shares, factor * shares / volume) for name, (share, factor) in given.items()}


def in_condition(plan: PlanTables, rows: list[Any], condition: str, key: str, field: str) -> Column:
    return plan.column((row for row in rows if row["condition"] == condition), key, field)
