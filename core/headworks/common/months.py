"""Calendar months, written YYYY-MM."""

import calendar
import re
from collections.abc import Callable, Iterable

from headworks.common.formatting import format_list

_FULL_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
NAMES = tuple(name[:3] for name in _FULL_NAMES)
_MONTH = re.compile(r"([12]\d{3})-(0?[1-9]|1[0-2])(-[0-3]\d)?")


def parse_month(text: object) -> str:
    """`2027-4`, or a day in that month, as `2027-04`."""
    if match := _MONTH.fullmatch(str(text).strip()):
        return f"{match[1]}-{int(match[2]):02d}"
    raise ValueError(f'"{text}" is not a month. Write it like 2027-04.')


def parse_month_or_name(text: object) -> str:
    """A month as `2027-07`, or the name of one as `jul`."""
    word = str(text).strip().lower()
    for name in _FULL_NAMES:
        if len(word) >= 3 and name.startswith(word):
            return name[:3]
    try:
        return parse_month(text)
    except ValueError:
        raise ValueError(f'"{text}" is not a month. Write it like 2027-07 or jul.') from None


def _ordinal(month: str) -> int:
    return int(month[:4]) * 12 + int(month[5:]) - 1


def shift(month: str, by: int) -> str:
    year, index = divmod(_ordinal(month) + by, 12)
    return f"{year:04d}-{index + 1:02d}"


def between(first: str, last: str) -> int:
    """How many months `last` comes after `first`."""
    return _ordinal(last) - _ordinal(first)


def name_of(month: str) -> str:
    return NAMES[int(month[5:]) - 1]


def days_in(month: str) -> int:
    return calendar.monthrange(int(month[:4]), int(month[5:]))[1]


def is_among(month: str, chosen: list[str] | None) -> bool:
    """Whether `chosen` names the month, by date or by name. None stands for every month."""
    return chosen is None or month in chosen or name_of(month) in chosen


def format_month(month: str) -> str:
    """`2027-04` as `Apr 2027`."""
    return f"{name_of(month).capitalize()} {month[:4]}"


def month_ranges(months: Iterable[str], label: Callable[[str], str] = str) -> list[str]:
    """Each run of consecutive months, as `2027-04 to 2027-06`, with the months written by `label`."""
    runs: list[list[str]] = []
    for month in sorted(set(months)):
        if runs and shift(runs[-1][-1], 1) == month:
            runs[-1].append(month)
        else:
            runs.append([month])
    return [label(run[0]) if len(run) == 1 else f"{label(run[0])} to {label(run[-1])}" for run in runs]


def describe(months: Iterable[str]) -> str:
    """`2027-04 to 2027-06 and 2027-09`."""
    return format_list(month_ranges(months))
