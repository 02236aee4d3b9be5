"""From an uploaded file to records: all of it, or one error that lists what is wrong.

The stages: tables on the sheets, an entry for each cell, their periods and values, series in the system's
units, monthly figures, and records.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from pydantic import BaseModel, ConfigDict

from headworks.common import months
from headworks.common.errors import few_suggestions, suggestion
from headworks.common.formatting import format_list
from headworks.common.memory import collector_paused
from headworks.files.parsing.grids import folded, text_of
from headworks.files.timeseries.entries import Entries, read_entries
from headworks.files.timeseries.figures import Context, Figure
from headworks.files.timeseries.layout import Layout
from headworks.files.timeseries.names import Names
from headworks.files.timeseries.periods import NO_MONTH, add_periods, month_text
from headworks.files.timeseries.records import Coverage, monthly_records
from headworks.files.timeseries.repeats import drop_trailing_zeros
from headworks.files.timeseries.report import Report
from headworks.files.timeseries.resampling import monthly_figures
from headworks.files.timeseries.scale import mean_warnings, scale_warnings
from headworks.files.timeseries.series import add_series
from headworks.files.timeseries.sheets import read_tables
from headworks.files.timeseries.units import UnitReader
from headworks.files.timeseries.values import add_values
from headworks.planning.results import PlanResult
from headworks.system.forecasts import natural_ids
from headworks.system.history import History
from headworks.system.schema import System
from headworks.system.timeseries import Record, RecordKind, TableKind, record_errors, record_ids, record_kind


class Upload(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    records: list[Record]
    """By month and id, in the system's volume unit."""
    warnings: list[str]
    """What deserves a second look before the records are used."""
    notes: list[str]
    """How the file was read."""
    coverage: Coverage = {}
    """By month and id, the share of the month that readings cover, where a figure was made from several."""


@dataclass(frozen=True)
class Reading:
    """A file as far as its monthly figures."""

    figures: list[Figure]
    entries: Entries
    layout: Layout
    report: Report
    outside: list[str]
    """The months that were left out."""


@few_suggestions()
@collector_paused()
def read_records(
    data: bytes,
    name: str,
    system: System,
    kind: TableKind,
    *,
    layout: Layout | None = None,
    plan: PlanResult | None = None,
) -> Upload:
    """`plan` is the reference for values that look a thousand times off."""
    read, held = read_figures(data, name, system, kind, layout), record_kind(kind)
    records, coverage = monthly_records(read.figures, read.entries, system, held, read.layout, read.report)
    check_reading(read, system, found=bool(records))
    warnings = [*scale_warnings(records, system, held, plan), *read.report.all_warnings()]
    if kind == "record":
        warnings = [*mean_warnings(records, system), *warnings, *History.of(system, records).warnings(system)]
    return Upload(records=records, warnings=warnings, notes=read.report.all_notes(), coverage=coverage)


def read_figures(data: bytes, name: str, system: System, kind: TableKind, layout: Layout | None) -> Reading:
    layout, report, held = layout or Layout(), Report(name, of_actuals=kind == "actuals"), record_kind(kind)
    names = Names(record_ids(system, held), layout)
    _check_layout(layout, names, report)
    tables = read_tables(data, kind, names, layout, report)
    entries = read_entries(tables, kind, names, layout, report, natural_ids(system) if kind != held else [])
    _keep_named(entries, system, held, names, layout, report)
    add_periods(entries, system, layout, report)

    @cache
    def inside(month: int) -> bool:
        in_reach = bool(system.look_ahead) or month_text(month) <= system.horizon[-1]
        return kind == "record" or (system.start <= month_text(month) and in_reach)

    dated = entries.frame["month"]
    outside = [month for month in dated.unique().tolist() if month != NO_MONTH and not inside(month)]
    entries.frame["inside"] = ~dated.isin(outside)
    # Whoever separates with commas, or writes JSON, has the point for decimals.
    usual = "." if all(t.grid.sheet is None and t.grid.delimiter in (",", None) for t in tables) else None
    cell_units = add_values(entries, layout, usual, report)
    series = add_series(entries, cell_units, UnitReader(system, held, names, layout, report), held, report)
    entries.frame = entries.frame[entries.frame["month"] != NO_MONTH]
    if kind == "actuals" and series:
        drop_trailing_zeros(entries, series, system, report)
    listed = (
        layout.cumulative if isinstance(layout.cumulative, list) else names.ids if layout.cumulative else []
    )
    cumulative = {names.find(name)[0] or name for name in listed}
    figures = monthly_figures(series, cumulative, Context(entries, inside, layout, report))
    return Reading(figures, entries, layout, report, list(map(month_text, outside)))


def check_reading(read: Reading, system: System, *, found: bool) -> None:
    """Raises the errors. `found` is whether the figures made any record."""
    report, horizon = read.report, f"the horizon, {months.describe(system.horizon)}"
    if not found and not report.errors:
        why = " ".join(report.all_warnings()[:4]) if any(f.coverage is not None for f in read.figures) else ""
        empty = f"the table gives no whole month. {why}" if why else "the table holds no values."
        beyond = f"its months, {months.describe(read.outside)}, are all outside {horizon}."
        report.reject("", beyond if read.outside and not read.figures else empty)
    report.raise_errors()
    if read.outside:
        report.warn(f"Left out as outside {horizon}: {months.describe(read.outside)}.")


def _check_layout(layout: Layout, names: Names, report: Report) -> None:
    cumulative = layout.cumulative if isinstance(layout.cumulative, list) else []
    named = {
        "ids": layout.ids,
        "units": layout.units,
        "id": [layout.id] if layout.id else [],
        "cumulative": cumulative,
    }
    for field, given in named.items():
        for name in given:
            if (id := names.find(name)[0]) not in names.ids:
                cause = (
                    f'"{id or name}" is not an id that this table can '
                    f"hold.{suggestion(id or name, list(names.ids))}"
                )
                report.reject(f"the layout's {field}", cause)
    report.raise_errors()


def _keep_named(
    entries: Entries, system: System, kind: RecordKind, names: Names, layout: Layout, report: Report
) -> None:
    """Drops what the layout ignores. Rows with unknown names are read on, so that all errors are listed."""
    codes = entries.frame["source"].to_numpy()
    labels = {code: entries.sources[code].name for code in np.unique(codes).tolist()}
    ignored = {
        code: text_of(label.cell)
        for code, label in labels.items()
        if label.cell is not None and names.ignores(label.cell)
    }
    unknown = {
        code: label for code, label in labels.items() if code not in ignored and not names.knows(label.cell)
    }
    if ignored:
        report.note(f"Left out as the layout asks: {format_list(list(dict.fromkeys(ignored.values())))}.")
    places: dict[str, str] = {}
    for code, label in unknown.items():
        if not folded(label.cell):
            report.reject(label.place, "the id is blank.")
        else:
            places.setdefault(" ".join(text_of(label.cell).split())[:200], label.place)
            ignored |= {code: ""} if layout.ignore_unknown else {}
    if places and layout.ignore_unknown:
        report.warn(f"Left out as not in the system: {format_list(list(places), 20)}.")
    elif places:
        strangers = [Record.model_construct(month=system.start, id=name) for name in places][:200]
        for position, cause in record_errors(system, strangers, kind):
            report.reject(places[strangers[position].id], cause)
    if ignored:
        entries.frame = entries.frame[~np.isin(codes, list(ignored))]
    if entries.frame.empty:
        report.reject("", f"the table holds no values. {' '.join(report.all_warnings())}".strip())
        report.raise_errors()
