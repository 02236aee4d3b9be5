import pytest
from pytest import approx

import headworks
from headworks.system.validation import validate
from testkit.systems import column, flows, link, system
from testkit.weather import lake, sequent_peak_yield, series, wet_and_dry_years


def one_reservoir(size, **tables):
    return system(
        12,
        reservoirs=[{"id": "lake", "max": size, "initial": size, "inflow": 0}],
        demands=[{"id": "city", "demand": 1}],
        links=[link("lake", "city")],
        **tables,
    )


def test_a_plan_keeps_the_water_that_is_worth_more_than_the_plant():
    steps = [{"volume": 6, "value": 50}, {"volume": 40, "value": 4}]
    result = headworks.plan(lake(1, inflow=0, final_min=None, final_value=steps))
    assert column(result.storage, "lake") == approx([6])
    assert result.total_cost == approx(6 * 10 + 4 * 4)


def test_a_plan_pumps_an_aquifer_down_to_where_its_water_is_worth_more():
    steps = [{"level": 8, "value": 50}, {"level": 20, "value": 4}]
    cell = {"id": "cell", "initial_level": 10, "min_level": 0, "volume_per_metre": 3, "final_value": steps}
    tables = {"sources": [{"id": "plant", "cost": 10}], "demands": [{"id": "city", "demand": 10}]}
    result = headworks.plan(
        system(1, aquifers=[cell], links=[link("plant", "city"), link("cell", "city")], **tables)
    )
    assert (*flows(result, "cell>city"), result.total_cost) == approx((6, 6 * 4 + 4 * 10))


def test_stored_water_is_worth_the_purchase_that_it_saves():
    """Each year is 60 short, so the first 60 save 10 a unit next year, and the next 60 a year later."""
    short = lake(12, max=120, initial=60).model_copy(update={"discount_rate": 0.25})
    result = headworks.water_values(short, record=series("lake", [5] * 60, "1950-01"))
    value = {row["share_full"]: row["value"] for row in result.water_values}
    assert (value[0.25], value[0.8]) == approx((10, 10 / 1.25), rel=1e-3)
    assert validate(result.system).reservoirs[0].final_value[0].value == approx(10, rel=1e-3)


def test_water_that_will_spill_is_worth_nothing():
    result = headworks.water_values(lake(12), record=series("lake", [30] * 60, "1950-01"))
    assert {row["value"] for row in result.water_values} == {0}


def test_values_fall_as_a_reservoir_fills_and_lie_under_the_cost_of_shortage():
    record = series("lake", wet_and_dry_years(20), "1950-01")
    values = [
        row["value"] for row in headworks.water_values(lake(12, most=2, max=120), record=record).water_values
    ]
    assert values == sorted(values, reverse=True)
    assert 100 >= values[0] > 10 > values[-1] >= 0


def test_the_many_year_view_gives_an_aquifers_net_pumpage():
    """The plant is cheaper than a shortage but covers half: the wells must give 60 a year."""
    cell = {"id": "cell", "initial_level": 10, "min_level": 0, "volume_per_metre": 30, "natural_recharge": 50}
    basin = system(
        12,
        sources=[{"id": "plant", "cost": 10, "max": 5}],
        aquifers=[cell | {"net_max": 500}],
        demands=[{"id": "city", "demand": 10, "shortage_cost": 100}],
        links=[link("plant", "city"), link("cell", "city", cost=1)],
    )
    (row,) = headworks.water_values(basin, record=series("city", [10] * 48, "1950-01")).net_pumpage
    assert (row["aquifer"], row["mean"], row["net_max"]) == ("cell", approx(60), 500)


@pytest.mark.parametrize(("seed", "size"), [(0, 30), (1, 100), (2, 400)])
def test_the_yield_of_one_reservoir_is_that_of_the_sequent_peak_method(seed, size):
    flows = wet_and_dry_years(15, seed)
    result = headworks.system_yield(one_reservoir(size), record=series("lake", flows, "1950-01"))
    assert result.annual_yield == approx(sequent_peak_yield(flows, size), rel=1e-7)


def test_the_critical_drought_and_the_limits_that_bind():
    flows = [20] * 14 + [0] * 6 + [20] * 16
    result = headworks.system_yield(one_reservoir(30), record=series("lake", flows, "1950-01"))
    assert (result.annual_yield, result.critical_from, result.critical_to) == (
        approx(60),
        "1951-03",
        "1951-08",
    )
    assert result.binding == [{"id": "lake", "field": "max", "months": ["1951-02"]}]


def test_restrictions_raise_the_yield_only_where_they_may_be_frequent_enough():
    """Six dry months, with half cut under 20: at 7.5, two months are whole and four are halved."""
    ban = {"id": "ban", "reservoirs": ["lake"], "below": 20, "demands": ["city"], "cut": 0.5}
    record = series("lake", [20] * 14 + [0] * 6 + [20] * 28, "1950-01")
    limited = one_reservoir(30, restrictions=[ban])
    often, never = (headworks.system_yield(limited, record=record, frequency=f) for f in (0.25, 0.0))
    assert (often.annual_yield, often.restricted_years) == (approx(90, rel=1e-3), 1)
    assert never.annual_yield == approx(12 * 10 / 6, rel=2e-3)


@pytest.mark.parametrize(
    ("file", "name", "size", "expected"),
    [("sierra", "hetch-hetchy", 324, 360.010759), ("berryessa", "berryessa", 1592, 339.775281)],
)
def test_the_yields_of_two_real_records(reference_data, tmp_path, file, name, size, expected):
    lone = one_reservoir(size, start="2027-10")
    (tmp_path / "layout.yaml").write_text(f"ids: {{{name}: lake}}\nignore: [pardee, new-hogan]")
    record = headworks.load_record(
        reference_data / f"inflows/{file}-record.csv", lone, layout=tmp_path / "layout.yaml"
    )
    assert headworks.system_yield(lone, record=record).annual_yield == approx(expected, rel=1e-8)
