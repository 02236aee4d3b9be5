"""Limits on the share of a supply that comes one way."""

import math
from collections.abc import Iterator

from headworks.planning.model.builder import Model
from headworks.planning.model.components import Limit
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Violation
from headworks.system.topology import inlets_reached


class Shares(ConstraintFamily):
    """min · inflow ≤ what the named inlets bring ≤ max · inflow."""

    components = (
        Limit("min_share", "min share", None, signed=True, stated=False),
        Limit("max_share", None, "max share", stated=False),
    )

    def build(self, model: Model) -> None:
        system, (into, _) = model.system, model.case.links_at_nodes
        for share in system.shares:
            named = inlets_reached(system, share.source, share.node) if share.source else share.links
            counted = [float(link.id in named) for link in into[share.node]]
            lower, upper = system.series(share.min), system.series(share.max, 1.0)
            for t, inflow in enumerate(model.arriving(into[share.node])):
                pairs = list(zip(counted, inflow, strict=True))
                if lower[t] > 0:
                    terms = [((count - lower[t]) * kept, flow) for count, (kept, flow) in pairs]
                    model.require("min_share", (share.id, t), 0.0, terms, math.inf)
                if upper[t] < 1:
                    terms = [((count - upper[t]) * kept, flow) for count, (kept, flow) in pairs]
                    model.require("max_share", (share.id, t), -math.inf, terms, 0.0)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        for share in plan.system.shares:
            links = inlets_reached(plan.system, share.source, share.node) if share.source else share.links
            part = sum(plan.delivered[link] for link in set(links))
            whole = sum(plan.delivered[link.id] for link in plan.inlets[share.node])
            yield from plan.at_most(share.id, "min share", plan.series(share.min) * whole - part)
            yield from plan.at_most(share.id, "max share", part - plan.series(share.max, 1.0) * whole)


class LocalProduction(ConstraintFamily):
    """What arrives straight from aquifers and sources ≥ local_share · supplied."""

    components = (Limit("local_production", "local_share", None, signed=True, stated=False),)

    def build(self, model: Model) -> None:
        system, (into, _) = model.system, model.case.links_at_nodes
        producers = {node.id for node in [*system.sources, *system.aquifers]}
        for demand in system.demands:
            if demand.local_share is not None:
                local = model.arriving([link for link in into[demand.id] if link.from_ in producers])
                for t, share in enumerate(system.series(demand.local_share)):
                    if share:
                        terms = [*local[t], (-share, model.variables("supplied")[demand.id, t])]
                        model.require("local_production", (demand.id, t), 0.0, terms, math.inf)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        producers = {node.id for node in [*plan.system.sources, *plan.system.aquifers]}
        for demand in plan.system.demands:
            if demand.local_share is not None:
                local = sum(plan.delivered[k.id] for k in plan.inlets[demand.id] if k.from_ in producers)
                needed = plan.series(demand.local_share) * plan.supplied[demand.id]
                yield from plan.at_most(demand.id, "local_share", needed - local)
