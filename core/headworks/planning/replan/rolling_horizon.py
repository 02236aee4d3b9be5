"""A horizon that has rolled on: its closed years are dropped, and it ends in another season."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from headworks.common import months
from headworks.common.control import Control
from headworks.common.formatting import format_list, format_number
from headworks.planning.constraints import FAMILIES
from headworks.planning.model.case import Case
from headworks.planning.solve.formulation import formulate
from headworks.solver.lexicographic import LexicographicOrder
from headworks.system.assets import Aquifer, Reservoir
from headworks.system.horizon import over
from headworks.system.schema import TABLES, System


def without_first_years(case: Case, dropped: int) -> Case:
    """Each constraint family carries over what it must remember of the first `dropped` months."""
    if not dropped:
        return case
    changes: dict[str, dict[str, Any]] = defaultdict(dict)
    for family in FAMILIES:
        for name, fields in family.carry_over(case, dropped):
            changes[name] |= fields
    rest = over(case.system, dropped, case.system.months - dropped)
    tables = {
        table: [row.model_copy(update=changes.get(row.id)) for row in getattr(rest, table)]
        for table in TABLES
    }
    return replace(case, system=rest.model_copy(update=tables), past=case.past.without_first(dropped))


def with_seasonal_end(system: System, stated: System, control: Control) -> tuple[System, list[str]]:
    """The rolled system with an end storage that suits its last month, and the warnings to give.

    The storage that a year opens with is no target for the end of a summer. In its place goes the least that
    a best plan of the system as `stated` holds in that month.
    """
    behind = (stated.months - system.months) % 12
    if not behind:
        return system, []
    end, warnings = f"The horizon now ends in {system.horizon[-1]}", []
    if steady := [row.id for row in stated.reservoirs if isinstance(row.final_min, float) and row.final_min]:
        warnings.append(
            f"{end}, and the final_min of {format_list(steady)} applies there. If it was meant for "
            f"{months.name_of(stated.horizon[-1])}, give it by month or set `whole_years`."
        )
    stores: list[Reservoir | Aquifer] = [*stated.reservoirs, *stated.aquifers]
    if valued := [row.id for row in stores if row.final_value]:
        warnings.append(
            f"{end}, and the final_value of {format_list(valued)} applies there. If it was meant for "
            f"{months.name_of(stated.horizon[-1])}, work out the water values again or set `whole_years`."
        )
    names = [row.id for row in system.reservoirs if row.final_min is None and system.final_floors(row)[-1]]
    floors = _least_storage(stated, names, stated.months - 1 - behind, control) if names else {}
    if floors:
        held = [f"{name} {format_number(volume, 4)}" for name, volume in floors.items()]
        warnings.append(
            f"{end}, so reservoirs must end with what the system's own best plan needs in that month: "
            f"{format_list(held)} {system.volume_unit}. To choose otherwise, give final_min by month."
        )
    elif names:
        warnings.append(f"{end}, and reservoirs must end as they began. Give final_min by month instead.")
    reservoirs = [
        row.model_copy(
            update={"final_min": min(floors[row.id], np.inf if row.final_max is None else row.final_max)}
        )
        if row.id in floors
        else row
        for row in system.reservoirs
    ]
    return system.model_copy(update={"reservoirs": reservoirs}), warnings


def _least_storage(system: System, names: list[str], t: int, control: Control) -> dict[str, float]:
    own = formulate(Case(system))
    columns = [own.program.family("storage")[name, t] for name in names]
    held = np.zeros(own.program.columns)
    held[columns] = 1.0
    order = LexicographicOrder([*own.order.objectives, "held"], own.order.tie_breakers)
    outcome = replace(own, program=own.program.with_objective("held", held), order=order).solve(control)
    if outcome.optimum is None or not outcome.converged:
        return {}
    return dict(zip(names, np.maximum(outcome.optimum.values[columns], 0.0).tolist(), strict=True))
