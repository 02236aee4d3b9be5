"""Heads on the main line, in each month t and flow condition c.

A condition's flow is written as the volume that it would move if it lasted all month.
"""

import math
from collections import defaultdict
from itertools import product

from headworks.planning.constraints.reservoirs import mean_storage
from headworks.planning.model.builder import Model, Relation
from headworks.solver.sums import Term
from headworks.system.hydraulics import flow_conditions, friction_curve, hourly_rates, power, usual_flow
from headworks.system.reservoir_curves import level_curve
from headworks.system.topology import main_links


def split_into_conditions(model: Model) -> None:
    """flow = Σ share · main flow; and at a node with no storage, net main inflow = factor · the month's."""
    system, conditions = model.system, flow_conditions(model.system)
    unbuffered = {node.id for node in [*system.junctions, *system.demands]}
    net_inflow: dict[tuple[str, int, int], list[Term]] = defaultdict(list)
    for link in (main.link for main in main_links(system)):
        for t, ((least, most), loss) in enumerate(
            zip(model.case.bounds(link), system.series(link.loss), strict=True)
        ):
            flow, parts = model.variables("flow")[link.id, t], []
            backwards = least < 0 or model.case.past.volumes.get((link.id, t), 0.0) < 0
            for c, condition in enumerate(conditions):
                part = model.variable("main_flow", (link.id, t, c), -math.inf if backwards else 0.0)
                if _is_shut(model, link.id, t, least, most):
                    part.bounds = (0.0, 0.0)
                parts.append((condition.share, part))
                # The last condition follows from the others.
                for node, weight in ((link.from_, -1.0), (link.to, 1.0 - loss)):
                    if node in unbuffered and c < len(conditions) - 1:
                        net_inflow[node, t, c] += [(weight, part), (-weight * condition.factor, flow)]
            model.equate("mean_of_conditions", (link.id, t), [*parts, (-1.0, flow)])
    for index, terms in net_inflow.items():
        model.equate("main_continuity", index, terms)


def _is_shut(model: Model, link: str, t: int, least: float, most: float) -> bool:
    return least == most == 0 and not model.case.past.volumes.get((link, t))


def set_heads(model: Model) -> None:
    """head_min ≤ head ≤ head_max; at a reservoir with a level curve, head = level(mean storage)."""
    system, conditions = model.system, range(len(flow_conditions(model.system)))
    on_main = {end for main in main_links(system) for end in (main.link.from_, main.link.to)}
    for node in (node for node in system.nodes if node.id in on_main):
        limits = zip(
            system.series(node.head_min, -math.inf), system.series(node.head_max, math.inf), strict=True
        )
        for (t, (least, most)), c in product(enumerate(limits), conditions):
            head = model.variable("head", (node.id, t, c), least, most)
            if least > -math.inf or most < math.inf:
                model.objectives["heads"].append((1.0 if least > -math.inf else -1.0, head))
    for reservoir in system.reservoirs:
        if reservoir.id in on_main and (curve := level_curve(reservoir)):
            for t in range(system.months):
                level = model.variable("level", (reservoir.id, t), curve(0.0)[0])
                mean, span = mean_storage(model, reservoir, t), reservoir.curve[-1].volume
                model.relations.append(
                    Relation(mean, ("level", (reservoir.id, t)), curve, span, lambda _: 2e-3)
                )
                for c in conditions:
                    head = model.variables("head")[reservoir.id, t, c]
                    model.equate("head_of_level", (reservoir.id, t, c), [(1.0, head), (-1.0, level)])


def run_pump_stations(model: Model) -> None:
    """Flow and energy are Σ w · those of each point, with Σ w ≤ 1; the rest is shut-down (equations 3, 4)."""
    system, left = model.system, model.case.availability
    rates, hours = hourly_rates(system), system.series(system.available_hours)
    for station, t, (c, condition) in product(
        system.pump_stations, range(system.months), enumerate(flow_conditions(system))
    ):
        shares = [model.variable("pump_share", (station.id, t, c, k)) for k in range(len(station.points))]
        pumped = [(-1.0, model.variables("main_flow")[station.link, t, c])]
        for point, share in zip(station.points, shares, strict=True):
            model.consume(share, t, power(point) * hours[t] * condition.share)
            model.objectives["heads"].append((1e3 * (1 + point.head), share))
            pumped.append((point.flow / rates[t], share))
        model.equate("pumped_flow", (station.id, t, c), pumped)
        running = left.get((station.id, t), 1.0) * left.get((station.link, t), 1.0)
        model.require(
            "running_time", (station.id, t, c), -math.inf, [(1.0, share) for share in shares], running
        )


def balance_heads(model: Model) -> None:
    """head upstream + Σ w·H − drop = head downstream (equation 2); drop = friction, or ≥ with a valve."""
    system, head = model.system, model.variables("head")
    rates, conditions = hourly_rates(system), range(len(flow_conditions(system)))
    for main in main_links(system):
        link, station = main.link, main.station
        for (t, (least, most)), c in product(enumerate(model.case.bounds(link)), conditions):
            stopped = (
                station and model.case.availability.get((station.id, t)) == 0 and t >= model.case.past.closed
            )
            if stopped or _is_shut(model, link.id, t, least, most):
                continue  # A shut link holds any difference of head.
            index = link.id, t, c
            terms = [(1.0, head[link.from_, t, c]), (-1.0, head[link.to, t, c])]
            if station:
                shares = model.variables("pump_share")
                terms += [(point.head, shares[station.id, t, c, k]) for k, point in enumerate(station.points)]
            one_way = model.variables("main_flow")[index].lb == 0
            if main.section or main.throttled:
                drop = model.variable("drop", index, 0.0 if one_way else -math.inf)
                terms.append((-1.0, drop))
                if main.throttled:
                    model.objectives["heads"].append((1e3, drop))
            model.equate("head_balance", index, terms)
            if main.section:
                model.relations.append(
                    Relation(
                        ("main_flow", index),
                        ("drop", index),
                        friction_curve(main.section, rates[t]),
                        usual_flow(main.section) / rates[t],
                        (lambda _: 1e-4) if main.throttled else (lambda _: 2e-3),
                        convex=one_way,
                        at_least=main.throttled,
                    )
                )
