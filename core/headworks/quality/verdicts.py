"""How much of a consumer's demand lies inside its domain."""

from dataclasses import dataclass, replace

from headworks.common.control import Control
from headworks.quality.domain import Projection
from headworks.quality.network import Need, Network
from headworks.quality.results import Met
from headworks.quality.routing import Routing

_SAMPLES = 81


@dataclass(frozen=True)
class Judgement:
    verdict: Met
    exact: bool
    unmet: Need | None = None
    """A part of the demand that is infeasible."""


def judge(network: Network, node: str, control: Control) -> Judgement:
    need = network.needs[node]
    routing = Routing(network, [{node: need}])
    found = routing.minimise(control)
    if found.values is None:
        return Judgement("none", found.closed, need)
    if need.q_min == 0 < need.q_max:  # No water at all is within any limit, and meets no part of a demand.
        largest = routing.minimise(control, -routing.discharge(node))
        if largest.values is not None and -largest.value <= 1e-7 * min(need.q_max, network.typical_flow):
            return Judgement("none", largest.closed, replace(need, q_min=need.q_max))
    corners = need.grid()
    if len(corners) == 1:
        return Judgement("full", True)
    if unmet := _first_unmet(network, node, corners, control):
        return unmet
    curved = len(routing.problem.products) > 0
    if not curved and not routing.problem.choices:
        return Judgement("full", True)  # A convex domain that holds the corners holds all between them.
    if not curved and len(corners) == 2:
        return _along_line(network, node, control)
    if not curved:
        by_setting = zip(
            *(Projection(network, node, corner, control).possible() for corner in corners), strict=True
        )
        if any(map(all, by_setting)):
            return Judgement("full", True)
    elif not routing.problem.choices and len(network.substances) == 1 and need.q_min == need.q_max:
        return Judgement("full", True)  # From one end's flows to the other's, J takes every value between.
    axes = len(corners).bit_length() - 1
    samples = need.grid(max(2, min(17, round(_SAMPLES ** (1 / axes)))))
    return _first_unmet(network, node, samples, control) or Judgement("full", False)


def _first_unmet(network: Network, node: str, points: list[Need], control: Control) -> Judgement | None:
    for point in points:
        found = Routing(network, [{node: point}]).minimise(control)
        if found.values is None:
            return Judgement("partial", found.closed, point)
    return None


def _along_line(network: Network, node: str, control: Control) -> Judgement:
    """A demand that is a line, both ends of which are feasible, is met in full if its parts leave no gap."""
    need = network.needs[node]
    axis, s = (1, need.ranges[0]) if need.ranges else (0, 0)
    parts = Projection(network, node, need, control).region(s).parts
    spans = sorted((min(v[axis] for v in part), max(v[axis] for v in part)) for part in parts)
    reach, size = spans[0][0], max(end for _, end in spans)
    for start, end in spans:
        if start > reach + 1e-7 * size:
            middle = (start + reach) / 2
            if not axis:
                return Judgement("partial", True, Need(middle, middle, need.low, need.high))
            low, high = need.low.copy(), need.high.copy()
            low[s] = high[s] = middle / need.q_max
            return Judgement("partial", True, Need(need.q_min, need.q_max, low, high))
        reach = max(reach, end)
    return Judgement("full", True)
