"""Limits on weighted sums of link volumes."""

import math
from collections.abc import Iterator

import numpy as np

from headworks.common import months
from headworks.planning.constraints.annual_limits import warn_of_part_year
from headworks.planning.constraints.licences import cuts_season
from headworks.planning.model.builder import Model
from headworks.planning.model.case import Case, limit_years
from headworks.planning.model.components import YEARLY, Limit
from headworks.planning.model.family import Change, ConstraintFamily
from headworks.planning.model.plan_tables import PlanTables, Violation
from headworks.system.assets import Rule
from headworks.system.schema import System


class Rules(ConstraintFamily):
    """min ≤ Σ weight · flow ≤ max, over the named links and months."""

    components = (
        Limit("month_rule", "min", "max", signed=True, period=True),
        Limit("year_rule", "min", "max", signed=True, **YEARLY),
        Limit("horizon_rule", "min", "max", signed=True, period=True, carried=True, reported=True, per=""),
    )

    def build(self, model: Model) -> None:
        series, flow = model.system.series, model.variables("flow")
        for rule in model.system.rules:
            lower, upper = series(rule.min, -math.inf), series(rule.max, math.inf)
            for period, share in _periods(model.system, rule):
                terms = [(weight, flow[name, t]) for name, weight in rule.links.items() for t in period]
                first, index = period[0], (rule.id, period[0], period[-1])
                model.require(f"{rule.per}_rule", index, lower[first], terms, upper[first], share=share)
            if rule.per == "year":
                warn_of_part_year(model)
                if rule.months and cuts_season(rule.months, first_name := months.name_of(model.system.start)):
                    model.warn(
                        f"The season of {rule.id} is cut in two, as a rule's years start in {first_name}: "
                        "the end of one season shares a limit with the start of the next. For a limit on "
                        "each whole season, use `licences`."
                    )

    def violations(self, plan: PlanTables) -> Iterator[Violation]:
        for rule in plan.system.rules:
            weighed = sum((weight * plan.flow[link] for link, weight in rule.links.items()), plan.zeros())
            chosen = [t for t, month in enumerate(plan.months) if months.is_among(month, rule.months)]
            periods = {
                "month": [([t], 1.0) for t in chosen],
                "year": list(plan.years(rule.months)),
                "horizon": [(chosen, 1.0)] if chosen else [],
            }
            lower, upper = plan.series(rule.min, -np.inf), plan.series(rule.max, np.inf)
            tolerance = plan.tolerance * max(1.0, *map(abs, rule.links.values()))
            for period, share in periods[rule.per]:
                last, total = period[-1], weighed[period].sum()
                yield from plan.once(rule.id, "min", last, lower[last] * share - total, tolerance)
                yield from plan.once(rule.id, "max", last, total - upper[last] * share, tolerance)

    def carry_over(self, case: Case, dropped: int) -> Iterator[Change]:
        horizon, volumes = case.system.horizon, case.past.volumes
        for rule in case.system.rules:
            if rule.per == "horizon":
                counted = [t for t in range(dropped) if months.is_among(horizon[t], rule.months)]
                used = sum(weight * volumes[link, t] for link, weight in rule.links.items() for t in counted)
                limits = {"min": rule.min, "max": rule.max}
                yield rule.id, {side: v - used for side, v in limits.items() if isinstance(v, float)}


def _periods(system: System, rule: Rule) -> Iterator[tuple[list[int], float]]:
    """The months of each sum, and the share of the limit that they get."""
    chosen = [t for t, month in enumerate(system.horizon) if months.is_among(month, rule.months)]
    if rule.per == "month":
        yield from (([t], 1.0) for t in chosen)
    elif rule.per == "horizon" and chosen:
        yield chosen, 1.0
    elif rule.per == "year":
        for year, _ in limit_years(system):
            if period := [t for t in chosen if t in year]:
                whole = [months.shift(system.start, year[0] + by) for by in range(12)]
                days = sum(months.days_in(month) for month in whole if months.is_among(month, rule.months))
                yield period, sum(months.days_in(system.horizon[t]) for t in period) / days
