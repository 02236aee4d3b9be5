"""Volumes that a system gives as text with a unit or a rate, converted to its own unit on the way in."""

import calendar
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any, get_args

from pydantic import BaseModel

from headworks.common import months, numbers
from headworks.common.fields import Volume, monthly_fields
from headworks.common.measures import parse_unit
from headworks.common.units import CUBIC_METRES

WITH_UNIT = re.compile(r"\s*([-+−]?[.,]?\d[\d., '’]*(?:[eE][-+]?\d+)?)\s*([^\W\deE].{0,60})")
_PERIOD = re.compile(r"(.+?)(?: ?/ ?| per | an? )(?:(years?|yr|y|a|annum)|months?|mo)", re.IGNORECASE)
_LEAP_YEARS_AHEAD = 24  # for a rolling horizon
Row = dict[str, Any]


class _Year(list[str]):
    """The months that count in a year."""


def with_volumes_converted(model: type[BaseModel], document: Any) -> Any:
    """What cannot be converted is replaced by its `ValueError`, which the field's own check then raises."""
    try:
        start, count = months.parse_month(document["start"]), min(int(document["months"]), 1200)
        if document["volume_unit"] not in CUBIC_METRES or count < 1:
            return document
    except (LookupError, TypeError, ValueError, OverflowError):
        return document
    reach = count + 12 * _LEAP_YEARS_AHEAD * bool(document.get("look_ahead"))
    return _Converter(document["volume_unit"], start, count, reach).row(model, document, {}, "")


@cache
def _outline(model: type[BaseModel]) -> tuple[dict[str, Volume], dict[str, type[BaseModel]], set[str]]:
    """A table's volumes, the tables within its rows, and its monthly fields."""
    volumes, tables = {}, {}
    for name, field in model.model_fields.items():
        inner = (get_args(field.annotation) or (None,))[-1]
        if mark := next((m for m in (*field.metadata, *get_args(inner)) if isinstance(m, Volume)), None):
            volumes[name] = mark
        elif isinstance(inner, type) and issubclass(inner, BaseModel):
            tables[name] = inner
    return volumes, tables, set(monthly_fields(model))


def _has_text(value: Any) -> bool:
    if isinstance(value, list | dict):
        return str in map(type, value.values() if isinstance(value, dict) else value)
    return isinstance(value, str)


@dataclass(frozen=True)
class _Converter:
    unit: str
    start: str
    count: int
    reach: int
    """The months that a rolling horizon may come to."""

    def row(self, model: type[BaseModel], row: Any, owner: Row, table: str) -> Any:
        if not isinstance(row, dict):
            return row
        volumes, tables, monthly = _outline(model)
        changes: Row = {}
        for name, value in row.items():
            if name in tables and isinstance(value, list):
                changes[name] = [self.row(tables[name], part, row, table or name) for part in value]
            elif name in volumes and value.__class__ is not float and _has_text(value):
                if name == "used":
                    changes[name] = self._by_month(value) if isinstance(value, dict) else value
                elif (
                    span := self._span(
                        volumes[name], name, owner | row if table == "contracts" else row, table
                    )
                ) is not None:
                    changes[name] = self._each(value, span)
                else:
                    changes[name] = self._monthly(value) if name in monthly else value
        return row | changes if changes else row

    def _span(self, mark: Volume, name: str, row: Row, table: str) -> list[str] | None:
        """The months that a rate is taken over: none for a stored volume, or None for each month's own."""
        per = mark.per
        if name == "previous_volume":
            return [months.shift(self.start, -1)]
        if per == "period":
            per = {"reservoirs": None, "licences": "year", "contracts": row.get("per", "year")}.get(
                table, row.get("per", "month")
            )
        if per == "month":
            return None
        span = [
            months.shift(self.start, t) for t in range({"year": 12, "horizon": self.count}.get(str(per), 0))
        ]
        try:
            chosen = [months.parse_month_or_name(m) for m in row.get("season") or row.get("months") or ()]
        except (TypeError, ValueError):
            chosen = []
        counted = [month for month in span if months.is_among(month, chosen or None)]
        return _Year(counted) if per == "year" else counted

    def _each(self, value: Any, span: list[str]) -> Any:
        if isinstance(value, dict):
            return {key: self._over(entry, span) for key, entry in value.items()}
        return (
            [self._over(entry, span) for entry in value]
            if isinstance(value, list)
            else self._over(value, span)
        )

    def _monthly(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self._over(entry, [months.shift(self.start, t)]) for t, entry in enumerate(value)]
        if isinstance(value, dict):
            return self._by_month(value)
        by_month = self._by_month({"default": value})
        return by_month["default"] if list(by_month) == ["default"] else by_month

    def _by_month(self, given: Row) -> Row:
        """A rate becomes a volume for each name of a month, and one for each leap February by its date."""
        try:
            stated = {
                key if key == "default" else months.parse_month_or_name(key): v for key, v in given.items()
            }
        except ValueError:
            return given
        if len(stated) < len(given):
            return given
        year = dict(zip(months.NAMES, (f"2001-{number:02d}" for number in range(1, 13)), strict=True))
        found = {key: self._over(v, [year.get(key, key)]) for key, v in stated.items() if key != "default"}
        if "default" in stated:
            by_name = {name: self._over(stated["default"], [month]) for name, month in year.items()}
            varies = isinstance(by_name["jan"], float) and by_name["jan"] != by_name["feb"]
            found = (by_name if varies else {"default": by_name["jan"]}) | found
        february = stated.get("feb", stated.get("default"))
        for month in self._leap_februaries() if isinstance(found.get("feb"), float) else ():
            if (volume := self._over(february, [month])) != found["feb"]:
                found.setdefault(month, volume)
        return found

    def _leap_februaries(self) -> Iterable[str]:
        last = months.shift(self.start, self.reach - 1)
        leap = filter(calendar.isleap, range(int(self.start[:4]), int(last[:4]) + 1))
        return [month for year in leap if self.start <= (month := f"{year}-02") <= last]

    def _over(self, value: Any, span: list[str]) -> Any:
        if not (isinstance(value, str) and (match := WITH_UNIT.fullmatch(value[:200].strip()))):
            return value
        try:
            return self._volume(match[1].strip(), match[2].strip(), span)
        except ValueError as error:
            return error

    def _volume(self, digits: str, words: str, span: list[str]) -> float:
        found = numbers.parses(digits)
        if not found or (len(set(found.values())) > 1 and "," in digits):
            raise ValueError(f'"{digits}" is not clear as a number. Write it like 1200.5.')
        amount, period = found.get(".", found.get(",", 0.0)), _PERIOD.fullmatch(words)
        unit = parse_unit(period[1] if period else words)
        if unit.kind not in ("volume", "rate") or (period and unit.kind == "rate"):
            raise ValueError(f'"{words}" is not a unit of volume or flow.')
        if not period and unit.kind == "volume":
            return unit.convert(amount, self.start, self.unit)
        if not span:
            raise ValueError(f'"{words}" is a rate, and this field takes a volume.')
        if not period:
            return float(f"{sum(unit.convert(amount, month, self.unit) for month in span):.15g}")
        if not period[2]:
            return unit.convert(amount * len(span), self.start, self.unit)
        years = 1.0 if isinstance(span, _Year) else sum(map(months.days_in, span)) / 365
        return unit.convert(amount * years, self.start, self.unit)
