"""The balance of water at every node."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from headworks.planning.model.builder import Model
from headworks.planning.model.components import Component
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import Matrix, PlanTables, Violation
from headworks.system.assets import Asset


class Balance(ConstraintFamily):
    """What a node gains = what it loses, with any water unaccounted for in a closed month (equation 1).

    An aquifer gives or takes any net pumpage within a month, and an outlet takes any outflow.
    """

    components = Component("balance"), Component("net_pumpage"), Component("outflow")

    def add_variables(self, model: Model) -> None:
        below, zero, above = (model.system.series(bound) for bound in (-math.inf, 0.0, math.inf))
        for aquifer in model.system.aquifers:
            model.add_to_balance(aquifer.id, 1.0, model.monthly("net_pumpage", aquifer.id, below, above))
        for outlet in model.system.outlets:
            model.add_to_balance(outlet.id, -1.0, model.monthly("outflow", outlet.id, zero, above))
        for (node, t), volume in model.case.past.unaccounted.items():
            model.gains[node][t] -= volume

    def build(self, model: Model) -> None:
        for node in model.balanced_nodes:
            needed = [0.0 - gain for gain in model.gains[node]]
            model.equate_monthly("balance", node, model.balance_terms(node), needed)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        system, result = plan.system, plan.result
        missing = plan.column(result.unaccounted, "node", "volume")
        lost, inflow = plan.columns(result.storage, "reservoir", "loss", "inflow")
        recharged = plan.column(result.supply, "source", "recharge")

        def kept(nodes: Sequence[Asset]) -> Matrix:
            return np.asarray(plan.arriving.of(nodes) - plan.leaving.of(nodes) - missing.of(nodes))

        junctions, demands, sources, cells = system.junctions, system.demands, system.sources, system.aquifers
        yield from plan.equal(junctions, "the balance", kept(junctions), 0 * kept(junctions))
        yield from plan.equal(demands, "the supply", plan.supplied.of(demands), kept(demands))
        yield from plan.equal(sources, "the draw", plan.drawn.of(sources), -kept(sources))
        yield from plan.equal(cells, "the pumpage", plan.drawn.of(cells), plan.leaving.of(cells))
        yield from plan.equal(cells, "the recharge", recharged.of(cells), plan.arriving.of(cells))
        reservoirs = system.reservoirs
        natural = inflow.of(reservoirs) - lost.of(reservoirs) - plan.spilled.of(reservoirs)
        due = plan.opening.of(reservoirs) + kept(reservoirs) + natural
        yield from plan.equal(reservoirs, "the storage", plan.stored.of(reservoirs), due)
