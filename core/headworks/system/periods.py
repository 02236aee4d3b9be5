"""The periods of a licence or contract, which may open before the horizon and close after it."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean

from headworks.common import months
from headworks.common.fields import MonthlyValue, spread
from headworks.common.graphs import reachable
from headworks.system.agreements import Contract, Licence
from headworks.system.schema import System
from headworks.system.topology import arcs

Agreement = Licence | Contract


@dataclass(frozen=True)
class Period:
    """Only the months of the season count, in all of its fields."""

    before: list[str]
    """Its months before the start."""
    inside: list[int]
    """The positions of its months in the horizon. There is at least one."""
    after: list[str]
    used: float
    """The volume taken before the start."""
    share: float
    """The horizon's fair share of what is left at the start."""


def renewal_month(system: System, row: Agreement) -> str:
    """The name of the first month of its year."""
    if row.renews:
        return row.renews
    season = getattr(row, "season", None) or []
    opening = (name for name in season if months.NAMES[months.NAMES.index(name) - 1] not in season)
    return next(opening, months.name_of(system.start))


def yearly_periods(system: System, row: Agreement, years: int = 1) -> Iterator[Period]:
    """Each run of `years` of its years whose last has a month of the season in the horizon."""
    renews = months.NAMES.index(renewal_month(system, row))
    behind = (months.NAMES.index(months.name_of(system.start)) - renews) % 12
    for first in range(-behind, system.months, 12):
        period = period_of(system, row, range(first - 12 * (years - 1), first + 12))
        if period and period.inside[-1] >= first:
            yield period


def rolling_periods(system: System, row: Licence, length: int) -> Iterator[Period]:
    """Each run of `length` months that ends in a month of the season in the horizon."""
    for last in range(system.months):
        period = period_of(system, row, range(last - length + 1, last + 1))
        if period and period.inside[-1] == last:
            yield period


def period_of(system: System, row: Agreement, span: range) -> Period | None:
    """`span` holds positions, which are negative before the start. None if no month of the horizon counts."""
    dates = ((t, months.shift(system.start, t)) for t in span)
    counted = {t: month for t, month in dates if months.is_among(month, getattr(row, "season", None))}
    inside = [t for t in counted if 0 <= t < system.months]
    if not inside:
        return None
    before = [month for t, month in counted.items() if t < 0]
    after = [month for t, month in counted.items() if t >= system.months]
    share = _fair_share(system, row, [counted[t] for t in inside], after) if after else 1.0
    return Period(before, inside, after, sum(row.used.get(month, 0.0) for month in before), share)


def _fair_share(system: System, row: Agreement, inside: list[str], after: list[str]) -> float:
    """By the demand that its water can reach, so that a summer gets more than a winter."""
    ends = {link.id: link.to for link in system.links}
    reached = reachable([ends.get(name, name) for name in row.assets], arcs(system))
    served = [_by_name(system, demand.demand) for demand in system.demands if demand.id in reached]
    now, later = (
        sum(wanted[months.name_of(month)] for wanted in served for month in part) for part in (inside, after)
    )
    if not now + later:
        now, later = (sum(map(months.days_in, part)) for part in (inside, after))
    return now / (now + later)


def _by_name(system: System, value: MonthlyValue) -> dict[str, float]:
    """A value for each calendar month: its mean in the horizon, or as stated, or else the horizon's mean."""
    series, year = system.series(value), [months.shift(system.start, t) for t in range(12)]
    stated = [None] * 12 if isinstance(value, list) else spread(value, year)
    return {
        months.name_of(month): fmean(series[t::12] or (series if own is None else [own]))
        for t, (month, own) in enumerate(zip(year, stated, strict=True))
    }
