"""What each source of values measures, and in which unit. A unit that is stated anywhere is never dropped."""

import re
from dataclasses import dataclass
from typing import Literal

from headworks.common.measures import Unit, is_unit, parse_unit, split_unit, units_mentioned
from headworks.files.parsing.grids import folded, text_of
from headworks.files.timeseries.entries import Source
from headworks.files.timeseries.layout import Layout
from headworks.files.timeseries.names import Names
from headworks.files.timeseries.report import Report
from headworks.files.timeseries.tables import Label
from headworks.system.schema import ENERGY_PRICE, System
from headworks.system.timeseries import FURTHER, RecordKind

Kind = Literal["volume", "rate", "storage", "price", "count"]
"""How values become a month's: summed, averaged over time, or taken at its end. A count needs no coverage."""
_LEVEL = re.compile(r"\b(?:level|elevation|elev|stage)\b")
_QUANTITY = re.compile(r"(?:flow|volume|storage|release|discharge|level)s?$")
_BRACKETED = re.compile(
    r"\((?!provisional|draft|final|actuals?|revised|invented|cont)([^\W\d][\w/]{1,11})\)", re.IGNORECASE
)
_ONE = Unit("", 1.0, "number")


@dataclass(frozen=True)
class Measure:
    field: str
    kind: Kind
    unit: Unit


class Rejected(Exception):
    """The values cannot be read, and the report has been told why."""


class UnitReader:
    def __init__(
        self, system: System, kind: RecordKind, names: Names, layout: Layout, report: Report
    ) -> None:
        self.system, self.names, self.layout, self.report = system, names, layout, report
        self.stored = {row.id for row in system.reservoirs if kind == "actuals" or row.inflow is None}
        """The ids whose volume is storage."""
        self.own_units = {names.find(name)[0]: unit for name, unit in layout.units.items()}
        self.unstated: dict[str, None] = {}
        """The headings of a wide table's columns that state no unit."""
        self.stated: dict[str, Unit] = {}
        self._titles: dict[int, list[Label]] = {}

    def measure(self, source: Source, id: str, in_cell: Label | None, *, quiet: bool = False) -> Measure:
        """If `quiet`, nothing is reported."""
        report = self.report
        self.report = Report(report.file) if quiet else report
        try:
            return self._measure(source, id, in_cell)
        finally:
            self.report = report

    def _measure(self, source: Source, id: str, in_cell: Label | None) -> Measure:
        field, name = source.column.field, source.name
        stated = [*source.units, *filter(None, [in_cell]), *self._in_name(name)]
        if id == ENERGY_PRICE and field == "volume":
            self._check_price_unit(source)
            return Measure(field, "price", _ONE)
        if field == "outage_days":
            if in_cell:
                raise self._rejection(in_cell.place, f"outage_days cannot be in {text_of(in_cell.cell)}.")
            return Measure(field, "count", _ONE)
        # A per cent format shows the fraction that the cell holds.
        stated += [Label(source.format, name.place)] * bool(
            source.format and folded(source.format) != folded(self.system.currency)
        )
        unit = self._energy_unit(source, stated) if field == "energy_kwh" else self._unit(source, id, stated)
        if source.format == "%" and unit.kind == "share":
            unit = Unit(unit.text, 1.0, "share")
        is_stored = id in self.stored and field == "volume"
        if unit.kind == "energy" and field not in FURTHER:
            return Measure("energy_kwh", "volume", unit)
        if unit.kind == "rate" and is_stored:
            cause = f"{id} is a reservoir, and its storage cannot be in {unit.text}."
            raise self._rejection(name.place, f"{cause} Give its unit under `units` in a layout.")
        if unit.kind not in ("volume", "rate") and not is_stored:
            raise self._rejection(name.place, f"the {field} of {id} cannot be in {unit.text}.")
        sparse = field in ("shortage", "spill") and unit.kind == "volume"
        return Measure(
            field,
            "storage" if is_stored else "count" if sparse else "rate" if unit.kind == "rate" else "volume",
            unit,
        )

    def warn_of_unstated(self) -> None:
        """A unit that was merged across columns is left in only the first when a sheet is saved as text."""
        others = [unit.text for unit in self.stated.values() if not unit.agrees_with(self._own)]
        if self.unstated and others:
            self.report.warn(
                f"{next(iter(self.unstated))} states no unit, though other columns are in {others[0]}. "
                f"It was taken to be in {self.system.volume_unit}."
            )

    @property
    def _own(self) -> Unit:
        return parse_unit(self.system.volume_unit)

    def _rejection(self, place: str, cause: str) -> Rejected:
        self.report.reject(place, cause)
        return Rejected()

    def _in_name(self, name: Label) -> list[Label]:
        unit = self.names.find(name.cell)[1]
        found = (
            [unit] if unit else units_mentioned(text_of(name.cell)) if self.names.renames(name.cell) else []
        )
        if not found and self.names.renames(name.cell) and not self.layout.unit:
            # In brackets after a name may stand a place, but not after what is measured.
            words, unit = split_unit(text_of(name.cell))
            found = (
                [unit]
                if unit
                and (re.search(r"/| per ", unit) or _QUANTITY.search(folded(words)))
                and not re.search(r"\d\d", unit)
                else []
            )
        return [Label(words, name.place) for words in found]

    def _check_price_unit(self, source: Source) -> None:
        currency = folded(self.system.currency)
        own = [label.cell for label in source.units if label.place == source.name.place]
        for unit in map(folded, [*own, self.names.find(source.name.cell)[1], source.format]):
            if (
                unit
                and unit != currency
                and not re.fullmatch(rf"(?:{re.escape(currency)}|[$€£₪])? ?(?:/|per) ?kwh", unit)
            ):
                raise self._rejection(
                    source.name.place, f"{ENERGY_PRICE} must be in {self.system.currency}/kWh."
                )

    def _energy_unit(self, source: Source, stated: list[Label]) -> Unit:
        titles = [label for label in self._in_titles(source) if self._is_of_energy(label)]
        # A heading over both the volume and the energy may name the units of both.
        own = [label for label in stated if self._is_of_energy(label)] or stated
        unit = self._agreed(own) or self._agreed(titles) or parse_unit("kWh")
        if unit.kind != "energy":
            raise self._rejection(own[0].place, f"energy cannot be in {unit.text}.")
        return unit

    def _is_of_energy(self, label: Label) -> bool:
        return bool(re.fullmatch(r"[kmg](?:wh?|j)", folded(label.cell)))

    def _unit(self, source: Source, id: str, stated: list[Label]) -> Unit:
        """From the most particular statement to the most general: id, row and column, layout, titles."""
        is_stored = id in self.stored and source.column.field == "volume"
        words = f"{source.column.words} {text_of(source.name.cell) * self.names.renames(source.name.cell)}"
        if id in self.own_units:
            given = parse_unit(self.own_units[id])
            for label in (label for label in stated if is_unit(text_of(label.cell))):
                if (said := self._parsed(label)).kind == given.kind and not said.agrees_with(given):
                    self.report.warn(
                        f"{label.place} says {said.text}, and {id} was read in the layout's {given.text}."
                    )
            return given
        unit, titles = self._agreed(stated), [x for x in self._in_titles(source) if not self._is_of_energy(x)]
        if unit and source.is_wide:
            self.stated[unit.text] = unit
        if self.layout.unit:
            given = parse_unit(self.layout.unit)
            if (
                unit
                and unit.kind != "energy"
                and not (unit.agrees_with(given) or unit.qualified(words).agrees_with(given))
            ):
                raise self._rejection(
                    stated[0].place, f"the file says {unit.text}, and the layout says {given.text}."
                )
            unit = unit or given
        elif unit is None:
            unit = self._implied(
                source, titles or (self._in_titles(source) if source.is_wide else []), is_stored, words
            )
        elif unit.kind != "energy":
            self._check_titles(unit, titles)
        in_titles = " ".join(text_of(label.cell) for label in source.remarks)
        qualified = unit.qualified(words)
        if (
            not self.layout.unit
            and (further := qualified.qualified(in_titles)) != qualified
            and not (is_stored and further.kind == "rate")
        ):
            self.report.warn(f"Values were taken to be in {further.text}, from a title or footnote.")
            return further
        return unit if is_stored and qualified.kind == "rate" and unit.kind == "volume" else qualified

    def _implied(self, source: Source, titles: list[Label], is_stored: bool, words: str) -> Unit:
        # A title may name the units of both storage and flows.
        fitting = [
            x
            for x in titles
            if not is_unit(text_of(x.cell))
            or self._parsed(x).kind in (("volume", "share", "level") if is_stored else ("volume", "rate"))
        ]
        if not is_stored and {self._parsed(x).kind for x in fitting} == {"volume", "rate"} and self.stored:
            fitting = (
                [x for x in fitting if self._parsed(x).kind == "rate"]
                if re.search(r"stor|reservoir|content", " ".join(folded(x.cell) for x in source.remarks))
                else fitting
            )
        unit = self._agreed(fitting or titles)
        if unit is None:
            self.report.note(f"Volumes with no stated unit were taken to be in {self.system.volume_unit}.")
            for label in [*source.remarks, *[source.name] * source.is_wide]:
                if (words_in := _BRACKETED.search(text_of(label.cell))) and label.cell not in self.names.ids:
                    self.report.warn(
                        f'"{words_in[1]}" ({label.place}) is no known unit, '
                        f"so volumes were taken to be in {self.system.volume_unit}."
                    )
            if source.is_wide and not is_stored:
                self.unstated[source.column.heading.place] = None
            if is_stored and _LEVEL.search(folded(words)):
                cause = "this looks like a level, and states no unit. Give it under `units` in a layout."
                raise self._rejection(source.column.heading.place, cause)
        elif not unit.agrees_with(self._own):  # Running text is weaker evidence than a heading.
            self.report.warn(f"Values were taken to be in {unit.text}, from {(fitting or titles)[0].place}.")
        return unit or self._own

    def _check_titles(self, unit: Unit, titles: list[Label]) -> None:
        """A title such as "In thousands" scales the unit of a heading."""
        for label in titles:
            words = text_of(label.cell)
            if (
                not is_unit(words)
                and re.search(r"thousand|million|000|x ?10", folded(words))
                and folded(words) not in folded(unit.text)
            ):
                raise self._rejection(
                    label.place,
                    f'this says "{words}", and the values say {unit.text}. '
                    "Give the whole `unit` in a layout.",
                )
        known = [self._parsed(label) for label in titles if is_unit(text_of(label.cell))]
        alike = [other for other in known if other.kind == unit.kind]
        if alike and not any(map(unit.agrees_with, alike)):
            self.report.warn(
                f"Values were read in their own {unit.text}, though a title or footnote says {alike[0].text}."
            )

    def _in_titles(self, source: Source) -> list[Label]:
        if id(source.remarks) not in self._titles:
            self._titles[id(source.remarks)] = [
                Label(unit, remark.place)
                for remark in source.remarks
                for unit in units_mentioned(text_of(remark.cell))
                if not self.names.knows(unit)
            ]
        return self._titles[id(source.remarks)]

    def _agreed(self, stated: list[Label]) -> Unit | None:
        units = [self._parsed(label) for label in stated]
        for label, unit in zip(stated, units, strict=True):
            if not unit.agrees_with(units[0]):
                raise self._rejection(
                    label.place, f"both {units[0].text} and {unit.text} are stated. Give each value one unit."
                )
        return units[0] if units else None

    def _parsed(self, label: Label) -> Unit:
        try:
            return parse_unit(text_of(label.cell).strip())
        except ValueError as error:
            raise self._rejection(label.place, f"{error} A layout's `unit` can state it.") from None
