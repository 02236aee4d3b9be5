"""Water levels in aquifer cells."""

from collections.abc import Iterable, Iterator
from typing import Any

from headworks.planning import results
from headworks.planning.model.builder import Model, deviation
from headworks.planning.model.case import Case, limit_years
from headworks.planning.model.family import Change, ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Violation
from headworks.planning.model.solution import Solution
from headworks.system.assets import Aquifer
from headworks.system.schema import System


class AquiferLevels(ConstraintFamily):
    """A level rises by (natural recharge − net pumpage) / volume_per_metre. Minimises Σ |final − target|."""

    components = deviation("levels")

    def build(self, model: Model) -> None:
        years = sum(share for _, share in limit_years(model.system))
        for cell, initial, per_metre in _with_levels(model.system):
            if cell.target_level is not None:
                target = cell.natural_recharge * years + (initial - cell.target_level) * per_metre
                net = [(1.0, volume) for volume in model.series("net_pumpage", cell.id)]
                model.minimise_deviation("levels", (cell.id,), net, target, 1 / per_metre)

    def violations(self, plan: PlanTables) -> Iterable[Violation]:
        return ()  # A target is no limit.

    def carry_over(self, case: Case, dropped: int) -> Iterator[Change]:
        (into, out_of), volumes = case.links_at_nodes, case.past.volumes
        for cell, initial, per_metre in _with_levels(case.system):
            gain = cell.natural_recharge * dropped / 12
            gain -= sum(volumes[link.id, t] for link in out_of[cell.id] for t in range(dropped))
            for link in into[cell.id]:
                losses = case.system.series(link.loss)
                gain += sum(volumes[link.id, t] * (1 - losses[t]) for t in range(dropped))
            yield cell.id, {"initial_level": initial + gain / per_metre}

    def tables(self, solution: Solution) -> dict[str, Any]:
        system, net = solution.system, solution.values("net_pumpage")
        years, rows = sum(share for _, share in limit_years(system)), []
        for cell, initial, per_metre in _with_levels(system):
            gain = cell.natural_recharge * years - sum(net[cell.id, t] for t in range(system.months))
            rows.append(
                results.AquiferLevel(
                    aquifer=cell.id,
                    initial_level=initial,
                    final_level=initial + gain / per_metre,
                    target_level=cell.target_level,
                )
            )
        return {"aquifer_levels": rows}


def _with_levels(system: System) -> Iterator[tuple[Aquifer, float, float]]:
    for cell in system.aquifers:
        if cell.initial_level is not None and cell.volume_per_metre:
            yield cell, cell.initial_level, cell.volume_per_metre
