"""Heads on the main line, in each month t and flow condition c."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from headworks.planning import results
from headworks.planning.constraints.flow_conditions import in_condition, link_states, stated_conditions
from headworks.planning.constraints.reservoirs import at_mean_storage, mean_storage
from headworks.planning.model.builder import Model
from headworks.planning.model.components import Component, Limit
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Series, Violation
from headworks.planning.model.solution import Solution
from headworks.solver.curves import Curve
from headworks.system.assets import Reservoir
from headworks.system.hydraulics import flow_conditions, friction_curve, hourly_rates, usual_flow
from headworks.system.reservoir_curves import level_curve
from headworks.system.topology import MainLink, main_links


class Heads(ConstraintFamily):
    """head upstream + Σ w·H − drop = head downstream (equation 2), with head_min ≤ head ≤ head_max.

    drop = friction, or ≥ with a valve. At a reservoir with a level curve, head = level(mean storage).
    """

    components = (
        Limit("head", "head_min", "head_max", unit="m", per="of head", signed=True, penalty=0.5),
        Limit(
            "head_balance",
            "head balance",
            "head balance",
            unit="m",
            signed=True,
            stated=False,
            penalty=5,
            mismatch="The metered flows of {when} miss the curves of {id} by {amount} of head.",
        ),
        *(Component(name, unit="m") for name in ("drop", "level", "head_of_level")),
    )

    def build(self, model: Model) -> None:
        system, conditions = model.system, range(len(flow_conditions(model.system)))
        on_main = {end for main in main_links(system) for end in (main.link.from_, main.link.to)}
        for node in (node for node in system.nodes if node.id in on_main):
            lower, upper = system.series(node.head_min, -math.inf), system.series(node.head_max, math.inf)
            for t, c in product(range(system.months), conditions):
                head = model.variable("head", (node.id, t, c), lower[t], upper[t])
                if lower[t] > -math.inf or upper[t] < math.inf:
                    model.objectives["heads"].append((1.0 if lower[t] > -math.inf else -1.0, head))
            if isinstance(node, Reservoir):
                _tie_to_level(model, node)
        for main in main_links(system):
            _balance_heads(model, main)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        for condition in stated_conditions(plan.system) if plan.result.heads else ():
            heads = in_condition(plan, plan.result.heads, condition, "node", "head")
            nodes = [node for node in plan.system.nodes if node.id in heads]
            found = heads.of(nodes)
            yield from plan.at_most(nodes, "head_min", plan.stated(nodes, "head_min", -np.inf) - found, 1e-4)
            yield from plan.at_most(nodes, "head_max", found - plan.stated(nodes, "head_max", np.inf), 1e-4)

    def curve_errors(self, plan: PlanTables) -> Iterator[tuple[str, float]]:
        for condition in stated_conditions(plan.system) if plan.result.main_flows else ():
            for error in _head_errors(plan, condition):
                yield "head_error", float(np.max(error * plan.open))

    def tables(self, solution: Solution) -> dict[str, Any]:
        conditions = flow_conditions(solution.system)
        heads = [
            results.Head(node=node, month=solution.horizon[t], condition=conditions[c].id, head=head)
            for (node, t, c), head in solution.values("head").items()
        ]
        return {"heads": heads, "main_flows": list(_main_flows(solution))}


def _tie_to_level(model: Model, reservoir: Reservoir) -> None:
    if (curve := level_curve(reservoir)) is None:
        return
    for t in range(model.system.months):
        level = model.variable("level", (reservoir.id, t), curve(0.0)[0])
        mean, span = mean_storage(model, reservoir, t), reservoir.curve[-1].volume
        model.curves.append(Curve(mean, level, curve, span, lambda _: 2e-3))
        for c in range(len(flow_conditions(model.system))):
            head = model.variables("head")[reservoir.id, t, c]
            model.equate("head_of_level", (reservoir.id, t, c), [(1.0, head), (-1.0, level)])


def _balance_heads(model: Model, main: MainLink) -> None:
    case, link, station = model.case, main.link, main.station
    head, shares, rates = model.variables("head"), model.variables("pump_share"), hourly_rates(model.system)
    conditions = range(len(flow_conditions(model.system)))
    for (t, (_, shut)), c in product(enumerate(link_states(model, link)), conditions):
        if shut or (station and case.available(station.id, t) == 0 and t >= case.past.closed):
            continue  # A shut link holds any difference of head.
        index = link.id, t, c
        terms = [(1.0, head[link.from_, t, c]), (-1.0, head[link.to, t, c])]
        if station:
            terms += [(point.head, shares[station.id, t, c, k]) for k, point in enumerate(station.points)]
        flow = model.variables("main_flow")[index]
        one_way = model.bounds(flow)[0] == 0
        if main.section or main.throttled:
            drop = model.variable("drop", index, 0.0 if one_way else -math.inf)
            terms.append((-1.0, drop))
            if main.throttled:
                model.objectives["heads"].append((1e3, drop))
        model.equate("head_balance", index, terms)
        if main.section:
            model.curves.append(
                Curve(
                    flow,
                    drop,
                    friction_curve(main.section, rates[t]),
                    usual_flow(main.section) / rates[t],
                    (lambda _: 1e-4) if main.throttled else (lambda _: 2e-3),
                    convex=one_way,
                    at_least=main.throttled,
                )
            )


def _head_errors(plan: PlanTables, condition: str) -> Iterator[Series]:
    system, result = plan.system, plan.result
    sections = {section.link: section for section in system.sections}
    stations = {station.link: station for station in system.pump_stations}
    heads = in_condition(plan, result.heads, condition, "node", "head")
    rates = in_condition(plan, result.main_flows, condition, "link", "flow_m3h")
    lifts = in_condition(plan, result.main_flows, condition, "link", "pumped")
    for link in (link for link in system.links if link.id in rates):
        section, station = sections.get(link.id), stations.get(link.id)
        spare = heads[link.from_] + lifts[link.id] - heads[link.to]
        if section:
            flow = rates[link.id] / 3600 / section.roughness
            resistance = 10.6668 * section.length * (section.diameter_mm / 1e3) ** -4.871
            spare -= resistance * np.sign(flow) * np.abs(flow) ** 1.852
        valve = (section and section.throttled) or (station and station.throttled)
        shut = (plan.capacities([link])[0] == 0) & (plan.series(link.min) * plan.in_service(link.id) == 0)
        if station:
            shut |= plan.in_service(station.id) == 0
        yield np.where(shut, 0.0, np.maximum(0.0, -spare) if valve else np.abs(spare))
    for reservoir in system.reservoirs:
        if reservoir.id in heads and (level := at_mean_storage(plan, reservoir, "level")) is not None:
            yield np.abs(level - heads[reservoir.id])


def _main_flows(solution: Solution) -> Iterator[results.MainFlow]:
    conditions, rates = flow_conditions(solution.system), hourly_rates(solution.system)
    mains = {main.link.id: main for main in main_links(solution.system)}
    drops, shares = solution.values("drop"), solution.values("pump_share")
    for (link, t, c), volume in solution.values("main_flow").items():
        main, station = mains[link], mains[link].station
        friction = friction_curve(main.section, rates[t])(volume)[0] if main.section else 0.0
        lifts = (
            [p.head * shares[station.id, t, c, k] for k, p in enumerate(station.points)] if station else []
        )
        yield results.MainFlow(
            link=link,
            month=solution.horizon[t],
            condition=conditions[c].id,
            flow_m3h=volume * rates[t],
            friction=friction,
            pumped=sum(lifts, 0.0),
            throttled=max(0.0, drops.get((link, t, c), 0.0) - friction) if main.throttled else 0.0,
        )
