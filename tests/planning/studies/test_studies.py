"""Each study against plain re-solves of a changed system."""

from itertools import pairwise

import pytest
from pytest import approx

import headworks
from headworks import examples
from headworks.planning.studies import fanout
from headworks.planning.studies.requests import WhatIfRequest
from headworks.system.validation import validate
from testkit.main_line import capacity, gravity_main
from testkit.random_systems import least_cost, random_document
from testkit.systems import as_run, edited, link, records, system, two_towns_document

DOCUMENT = two_towns_document()
TWO_TOWNS = validate(DOCUMENT)
BASE = 5_782_005.311


def cost(document, **inputs):
    return headworks.plan(validate(document), **inputs).total_cost


def test_a_curve_has_the_breakpoints_of_its_sources():
    town = system(
        sources=[
            {"id": "a", "cost": 1, "max": 3},
            {"id": "b", "cost": 2, "max": 4},
            {"id": "c", "cost": 7, "max": 1},
        ],
        demands=[{"id": "town", "demand": 5, "shortage_cost": 3}],
        links=[link(name, "town") for name in "abc"],
    )
    curve = headworks.study(town, {"study": "curve", "demand": "town", "month": "2027-01"})
    assert [(row["start"], row["end"], row["marginal_cost"]) for row in curve.segments] == [
        approx(row) for row in [(0, 3, 1), (3, 7, 2), (7, 8, 7)]
    ]
    assert curve.segments[1]["change"] == "It reaches the max of a. The water comes from b."
    assert (curve.least, curve.most) == approx((0, 8))


def test_random_curves_agree_with_a_second_model_at_every_breakpoint_and_between():
    traced = 0
    for seed in range(25):
        document = random_document(seed)
        demand = document["demands"][0]
        demand.pop("shortage_cost", None)
        curve = headworks.study(
            validate(document), {"study": "curve", "demand": "d0", "month": document["start"]}
        )

        def at(volume, document=document, curve=curve):
            return least_cost(document, ("d0", 0, volume - curve.planned_demand))

        for row in curve.segments:
            start, end = row["start"] + 1e-9, min(row["end"], row["start"] + 50) - 1e-9
            for low, high in pairwise([start, (start + end) / 2, end]):
                assert (at(high) - at(low)) / (high - low) == approx(row["marginal_cost"], abs=1e-5)
        for before, after in pairwise(curve.segments):
            assert after["marginal_cost"] > before["marginal_cost"] + 1e-9
        if curve.most is not None:
            assert at(curve.most + 1e-4) is None
        traced += len(curve.segments) > 1
    assert traced >= 8


def test_a_national_curve_agrees_with_re_solves():
    national = examples.load("national")
    curve = headworks.study(national, {"study": "curve", "demand": "high-desert", "month": "2027-03"})
    low, high = (
        headworks.plan(national, forecast=records("2027-03", **{"high-desert": v})) for v in (0.0, curve.most)
    )
    area = sum((row["end"] - row["start"]) * row["marginal_cost"] for row in curve.segments) * 1e6
    assert area == approx(high.total_cost - low.total_cost, rel=1e-3)
    # Its two links in, the offtake less its 2% loss.
    offtake = next(each for each in national.links if each.id == "high-desert-offtake")
    assert curve.most == approx(offtake.max * 0.98 + 0.5)


@pytest.mark.parametrize(
    ("node", "month"), [("north", "2027-07"), ("south", "2027-05"), ("south", "2028-01")]
)
def test_a_prices_steps_are_what_a_re_solve_pays_for(node, month):
    found = headworks.study(TWO_TOWNS, {"study": "price", "node": node, "month": month})
    wanted = TWO_TOWNS.by_id()[node].demand[TWO_TOWNS.horizon.index(month)]
    extra = (cost(DOCUMENT, forecast=records(month, **{node: wanted + 0.001})) - BASE) / 1000
    assert (found.cost_of_more, sum(step["price"] for step in found.steps)) == approx(
        (extra, extra), rel=1e-5
    )


def test_a_price_names_the_full_link_and_the_way_round_it():
    found = headworks.study(TWO_TOWNS, {"study": "price", "node": "north", "month": "2027-07"})
    assert {step["id"]: step["change"] for step in found.steps} == approx(
        {"lake": 1 / 0.99, "carrier": 1 / 0.99, "north-main": 1}
    )
    wider = cost(edited(DOCUMENT, "north-wells", max={"default": 1.6, "jul": 1.601}))
    assert [(row["id"], row["worth"]) for row in found.limits] == [
        ("north-wells", approx((BASE - wider) / 1000, rel=1e-4))
    ]


def test_where_no_more_can_be_had_the_price_study_names_what_stops_it():
    found = headworks.study(
        TWO_TOWNS,
        {"study": "price", "node": "north", "month": "2027-07"},
        forecast=records("2027-07", north=4.6),
    )
    assert found.cost_of_more is None and {row["id"] for row in found.limits} == {"north-main", "north-wells"}


def test_each_bottleneck_saves_what_it_says_over_its_range_and_less_past_it():
    found = headworks.study(TWO_TOWNS, {"study": "bottlenecks", "top": 20})
    named = TWO_TOWNS.by_id()

    def saving(name, field, by):
        stated = (
            TWO_TOWNS.final_floors(named[name])[-1] if field == "final_min" else getattr(named[name], field)
        )
        return BASE - cost(edited(DOCUMENT, name, **{field: stated + (-by if field.endswith("min") else by)}))

    for row in found.bottlenecks:
        reach = row["holds_for"]
        assert saving(row["id"], row["field"], reach) == approx(row["saving"] * reach, rel=1e-6)
        assert saving(row["id"], row["field"], reach * 1.05) < row["saving"] * reach * 1.05 - 0.01
    capped = [each.id for each in TWO_TOWNS.links if each.max]
    assert {row["id"] for row in found.bottlenecks} & set(capped) == {
        n for n in capped if saving(n, "max", 0.01) > 0.01
    }
    savings = [row["saving"] for row in found.bottlenecks]
    assert savings == sorted(savings, reverse=True)


def test_a_rule_and_a_tier_are_ranked_and_the_rule_shows_its_use():
    licence = {"id": "licence", "links": {"bore>town": 1}, "per": "year", "max": 600}
    town = system(
        12,
        sources=[{"id": "bore", "cost": 10}, {"id": "bulk"}],
        demands=[{"id": "town", "demand": 100}],
        links=[link("bore", "town"), link("bulk", "town", tiers=[{"size": 20, "cost": 45}, {"cost": 50}])],
        rules=[licence],
    )
    found = headworks.study(town, {"study": "bottlenecks"}).bottlenecks
    assert [(row["id"], row["field"], row["tier"], row["saving"], row["holds_for"]) for row in found] == [
        ("bulk>town", "tier size", 1, approx(12 * 5), approx(30)),
        ("licence", "max", None, approx(40), approx(360)),
    ]
    (use,) = headworks.plan(town).annual_use
    assert (use["id"], use["max"], use["projected"]) == ("licence", 600, approx(600))


def test_two_links_in_series_are_no_bottleneck_one_at_a_time():
    town = system(
        sources=[{"id": "cheap"}, {"id": "dear", "cost": 5}],
        junctions=[{"id": "mid"}],
        demands=[{"id": "town", "demand": 10}],
        links=[link("cheap", "mid", max=4), link("mid", "town", max=4), link("dear", "town")],
    )
    assert headworks.study(town, {"study": "bottlenecks"}).bottlenecks == []


def test_payback_is_capital_over_the_saving_of_the_whole_step():
    investment = {"id": "south-wells", "size": 0.5, "capital_cost": 100_000}
    (row,) = headworks.study(
        TWO_TOWNS, {"study": "bottlenecks", "top": 1, "investments": [investment]}
    ).investments
    assert row["payback_years"] == approx(100_000 / (BASE - cost(edited(DOCUMENT, "south-wells", max=2.0))))


def test_seasonal_storage_moves_supply_to_the_cheap_month():
    town = system(
        3,
        sources=[{"id": "lake", "cost": [1, 4, 6], "max": 25}],
        demands=[{"id": "town", "demand": 10}],
        links=[link("lake", "town")],
    )
    found = headworks.study(town, {"study": "storage", "demand": "town", "annual_cost": 16})
    assert [row["supply"] for row in found.schedule] == approx([25, 5, 0])
    assert (found.storage_needed, found.saving, found.storage_cost) == approx((15, 10 * 5 + 5 * 3, 15 * 4))
    assert (found.best_size, found.best_net_saving) == approx((10, 10 * (5 - 4)))


def test_seasonal_storage_saves_what_a_real_reservoir_of_that_size_would():
    found = headworks.study(TWO_TOWNS, {"study": "storage", "demand": "south"})
    tank = {"id": "tank", "max": found.storage_needed, "initial": found.schedule[-1]["storage"]}
    built = DOCUMENT | {
        "reservoirs": [*DOCUMENT["reservoirs"], tank],
        "links": [*DOCUMENT["links"], link("south", "tank", min=-99)],
    }
    assert BASE - cost(built) == approx(found.saving)


NEW_PIPE = link("north", "south", max=1)
OUTAGE = {"id": "repair", "asset": "south-wells", "month": "2027-06", "days": 10}
VARIANTS = [
    {"name": "pipe", "capital_cost": 1e6, "changes": [{"table": "links", "add": NEW_PIPE}]},
    {"name": "outage", "changes": [{"table": "outages", "add": OUTAGE}]},
    {"name": "drought", "changes": [{"id": "lake", "field": "annual_max", "set": 35}]},
    {"name": "growth", "changes": [{"table": "demands", "field": "demand", "scale": 1.1}]},
    {"name": "dear summer", "changes": [{"field": "energy_price", "set": 0.2, "months": ["jul"]}]},
    {"name": "too much", "changes": [{"id": "north", "field": "demand", "set": 5, "months": ["2027-07"]}]},
]


def test_variants_cost_what_the_edited_systems_do_whole_or_in_parts():
    grown = [row | {"demand": [1.1 * volume for volume in row["demand"]]} for row in DOCUMENT["demands"]]
    prices = DOCUMENT["energy_price"]
    by_hand = [
        cost(DOCUMENT | {"links": [*DOCUMENT["links"], NEW_PIPE]}),
        cost(DOCUMENT | {"outages": [OUTAGE]}),
        cost(edited(DOCUMENT, "lake", annual_max=35)),
        cost(DOCUMENT | {"demands": grown}),
        cost(DOCUMENT | {"energy_price": [*prices[:3], 0.2, *prices[4:]]}),
        None,
    ]
    request = WhatIfRequest.model_validate({"variants": VARIANTS})
    found = headworks.study(TWO_TOWNS, request)
    assert [row["total_cost"] for row in found.variants] == approx(by_hand)
    assert found.variants[0]["payback_years"] == approx(1e6 / (BASE - by_hand[0]))
    assert "shortfall of 0.4 MCM" in found.variants[-1]["summary"]
    for table in (found.by_month, found.by_asset):
        assert sum(row["cost_change"] for row in table if row["variant"] == "growth") == approx(
            by_hand[3] - BASE
        )
    assert fanout.combine([headworks.study(TWO_TOWNS, part) for part in fanout.split(request)]) == found


def test_a_variant_leaves_closed_months_alone():
    readings = as_run(headworks.plan(TWO_TOWNS), 4)
    tank = [
        {"table": "reservoirs", "add": {"id": "tank", "initial": 1, "max": 2, "loss": 0.01}},
        {"table": "links", "add": link("south", "tank", min=-1)},
    ]
    variants = [*VARIANTS[:4], {"name": "tank", "changes": tank}]
    found = headworks.study(TWO_TOWNS, {"study": "what-if", "variants": variants}, actuals=readings)
    assert [row["status"] for row in found.variants] == ["optimal"] * 5
    assert all(
        row["cost_change"] == approx(0, abs=1e-6) for row in found.by_month if row["month"] <= "2027-07"
    )


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"study": "curve", "demand": "nroth", "month": "2027-07"}, 'Did you mean "north"'),
        ({"study": "price", "node": "north", "month": "2031-07"}, "2031-07 is not among the open months"),
        ({"study": "storage"}, "demand: this is required"),
        ({"study": "what-if", "variants": [VARIANTS[0], VARIANTS[0]]}, 'two variants are called "pipe"'),
        (
            {"study": "bottlenecks", "investments": [{"id": "lake", "size": 1, "capital_cost": 1}]},
            "both max and annual_max",
        ),
        ({"study": "oracle"}, "give one of curve, price"),
        (
            {"study": "bottlenecks", "investments": [{"id": "carrier", "size": 1, "capital_cost": 1}]},
            "has no max",
        ),
        (
            {
                "study": "what-if",
                "variants": [{"name": "v", "changes": [{"id": "lak", "field": "max", "set": 1}]}],
            },
            'Did you mean "lake"',
        ),
        (
            {
                "study": "what-if",
                "variants": [{"name": "v", "changes": [{"id": "pond", "field": "min", "set": 9}]}],
            },
            "is above max",
        ),
        (
            {
                "study": "what-if",
                "variants": [{"name": "v", "changes": [{"id": "carrier", "field": "max", "scale": 2}]}],
            },
            "no max to scale",
        ),
        (
            {"study": "what-if", "variants": [{"name": "v", "changes": [{"id": "lake", "field": "max"}]}]},
            "give one of add, set and scale",
        ),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(asked, cause):
    with pytest.raises(headworks.InputError, match=cause):
        headworks.study(TWO_TOWNS, asked)


def drying_pond(river=3000):
    curve = [{"volume": 0, "area_km2": 0.5}, {"volume": 5000, "area_km2": 2.5}]
    return system(
        3,
        volume_unit="AF",
        price_unit="AF",
        sources=[
            {"id": "river", "max": [river, river - 3000, river - 3000], "cost": 10},
            {"id": "buy", "cost": 500},
        ],
        reservoirs=[
            {"id": "pond", "initial": 1000, "final_min": 0, "max": 5000, "evaporation": 250, "curve": curve}
        ],
        demands=[{"id": "town", "demand": 1500}],
        links=[link("river", "pond"), link("pond", "town"), link("buy", "town")],
    )


def test_a_curve_past_a_pond_that_dries_up_and_an_endless_source_agrees_with_re_solves():
    curve = headworks.study(drying_pond(), {"study": "curve", "demand": "town", "month": "2027-01"})
    assert curve.most is None and all(
        10 - 1e-6 <= row["marginal_cost"] <= 500 + 1e-6 for row in curve.segments
    )
    costs = {
        v: headworks.plan(drying_pond(), forecast=records("2027-01", town=v)).total_cost
        for v in (0, 200, 870, 3000, 5000)
    }
    for volume, total in costs.items():
        area = sum(
            row["marginal_cost"] * max(0, min(row["end"], volume) - row["start"]) for row in curve.segments
        )
        assert area == approx(total - costs[0], rel=1e-3, abs=1e-6)


def test_a_saving_beside_a_reservoir_curve_holds_as_far_as_it_says_and_no_further():
    (row,) = headworks.study(drying_pond(), {"study": "bottlenecks"}).bottlenecks
    base, at_end, past = (
        headworks.plan(drying_pond(3000 + share * row["holds_for"])).total_cost for share in (0, 1, 1.2)
    )
    assert base - at_end == approx(row["saving"] * row["holds_for"], rel=3e-3)
    assert base - past < 0.99 * 1.2 * row["saving"] * row["holds_for"]


def test_a_head_limit_is_a_bottleneck():
    (lake, town) = sorted(
        headworks.study(gravity_main(), {"study": "bottlenecks"}).bottlenecks, key=lambda row: row["id"]
    )
    assert (lake["field"], town["field"], town["unit"]) == ("head_max", "head_min", "m")
    assert town["saving"] == approx(1e6 * (capacity(20.001) - capacity(20)) / 0.001, rel=5e-3)
