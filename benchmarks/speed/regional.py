"""The rows that use the regional example, which is mixed-integer."""

from collections.abc import Iterator

import headworks
from benchmarks.speed.meters import medians, seconds
from benchmarks.speed.ratios import Ratio
from headworks import examples


def whole_plan() -> Iterator[Ratio]:
    system, national = examples.load("regional"), examples.load("national")
    approved = headworks.plan(system)
    assert approved.status == "optimal" and not any(row["note"] for row in approved.marginal_costs)
    actuals, forecast = examples.simulated_year("regional", approved)
    planned, replanned, against = medians(
        lambda: seconds(lambda: headworks.plan(system)),
        lambda: seconds(
            lambda: headworks.plan(system, actuals=actuals, forecast=forecast, approved=approved)
        ),
        lambda: seconds(lambda: headworks.plan(national)),
        times=5,
    )
    yield Ratio(
        "Regional example with its budgets and marginal costs, against the national", planned, against
    )
    yield Ratio("the same, replanned after seven months", replanned, against)
