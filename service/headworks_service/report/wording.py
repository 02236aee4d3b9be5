"""Numbers, months and times as people read them."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime

from headworks.common import shift

_MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_SCALES = ((1e9, "billion"), (1e6, "million"))


def number(value: float, figures: int = 3) -> str:
    """At least `figures` significant figures, and never an exponent."""
    if abs(value) < 1e-9:
        return "0"
    places = max(0, figures - 1 - math.floor(math.log10(abs(value))))
    return f"{value:,.{places}f}".replace("-", "−")


def amount(value: float, unit: str) -> str:
    for size, word in _SCALES:
        if abs(value) >= size:
            return f"{number(value / size, 4)} {word} {unit}".strip()
    return f"{number(value)} {unit}".strip()


def signed(value: float, unit: str) -> str:
    return ("+" if value >= 1e-9 else "") + amount(value, unit)


def energy(kwh: float) -> str:
    size, unit = (1e6, "GWh") if abs(kwh) >= 1e6 else (1e3, "MWh") if abs(kwh) >= 1e4 else (1, "kWh")
    return f"{number(kwh / size)} {unit}"


def unit(name: str) -> str:
    return "m³" if name == "m3" else name


def month(year_month: str) -> str:
    return f"{_MONTH_NAMES[int(year_month[5:7]) - 1]} {year_month[:4]}"


def span(months: Sequence[str]) -> str:
    return month(months[0]) if len(months) == 1 else f"{month(months[0])} to {month(months[-1])}"


def months(chosen: Sequence[str]) -> str:
    """As runs, for months that need not follow one another."""
    runs: list[list[str]] = []
    for each in sorted(chosen):
        if runs and shift(runs[-1][-1], 1) == each:
            runs[-1].append(each)
        else:
            runs.append([each])
    return ", ".join(map(span, runs))


def moment(time: datetime) -> str:
    time = time.astimezone(UTC)
    return f"{time.day} {_MONTH_NAMES[time.month - 1]} {time:%Y, %H:%M} UTC"


def count(how_many: int, noun: str) -> str:
    return f"{how_many:,} {noun}{'s' * (how_many != 1)}"


def step(change: float, total: float, unit: str) -> str:
    """A change in `total`, in whole units unless that shows decimals, so that rounding dust reads as 0."""
    return signed(round(change, 0 if abs(total) >= 1000 else 2), unit)
