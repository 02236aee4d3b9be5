"""Reading actuals and forecasts from pandas. Only a caller who passes a DataFrame loads this module."""

from collections.abc import Hashable, Iterator
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from headworks.common.errors import ErrorDetail, InputError, few_suggestions, suggestion
from headworks.common.months import parse_month
from headworks.common.validation import field_errors
from headworks.system.scenarios import Scenario
from headworks.system.schema import System
from headworks.system.timeseries import FURTHER, Record, RecordKind, record_errors, record_ids

_VALUES = ("volume", "energy_kwh", *FURTHER)
_FIELDS = ("month", "id", *_VALUES)
_SHAPES = (
    "Give the columns month, id and volume (and, for metered energy, energy_kwh), "
    "or months as the index and a column for each id."
)

Row = tuple[str, dict[str, Any]]  # its place in the frame, and the fields of its record


@few_suggestions()
def frame_records(table: "pd.DataFrame | pd.Series[Any]", system: System, kind: RecordKind) -> list[Record]:
    """The records of a long or wide frame. A row with no value is left out."""
    frame = table.to_frame(table.name or "volume") if isinstance(table, pd.Series) else table
    if frame.empty:
        return []
    try:
        rows = list(_rows(frame, set(record_ids(system, kind))))
    except InputError as error:
        raise error.in_file(kind) from None
    records, places, errors = [], [], []
    for place, fields in rows:
        if all(fields.get(name) is None for name in _VALUES):
            continue
        try:
            records.append(Record.model_validate(fields))
            places.append(place)
        except ValidationError as error:
            errors += [
                ErrorDetail(
                    kind, f"{place}, {path[0]}", "this is blank." if fields[str(path[0])] is None else why
                )
                for path, why in field_errors(Record, error)
            ]
    errors += [ErrorDetail(kind, places[at], cause) for at, cause in record_errors(system, records, kind)]
    if errors:
        raise InputError(errors)
    return records


def frame_scenarios(frame: pd.DataFrame, system: System) -> list[Scenario]:
    """A frame of records, with a `scenario` column and perhaps a `probability`."""
    frame = frame.reset_index("scenario") if "scenario" in frame.index.names else frame
    if "scenario" not in frame.columns or frame["scenario"].isna().any():
        raise InputError.at("scenarios", "", "give a column called scenario, with a name in every row.")
    scenarios = []
    for name, rows in frame.groupby("scenario", sort=False):
        place = f'scenario "{_text(name)}"'
        given = rows["probability"].dropna().unique().tolist() if "probability" in rows else []
        if len(given) > 1:
            raise InputError.at("scenarios", place, "it has more than one probability.")
        values = rows.drop(columns=["scenario", "probability"], errors="ignore")
        try:
            records = frame_records(values, system, "forecast")
            scenarios.append(Scenario(name=_text(name), probability=next(iter(given), None), records=records))
        except InputError as error:
            raise error.in_file("scenarios") from None
        except ValidationError as error:
            path, why = next(iter(field_errors(Scenario, error)))
            raise InputError.at("scenarios", f"{place}, {path[0]}", why) from None
    return scenarios


def _rows(frame: pd.DataFrame, ids: set[str]) -> Iterator[Row]:
    if all(map(_is_month, frame.columns)) and not ids.issuperset(map(_text, frame.columns)):
        frame = frame.T  # ids down, months across
    places = [f"row {_text(label)}" for label in frame.index]
    headings = [_heading(label, ids) for label in frame.columns]
    columns = [(heading, _cells(frame.iloc[:, at])) for at, heading in enumerate(headings)]
    is_long = any(name is None and field in ("id", *_VALUES) for name, field in headings)
    columns += _index_columns(frame.index, {field for name, field in headings if name is None}, is_long)
    if not any(heading == (None, "month") for heading, _ in columns):
        columns = [_as_month_column(heading, cells, ids) for heading, cells in columns]
    cells_of = dict(columns)
    if errors := [ErrorDetail("", "", cause) for cause in _heading_errors([h for h, _ in columns], is_long)]:
        raise InputError(errors)
    months = [_month(cell) for cell in cells_of.pop((None, "month"))]
    for at, (place, month) in enumerate(zip(places, months, strict=True)):
        if is_long:
            fields = {field: cells[at] for (_, field), cells in cells_of.items()}
            yield (
                place,
                fields | {"month": month, "id": None if fields["id"] is None else _text(fields["id"])},
            )
            continue
        by_id: dict[str | None, dict[str, Any]] = {}
        for (name, field), cells in cells_of.items():
            by_id.setdefault(name, {"month": month, "id": name})[field] = cells[at]
        yield from ((f'{place}, column "{name}"', fields) for name, fields in by_id.items())


Heading = tuple[str | None, str]  # the id that a column is about, if it is about one, and its field


def _heading(label: Hashable, ids: set[str]) -> Heading:
    """`pivot` with several values gives labels of two parts: a field and an id, in either order."""
    parts = [_text(part) for part in (label if isinstance(label, tuple) else [label]) if part != ""]
    if len(parts) == 2 and (field := next((part for part in _VALUES if part in parts), None)):
        parts.remove(field)
        return parts[0], field
    name = ", ".join(parts)
    return (None, name.lower()) if name.lower() in _FIELDS and name not in ids else (name, "volume")


def _index_columns(index: pd.Index, present: set[str], is_long: bool) -> Iterator[tuple[Heading, list[Any]]]:
    """The levels of the index that hold data. Plain row labels are left out."""
    for level, name in enumerate(index.names):
        cells = _cells(index.get_level_values(level))
        field, is_numbered = str(name).lower(), all(isinstance(cell, int) for cell in cells)
        if field in ("month", "id"):
            if field not in present:
                yield (None, field), cells
        elif "month" not in present and any(map(_is_month, cells)):
            yield (None, "month"), cells
        elif is_long and "id" not in present and name is None and (index.nlevels > 1 or not is_numbered):
            yield (None, "id"), cells
        elif name is not None and not is_numbered:
            yield (_text(name), "volume"), cells


def _as_month_column(heading: Heading, cells: list[Any], ids: set[str]) -> tuple[Heading, list[Any]]:
    """With no column called month, a column of dates is the month, whatever its name."""
    is_month = heading[0] is not None and heading[0] not in ids and any(map(_is_month, cells))
    return ((None, "month") if is_month else heading), cells


def _heading_errors(headings: list[Heading], is_long: bool) -> Iterator[str]:
    seen = set()
    for name, field in headings:
        if (name, field) in seen:
            yield f'there is more than one column for "{name or field}".'
        elif is_long and name is not None:
            # A column such as a unit or a scenario changes what the numbers mean.
            hint = suggestion(name, _FIELDS) or " Drop it if the volumes do not depend on it."
            yield f'unknown column "{name}".{hint}'
        seen.add((name, field))
    missing = [field for field in ("month", "id")[: 1 + is_long] if (None, field) not in seen]
    if is_long and not any((None, field) in seen for field in _VALUES):
        missing.append("volume")
    if missing:
        yield f"no {' or '.join(missing)} column was found. {_SHAPES}"


def _cells(column: "pd.Series[Any] | pd.Index") -> list[Any]:
    """Plain Python values, with None for NaN, NaT and NA."""
    cells = zip(column.tolist(), column.isna(), strict=True)
    return [None if blank else bool(cell) if isinstance(cell, np.bool_) else cell for cell, blank in cells]


def _text(label: Any) -> str:
    """pandas reads the id 101 as a number, and as 101.0 if its column has a blank."""
    if isinstance(label, tuple):
        return f"({', '.join(map(_text, label))})"
    return str(int(label) if isinstance(label, float) and label.is_integer() else label).strip()


def _month(cell: Any) -> Any:
    if isinstance(cell, pd.Period) and cell.freqstr != "M":
        return f"{cell} (frequency {cell.freqstr})"  # Refused: a day's or a year's volume is not a month's.
    return f"{cell.year:04d}-{cell.month:02d}" if isinstance(cell, date | pd.Period) else cell


def _is_month(cell: Any) -> bool:
    try:
        return isinstance(cell, pd.Period) or bool(parse_month(_month(cell)))
    except ValueError:
        return False
