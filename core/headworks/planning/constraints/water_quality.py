"""Limits on water quality. They are bilinear, so `planning.blending` adds and solves them."""

from collections.abc import Iterator

import numpy as np

from headworks.planning.blending.mixture import stored_quality
from headworks.planning.model.case import Case
from headworks.planning.model.components import Component
from headworks.planning.model.family import Change, ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Violation
from headworks.system.water_quality import initial_quality, origins, qualities, substances

_TOLERANCE = 2e-6  # of a concentration
Month = dict[str, tuple[float, float]]


class WaterQuality(ConstraintFamily):
    """quality_min ≤ concentration ≤ quality_max at a demand, with complete mixing at every node."""

    components = (
        *map(Component, ("surplus", "onward", "backward", "either_way", "carried", "carrying")),
        *map(Component, ("natural_inflow", "rained", "raining")),
    )

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        for substance in substances(plan.system):
            months = list(_mixed(plan, substance))
            size = max(
                plan.series(quality.get(substance)).max() for quality in qualities(plan.system).values()
            )
            for check in (_reported, _limited):
                for excess, water, level, violation in check(plan, substance, months):
                    if not water * (excess - _TOLERANCE * level) <= plan.tolerance * size / 10:
                        yield violation

    def carry_over(self, case: Case, dropped: int) -> Iterator[Change]:
        if substances(case.system):
            for name, quality in stored_quality(case.system, case.past, dropped - 1).items():
                yield name, {"initial_quality": quality}


def _mixed(plan: PlanTables, substance: str) -> Iterator[Month]:
    """For each month, the water that every node gets and its concentration."""
    system = plan.system
    stated = {name: plan.series(quality.get(substance)) for name, quality in qualities(system).items()}
    drawn = {row.id for row in origins(system)}
    held = {row.id: initial_quality(system, row).get(substance, 0.0) for row in system.reservoirs}
    highest = max(
        [*(levels.max() for levels in stated.values()), *(held[r.id] for r in system.reservoirs if r.initial)]
    )
    at = {node.id: k for k, node in enumerate(node for node in system.nodes if node.id not in drawn)}
    lost, inflow = plan.columns(plan.result.storage, "reservoir", "loss", "inflow")
    for t in range(system.months):
        taken, solute = np.zeros((len(at), len(at))), np.zeros(len(at))
        water, vapour = np.zeros(len(at)), np.zeros(len(at))
        # From where, to where, how much, and whether it has a stated concentration.
        moves = [
            (row.id, row.id, max(0.0, inflow[row.id][t]), True)
            for row in system.reservoirs
            if row.id in stated
        ]
        moves += [(row.id, row.spill_to or "", plan.spilled[row.id][t], False) for row in system.reservoirs]
        moves += [
            (row.id, row.returns_to or "", plan.returned[row.id][t], row.id in stated)
            for row in system.demands
        ]
        for link in system.links:
            volume = plan.delivered[link.id][t]
            start, end = (link.from_, link.to) if volume >= 0 else (link.to, link.from_)
            moves.append((start, end, abs(volume), start in drawn))
        for start, end, volume, known in moves:
            if end in at:
                water[at[end]] += volume
                if known:
                    solute[at[end]] += volume * stated[start][t]
                else:
                    taken[at[end], at[start]] += volume
        for row in system.reservoirs:
            opening = plan.stored[row.id][t - 1] if t else row.initial
            share, ground = plan.series(row.loss)[t], plan.series(row.seepage)[t]
            air = plan.series(row.evaporation)[t] - plan.series(row.rainfall)[t]
            water[at[row.id]] += opening * (1 - share)
            solute[at[row.id]] += opening * (1 - share) * held[row.id]
            vapour[at[row.id]] = (lost[row.id][t] - share * opening) * air / (air + ground or np.inf)
        water, vapour = water - np.minimum(vapour, 0.0), np.maximum(vapour, 0.0)
        left = np.where(water > 0, np.maximum(water - vapour, 1e-3 * water), 1.0)
        matrix = np.eye(len(at)) * (1 + 1e-13) - taken / left[:, None]
        levels = np.linalg.solve(matrix, np.where(water > 0, solute / left, highest))
        held = {name: levels[at[name]] for name in held}
        yield {name: (water[k], levels[k]) for name, k in at.items()}


def _reported(
    plan: PlanTables, substance: str, months: list[Month]
) -> Iterator[tuple[float, float, float, Violation]]:
    """How far each concentration in the plan is off, the water and its concentration, and that in words."""
    for row in plan.result.concentrations:
        month, shown = months[plan.position[row["month"]]], row["concentration"]
        if row["substance"] == substance and row["node"] in month:
            water, level = month[row["node"]]
            message = f"{substance} in {row['month']} is {shown:.9g}, and should be {level:.9g}"
            yield abs(shown - level), water, level, Violation(row["node"], message)


def _limited(
    plan: PlanTables, substance: str, months: list[Month]
) -> Iterator[tuple[float, float, float, Violation]]:
    """Likewise, how far each limit is exceeded."""
    allowed = {
        (r["id"], r["field"], r["unit"], r["months"][-1]): abs(r["change"]) for r in plan.result.breaches
    }
    for demand in plan.system.demands:
        counted = plan.open & (plan.supplied[demand.id] > 0)
        for field, side in (("quality_max", 1), ("quality_min", -1)):
            bounds = plan.series(getattr(demand, field).get(substance), side * np.inf)
            for t in np.flatnonzero(counted & np.isfinite(bounds)):
                (water, level), month = months[t][demand.id], plan.months[t]
                excess = side * (level - bounds[t]) - allowed.get((demand.id, field, substance, month), 0.0)
                message = f"{field} for {substance} is exceeded by {excess:.9g} in {month}"
                yield excess, water, level, Violation(demand.id, message)
