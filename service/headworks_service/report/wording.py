"""Quantities, periods and times in the style of pages and reports, built on the library's formatters."""

from collections.abc import Sequence
from datetime import UTC, datetime

from headworks.common import format_month, format_number, money_places, month_ranges


def number(value: float, digits: int = 3) -> str:
    """With trailing zeros and a true minus sign. Solver round-off is shown as 0."""
    return format_number(0 if abs(value) < 1e-9 else value, digits, trailing_zeros=True).replace("-", "−")


def amount(value: float, unit: str) -> str:
    """`2.64 million USD`, or `12,300 USD`."""
    return _scaled(value, unit, "billion", "million")


def rough(value: float, unit: str) -> str:
    """`90.7 M USD`: three significant digits, for a key figure."""
    return _scaled(value, unit, "bn", "M")


def _scaled(value: float, unit: str, billion: str, million: str) -> str:
    value = float(f"{value:.3g}") if abs(value) >= 1e4 else value
    for size, word in ((1e9, billion), (1e6, million)):
        if abs(value) >= size:
            return f"{number(value / size)} {word} {unit}".strip()
    return f"{number(value)} {unit}".strip()


def against(value: float, planned: float) -> str:
    """`3.0% over`, for a key figure."""
    share = (value - planned) / abs(planned) if planned else 0.0
    return (
        f"{abs(share):.{int(abs(share) < 0.1)}%} {'over' if share > 0 else 'under'}"
        if abs(share) >= 5e-4
        else "Level with"
    )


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
