"""What stands between a consumer and a part of its demand, found by lifting one kind of limit at a time."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from headworks.control import Control
from headworks.quality.enlargement import least_added
from headworks.quality.network import Need, Network, Supply
from headworks.quality.routing import Routing
from headworks.wording import figure, listing


def obstacle(network: Network, node: str, unmet: Need, control: Control) -> str:
    return f"{_named(network, unmet)} cannot be had: {_cause(network, node, unmet, control)}."


def _named(network: Network, need: Need) -> str:
    def span(low: float, high: float) -> str:
        if low == -math.inf or high == math.inf:
            return f"up to {figure(high)}" if high < math.inf else f"from {figure(low)}"
        return figure(low) if low == high else f"{figure(low)} to {figure(high)}"

    levels = [
        f"{name} {span(low, high)}"
        for name, low, high in zip(network.substances, need.low.tolist(), need.high.tolist(), strict=True)
        if low > -math.inf or high < math.inf
    ]
    return f"Q {span(need.least, need.most)}" + f" at {listing(levels)}" * bool(levels)


def _cause(network: Network, node: str, unmet: Need, control: Control) -> str:
    def possible(changed: Network, need: Need = unmet) -> bool:
        return Routing(changed, [{node: need}]).minimise(control).values is not None

    reached = network.reaching([node])
    supplies = [supply for supply in network.supplies if supply.node in reached]
    if stranded := [s.node for s in network.supplies if s.node not in reached and s.least > 0]:
        return f"{listing(stranded)} cannot be shut, and no pipe leads from there to here"
    if not supplies:
        return "no pipe leads here from any source"
    for name, freshest, saltiest, low, high in zip(
        network.substances, *replace(network, supplies=supplies).span, unmet.low, unmet.high, strict=True
    ):
        if high < freshest:
            return f"no source that reaches it has {name} below {figure(freshest)}"
        if low > saltiest:
            return f"no source that reaches it has {name} above {figure(saltiest)}"
    least = least_added(network, node, [unmet], control)
    if least and (tight := [f"{row['pipe']} by {figure(row['added'])}" for row in least[0] if row["added"]]):
        return f"pipe capacity falls short, {listing(tight)}"
    for cause, changed in _lifted(network, supplies, unmet):
        if possible(changed):
            return cause
    if len(network.substances) > 1:
        alone = np.eye(len(network.substances), dtype=bool)
        each = [
            replace(unmet, low=np.where(own, unmet.low, -math.inf), high=np.where(own, unmet.high, math.inf))
            for own in alone
        ]
        if all(possible(network, need) for need in each):
            return "each substance can be met alone, but no one blend meets them all"
    open_pipes = [
        replace(pipe, most=math.inf, back=None if pipe.back is None else math.inf) for pipe in network.pipes
    ]
    for cause, changed in _lifted(replace(network, pipes=open_pipes), supplies, unmet):
        if possible(changed):
            return f"{cause}, and pipe capacity falls short too"
    return f"no blend of {listing([supply.node for supply in supplies])} within their limits gives it"


def _lifted(network: Network, supplies: list[Supply], unmet: Need) -> Iterator[tuple[str, Network]]:
    def having(changed: list[Supply]) -> Network:
        by_node = {supply.node: supply for supply in changed}
        return replace(network, supplies=[by_node.get(supply.node, supply) for supply in supplies])

    if network.undiluted:
        yield (
            "it takes inlets to be mixed where there is no dilution",
            replace(network, undiluted=frozenset()),
        )
    if network.throughput:
        yield "a junction cannot pass enough", replace(network, throughput={})
    if discrete := [replace(s, steps=(), waters=()) for s in supplies if s.steps or s.waters]:
        yield f"it falls between the steps of {listing([s.node for s in discrete])}", having(discrete)
    forced = [
        replace(s, least=0.0, steps=(0.0, *s.steps) if s.steps else ()) for s in supplies if s.least > 0
    ]
    larger = [replace(s, most=unmet.most, steps=()) for s in supplies if s.most < unmet.most]
    for cause, changed in (("cannot be turned down far enough", forced), ("cannot give enough", larger)):
        for some in [*([supply] for supply in changed), *([changed] if len(changed) > 1 else [])]:
            yield f"{listing([supply.node for supply in some])} {cause}", having(some)
