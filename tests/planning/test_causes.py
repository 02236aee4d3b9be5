import pytest
from pytest import approx

import headworks
from headworks.planning import asset_months, causes
from testkit.carrier import carrier
from testkit.systems import link, records, system


def main(lake=10, **more):
    """A lake at 1 feeds a town through three links at 0.5 each. The wells beside the town cost 4."""
    return system(
        sources=[{"id": "lake", "max": lake, "cost": 1}, {"id": "wells", "cost": 4}],
        junctions=[{"id": "a"}, {"id": "b"}],
        demands=[{"id": "town", "demand": 10}],
        links=[
            *(link(*ends, cost=0.5) for ends in (("lake", "a"), ("a", "b"), ("b", "town"))),
            link("wells", "town"),
        ],
        **more,
    )


def between(own, before, after):
    return causes(own, dict(asset_months(before)), dict(asset_months(after)), after.months)


def test_water_along_one_main_is_one_cause_with_the_cost_of_all_its_links():
    (cause,) = between(main(), headworks.plan(main()), headworks.plan(main(lake=7)))
    assert (cause.kind, cause.at, cause.instead_of) == ("supply", approx({"wells": 3}), approx({"lake": 3}))
    assert cause.cost == approx(3 * (4 - 2.5))


def test_more_demand_and_a_switch_of_source_are_told_apart_and_ranked_by_money():
    after = headworks.plan(main(lake=9), forecast=records("2027-01", town=12))
    found = between(main(), headworks.plan(main()), after)
    assert [(cause.kind, cause.volume, cause.cost) for cause in found] == [
        ("more demand", approx(2), approx(8)),
        ("supply", approx(1), approx(1.5)),
    ]


@pytest.mark.parametrize("factor", [0.7, 1.3])
def test_the_causes_add_up_to_the_difference(factor):
    own = carrier(12, 12)
    forecast = [
        headworks.Record(month=month, id=row.id, volume=factor * volume)
        for row in own.demands[::2]
        for month, volume in zip(own.horizon, own.series(row.demand), strict=True)
    ]
    before, after = (
        headworks.plan(own),
        headworks.plan(own, forecast=[*forecast, *records("2027-06", energy_price=0.3)]),
    )
    assert sum(cause.cost for cause in between(own, before, after)) == approx(
        after.total_cost - before.total_cost
    )
