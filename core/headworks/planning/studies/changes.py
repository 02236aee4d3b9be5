"""A variant's changes, made to a case."""

from dataclasses import replace
from typing import Any

from headworks.common import months
from headworks.common.errors import ErrorDetail, InputError, suggestion
from headworks.common.fields import monthly_fields, number, spread, substance_fields
from headworks.common.tiny_values import reject_tiny_values
from headworks.common.validation import Path, place
from headworks.planning.model.case import Case
from headworks.planning.studies.requests import Change, Variant
from headworks.system.checks import find_errors
from headworks.system.forecasts import fixed_months
from headworks.system.schema import TABLES, System
from headworks.system.size import check_size
from headworks.system.validation import parse

_FIXED = (
    "id",
    "from",
    "to",
    "start",
    "months",
    "look_ahead",
    "volume_unit",
    "price_unit",
    "currency",
    "initial",
    "initial_quality",
    "initial_level",
)


class _Refused(Exception):
    pass


def changed(case: Case, variant: Variant) -> Case:
    """Monthly numbers change only in open months: the closed ones have happened."""
    document, problems = case.system.to_document(), []
    where = f'variant "{variant.name}"'
    for position, change in enumerate(variant.changes, 1):
        try:
            _make(case, document, change)
        except (_Refused, ValueError) as error:
            problems.append(ErrorDetail(where, f"change {position}", str(error)))
    if problems:
        raise InputError(problems)
    check_size(document, where)
    system = parse(document, where)
    reject_tiny_values(system, where, None)
    # A forecast or a rolled horizon may have left the base in a state that no file could hold.
    before: set[Path] = {path for path, _ in find_errors(case.system)}
    if found := [
        ErrorDetail(where, place(document, path), cause)
        for path, cause in find_errors(system)
        if path not in before
    ]:
        raise InputError(found)
    past, old = case.past, case.system.by_id()
    volumes = dict(past.volumes)
    for asset in [*system.links, *system.sources, *system.demands, *system.reservoirs]:
        if asset.id not in old:
            volumes |= {(asset.id, t): getattr(asset, "initial", 0.0) for t in range(past.closed)}
    return replace(
        case, system=_idle_until(system, set(old), past.closed), past=replace(past, volumes=volumes)
    )


def _idle_until(system: System, old: set[str], closed: int) -> System:
    """A new reservoir gains and loses nothing before it exists."""

    def idle(row: Any) -> Any:
        losses = ["loss", "evaporation", "seepage", "rainfall", *["inflow"] * (row.inflow is not None)]
        return row.model_copy(
            update={f: [0.0] * closed + system.series(getattr(row, f))[closed:] for f in losses}
        )

    return system.model_copy(
        update={"reservoirs": [r if r.id in old else idle(r) for r in system.reservoirs]}
    )


def _make(case: Case, document: dict[str, Any], change: Change) -> None:
    if change.table is not None and change.table not in TABLES:
        raise _Refused(f'no table is called "{change.table}".{suggestion(change.table, TABLES)}')
    if change.add is not None:
        document.setdefault(str(change.table), []).append(dict(change.add))
        return
    rows = [
        (model, row)
        for table, model in TABLES.items()
        for row in document.get(table, [])
        if change.table in (None, table)
    ]
    chosen: list[tuple[Any, dict[str, Any]]] = list(rows) if change.table else [(System, document)]
    if change.id:
        chosen = [(model, row) for model, row in rows if row.get("id") == change.id]
    if not chosen:
        hint = suggestion(change.id or "", [str(row.get("id")) for _, row in rows])
        raise _Refused(
            f'nothing is called "{change.id}".{hint}' if change.id else f"the system has no {change.table}."
        )
    field, model = str(change.field), chosen[0][0]
    fields = [info.alias or name for name, info in model.model_fields.items()]
    if field not in fields:
        raise _Refused(f'there is no field "{field}" there.{suggestion(field, fields)}')
    if (field in _FIXED and (not field.startswith("initial") or case.past.closed)) or field in TABLES:
        raise _Refused(f"a variant cannot change {field}.")
    if change.months and field not in monthly_fields(model) | substance_fields(model):
        raise _Refused(f"{field} is not monthly, so it takes no months.")
    if change.scale is not None and not any(row.get(field) is not None for _, row in chosen):
        raise _Refused(f"there is no {field} to scale.")
    for _, row in chosen:
        current = row.get(field, model.model_fields[field].default)
        if field in monthly_fields(model):
            row[field] = _by_month(case, current, change)
            if field == "max" and (fixed := fixed_months(case.system, case.assets.get(row["id"]))):
                row["min"] = _following(case, row, fixed)
        elif field in substance_fields(model):
            row[field] = _by_substance(case, current, change)
        elif change.scale is None:
            row[field] = change.set
        elif current is not None:
            row[field] = number(current) * change.scale


def _by_substance(case: Case, current: dict[str, Any], change: Change) -> dict[str, Any]:
    """`scale` changes every substance, and `set` those that it names."""
    if change.scale is not None:
        return {name: _by_month(case, value, change) for name, value in current.items()}
    if not isinstance(change.set, dict):
        raise _Refused("set a value for each substance to change, as in {chloride: 250}.")
    return current | {
        name: _by_month(case, current.get(name), change.model_copy(update={"set": value}))
        for name, value in change.set.items()
    }


def _by_month(case: Case, current: Any, change: Change) -> Any:
    horizon = case.system.horizon
    chosen = [t for t in case.open_months if months.is_among(horizon[t], change.months)]
    if not chosen:
        raise _Refused("none of those months is open.")
    if len(chosen) == len(horizon) and change.scale is None:
        return change.set
    if len(chosen) == len(horizon) and isinstance(current, float | int):
        return current * (change.scale or 0.0)
    entries: list[Any] = list(spread(current, horizon))
    for t in chosen:
        entry = entries[t]
        if change.scale is None:
            entries[t] = change.set if isinstance(change.set, str) else number(change.set)
        elif entry is not None:
            entries[t] = number(entry) * change.scale
    return entries


def _following(case: Case, row: dict[str, Any], fixed: list[int]) -> Any:
    """A fixed inflow's min moves with its max, as under a forecast, unless the variant has changed it."""
    own, horizon = case.assets[row["id"]].min, case.system.horizon
    if row.get("min") != own:
        return row.get("min")
    if len(fixed) == len(horizon):
        return row["max"]
    pairs = enumerate(zip(spread(own, horizon), spread(row["max"], horizon), strict=False))
    return [upper if t in fixed else lower for t, (lower, upper) in pairs]
