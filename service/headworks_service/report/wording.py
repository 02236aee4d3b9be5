"""Quantities, periods and times in the style of pages and reports, built on the library's formatters."""

from collections.abc import Sequence
from datetime import UTC, datetime

from headworks.common import format_month, format_number, money_places, month_ranges

_SCALES = ((1e9, "billion"), (1e6, "million"))


def number(value: float, digits: int = 3) -> str:
    """With trailing zeros and a true minus sign. Solver round-off is shown as 0."""
    return format_number(0 if abs(value) < 1e-9 else value, digits, trailing_zeros=True).replace("-", "−")


def amount(value: float, unit: str) -> str:
    """`2.641 million USD`."""
    for size, word in _SCALES:
        if abs(value) >= size:
            return f"{number(value / size, 4)} {word} {unit}".strip()
    return f"{number(value)} {unit}".strip()


def rough(value: float, unit: str) -> str:
    """`90.7 M USD`: three significant digits, for a key figure."""
    value = float(f"{value:.3g}") if abs(value) >= 1e4 else value
    for size, word in ((1e9, "bn"), (1e6, "M")):
        if abs(value) >= size:
            return f"{number(value / size)} {word} {unit}".strip()
    return f"{number(value)} {unit}".strip()


def money(value: float, currency: str) -> str:
    """`2,641,300 USD`."""
    return f"{number(value)} {currency}"


def cost_change(change: float, total: float, unit: str) -> str:
    """A signed change, rounded as `total` is, so that round-off is shown as 0."""
    change = round(change, money_places(total))
    return "+" * (change > 0) + amount(change, unit)


def energy(kwh: float) -> str:
    size, unit = (1e6, "GWh") if abs(kwh) >= 1e6 else (1e3, "MWh") if abs(kwh) >= 1e4 else (1, "kWh")
    return f"{number(kwh / size)} {unit}"


def unit(name: str) -> str:
    return name.replace("m3", "m³")


def span(months: Sequence[str]) -> str:
    """From the first month to the last: `Jan 2027 to Mar 2027`."""
    return " to ".join(map(format_month, dict.fromkeys((months[0], months[-1]))))


def months(chosen: Sequence[str]) -> str:
    """Months that need not be consecutive: `Dec 2026 to Jan 2027, Mar 2027`."""
    return ", ".join(month_ranges(chosen, format_month))


def timestamp(time: datetime) -> str:
    time = time.astimezone(UTC)
    return f"{time.day} {format_month(f'{time:%Y-%m}')}, {time:%H:%M} UTC"
