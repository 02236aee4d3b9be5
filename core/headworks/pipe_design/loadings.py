"""The loadings that a problem implies: design flows for on-demand irrigation, and a fire at each hydrant."""

import math
from collections import defaultdict
from statistics import NormalDist

from headworks.pipe_design.schema import FLOW_UNITS, DesignProblem, Loading, Node
from headworks.pipe_design.size import check_size


def with_all_loadings(problem: DesignProblem) -> DesignProblem:
    """An equal problem, stated by its loadings and nodes alone."""
    if problem.has_design_flows:
        problem = _with_design_flows(problem)
    return _with_fires(problem) if problem.hydrants else problem


def _with_design_flows(problem: DesignProblem) -> DesignProblem:
    """Each node draws its pipe's design flow less those of the pipes that leave it, which may be negative."""
    by_loading = {loading.id: _net_demands(problem, loading) for loading in problem.loadings}
    nodes = [
        node.model_copy(update={"demands": {name: net[node.id] for name, net in by_loading.items()}})
        for node in problem.nodes
    ]
    return problem.model_copy(update={"nodes": nodes})


def _net_demands(problem: DesignProblem, loading: Loading) -> dict[str, float]:
    """Clément's first formula: Q = Σ n·p·d + U·√(Σ n·p·(1 − p)·d²), for n outlets that each draw d."""
    nodes, on_demand = {node.id: node for node in problem.nodes}, problem.on_demand
    quantile = NormalDist().inv_cdf(on_demand.operation_quality) if on_demand else 0.0
    mean, variance, total, floor, passed_on = (defaultdict[str, float](float) for _ in range(5))
    net = {}
    for name, parent, stated in reversed(_branches(problem)):
        node = nodes[name]
        draw = problem.draw(node, loading) / FLOW_UNITS[problem.flow_unit]
        chance = (node.open_probability or on_demand.open_probability) if on_demand and draw > 0 else 1.0
        mean[name] += chance * draw
        variance[name] += chance * (1 - chance) * draw**2 / node.outlets
        total[name] += draw
        flow = mean[name] + quantile * math.sqrt(variance[name])
        # With few outlets the formula can give less than one of them, or more than all.
        flow = min(max(flow, floor[name], draw / node.outlets), total[name]) if variance[name] else flow
        if stated is not None:
            flow = mean[name] = total[name] = stated * loading.factor
            variance[name] = 0.0
        net[name] = flow - passed_on[name]
        for sums in (mean, variance, total):
            sums[parent] += sums[name]
        floor[parent] = max(floor[parent], flow)
        passed_on[parent] += flow
    return net


def _branches(problem: DesignProblem) -> list[tuple[str, str, float | None]]:
    """From the sources down: each node, the place that feeds it, and its pipe's stated flow."""
    around = defaultdict(list)
    for pipe in problem.pipes:
        around[pipe.from_].append((pipe.to, pipe.design_flow))
        around[pipe.to].append((pipe.from_, pipe.design_flow))
    branches: list[tuple[str, str, float | None]] = [(source.id, "", None) for source in problem.sources]
    for name, parent, _ in branches:
        branches += [(child, name, stated) for child, stated in around[name] if child != parent]
    return branches[len(problem.sources) :]


def _with_fires(problem: DesignProblem) -> DesignProblem:
    """Each fire comes on top of the loading with the highest total demand."""
    check_size(
        {"pipes": problem.pipes, "catalogue": problem.catalogue, "nodes": problem.nodes}
        | {"loadings": [*problem.loadings, *problem.hydrants]},
        problem.name,
    )
    peak = max(problem.loadings, key=lambda row: sum(problem.draw(node, row) for node in problem.nodes))
    limit, unit = problem.fire_min_pressure or 0.0, FLOW_UNITS[problem.flow_unit]
    fires = {node.id: fire_name(node.id) for node in problem.hydrants}

    def in_fires(node: Node) -> Node:
        lower, upper = node.limits(peak)
        demands = dict.fromkeys(fires.values(), node.demands[peak.id]) if peak.id in node.demands else {}
        lowers = dict.fromkeys(fires.values(), lower) if lower < limit else {}
        uppers = dict.fromkeys(fires.values(), upper) if peak.id in node.max_pressures else {}
        if node.fire_flow:
            demands[fires[node.id]] = problem.draw(node, peak) / unit + node.fire_flow
            lowers[fires[node.id]] = limit
        update = {
            "demands": node.demands | demands,
            "min_pressures": node.min_pressures | lowers,
            "max_pressures": node.max_pressures | uppers,
        }
        return node.model_copy(update=update)

    loadings = [
        Loading.model_construct(id=name, factor=peak.factor, min_pressure=limit) for name in fires.values()
    ]
    return problem.model_copy(
        update={
            "loadings": [*problem.loadings, *loadings],
            "nodes": [in_fires(node) for node in problem.nodes],
        }
    )


def fire_name(hydrant: str) -> str:
    return f"fire at {hydrant}"
