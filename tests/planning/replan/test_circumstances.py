"""Inflows, river flows, outages and restrictions in closed months."""

import pandas as pd
import pytest
from pytest import approx

import headworks
from headworks import Record
from headworks.files.timeseries.upload import read_records
from testkit.limit_examples import town
from testkit.systems import column, flows, link, records, system

VALLEY = system(
    3,
    reservoirs=[{"id": "lake", "initial": 90, "max": 100, "inflow": 40, "final_min": 90}],
    sources=[{"id": "river", "river_flow": 30, "hands_off": 20, "cost": 1}, {"id": "bulk", "cost": 5}],
    demands=[{"id": "town", "demand": 60, "shortage_cost": 50}],
    links=[link("lake", "town"), link("river", "town"), link("bulk", "town")],
)


def january(lake=90, drawn=40, river=10):
    return records(
        "2027-01", lake=lake, lake__town=drawn, river__town=river, bulk__town=60 - drawn - river, town=60
    )


def test_an_inflow_is_worked_out_from_the_storage_and_is_a_circumstance():
    result = headworks.compare(VALLEY, actuals=january(lake=65))
    assert (result.circumstances, result.operation, result.total_unaccounted) == approx((25 * 5, 0, 0))
    assert "No reading of the inflow to lake (2027-01): it is worked out" in result.warnings[0]


def test_an_inflow_that_is_read_leaves_the_rest_unaccounted_for():
    read = january(lake=65)
    read[0] = read[0].model_copy(update={"inflow": 20})
    result = headworks.plan(VALLEY, actuals=read)
    assert (result.storage[0]["inflow"], result.unaccounted[0]["volume"]) == approx((20, 5))


def test_spilling_while_buying_is_put_down_to_operation():
    result = headworks.compare(VALLEY, actuals=january(lake=100, drawn=0))
    assert (result.circumstances, result.operation) == approx((0, 30 * 5))


def test_a_low_river_is_a_circumstance_once_it_is_read():
    def compared(**further):
        read = [*january(river=2), *(Record(month="2027-01", id="river", **further) for _ in further)]
        return headworks.compare(VALLEY, actuals=read)

    known, unknown = compared(river_flow=22), compared()
    assert (known.circumstances, known.operation) == approx((8 * 4, 0))
    assert any("No reading of the river_flow at river" in warning for warning in unknown.warnings)


def test_a_forecast_stands_for_an_inflow_or_a_river_flow_and_may_be_a_rate():
    table = b"month,id,volume,unit\n2027-02,lake,1,m3/d\n2027-02,river,15,m3\n"
    result = headworks.plan(VALLEY, forecast=read_records(table, "f.csv", VALLEY, "forecast").records)
    assert (column(result.storage, "lake", "inflow"), flows(result, "river>town")) == (
        [40, 28, 40],
        [10, 0, 10],
    )


def test_an_outage_that_is_recorded_is_a_circumstance():
    read = records("2027-01", well__town=100 * 21 / 31, bulk__town=100 * 10 / 31, town=100)
    blamed = headworks.compare(system(**town()), actuals=read)
    read[0] = read[0].model_copy(update={"outage_days": 10})
    excused = headworks.compare(system(**town()), actuals=read)
    assert (blamed.operation, excused.circumstances, excused.operation) == approx((4000 / 31, 4000 / 31, 0))


def test_a_restriction_that_operation_brought_on_is_put_down_to_operation():
    stage = {"id": "ban", "reservoirs": ["lake"], "below": 50, "demands": ["town"], "cut": 0.1, "cost": 20}
    lake = {"id": "lake", "initial": 100, "final_min": 0}
    stated = system(2, **town(reservoirs=[lake], links=[link("lake", "town")], restrictions=[stage]))
    read = records("2027-01", lake=0, lake__town=100, well__town=0, bulk__town=0, town=100)
    read += records("2027-02", lake=0, lake__town=0, well__town=90, bulk__town=0, town=90)
    result = headworks.compare(stated, actuals=read)
    assert (result.outlook_cost, result.hindsight_cost) == approx((90 + 10 * 20, 100))


def test_a_shortage_with_no_price_is_counted_and_warned_of():
    read = [*records("2027-01", well__town=70, bulk__town=0), Record(month="2027-01", id="town", shortage=30)]
    result = headworks.plan(system(2, **town()), actuals=read)
    assert (result.total_shortage, result.total_cost) == approx((30, 170))
    assert any("adds nothing to the cost" in warning for warning in result.warnings)


FURTHER = [
    Record(month="2027-01", id="lake", volume=100, inflow=62, spill=3),
    Record(month="2027-01", id="river", volume=2, river_flow=31, outage_days=4),
    Record(month="2027-01", id="town", volume=50, shortage=10),
]


def test_the_further_readings_are_columns_with_units_of_their_own():
    table = (
        "Month;ID;Volume;Inflow (m3/d);Spill;River flow (m3/d);Days out;Unmet demand\n"
        "2027-01;lake;100;2;3;;;0\n2027-01;river;2;;;1;4;0\n2027-01;town;50;0;;;;10\n"
    )
    assert read_records(table.encode(), "a.csv", VALLEY, "actuals").records == FURTHER


def test_the_further_readings_are_columns_of_a_data_frame():
    frame = pd.DataFrame([record.model_dump() for record in FURTHER])
    assert (
        headworks.plan(VALLEY, actuals=frame).total_cost == headworks.plan(VALLEY, actuals=FURTHER).total_cost
    )


@pytest.mark.parametrize(
    ("name", "fields", "cause"),
    [
        ("bulk", {"shortage": 1}, "bulk cannot have shortage: only demands do"),
        ("bulk", {"river_flow": 1}, "only sources with a river_flow"),
        ("lake", {"spill": -1}, "negative spill"),
        ("bulk", {"outage_days": 32}, "2027-01 has only 31 days"),
    ],
)
def test_a_reading_that_its_asset_cannot_have_is_refused(name, fields, cause):
    with pytest.raises(headworks.InputError, match=cause):
        headworks.plan(VALLEY, actuals=[Record(month="2027-01", id=name, volume=1, **fields)])
