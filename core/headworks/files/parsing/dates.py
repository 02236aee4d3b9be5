"""Months, days and times as people write them."""

import calendar
import re
import unicodedata
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from headworks.common.months import days_in
from headworks.files.parsing.grids import Cell, folded

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

_NAMES = [
    "january januar janvier enero gennaio janeiro januari janner",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mars marzo marco maart mrz mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
]
_TIME = re.compile(
    r"(?:,? |(?<=\d)t)(?:(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?|"
    r"(?P<plain>\d{4}|\d{6}))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>(?:utc|gmt)?[+-]\d\d(?::?\d\d)?|z|utc|[a-z]{1,3}t)?$"
)
_DAY_AND_MONTH = re.compile(
    r"(\d\d?)(?:st|nd|rd|th)?[-. /]*([^\W\d]+)\.?|([^\W\d]+)\.?[-. /]*(\d\d?)(?:st|nd|rd|th)?"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
FURTHEST_EAST = 14 * 3600  # seconds ahead of UTC
_EXCEL_DAY_ZERO = date(1899, 12, 30)
_EXCEL_DAYS = range(25_569, 73_051)  # 1970 to 2099


class Moment(NamedTuple):
    month: str
    day: int | None = None
    second: int | None = None
    """Of the day, by the clock. 24:00 is 86,400."""
    offset: int | None = None
    """Seconds east of UTC, where that is stated."""


@lru_cache(maxsize=4096, typed=True)
def month_number(cell: Cell) -> int | None:
    """4 for `Apr`, `april` or `avr.`."""
    word = unicodedata.normalize("NFD", folded(cell)).encode("ascii", "ignore").decode().rstrip(".")
    found = [n for n, names in enumerate(_NAMES, 1) if any(name.startswith(word) for name in names.split())]
    return found[0] if len(word) >= 3 and len(found) == 1 else None


def _dated(year: str, month: str | int, day: str | None = None) -> Moment | None:
    if len(year) not in (2, 4) or len(day or "") > 2 or len(str(month)) > 4:
        return None
    number = int(year) + (0 if len(year) == 4 else 1900 if int(year) >= 70 else 2000)
    if not (1800 <= number < 2300 and 1 <= int(month) <= 12):
        return None
    if day is not None and not 1 <= int(day) <= calendar.monthrange(number, int(month))[1]:
        return None
    return Moment(f"{number}-{int(month):02d}", None if day is None else int(day))


def moments(cell: Cell) -> dict[str, Moment]:
    """What the cell is under each order of day, month and year that fits it."""
    if isinstance(cell, date):
        timed = isinstance(cell, datetime) and round(
            3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
        )
        return dict.fromkeys(ORDERS, Moment(f"{cell.year:04d}-{cell.month:02d}", cell.day, timed or None))
    text = folded(cell).lstrip("'")
    if len(text) > 60:
        return {}
    if isinstance(cell, float) and 1 <= cell < 13 and len(text.partition(".")[2]) == 3:
        text += "0"  # A spreadsheet took 04.2030 for a number.
    if text.isdecimal() and len(text) in (12, 14):
        text = f"{text[:8]} {text[8:]}"
    day, clock = split_time(text)
    # Four digits after a day and month are its year, unless it has one already.
    if clock and (found := _dates(day)) and all(moment.day for moment in found.values()):
        return {order: Moment(moment.month, moment.day, *clock) for order, moment in found.items()}
    return _dates(text)


def split_time(text: str) -> tuple[str, tuple[int, int | None] | None]:
    """Folded text without the time at its end, and that time's second and offset."""
    time = _TIME.search(text)
    if not time:
        return text, None
    plain, zone = time["plain"], (time["zone"] or "").removeprefix("utc").removeprefix("gmt")
    digits = (plain[:2], plain[2:4], plain[4:]) if plain else time.group("hour", "minute", "second")
    hour, minute, second = (int(part or 0) for part in digits)
    if time["half"]:
        hour = hour % 12 + 12 * (time["half"] == "p")
    offset = 0 if time["zone"] in ("z", "utc", "gmt") else None
    if zone[:1] in ("+", "-"):
        offset = int(zone[0] + "1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:].lstrip(":") or 0))
    if minute > 59 or (second := 3600 * hour + 60 * minute + second) > 86_400:
        return text, None
    return text[: time.start()], (second, offset)


@lru_cache(maxsize=4096)
def _dates(text: str) -> dict[str, Moment]:
    parts = re.findall(r"[0-9]+|[^\W\d]+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", text))
    if _WEEKDAY.match(text):
        parts = parts[1:]
    if (
        len(parts) == 3
        and all(p.isascii() and p.isdecimal() and len(p) <= 4 for p in parts)
        and len(parts[0]) <= 2
    ):
        a, b, c = parts
        found = {"dmy": _dated(c, b, a), "mdy": _dated(c, a, b), "ymd": _dated(a, b, c)}
        return {order: moment for order, moment in found.items() if moment}
    moment = _from_number(text) or _from_parts(
        [p for p in parts if p not in ("m", "de", "of", "年", "月", "日")]
    )
    return {} if not moment or re.fullmatch(r"-.*|\d{4}\.1", text) else dict.fromkeys(ORDERS, moment)


def parses(cell: Cell) -> dict[str, str]:
    """The month that the cell is under each order that fits it."""
    return {order: moment.month for order, moment in moments(cell).items() if not _may_be_next_month(moment)}


def _may_be_next_month(moment: Moment) -> bool:
    """East of Greenwich, midnight on the first is exported as the evening before in UTC."""
    left = 86_400 - (moment.second or 0)
    in_utc = moment.offset == 0 and moment.day == days_in(moment.month)
    return in_utc and 0 < left <= FURTHEST_EAST and left % 1800 == 0


def day_and_month(cell: Cell) -> tuple[int, int, tuple[int, int | None] | None] | None:
    """For `27-Apr` or `Apr 27`, if it is read as a day with no year: the day, the month and any time."""
    text, clock = split_time(folded(cell)) if isinstance(cell, str) and ":" in cell else (folded(cell), None)
    if match := _DAY_AND_MONTH.fullmatch(_WEEKDAY.sub("", text)):
        day, month = int(match[1] or match[4]), month_number(match[2] or match[3])
        return (day, month, clock) if month and 1 <= day <= 31 else None
    return None


def _from_number(text: str) -> Moment | None:
    if re.fullmatch(r"[0-9]{5}(?:[.,][0-9]+)?", text) and int(text[:5]) in _EXCEL_DAYS:
        day, second = _EXCEL_DAY_ZERO + timedelta(int(text[:5])), round(86_400 * float(f"0.{text[6:]}0"))
        return Moment(f"{day:%Y-%m}", day.day, second or None)
    if re.fullmatch(r"[0-9]{6}(?:[0-9]{2})?", text):
        return _dated(text[:4], text[4:6], text[6:] or None)
    return None


def _from_parts(parts: list[str]) -> Moment | None:
    numbers = [part for part in parts if part.isdecimal()]
    words = [part for part in parts if not part.isdecimal()]
    if len(words) > 1 or len(parts) not in (2, 3):
        return None
    if words:
        month = month_number(words[0])
        *day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return _dated(year, month, *day) if month else None
    if len(numbers[0]) == 4:
        return _dated(*numbers)
    if len(numbers) == 3:
        return None
    either = {_dated(*numbers), _dated(*reversed(numbers))} - {None}
    return either.pop() if len(either) == 1 else None


def is_month(cell: Cell) -> bool:
    """Whether it is a date of any kind, with or without its year."""
    return bool(moments(cell)) or month_number(cell) is not None or day_and_month(cell) is not None
