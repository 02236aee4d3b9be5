"""The questions that a problem asks of its own: points, slices and crops."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from headworks.common.control import Control
from headworks.common.errors import InputError
from headworks.quality import schema
from headworks.quality.crops import crop
from headworks.quality.geometry import rounded
from headworks.quality.network import Need, Network, spread
from headworks.quality.recipes import serve
from headworks.quality.results import CropOutcome, PointAnswer, SliceAnswer
from headworks.quality.routing import Routing
from headworks.quality.size import SLICE_STEPS


def answer_point(network: Network, point: schema.Point, control: Control) -> PointAnswer:
    low, high = (spread(point.c, network.substances, absent) for absent in (-math.inf, math.inf))
    draws = {point.node: Need(point.q, point.q, low, high)}
    answer, recipe = serve(
        network, draws | {name: network.needs[name] for name in point.also_served}, control
    )
    asked = {name: c for name, c in zip(network.substances, low.tolist(), strict=True) if c > -math.inf}
    return PointAnswer(
        node=point.node, q=point.q, c=asked, also_served=point.also_served, answer=answer, recipe=recipe
    )


def answer_slices(network: Network, asked: schema.Slice, control: Control) -> Iterator[SliceAnswer]:
    node, others = asked.node, {name: network.needs[name] for name in asked.also_served}
    discharges = asked.q
    if discharges is None:
        routing = Routing(network, [{node: network.anything()} | others])
        lower, upper, _ = _extremes(routing, routing.discharge(node), control)
        discharges = np.unique(np.linspace(lower or 0.0, upper or 0.0, SLICE_STEPS)).tolist()
    for q in discharges:
        routing = Routing(network, [{node: network.anything(q, q)} | others])
        for s, name in enumerate(network.substances):
            lower, upper, exact = _extremes(routing, routing.solute(node, s), control)
            yield SliceAnswer(
                node=node,
                substance=name,
                also_served=asked.also_served,
                q=rounded(q),
                j_min=lower,
                j_max=upper,
                exact=exact,
            )


def _extremes(
    routing: Routing, costs: np.ndarray, control: Control
) -> tuple[float | None, float | None, bool]:
    low, high = routing.minimise(control, costs), routing.minimise(control, -costs)
    return (
        None if low.values is None else rounded(low.value),
        None if high.values is None else rounded(-high.value),
        low.closed and high.closed,
    )


def crop_outcome(
    network: Network, problem: schema.DomainsProblem, consumer: schema.Consumer, control: Control
) -> CropOutcome:
    """Other substances keep their limits, and an uncertain source counts at its saltiest."""
    grown, need = crop(str(consumer.crop), problem.crops), network.needs[consumer.id]
    names = problem.substances or [schema.SALINITY]
    own = list(range(names.index(schema.SALINITY), len(network.substances), len(names)))
    low, high = need.low.copy(), need.high.copy()
    low[own], high[own] = -math.inf, math.inf
    routing = Routing(network, [{consumer.id: Need(need.q_max, need.q_max, low, high)}])
    found = routing.minimise(control, routing.solute(consumer.id, own[-1]))
    ec = loss = leaching = None
    if found.values is not None and need.q_max:
        ec = max(0.0, rounded(found.value / need.q_max))
        loss = rounded(grown.yield_loss(ec), 1.0)
        with suppress(InputError):  # No leaching is enough.
            leaching = grown.leaching_requirement(ec, consumer.yield_loss)
    return CropOutcome(
        consumer=consumer.id,
        crop=grown.id,
        ec_limit=grown.water_limit(consumer.yield_loss),
        ec=ec,
        yield_loss=loss,
        leaching_requirement=leaching,
    )
