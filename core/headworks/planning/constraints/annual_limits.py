"""Limits on each 12 months from the start."""

import math
from collections.abc import Iterator, Sequence

from headworks.common import months
from headworks.planning.model.builder import Model
from headworks.planning.model.case import limit_years
from headworks.planning.model.components import YEARLY, Limit
from headworks.planning.model.family import ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Violation
from headworks.system.assets import Asset, Source


class AnnualLimits(ConstraintFamily):
    """annual_min ≤ Σ draw ≤ annual_max for a source.

    net_min ≤ Σ (pumpage − recharge) ≤ net_max for an aquifer cell or group.
    """

    components = (
        Limit("annual_draw", "annual_min", "annual_max", **YEARLY),
        Limit("annual_net", "net_min", "net_max", signed=True, **YEARLY),
    )

    def build(self, model: Model) -> None:
        system = model.system
        for source in system.sources:
            _add(model, "annual_draw", source.id, "draw", [source], source.annual_min, source.annual_max)
        for cell in system.aquifers:
            _add(model, "annual_net", cell.id, "net_pumpage", [cell], cell.net_min, cell.net_max)
        for group in system.aquifer_groups:
            cells = [cell for cell in system.aquifers if cell.group == group.id]
            _add(model, "annual_net", group.id, "net_pumpage", cells, group.net_min, group.net_max)

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        system, years = plan.system, list(plan.years())
        recharge = plan.column(plan.result.supply, "source", "recharge")
        used = {row.id: plan.drawn[row.id] - recharge[row.id] for row in [*system.sources, *system.aquifers]}
        for group in system.aquifer_groups:
            cells = [used[cell.id] for cell in system.aquifers if cell.group == group.id]
            used[group.id] = sum(cells, plan.zeros())
        for asset in [*system.sources, *system.aquifers, *system.aquifer_groups]:
            prefix = "annual" if isinstance(asset, Source) else "net"
            for field, sign in ((f"{prefix}_min", -1), (f"{prefix}_max", 1)):
                if (limit := getattr(asset, field)) is not None:
                    for year, share in years:
                        excess = sign * (used[asset.id][year].sum() - limit * share)
                        yield from plan.once(asset.id, field, year[-1], excess)


def _add(
    model: Model,
    name: str,
    owner: str,
    summed: str,
    members: Sequence[Asset],
    lower: float | None,
    upper: float | None,
) -> None:
    if lower is None and upper is None:
        return
    volumes = model.variables(summed)
    for year, share in limit_years(model.system):
        model.require(
            name,
            (owner, year[0], year[-1]),
            -math.inf if lower is None else lower,
            [(1.0, volumes[member.id, t]) for member in members for t in year],
            math.inf if upper is None else upper,
            share=share,
        )
    if lower or upper:
        warn_of_part_year(model)


def warn_of_part_year(model: Model) -> None:
    system = model.system
    year, share = limit_years(system)[-1]
    if len(year) < 12:
        part = months.describe(system.horizon[year[0] :])
        advice = " If that does not suit its season, set `whole_years`." * bool(system.look_ahead)
        model.warn(
            f"{part} is only part of a year, so it gets {share:.1%} of each annual limit, "
            f"by its days.{advice}"
        )
