"""The paper's own method, for comparison: add the inlets' domains at each node, cut at the pipes' capacities.

It is exact on a tree. A source that reaches a node by two paths is counted twice.
"""

from collections import defaultdict
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter

from headworks.quality import geometry
from headworks.quality.domain import MAX_SETTINGS
from headworks.quality.geometry import Shape
from headworks.quality.network import Network, Pipe, Supply


def node_by_node(network: Network, s: int) -> dict[str, list[Shape]]:
    """Leaves out nodes below a loop, a reversible pipe or a curved source, where the method has no answer."""
    inlets: dict[str, list[Pipe]] = defaultdict(list)
    order: TopologicalSorter[str] = TopologicalSorter({node: [] for node in network.nodes})
    for pipe in network.pipes:
        inlets[pipe.end].append(pipe)
        for _, start, end, _ in pipe.ways():
            order.add(end, start)
    with suppress(CycleError):  # The nodes above any loop still come out.
        order.prepare()
    supplies = {supply.node: supply for supply in network.supplies}
    domains: dict[str, list[Shape]] = {}
    while ready := order.get_ready():
        for node in ready:
            terms = [
                [geometry.clip(part, pipe.q_max) for part in domains[pipe.start]] for pipe in inlets[node]
            ]
            if node in supplies:
                if supplies[node].slope[s]:
                    continue
                terms.append(_own_domain(supplies[node], s))
            parts = _union(terms) if node in network.undiluted else _sum(terms)
            if parts is not None:
                q_max = network.throughput.get(node, float("inf"))
                domains[node] = geometry.distinct(geometry.clip(part, q_max) for part in parts)
                order.done(node)
    return domains


def _own_domain(supply: Supply, s: int) -> list[Shape]:
    discharges = [(q, q) for q in supply.steps] or [(supply.q_min, supply.q_max)]
    levels = [(water[s], water[s]) for water in supply.waters] or [(supply.low[s], supply.high[s])]
    return [geometry.hull((q, q * c) for q in qs for c in cs) for qs in discharges for cs in levels]


def _union(terms: list[list[Shape]]) -> list[Shape]:
    return [part for parts in terms for part in parts]


def _sum(terms: list[list[Shape]]) -> list[Shape] | None:
    total: list[Shape] = [[(0.0, 0.0)]]
    for parts in terms:
        if len(total) * len(parts) > MAX_SETTINGS:
            return None
        total = geometry.distinct(
            geometry.minkowski_sum(first, second) for first in total for second in parts
        )
    return total
