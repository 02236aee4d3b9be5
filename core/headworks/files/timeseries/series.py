"""Entries as series: the readings of one name and field, in the system's units."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from headworks.common.formatting import format_number
from headworks.common.measures import Unit
from headworks.common.units import CUBIC_METRES
from headworks.files.parsing.grids import folded, text_of
from headworks.files.timeseries.entries import Entries, Source
from headworks.files.timeseries.periods import month_text
from headworks.files.timeseries.report import Report
from headworks.files.timeseries.tables import Label
from headworks.files.timeseries.units import Kind, Measure, Rejected, UnitReader
from headworks.system.assets import Reservoir
from headworks.system.schema import System
from headworks.system.timeseries import RecordKind, signed_ids

DAY = 86_400


@dataclass(frozen=True)
class Series:
    id: str
    field: str
    kind: Kind
    source: Source
    """The first of those that it draws on."""

    @property
    def scenario(self) -> str:
        return " ".join(text_of(self.source.scenario.cell).split()) if self.source.scenario else ""

    @property
    def name(self) -> str:
        name = self.id if self.field == "volume" else f"{self.id}'s {self.field}"
        return f'{name} in "{self.scenario}"' if self.scenario else name

    def heading_has(self, pattern: str) -> bool:
        return bool(re.search(pattern, folded(self.source.column.words)))


def add_series(
    entries: Entries, cell_units: list[str | None], reader: UnitReader, kind: RecordKind, report: Report
) -> list[Series]:
    """Adds `series`, a position in the list that is returned, and multiplies `value` by a new `factor`.

    Rates are then volumes a day. Entries that have been refused are dropped.
    """
    frame, system = entries.frame, reader.system
    values, factors = frame["value"].to_numpy(copy=True), np.ones(len(frame))
    numbers, inside = np.full(len(frame), -1, dtype=np.int32), frame["inside"].to_numpy()
    found: dict[tuple[str, ...], tuple[int, Series]] = {}
    signed, reservoirs = signed_ids(system, kind), {row.id: row for row in system.reservoirs}
    groups: dict[Any, Any] = frame.groupby(["source", "unit"], sort=False).indices
    for (position, code), at in groups.items():
        source = entries.sources[position]
        if (id := reader.names.find(source.name.cell)[0]) is None:
            continue
        in_cell = Label(cell_units[code], entries.place(frame.index[at[0]])) if code else None
        with suppress(Rejected):
            # A blank needs no unit, and a name with nothing but blanks is not refused for its own.
            measure = reader.measure(source, id, in_cell, quiet=bool(np.isnan(values[at]).all()))
            if measure.unit.kind in ("share", "level"):
                values[at] = _storage(entries, at, measure.unit, reservoirs[id], system, report)
            else:
                factors[at] = _factor(measure, system, report)
            if measure.field != "energy_kwh" and measure.field != "inflow" and id not in signed:
                for row in at[(values[at] < 0) & inside[at]]:
                    cause = f"{id} cannot have a negative {measure.field} ({format_number(values[row])})."
                    report.reject(entries.place(frame.index[row]), cause)
                    values[row] = np.nan
            # Two meters that a layout gives one id stay apart until each has its months.
            label = folded(text_of(source.name.cell)) if reader.names.renames(source.name.cell) else ""
            series = Series(id, measure.field, measure.kind, source)
            key = label, id, measure.field, measure.kind, series.scenario
            numbers[at] = found.setdefault(key, (len(found), series))[0]
    reader.warn_of_unstated()
    entries.frame = frame.assign(value=values * factors, factor=factors, series=numbers)[numbers >= 0]
    return [series for _, series in found.values()]


def _factor(measure: Measure, system: System, report: Report) -> float:
    unit = measure.unit
    if unit.kind not in ("volume", "rate"):
        return unit.size
    factor = unit.size * (DAY if unit.kind == "rate" else 1) / CUBIC_METRES[system.volume_unit]
    if factor != 1 or unit.kind == "rate":
        over = ", over the days of each month" * (unit.kind == "rate")
        report.note(f"Values in {unit.text} were converted to {system.volume_unit}{over}.")
    return factor


def _storage(
    entries: Entries, at: np.ndarray, unit: Unit, reservoir: Reservoir, system: System, report: Report
) -> np.ndarray:
    """From a share of the reservoir's `max`, or from a level through its curve."""
    rows, id = entries.frame.iloc[at], reservoir.id
    values, first = rows["value"].to_numpy() * unit.size, entries.place(rows.index[0])
    if unit.kind == "share":
        capacities = set(system.series(reservoir.max)) if reservoir.max is not None else {np.inf}
        # A max that varies by month is a rule, such as room for floods. The highest is the capacity.
        capacity = max(capacities)
        if not np.isfinite(capacity):
            report.reject(first, f"{id} has no `max`, so {unit.text} cannot be turned into a volume.")
            raise Rejected
        say = report.warn if len(capacities) > 1 else report.note
        say(f"{id} was read as {unit.text} of {format_number(capacity)} {system.volume_unit}.")
        low, high, volumes = 0.0, 1.5, values * capacity
    else:
        points = sorted((point.level, point.volume) for point in reservoir.curve if point.level is not None)
        if len(points) < 2:
            report.reject(
                first, f"{id} has no `curve` of levels, so {unit.text} cannot be turned into a volume."
            )
            raise Rejected
        report.note(f"Levels of {id}, in {unit.text}, were turned into volumes by its curve.")
        low, high, volumes = points[0][0], points[-1][0], np.interp(values, *np.array(points).T)
    beyond = (values < low - 1e-9) | (values > high + 1e-9)
    for entry, value in pd.Series(values, rows.index)[beyond & rows["inside"].to_numpy()].items():
        shown = [format_number(number / unit.size) for number in (value, low, high)]
        month = month_text(int(rows["month"][entry]))  # type: ignore[call-overload]
        cause = (
            f"{id} is at {shown[0]} {unit.text} in {month}, outside its range of {shown[1]} to {shown[2]}."
        )
        report.reject(entries.place(entry), cause)
    return np.where(beyond, np.nan, volumes)
