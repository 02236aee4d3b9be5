"""The same system over other months."""

from typing import Any

from headworks.common import months
from headworks.planning.blending.mixture import stored_quality
from headworks.planning.model.case import Past, limit_years
from headworks.system.horizon import over
from headworks.system.schema import System
from headworks.system.water_quality import substances


def without_first_years(system: System, past: Past, gone: int) -> tuple[System, Past]:
    """Drop the first `gone` months: closed years, which matter only for the storage that they left."""
    if not gone:
        return system, past
    years = sum(share for year, share in limit_years(system) if year[0] < gone)
    net = dict.fromkeys((node.id for node in system.nodes), 0.0)
    for link in system.links:
        for t, loss in enumerate(system.series(link.loss)[:gone]):
            net[link.from_] += past.volumes[link.id, t]
            net[link.to] -= past.volumes[link.id, t] * (1 - loss)
    rest = over(system, gone, system.months - gone)
    reservoirs = [
        row.model_copy(update={"initial": past.volumes[row.id, gone - 1], "final_min": row.final_floor})
        for row in rest.reservoirs
    ]
    if substances(system):
        quality = stored_quality(system, past, gone - 1)
        reservoirs = [row.model_copy(update={"initial_quality": quality[row.id]}) for row in reservoirs]
    aquifers = [
        cell.model_copy(
            update={
                "initial_level": cell.initial_level
                + (cell.natural_recharge * years - net[cell.id]) / cell.volume_per_metre
            }
        )
        if cell.initial_level is not None and cell.volume_per_metre
        else cell
        for cell in rest.aquifers
    ]
    rules = []
    for whole, rule in zip(system.rules, rest.rules, strict=True):
        if rule.per == "horizon":
            counted = [t for t in range(gone) if months.is_among(system.horizon[t], rule.months)]
            used = sum(weight * past.volumes[link, t] for link, weight in rule.links.items() for t in counted)
            limits = {"min": whole.min, "max": whole.max}
            rule = rule.model_copy(
                update={side: v - used for side, v in limits.items() if isinstance(v, float)}
            )
        rules.append(rule)

    def later(table: dict[Any, Any]) -> dict[Any, Any]:
        return {(name, t - gone): value for (name, t), value in table.items() if t >= gone}

    return (
        rest.model_copy(update={"reservoirs": reservoirs, "aquifers": aquifers, "rules": rules}),
        Past(
            past.closed - gone,
            later(past.volumes),
            later(past.origins),
            later(past.unaccounted),
            later(past.shortages),
            later(past.metered_kwh),
        ),
    )
