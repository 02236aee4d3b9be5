"""What stands between a consumer and a part of its demand, found by relaxing one kind of limit at a time."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from headworks.common.control import Control
from headworks.common.formatting import format_list, format_number
from headworks.quality.geometry import rounded
from headworks.quality.network import Need, Network, Supply
from headworks.quality.results import Bound
from headworks.quality.routing import Draws, Routing

_FORCED = "cannot be turned down far enough"


def obstacle(network: Network, node: str, unmet: Need, control: Control, bound: Bound = "exactly") -> str:
    """`bound` is how a true lack of capacity stands to this network's."""
    verb = "may not be supplied" if bound == "about" else "cannot be supplied"
    return f"{_named(network, unmet)} {verb}: {_cause(network, node, unmet, control, bound)}."


def joint_obstacle(network: Network, draws: Draws, control: Control, bound: Bound = "exactly") -> str:
    """Why these cannot all draw at once. Quantity is tried without quality, which keeps the models linear."""
    relaxed = replace(network, supplies=[_shuttable(supply) for supply in network.supplies])
    if alone := [node for node in draws if not _possible(relaxed, {node: draws[node]}, control)]:
        return f"{format_list(alone)} cannot be served even with no other drawing."
    empty = np.zeros(0)
    supplies = [replace(s, low=empty, high=empty, slope=empty, waters=()) for s in network.supplies]
    plain = replace(network, substances=[], supplies=supplies)
    amounts = {node: Need(need.q_min, need.q_max, empty, empty) for node, need in draws.items()}
    if _possible(plain, amounts, control):
        return "Enough water can reach them, but no way of running it gives each its quality at once."
    if bound == "exactly" and any(np.isfinite([need.low, need.high]).any() for need in draws.values()):
        bound = "at least"
    if tight := _short_capacity(plain, amounts, control, bound):
        return f"Between them, {tight}."
    supplies = plain.upstream(draws).supplies
    wanted, given = sum(need.q_min for need in draws.values()), sum(supply.q_max for supply in supplies)
    if wanted > given:
        needed, available = format_number(wanted), format_number(given)
        return f"They need {needed} in all, and the sources that reach them give {available}."
    for cause, changed in _relaxed(plain, supplies, wanted):
        if _possible(changed, amounts, control):
            return f"Between them, {cause}."
    return "The sources' limits and the network's between them leave no way to give each its minimum Q."


def _possible(network: Network, draws: Draws, control: Control) -> bool:
    return Routing(network, [draws]).minimise(control).values is not None


def _short_capacity(network: Network, draws: Draws, control: Control, bound: Bound) -> str | None:
    """The minimum to add to pipes or, failing that, to pipes and junctions."""
    for widen in [False, *[True] * bool(network.throughput)]:
        routing = Routing(network, [draws], enlarge=True, widen=widen)
        columns = {"pipe": routing.program.family("added"), "junction": routing.program.family("widened")}
        costs = routing.costs(*columns["pipe"].values(), *columns["junction"].values())
        found = routing.minimise(control, costs)
        if found.values is None:
            continue
        size = 100 * network.typical_flow
        several = sum(bool(rounded(value, size)) for value in found.values[costs > 0]) > 1
        # A bound holds for the sum, and not for each part of it.
        by = "by" if bound == "exactly" or several else f"by {bound}"
        in_all = f" ({bound} {format_number(found.value)} in all)" * (several and bound != "exactly")
        causes = []
        for kind, own in columns.items():
            more = {name: rounded(found.values[at], size) for name, at in own.items()}
            if tight := [f"{name} {by} {format_number(amount)}" for name, amount in more.items() if amount]:
                causes.append(f"{kind} capacity falls short, {format_list(tight)}")
        return "; ".join(causes) + in_all if causes else None
    return None


def _remedy(network: Network, node: str, forced: set[str]) -> str:
    """For a verdict that fails on water which has nowhere else to go."""
    takers = [other for other in network.needs if other != node and network.reaching([other]) & forced]
    remedy = (
        f"list {node} with {format_list(takers)} in `together`"
        if takers
        else "add a consumer to take the rest"
    )
    return (
        f". A verdict is for one consumer drawing alone, and nothing spills: {remedy}, or lower the minimum Q"
    )


def _shuttable(supply: Supply) -> Supply:
    return replace(supply, q_min=0.0, steps=(0.0, *supply.steps) if supply.steps else ())


def _named(network: Network, need: Need) -> str:
    def span(low: float, high: float) -> str:
        if low == -math.inf or high == math.inf:
            return f"up to {format_number(high)}" if high < math.inf else f"from {format_number(low)}"
        return format_number(low) if low == high else f"{format_number(low)} to {format_number(high)}"

    levels = [
        f"{name} {span(low, high)}"
        for name, low, high in zip(network.substances, need.low.tolist(), need.high.tolist(), strict=True)
        if low > -math.inf or high < math.inf
    ]
    return f"Q {span(need.q_min, need.q_max)}" + f" at {format_list(levels)}" * bool(levels)


def _cause(network: Network, node: str, unmet: Need, control: Control, bound: Bound) -> str:
    def possible(changed: Network, need: Need = unmet) -> bool:
        return _possible(changed, {node: need}, control)

    reached = network.reaching([node])
    supplies = [supply for supply in network.supplies if supply.node in reached]
    if stranded := [s.node for s in network.supplies if s.node not in reached and s.q_min > 0]:
        cause = f"{format_list(stranded)} cannot be shut, and no pipe leads from there to here"
        return cause + _remedy(network, node, set(stranded))
    if not supplies:
        return "no pipe leads here from any source"
    for name, freshest, saltiest, low, high in zip(
        network.substances, *replace(network, supplies=supplies).span, unmet.low, unmet.high, strict=True
    ):
        if high < freshest:
            return f"no source that reaches it has {name} below {format_number(freshest)}"
        if low > saltiest:
            return f"no source that reaches it has {name} above {format_number(saltiest)}"
    if tight := _short_capacity(network, {node: unmet}, control, bound):
        return tight
    for cause, changed in _relaxed(network, supplies, unmet.q_max):
        if possible(changed):
            forced = {supply.node for supply in supplies if supply.q_min > 0}
            return cause + (_remedy(network, node, forced) if cause.endswith(_FORCED) else "")
    if len(network.substances) > 1:
        alone = np.eye(len(network.substances), dtype=bool)
        each = [
            replace(unmet, low=np.where(own, unmet.low, -math.inf), high=np.where(own, unmet.high, math.inf))
            for own in alone
        ]
        if all(possible(network, need) for need in each):
            return "each substance can be met alone, but no one blend meets them all"
    open_pipes = [
        replace(pipe, q_max=math.inf, back=None if pipe.back is None else math.inf) for pipe in network.pipes
    ]
    opened = {"pipe": replace(network, pipes=open_pipes)}
    if network.throughput:
        opened["junction"] = replace(network, pipes=open_pipes, throughput={})
    for kind, wider in opened.items():
        for cause, changed in _relaxed(wider, supplies, unmet.q_max):
            if possible(changed):
                return f"{cause}, and {kind} capacity falls short too"
    return f"no blend of {format_list([supply.node for supply in supplies])} within their limits gives it"


def _relaxed(network: Network, supplies: list[Supply], wanted: float) -> Iterator[tuple[str, Network]]:
    def having(changed: list[Supply]) -> Network:
        by_node = {supply.node: supply for supply in changed}
        return replace(network, supplies=[by_node.get(supply.node, supply) for supply in supplies])

    if network.undiluted:
        yield (
            "it takes inlets to be mixed where there is no dilution",
            replace(network, undiluted=frozenset()),
        )
    if discrete := [replace(s, steps=(), waters=()) for s in supplies if s.steps or s.waters]:
        yield f"it falls between the steps of {format_list([s.node for s in discrete])}", having(discrete)
    forced = [_shuttable(s) for s in supplies if s.q_min > 0]
    larger = [replace(s, q_max=wanted, steps=()) for s in supplies if s.q_max < wanted]
    for cause, changed in ((_FORCED, forced), ("cannot give enough", larger)):
        for some in [*([supply] for supply in changed), *([changed] if len(changed) > 1 else [])]:
            yield f"{format_list([supply.node for supply in some])} {cause}", having(some)
