"""A case with its closed years dropped."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from headworks.planning.constraints import FAMILIES
from headworks.planning.model.case import Case
from headworks.system.horizon import over
from headworks.system.schema import TABLES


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
