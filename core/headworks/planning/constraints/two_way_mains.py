"""Mains that run either way, each given as two links."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from headworks.common import months
from headworks.planning.model.builder import Model
from headworks.planning.model.components import Component, Limit
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Violation
from headworks.system.assets import Link
from headworks.system.schema import System

_ONE_WAY = "one-way running"


class TwoWayMains(ConstraintFamily):
    """A link and its `reverse_of` do not both run in a month. In a closed month they may have, in turn."""

    components = Component("forward", unit=""), Limit("one_way", None, _ONE_WAY, stated=False, penalty=2.0)

    def build(self, model: Model) -> None:
        case, flow = model.case, model.variables("flow")
        for back, ahead in _pairs(model.system):
            for t in range(model.system.months):
                if t < case.past.closed and min(case.past.volumes[link.id, t] for link in (back, ahead)) > 0:
                    continue
                forward = model.binary("forward", (back.id, t))
                for link, other, sign in ((ahead, back, -1.0), (back, ahead, 1.0)):
                    top = case.big_m(model.bounds(flow[link.id, t])[1], t)
                    terms = [(1.0, flow[link.id, t]), (sign * top, forward)]
                    model.require("one_way", (link.id, t, other.id), -math.inf, terms, max(0.0, sign * top))

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        for link in plan.system.links:
            if link.reverse_of:
                both = np.minimum(plan.flow[link.id], plan.flow[link.reverse_of])
                yield from plan.at_most(link.id, _ONE_WAY, both)

    def warnings(self, plan: PlanTables) -> Iterator[str]:
        # Filling a store and drawing on it in one month is ordinary operation.
        stores = {node.id for node in [*plan.system.reservoirs, *plan.system.aquifers]}
        between = defaultdict(list)
        for link in plan.system.links:
            if link.from_ not in stores and link.to not in stores:
                between[link.from_, link.to].append(link)
        for (start, end), links in between.items():
            for link in links if start < end else ():
                for other in between.get((end, start), ()):
                    both = plan.open & (np.minimum(plan.flow[link.id], plan.flow[other.id]) > plan.tolerance)
                    if both.any():
                        when = months.describe(plan.months[t] for t in np.flatnonzero(both))
                        yield (
                            f"Water flows in both directions between {start} and {end} in {when}. "
                            f"If {link.id} and {other.id} are one main, give the second a reverse_of."
                        )


def _pairs(system: System) -> list[tuple[Link, Link]]:
    """Each pair once, though both links may name the other."""
    named = {link.id: link for link in system.links}
    pairs = {frozenset((k.id, k.reverse_of)): (k, named[k.reverse_of]) for k in system.links if k.reverse_of}
    return list(pairs.values())
