"""Surface storage."""

import math
from itertools import repeat

from pyomo.core import Binary

from headworks.planning.constraints.network import split_into_tiers
from headworks.planning.model.builder import Model, Relation
from headworks.system.assets import Reservoir
from headworks.system.reservoir_curves import drying_volume, loss_curves


def carry_storage(model: Model) -> None:
    """storage = (1 − loss)·opening storage + inflow − outflow, within min and max at each month's end."""
    series = model.system.series
    for reservoir in model.system.reservoirs:
        name, kept = reservoir.id, [1 - loss for loss in series(reservoir.loss)]
        storage = model.monthly("storage", name, series(reservoir.min), series(reservoir.max, math.inf))
        model.gains[name][0] += kept[0] * reservoir.initial
        model.bring(name, [0.0, *kept[1:]], [storage[0], *storage[:-1]])
        model.bring(name, repeat(-1.0), storage)
        top, last = math.inf if reservoir.final_max is None else reservoir.final_max, len(storage) - 1
        floor = reservoir.final_floor or -math.inf
        model.require("final_storage", (name, last), floor, [(1.0, storage[last])], top)
        split_into_tiers(model, reservoir, storage)


def mean_storage(model: Model, reservoir: Reservoir, t: int) -> tuple[str, tuple[str, int]]:
    """mean = (opening + closing) / 2. Returns its family and index."""
    slot, storage = (reservoir.id, t), model.variables("storage")
    if slot not in model.variables("mean_storage"):
        terms = [(2.0, model.variable("mean_storage", slot)), (-1.0, storage[slot])]
        opening = [(-1.0, storage[reservoir.id, t - 1])] if t else []
        model.equate("mean_of_storage", slot, terms + opening, 0.0 if t else reservoir.initial)
    return "mean_storage", slot


def lose_to_air_and_ground(model: Model) -> None:
    """evaporated = (evaporation + seepage) · area(mean storage)."""
    for reservoir in model.system.reservoirs:
        if not reservoir.curve:
            continue
        span = reservoir.curve[-1].volume

        def tolerance(loss: float, span: float = span) -> float:
            return 1e-4 * loss + 1e-8 * span

        lowest = min(reservoir.initial, *model.system.series(reservoir.min))
        highest = max(span, reservoir.initial, *model.system.series(reservoir.max, 4 * span))
        evaporated = {}
        for t, curve in enumerate(loss_curves(model.system, reservoir)):
            if curve:
                # A pond that can dry up has a deep false valley, in which nothing is worth storing. Beside a
                # main line the search for it is slow, so there it is made only for such a pond.
                dry = drying_volume(curve, model.system.series(reservoir.loss)[t], highest)
                volumes = {0.0, dry, highest, *(point.volume for point in reservoir.curve)}
                breakpoints = tuple(sorted(volumes)) if dry > lowest or not model.system.sections else ()
                slot = reservoir.id, t
                evaporated[t] = model.variable("evaporated", slot)
                model.relations.append(
                    Relation(
                        mean_storage(model, reservoir, t),
                        ("evaporated", slot),
                        curve,
                        span,
                        tolerance,
                        breakpoints=breakpoints,
                    )
                )
        model.bring_in(reservoir.id, -1.0, evaporated)


def keep_dead_storage(model: Model) -> None:
    """In each month a reservoir either ends above its dead storage, or gives no more than it takes."""
    for reservoir in model.system.reservoirs:
        if reservoir.dead_storage is None:
            continue
        losses, storage = model.system.series(reservoir.loss), model.variables("storage")
        measured = [model.case.past.volumes[reservoir.id, t] for t in range(model.case.past.closed)]
        fullest = max(reservoir.initial, *measured, *model.system.series(reservoir.max))
        links = {id(flow) for flow in model.variables("flow").values()}
        for t, inflow in enumerate(model.inflow(reservoir.id)):
            slot = reservoir.id, t
            drawn_on = model.variable("drawn_on", slot, 0.0, 1.0)
            drawn_on.domain = Binary
            taken = [term for term in inflow if id(term[1]) in links]
            most = fullest * max(1.0, 1 - losses[t])
            model.require("release", slot, 0.0, [*taken, (most, drawn_on)], math.inf)
            model.require(
                "dead_storage",
                slot,
                0.0,
                [(1.0, storage[slot]), (-reservoir.dead_storage, drawn_on)],
                math.inf,
            )
