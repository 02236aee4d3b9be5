"""How large a model a system makes, counted from its plain data before any month is laid out."""

from typing import Any

from pydantic import TypeAdapter, ValidationError

from headworks.common.errors import InputError
from headworks.common.size_limits import length, rows_of
from headworks.system.schema import NODE_TABLES, TABLES, System

LARGEST_MODEL = 8_000_000
"""Parts × months. California over 82 years has four fifths of this."""
LARGEST_HEDGE = 1_000_000
"""Scenarios × parts × months."""

_WITHIN = (
    "tiers",
    "shortage_tiers",
    "curve",
    "points",
    "links",
    "assets",
    "blocks",
    "demands",
    "final_value",
)
_BY_SUBSTANCE = (
    "quality",
    "initial_quality",
    "inflow_quality",
    "return_quality",
    "quality_max",
    "quality_min",
)
_WHOLE = TypeAdapter(int)


def check_size(document: Any, file: str) -> None:
    """`document` need not be valid: what is malformed counts for nothing, and is left to validation."""
    if isinstance(document, dict):
        months = max(_whole(document.get(key)) for key in ("months", "look_ahead"))
        check_parts(parts_of(document), months, file)


def check_parts(parts: int, months: int, file: str) -> None:
    if parts * months > LARGEST_MODEL:
        cause = (
            f"{parts:,} parts over {months:,} months make a model of {parts * months:,}, over the limit on "
            f"model size of {LARGEST_MODEL:,}. Plan fewer months, or merge assets, tiers or substances."
        )
        raise InputError.at(file, "", cause)


def parts_in(system: System) -> int:
    return parts_of({table: list(map(vars, getattr(system, table))) for table in TABLES})


def check_copies(system: System, scenarios: int) -> None:
    if (size := parts_in(system) * system.months) * scenarios > LARGEST_HEDGE:
        cause = (
            f"{scenarios:,} scenarios of a model of size {size:,} are over the limit of {LARGEST_HEDGE:,} on "
            f"a hedged plan, which allows {LARGEST_HEDGE // size:,} here. Give fewer scenarios, months "
            "or assets."
        )
        raise InputError.at(system.name, "", cause)


def parts_of(document: dict[str, Any]) -> int:
    """What the model repeats every month: assets, their tiers and points, and each substance's balances."""
    rows = {table: rows_of(document, table) for table in TABLES}

    def parts(*tables: str) -> int:
        counted = [row for name in tables for row in rows[name]]
        return len(counted) + sum(length(row[key]) for key in _WITHIN for row in counted if key in row)

    substances = {
        name
        for table in NODE_TABLES
        for row in rows[table]
        for key in _BY_SUBSTANCE
        if isinstance(row.get(key), dict)
        for name in row[key]
    }
    mixing = len(substances) * sum(len(rows[table]) for table in (*NODE_TABLES, "links"))
    further_conditions = max(len(rows["flow_conditions"]) - 1, 0)
    return parts(*TABLES) + mixing + further_conditions * parts("sections", "pump_stations")


def _whole(value: Any) -> int:
    try:
        return min(max(_WHOLE.validate_python(value), 1), 10**12)
    except ValidationError:
        return 1
