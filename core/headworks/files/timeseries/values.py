"""Parsing the value of every entry, in the system's own unit."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from headworks.common import numbers
from headworks.common.fields import number
from headworks.common.measures import Unit, is_unit, parse_unit, units_mentioned
from headworks.files.parsing.grids import folded, text_of
from headworks.files.timeseries.entries import Entry, Label
from headworks.files.timeseries.layout import Layout
from headworks.files.timeseries.names import Names
from headworks.files.timeseries.report import Report
from headworks.system.schema import ENERGY_PRICE, System
from headworks.system.timeseries import FURTHER, RecordKind

_BLANKS = ("", "na", "n/a", "n.a.", "null", "none", "-", "--", "–", "—")
_WITH_UNIT = re.compile(r"(.*?[0-9])\s*([^\W\deE].*)")


@dataclass(frozen=True, slots=True)
class Parsed:
    value: float | None
    """None for a blank."""
    field: str
    """The field of a record."""
    is_rate: bool


class Rejected(Exception):
    """An entry has no value, and the report has been told why."""


class ValueReader:
    def __init__(
        self,
        entries: Sequence[Entry],
        system: System,
        kind: RecordKind,
        names: Names,
        layout: Layout,
        report: Report,
    ) -> None:
        self.system, self.names, self.layout, self.report = system, names, layout, report
        self.stored = {row.id for row in system.reservoirs if kind == "actuals" or row.inflow is None}
        """The ids whose volume is storage."""
        self.own_units = {names.find(name)[0]: unit for name, unit in layout.units.items()}
        self.entries = entries
        self.mark: str | None = layout.decimal
        self._units: dict[str, Unit] = {}
        self._titles: dict[int, list[Label]] = {}

    def infer_decimals(self, usual: str | None) -> None:
        if self.mark:
            return
        texts = [(_split(e.value)[0], e.place) for e in self.entries if isinstance(e.value, str)]
        inferred = numbers.infer_decimals(texts, usual, "Give `decimal` in a layout.")
        self.mark = inferred.mark
        for problem in inferred.errors:
            self.report.reject(problem.place, problem.cause)
        if self.mark == ",":
            self.report.notes.append("Numbers were read with a decimal comma.")

    def read(self, entry: Entry, id: str, month: str) -> Parsed:
        value, own_unit = self._number(entry)
        if value is None and entry.field in FURTHER:
            return Parsed(None, entry.field, False)
        if entry.field == "outage_days":
            if own_unit:
                raise self._rejection(entry.place, f"outage_days cannot be in {own_unit}.")
            return Parsed(self._in_range(value or 0.0, entry), entry.field, False)
        if id == ENERGY_PRICE and entry.field == "volume":
            self._check_price_unit(entry)
            return Parsed(None if value is None else self._in_range(value, entry), "volume", False)
        stated = [*entry.units, Label(own_unit, entry.place)]
        stated.append(Label(self.names.find(entry.name.cell)[1], entry.name.place))
        unit = self._unit(entry, id, [label for label in stated if label.cell is not None])
        if unit.kind == "energy" and entry.field in FURTHER:
            raise self._rejection(entry.place, f"{entry.field} cannot be in {unit.text}.")
        field = "energy_kwh" if unit.kind == "energy" else entry.field
        if value is None:
            return Parsed(None, field, False)
        if unit.kind == "rate" and field == "volume" and id in self.stored:
            cause = f"{id} is a reservoir, and its storage cannot be in {unit.text}."
            raise self._rejection(entry.name.place, f"{cause} Give its unit under `units` in a layout.")
        converted = unit.convert(value, month, self.system.volume_unit)
        target = "kWh" if unit.kind == "energy" else self.system.volume_unit
        if converted != value:
            over = ", over the days of each month" if unit.kind == "rate" else ""
            _say(self.report.notes, f"Values in {unit.text} were converted to {target}{over}.")
        return Parsed(self._in_range(converted, entry), field, unit.kind == "rate")

    def _in_range(self, value: float, entry: Entry) -> float:
        try:
            return number(value) + 0.0  # -0.0 becomes 0.0
        except ValueError:
            raise self._rejection(entry.place, f'"{text_of(entry.value)}" is too large.') from None

    def _rejection(self, place: str, cause: str) -> Rejected:
        self.report.reject(place, cause)
        return Rejected()

    def _number(self, entry: Entry) -> tuple[float | None, str | None]:
        cell = entry.value
        if isinstance(cell, float) and not math.isnan(cell):
            return cell, None
        if folded(cell) in _BLANKS:
            return None, None
        text, unit = _split(text_of(cell))
        found = numbers.parses(text) if isinstance(cell, str) else {}
        if not found:
            raise self._rejection(entry.place, f'"{text_of(cell)[:60]}" is not a number.')
        if self.mark and self.mark not in found:
            raise self._rejection(entry.place, f'"{text}" is not a number with {numbers.MARKS[self.mark]}.')
        # With no mark inferred, either the parses agree or the file is already refused.
        return found[self.mark or next(iter(found))], unit

    def _check_price_unit(self, entry: Entry) -> None:
        own = [label.cell for label in entry.units if label.place == entry.name.place]
        for unit in map(folded, [*own, self.names.find(entry.name.cell)[1]]):
            per_kwh = re.fullmatch(
                rf"(?:{re.escape(folded(self.system.currency))}|[$€£₪])? ?(?:/|per) ?kwh", unit
            )
            if unit and not per_kwh and unit != folded(self.system.currency):
                cause = f"{ENERGY_PRICE} must be in {self.system.currency}/kWh."
                raise self._rejection(entry.name.place, cause)

    def _unit(self, entry: Entry, id: str, stated: list[Label]) -> Unit:
        """From the most particular statement to the most general: id, row and column, layout, titles."""
        if entry.is_energy:
            unit = self._agreed(stated) or self._parsed(Label("kWh", ""))
            if unit.kind != "energy":
                raise self._rejection(stated[0].place, f"energy cannot be in {unit.text}.")
            return unit
        if id in self.own_units:
            return self._parsed(Label(self.own_units[id], ""))
        unit_stated = self._agreed(stated)
        if self.layout.unit:
            given = self._parsed(Label(self.layout.unit, ""))
            if unit_stated and unit_stated.kind != "energy" and not unit_stated.agrees_with(given):
                cause = f"the file says {unit_stated.text}, and the layout says {given.text}."
                raise self._rejection(stated[0].place, cause)
            return unit_stated or given
        return unit_stated or self._implied(entry)

    def _implied(self, entry: Entry) -> Unit:
        own = self._parsed(Label(self.system.volume_unit, ""))
        titles = self._in_titles(entry)
        unit = self._agreed(titles)
        if unit is None:
            _say(self.report.notes, f"Volumes with no stated unit were taken to be in {own.text}.")
        elif not unit.agrees_with(own):  # Running text is weaker evidence than a heading.
            _say(self.report.warnings, f"Values were taken to be in {unit.text}, from {titles[0].place}.")
        return unit or own

    def _in_titles(self, entry: Entry) -> list[Label]:
        if id(entry.remarks) not in self._titles:
            self._titles[id(entry.remarks)] = [
                Label(unit, remark.place)
                for remark in entry.remarks
                for unit in units_mentioned(text_of(remark.cell))
            ]
        found = self._titles[id(entry.remarks)]
        of_water = [x for x in found if not is_unit(text_of(x.cell)) or self._parsed(x).kind != "energy"]
        # A long table's energy has its own column. A wide one that speaks only of kWh holds energy.
        return of_water if of_water or entry.place == entry.name.place else found

    def _agreed(self, stated: list[Label]) -> Unit | None:
        units = [self._parsed(label) for label in stated]
        for label, unit in zip(stated, units, strict=True):
            if not unit.agrees_with(units[0]):
                cause = f"both {units[0].text} and {unit.text} are stated. Give each value one unit."
                raise self._rejection(label.place, cause)
        return units[0] if units else None

    def _parsed(self, label: Label) -> Unit:
        text = text_of(label.cell).strip()
        if text not in self._units:
            try:
                self._units[text] = parse_unit(text)
            except ValueError as error:
                raise self._rejection(label.place, f"{error} A layout's `unit` can state it.") from None
        return self._units[text]


def _split(text: str) -> tuple[str, str | None]:
    """`2.5 ML` as a number and a unit."""
    text = text.strip().removeprefix("'")
    match = _WITH_UNIT.fullmatch(text[:100])
    return (match[1], match[2]) if match and is_unit(match[2]) else (text, None)


def _say(said: list[str], text: str) -> None:
    if text not in said:
        said.append(text)
