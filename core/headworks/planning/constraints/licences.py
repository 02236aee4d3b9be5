"""Abstraction licences."""

import math
from collections.abc import Iterator
from typing import Any

from headworks.common import months
from headworks.common.formatting import format_number
from headworks.planning.model.builder import Derivation, Model
from headworks.planning.model.case import Case
from headworks.planning.model.components import YEARLY, Limit
from headworks.planning.model.family import Change, ConstraintFamily
from headworks.planning.model.limits import quantity
from headworks.planning.model.plan_tables import PlanTables, Violation
from headworks.system.agreements import Licence
from headworks.system.periods import (
    Agreement,
    Period,
    period_of,
    renewal_month,
    rolling_periods,
    yearly_periods,
)

_WELL_OVER = 1.1  # times its share of a longer limit
_LONGER: dict[str, Any] = YEARLY | {"per": ""}
_YEAR = Limit("licence_year", "min", "max", **YEARLY)
_YEARS = Limit("licence_years", None, "multi_year_max", **_LONGER)
_ROLLING = Limit("licence_months", None, "rolling_max", **_LONGER)


class Licences(ConstraintFamily):
    """min ≤ used + Σ volumes ≤ max over the season of each licence year, and a max for each longer period.

    Where the horizon ends inside a licence year, it gets a fair share of what is left.
    """

    components = _YEAR, _YEARS, _ROLLING

    def build(self, model: Model) -> None:
        system = model.system
        for row in system.licences:
            periods = []
            if row.min is not None or row.max is not None:
                periods += _add(model, _YEAR, row, yearly_periods(system, row))
            if row.years:
                periods += _add(model, _YEARS, row, yearly_periods(system, row, row.years))
            if row.rolling_months:
                periods += _add(model, _ROLLING, row, rolling_periods(system, row, row.rolling_months))
            warn_of_periods(model, row, periods, "licence")
            if row.season and cuts_season(row.season, renewal_month(system, row)):
                model.warn(f"{row.id} renews in the middle of its season, so each part has its own limit.")

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        """Of the licence's own limits. The fair share is the plan's rule, and no term of the licence."""
        for row in plan.system.licences:
            taken = row.used | dict(zip(plan.months, plan.taken(row.assets).tolist(), strict=True))
            counted = {month: v for month, v in taken.items() if months.is_among(month, row.season)}
            renews = months.NAMES.index(renewal_month(plan.system, row))
            for t, month in enumerate(plan.months):
                age = (int(month[5:]) - 1 - renews) % 12
                ahead = [months.shift(month, by) for by in range(1, 12 - age)]
                ahead = [later for later in ahead if months.is_among(later, row.season)]
                lengths = {"rolling_max": row.rolling_months}
                if not any(later in plan.position for later in ahead):
                    lengths |= {"max": age + 1, "multi_year_max": row.years and age + 12 * row.years - 11}
                    lengths["min"] = None if ahead else age + 1
                for field, length in lengths.items():
                    if length and month in counted and (limit := getattr(row, field)) is not None:
                        first = months.shift(month, 1 - length)
                        volumes = {when: v for when, v in counted.items() if first <= when <= month}
                        total, used = sum(volumes.values()), sum(volumes.get(when, 0) for when in row.used)
                        excess = limit - total if field == "min" else total - max(limit, used)
                        yield from plan.once(row.id, field, t, excess)

    def carry_over(self, case: Case, dropped: int) -> Iterator[Change]:
        for row in case.system.licences:
            yield row.id, {"used": row.used | case.taken(row.assets, dropped)}

    def warnings(self, plan: PlanTables) -> Iterator[str]:
        system = plan.system
        for row in system.licences:
            for length, limit in (
                (12 * (row.years or 0), row.multi_year_max),
                (row.rolling_months, row.rolling_max),
            ):
                period = period_of(system, row, range(length or 0))
                if period and period.after and limit:
                    taken = float(plan.taken(row.assets)[period.inside].sum())
                    if taken > _WELL_OVER * limit * period.share:
                        yield (
                            f"The plan takes {quantity(taken, system.volume_unit)} under {row.id}, "
                            f"well over its share of {format_number(limit)} in {length} months. That leaves "
                            f"about {format_number(max(0.0, limit - taken))} until {period.after[-1]}."
                        )


def _add(model: Model, limit: Limit, row: Licence, found: Iterator[Period]) -> list[Period]:
    taken, periods = model.taken(row.assets), list(found)
    lower, upper = row.min if limit.lower else None, getattr(row, str(limit.upper))
    for period in periods:
        index, used, share = (row.id, period.inside[0], period.inside[-1]), period.used, period.share
        overdrawn = 0.0 if upper is None else max(0.0, used - upper)
        terms = [term for t in period.inside for term in taken[t]]
        least = share * (lower - used) if lower else -math.inf
        most = math.inf if upper is None else share * (upper - used + overdrawn)
        if terms and (lower or upper is not None):
            model.add_constraints(limit.name, [(index, least, terms, most)])
            opens = period.before[0] if period.before else None
            model.derivations[limit.name, index] = Derivation(
                0.0 if overdrawn else share, used, overdrawn, opens
            )
        if overdrawn and period is periods[0]:
            model.warn(
                f"Use before the start already exceeds the {limit.upper} of {row.id} by "
                f"{quantity(overdrawn, model.system.volume_unit)}, so no more is taken under it for now."
            )
    return periods


def warn_of_periods(model: Model, row: Agreement, periods: list[Period], noun: str) -> None:
    earlier = {month for period in periods for month in period.before}
    if earlier and not earlier & set(row.used):
        model.warn(
            f"{row.id} gives no use for {months.describe(earlier)}, so none is counted. Give it as `used`."
        )
    if period := next((period for period in periods if period.after), None):
        model.warn(
            f"The horizon ends inside a {noun} year of {row.id}. The plan gets {period.share:.1%} of its "
            f"volumes, a share by demand, and the rest is kept for {months.describe(period.after)}."
        )


def cuts_season(season: list[str], first: str) -> bool:
    """Whether a year that starts in the month named `first` starts in the middle of the season."""
    before = months.NAMES[months.NAMES.index(first) - 1]
    return {first, before} <= set(season) and not set(months.NAMES) <= set(season)
