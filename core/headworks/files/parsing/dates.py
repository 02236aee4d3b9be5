"""Months as people write them."""

import calendar
import re
import unicodedata
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache

from headworks.files.parsing.grids import Cell, folded, text_of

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
    r"(?:,? |(?<=\d)t)(\d\d?):(\d\d)(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)? ?(z|utc|gmt|[+-]\d\d:?\d\d)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_EXCEL_DAY_ZERO = date(1899, 12, 30)
_EXCEL_DAYS = range(25_569, 73_051)  # 1970 to 2099


def month_number(cell: Cell) -> int | None:
    """4 for `Apr`, `april` or `avr.`."""
    word = unicodedata.normalize("NFD", folded(cell)).encode("ascii", "ignore").decode().rstrip(".")
    found = [n for n, names in enumerate(_NAMES, 1) if any(name.startswith(word) for name in names.split())]
    return found[0] if len(word) >= 3 and len(found) == 1 else None


def _month(year: str, month: str | int, day: str = "1") -> str | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    number = int(year) + (0 if len(year) == 4 else 1900 if int(year) >= 70 else 2000)
    if not (1800 <= number < 2300 and 1 <= int(month) <= 12):
        return None
    return (
        f"{number}-{int(month):02d}" if 1 <= int(day) <= calendar.monthrange(number, int(month))[1] else None
    )


@lru_cache(maxsize=4096, typed=True)
def parses(cell: Cell) -> dict[str, str]:
    """The month that the cell is under each order of day, month and year that fits it."""
    if isinstance(cell, date):
        return dict.fromkeys(ORDERS, f"{cell.year:04d}-{cell.month:02d}")
    text = folded(cell).lstrip("'")
    if isinstance(cell, float) and 1 <= cell < 13 and len(text.partition(".")[2]) == 3:
        text += "0"  # A spreadsheet took 04.2030 for a number.
    if len(text) > 60:
        return {}
    time = _TIME.search(text)
    parts = re.findall(r"[0-9]+|[^\W\d]+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", _TIME.sub("", text)))
    if len(parts) == 3 and all(p.isdecimal() and len(p) <= 4 for p in parts) and len(parts[0]) <= 2:
        a, b, c = parts
        found = {"dmy": _month(c, b, a), "mdy": _month(c, a, b), "ymd": _month(a, b, c)}
        return {order: month for order, month in found.items() if month}
    if _WEEKDAY.match(text):
        parts = parts[1:]
    month = _from_number(text) or _from_parts(
        [p for p in parts if p not in ("m", "de", "of", "年", "月", "日")]
    )
    if not month or (time and _may_be_next_month(month, parts, time)) or re.fullmatch(r"-.*|\d{4}\.1", text):
        return {}
    return dict.fromkeys(ORDERS, month)


def _may_be_next_month(month: str, parts: list[str], time: re.Match[str]) -> bool:
    """East of Greenwich, midnight on the first is exported as the evening before in UTC."""
    last = str(calendar.monthrange(int(month[:4]), int(month[5:]))[1])
    in_utc = time[3] in ("z", "utc", "gmt", "+00:00", "+0000")
    return in_utc and parts[-1] == last and int(time[1]) >= 10 and time[2] in ("00", "30")


def _from_number(text: str) -> str | None:
    if re.fullmatch(r"[0-9]{5}(?:[.,][0-9]+)?", text) and int(text[:5]) in _EXCEL_DAYS:
        return (_EXCEL_DAY_ZERO + timedelta(int(text[:5]))).strftime("%Y-%m")
    if re.fullmatch(r"[0-9]{6}(?:[0-9]{2})?", text):
        return _month(text[:4], text[4:6], text[6:] or "1")
    return None


def _from_parts(parts: list[str]) -> str | None:
    numbers = [part for part in parts if part.isdecimal()]
    words = [part for part in parts if not part.isdecimal()]
    if len(words) > 1 or len(parts) not in (2, 3):
        return None
    if words:
        month = month_number(words[0])
        *day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return _month(year, month, *day) if month else None
    if len(numbers[0]) == 4:
        return _month(*numbers)
    if len(numbers) == 3:
        return None
    either = {_month(*numbers), _month(*reversed(numbers))} - {None}
    return either.pop() if len(either) == 1 else None


def is_month(cell: Cell) -> bool:
    return bool(parses(cell)) or month_number(cell) is not None


def possible_orders(dated: Sequence[tuple[str, Cell]], monthly: bool) -> list[str]:
    """The orders that fit every date. Each comes with its id. With `monthly`, an id has one a month."""
    orders = [order for order in ORDERS if all(order in parses(cell) for _, cell in dated)]
    # Nearly any 30/04/27 would pass for 2030-04-27, which people do not write.
    orders = [order for order in orders if order != "ymd"] or orders
    if monthly:
        dates = {(name, text_of(cell)) for name, cell in dated}
        once = [o for o in orders if len({(name, parses(cell)[o]) for name, cell in dated}) == len(dates)]
        return once or orders
    return orders
