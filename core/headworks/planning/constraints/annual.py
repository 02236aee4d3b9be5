"""Limits on each 12 months from the start."""

import math

from headworks.planning.model.builder import Model
from headworks.planning.model.case import limit_years


def limit_annual_draw(model: Model) -> None:
    """annual_min ≤ Σ draw ≤ annual_max, for each source and year."""
    for source in model.system.sources:
        _limit_years(
            model, "annual_draw", source.id, "draw", [source.id], source.annual_min, source.annual_max
        )


def limit_net_pumpage(model: Model) -> None:
    """net_min ≤ Σ (pumpage − recharge) ≤ net_max, for each aquifer cell, group of cells and year."""
    for cell in model.system.aquifers:
        _limit_years(model, "annual_net", cell.id, "net_pumpage", [cell.id], cell.net_min, cell.net_max)
    for group in model.system.aquifer_groups:
        cells = [cell.id for cell in model.system.aquifers if cell.group == group.id]
        _limit_years(model, "annual_net", group.id, "net_pumpage", cells, group.net_min, group.net_max)


def _limit_years(
    model: Model,
    family: str,
    owner: str,
    summed: str,
    members: list[str],
    least: float | None,
    most: float | None,
) -> None:
    if least is None and most is None:
        return
    volumes = model.variables(summed)
    for year, share in limit_years(model.system):
        model.require(
            family,
            (owner, year[0], year[-1]),
            -math.inf if least is None else least * share,
            [(1.0, volumes[member, t]) for member in members for t in year],
            math.inf if most is None else most * share,
        )
