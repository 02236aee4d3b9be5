"""Water quality, by mixing the plan's flows afresh, month after month."""

from collections.abc import Iterator

import numpy as np

from headworks.planning.audit.ledger import Ledger
from headworks.system.water_quality import initial_quality, origins, substances

_TOLERANCE = 2e-6  # of a concentration
Month = dict[str, tuple[float, float]]


def _mixed(ledger: Ledger, substance: str) -> Iterator[Month]:
    """For each month, the water that every node gets and its concentration."""
    system = ledger.system
    stated = {row.id: ledger.series(row.quality.get(substance)) for row in origins(system)}
    held = {row.id: initial_quality(system, row).get(substance, 0.0) for row in system.reservoirs}
    highest = max(
        [*(levels.max() for levels in stated.values()), *(held[r.id] for r in system.reservoirs if r.initial)]
    )
    at = {node.id: k for k, node in enumerate(node for node in system.nodes if node.id not in stated)}
    lost = ledger.column(ledger.plan.storage, "reservoir", "loss")
    for t in range(system.months):
        taken, solute = np.zeros((len(at), len(at))), np.zeros(len(at))
        water, vapour = np.zeros(len(at)), np.zeros(len(at))
        for link in system.links:
            volume = ledger.delivered[link.id][t]
            start, end = (link.from_, link.to) if volume >= 0 else (link.to, link.from_)
            if end in at:
                water[at[end]] += abs(volume)
                if start in at:
                    taken[at[end], at[start]] += abs(volume)
                else:
                    solute[at[end]] += abs(volume) * stated[start][t]
        for row in system.reservoirs:
            opening = ledger.stored[row.id][t - 1] if t else row.initial
            share, air, ground = (
                ledger.series(value)[t] for value in (row.loss, row.evaporation, row.seepage)
            )
            water[at[row.id]] += opening * (1 - share)
            solute[at[row.id]] += opening * (1 - share) * held[row.id]
            vapour[at[row.id]] = (lost[row.id][t] - share * opening) * air / (air + ground) if air else 0.0
        left = np.where(water > 0, np.maximum(water - vapour, 1e-3 * water), 1.0)
        matrix = np.eye(len(at)) * (1 + 1e-13) - taken / left[:, None]
        levels = np.linalg.solve(matrix, np.where(water > 0, solute / left, highest))
        held = {name: levels[at[name]] for name in held}
        yield {name: (water[k], levels[k]) for name, k in at.items()}


def _quality(ledger: Ledger) -> None:
    for substance in substances(ledger.system):
        months = list(_mixed(ledger, substance))
        size = max(ledger.series(row.quality.get(substance)).max() for row in origins(ledger.system))
        for excess, water, level, fault in (
            *_reported(ledger, substance, months),
            *_limited(ledger, substance, months),
        ):
            if not water * (excess - _TOLERANCE * level) <= ledger.slack * size / 10:
                ledger.faults.append(fault)


def _reported(
    ledger: Ledger, substance: str, months: list[Month]
) -> Iterator[tuple[float, float, float, str]]:
    """How far each concentration in the plan is off, the water and its concentration, and that in words."""
    for row in ledger.plan.concentrations:
        month, shown = months[ledger.position[row["month"]]], row["concentration"]
        if row["substance"] == substance and row["node"] in month:
            water, level = month[row["node"]]
            fault = f"{row['node']}: {substance} in {row['month']} is {shown:.9g}, and should be {level:.9g}"
            yield abs(shown - level), water, level, fault


def _limited(
    ledger: Ledger, substance: str, months: list[Month]
) -> Iterator[tuple[float, float, float, str]]:
    """Likewise, how far each limit is passed."""
    eased = {
        (r["id"], r["field"], r["unit"], r["months"][-1]): abs(r["change"]) for r in ledger.plan.breaches
    }
    for demand in ledger.system.demands:
        counted = ledger.open & (ledger.supplied[demand.id] > 0)
        for field, side in (("quality_max", 1), ("quality_min", -1)):
            bounds = ledger.series(getattr(demand, field).get(substance), side * np.inf)
            for t in np.flatnonzero(counted & np.isfinite(bounds)):
                (water, level), month = months[t][demand.id], ledger.months[t]
                excess = side * (level - bounds[t]) - eased.get((demand.id, field, substance, month), 0.0)
                fault = f"{demand.id}: {field} for {substance} is passed by {excess:.9g} in {month}"
                yield excess, water, level, fault


CHECKS = (_quality,)
