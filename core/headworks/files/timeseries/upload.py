"""From an uploaded file to records: all of it, or one error that lists what is wrong."""

import contextlib
import math
from collections.abc import Sequence

from pydantic import BaseModel, ConfigDict

from headworks.common.errors import few_suggestions, suggestion
from headworks.common.fields import LARGEST
from headworks.common.formatting import format_list
from headworks.common.months import describe
from headworks.files.parsing.grids import folded, text_of
from headworks.files.timeseries.entries import Entry
from headworks.files.timeseries.layout import Layout
from headworks.files.timeseries.months import infer_months
from headworks.files.timeseries.names import Names
from headworks.files.timeseries.report import Report
from headworks.files.timeseries.scale import scale_warnings
from headworks.files.timeseries.sources import read_entries, read_grids
from headworks.files.timeseries.values import Parsed, Rejected, ValueReader
from headworks.planning.results import PlanResult
from headworks.system.schema import ENERGY_PRICE, System
from headworks.system.timeseries import Record, RecordKind, further_ids, record_errors, record_ids

Key = tuple[str, str]  # month and id
ParsedByKey = dict[Key, dict[str, list[tuple[Entry, Parsed]]]]  # then by field


class Upload(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    records: list[Record]
    """By month and id, in the system's volume unit."""
    warnings: list[str]
    """What deserves a second look before the records are used."""
    notes: list[str]
    """How the file was read."""


@few_suggestions()
def read_records(
    data: bytes,
    name: str,
    system: System,
    kind: RecordKind,
    *,
    layout: Layout | None = None,
    plan: PlanResult | None = None,
) -> Upload:
    """`plan` is the reference for values that look a thousand times off."""
    layout, report = layout or Layout(), Report(name)
    ids = record_ids(system, kind)
    names = Names(ids, layout)
    _check_layout(layout, ids, names, report)
    grids = read_grids(data, [*ids, *layout.ids, *layout.ignore, *layout.columns.values()], report)
    entries = _without_ignored(read_entries(grids, kind, names, layout, report), names, layout, report)
    reader = ValueReader(entries, system, kind, names, layout, report)
    # Whoever separates with commas, or writes JSON, has the point for decimals.
    reader.infer_decimals("." if all(g.sheet is None and g.delimiter in (",", None) for g in grids) else None)
    months = infer_months(entries, system, layout, report)
    _check_names(entries, system, kind, names, report)

    by_key: ParsedByKey = {}
    outside = set()
    for entry in entries:
        month, id = months.get(entry.month.cell), names.find(entry.name.cell)[0]
        if month and (month < system.start or (month > system.horizon[-1] and not system.look_ahead)):
            outside.add(month)
            continue
        with contextlib.suppress(Rejected):
            # An entry with a bad label is still read, so that one message lists all its errors.
            parsed = reader.read(entry, id or "", month or system.start)
            if month and id:
                by_key.setdefault((month, id), {}).setdefault(parsed.field, []).append((entry, parsed))
    records = _records(by_key, system, kind, reader.stored, layout, report)

    horizon = f"the horizon, {describe(system.horizon)}"
    if not records and not report.errors:
        cause = f"its months, {describe(outside)}, are all outside {horizon}."
        report.reject("", cause if outside and not by_key else "the table holds no values.")
    report.raise_errors()
    if outside:
        report.warnings.append(f"Left out as outside {horizon}: {describe(outside)}.")
    warnings = [*scale_warnings(records, system, kind, plan), *report.warnings]
    return Upload(records=records, warnings=warnings, notes=report.notes)


def _check_layout(layout: Layout, ids: list[str], names: Names, report: Report) -> None:
    known = set(ids)
    for field, given in (("ids", layout.ids), ("units", layout.units)):
        for name in given:
            if (id := names.find(name)[0]) not in known:
                cause = f'"{id or name}" is not an id that this table can hold.{suggestion(id or name, ids)}'
                report.reject(f"the layout's {field}", cause)
    report.raise_errors()


def _without_ignored(entries: list[Entry], names: Names, layout: Layout, report: Report) -> list[Entry]:
    labels = dict.fromkeys(entry.name.cell for entry in entries if entry.name.cell is not None)
    ignored = [cell for cell in labels if names.ignores(cell)]
    unknown = [c for c in labels if layout.ignore_unknown and not names.knows(c) and not names.ignores(c)]
    if ignored:
        report.notes.append(
            f"Left out as the layout asks: {format_list([text_of(cell) for cell in ignored])}."
        )
    if unknown:
        report.warnings.append(
            f"Left out as not in the system: {format_list(list(map(text_of, unknown)), 20)}."
        )
    dropped = {*ignored, *unknown}
    return [entry for entry in entries if entry.name.cell not in dropped]


def _check_names(
    entries: Sequence[Entry], system: System, kind: RecordKind, names: Names, report: Report
) -> None:
    places: dict[str, str] = {}
    for label in dict.fromkeys(entry.name for entry in entries):
        if not folded(label.cell):
            report.reject(label.place, "the id is blank.")
        elif not names.knows(label.cell):
            places.setdefault(" ".join(text_of(label.cell).split())[:200], label.place)
    unknown = [Record.model_construct(month=system.start, id=name) for name in places][:200]
    for position, cause in record_errors(system, unknown, kind):
        report.reject(places[unknown[position].id], cause)


def _records(
    by_key: ParsedByKey, system: System, kind: RecordKind, stored: set[str], layout: Layout, report: Report
) -> list[Record]:
    records, places, blanks, owners = [], [], [], further_ids(system)
    for (month, id), fields in sorted(by_key.items()):
        values = {
            field: _one_value(found, (month, id), id in stored and field == "volume", layout, report)
            for field, found in fields.items()
        }
        if "volume" in values and values["volume"] is None:
            blanks.append((id, month))
        if any(value is not None for value in values.values()):
            # A spreadsheet often has 0 where a column does not apply.
            values = {f: v for f, v in values.items() if v or f not in owners or id in owners[f]}
            records.append(Record.model_validate({"month": month, "id": id, **values}))
            places.append(next(iter(fields.values()))[-1][0].place)
    for position, cause in record_errors(system, records, kind):
        report.reject(places[position], cause)
    if blanks:
        by_id: dict[str, list[str]] = {}
        for id, month in blanks:
            by_id.setdefault(id, []).append(month)
        which = format_list([f"{id} ({describe(months)})" for id, months in by_id.items()])
        text = f"Blank, so left out and not taken as zero: {which}."
        (report.warnings if kind == "actuals" else report.notes).append(text)
    return records


def _one_value(
    found: list[tuple[Entry, Parsed]], key: Key, is_level: bool, layout: Layout, report: Report
) -> float | None:
    values = [parsed.value for _, parsed in found if parsed.value is not None]
    if len(found) == 1 or not values or layout.repeated == "last":
        return values[-1] if values else None
    (first, _), (second, _), *_ = found
    repeat = f"{key[1]} is given {'twice' if len(found) == 2 else f'{len(found)} times'} for {key[0]}"
    if layout.repeated == "refuse":
        remedy = "Keep one, or set `repeated` to sum or last in a layout."
        report.reject(second.place, f"{repeat}, first at {first.place}. {remedy}")
        return None
    over_time = len({entry.month.cell for entry, _ in found}) > 1
    if key[1] == ENERGY_PRICE or (over_time and (is_level or any(parsed.is_rate for _, parsed in found))):
        report.reject(second.place, f"{repeat}, and rates, prices and storage do not add up over time.")
    elif abs(total := math.fsum(values)) > LARGEST:
        report.reject(second.place, f"{repeat}, and the sum is too large.")
    elif len(values) == len(found):  # A sum with a blank in it is not known.
        return float(f"{total:.15g}")
    return None
