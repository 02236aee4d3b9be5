"""Water levels in aquifer cells."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from headworks.common import months
from headworks.common.fields import spread
from headworks.planning import results
from headworks.planning.model.builder import Model, deviation
from headworks.planning.model.case import Case, limit_years
from headworks.planning.model.components import Component, Limit
from headworks.planning.model.family import Change, ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Violation, days
from headworks.planning.model.solution import Solution
from headworks.system.assets import Aquifer
from headworks.system.schema import System


class AquiferLevels(ConstraintFamily):
    """A level rises by (natural recharge − net pumpage) / volume_per_metre, within min_level and max_level.

    Minimises Σ |final level − target_level|.
    """

    components = (
        Limit("water_level", "min_level", "max_level", unit="m", per="of level", signed=True, carried=True),
        Component("level_change"),
        *deviation("levels"),
    )

    def build(self, model: Model) -> None:
        system = model.system
        for cell, initial, per_metre in _with_levels(system):
            net, recharge = model.series("net_pumpage", cell.id), natural_recharge(system, cell)
            if cell.target_level is not None:
                target = sum(recharge) + (initial - cell.target_level) * per_metre
                model.minimise_deviation("levels", (cell.id,), [(1.0, v) for v in net], target, 1 / per_metre)
            if cell.min_level is not None or cell.max_level is not None:
                bounds = system.series(cell.min_level, -math.inf), system.series(cell.max_level, math.inf)
                levels = model.monthly("water_level", cell.id, *bounds)
                sums = [
                    [(per_metre, level), (1.0, volume)] for level, volume in zip(levels, net, strict=True)
                ]
                for terms, before in zip(sums[1:], levels, strict=False):
                    terms.append((-per_metre, before))
                recharge[0] += initial * per_metre
                model.equate_monthly("level_change", cell.id, sums, recharge)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        for cell, initial, per_metre in _with_levels(plan.system):
            gain = plan.arriving[cell.id] - plan.leaving[cell.id]
            for year, share in plan.years():
                lengths = np.array([days(plan.months[t]) for t in year])
                gain[year] += cell.natural_recharge * share * lengths / lengths.sum()
            level, tolerance = initial + np.cumsum(gain) / per_metre, 1e-6 + 10 * plan.tolerance / per_metre
            yield from plan.at_most(
                cell.id, "min_level", plan.series(cell.min_level, -np.inf) - level, tolerance
            )
            yield from plan.at_most(
                cell.id, "max_level", level - plan.series(cell.max_level, np.inf), tolerance
            )

    def carry_over(self, case: Case, dropped: int) -> Iterator[Change]:
        for cell, initial, per_metre in _with_levels(case.system):
            gain = cell.natural_recharge * dropped / 12 - sum(case.taken([cell.id], dropped).values())
            gain += sum(case.arrived(cell.id, t) for t in range(dropped))
            yield cell.id, {"initial_level": initial + gain / per_metre}

    def tables(self, solution: Solution) -> dict[str, Any]:
        system, net, ends, monthly = solution.system, solution.values("net_pumpage"), [], []
        for cell, initial, per_metre in _with_levels(system):
            level, limits = initial, (spread(v, system.horizon) for v in (cell.min_level, cell.max_level))
            for t, (recharge, lower, upper) in enumerate(
                zip(natural_recharge(system, cell), *limits, strict=True)
            ):
                level += (recharge - net[cell.id, t]) / per_metre
                month = system.horizon[t]
                monthly.append(
                    results.WaterLevel(aquifer=cell.id, month=month, level=level, min=lower, max=upper)
                )
            ends.append(
                results.AquiferLevel(
                    aquifer=cell.id, initial_level=initial, final_level=level, target_level=cell.target_level
                )
            )
        return {"aquifer_levels": ends, "water_levels": monthly}


def natural_recharge(system: System, cell: Aquifer) -> list[float]:
    """A year's natural recharge is spread over its days."""
    volumes = []
    for year, share in limit_years(system):
        lengths = [months.days_in(system.horizon[t]) for t in year]
        volumes += [cell.natural_recharge * share * length / sum(lengths) for length in lengths]
    return volumes


def _with_levels(system: System) -> Iterator[tuple[Aquifer, float, float]]:
    for cell in system.aquifers:
        if cell.initial_level is not None and cell.volume_per_metre:
            yield cell, cell.initial_level, cell.volume_per_metre
