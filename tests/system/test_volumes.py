"""Volumes with a unit or a rate. The systems are in ML, and start in January 2028, a leap year."""

import pytest
from pytest import approx

import headworks
from headworks.files.problems.systems import read_system, write_system
from headworks.system.horizon import rolled
from testkit.files.samples import BY_HAND, book_of, saved
from testkit.limit_examples import town
from testkit.systems import link, system

UNITS = {"start": "2028-01", "volume_unit": "ML", "price_unit": "ML"}


def capacity(value, months=3):
    stated = system(months, **UNITS, **town(well={"max": value}))
    return stated.series(stated.sources[0].max, None)


@pytest.mark.parametrize(
    ("text", "volumes"),
    [
        ("10 ML/d", [310, 290, 310]),
        ("10 Ml/day", [310, 290, 310]),
        ("2,5 MLD", [77.5, 72.5, 77.5]),
        ("1 m³/s", [2678.4, 2505.6, 2678.4]),
        ("1 MGD", [3.785411784 * days for days in (31, 29, 31)]),
        ("0.5 MCM", [500] * 3),
        ("1 200.5 m3 per month", [1.2005] * 3),
        ("365 ML/year", [31, 29, 31]),
        (["1 ML/d", 7, None], [31, 7, None]),
        ({"default": "1 ML/d", "March": "2 ML/d", "2028-01": 5}, [5, 29, 62]),
        ({"feb": "1 ML/d"}, [None, 29, None]),
    ],
)
def test_a_monthly_volume_is_converted_by_its_months_days(text, volumes):
    assert capacity(text) == approx(volumes)


def test_a_rolling_horizon_meets_its_leap_years():
    stated = system(12, look_ahead=12, **town(demand={"demand": "1 m3/d"}))
    later = rolled(stated, [], [], 26)
    assert later.series(later.demands[0].demand)[1::12] == [28, 29, 28]


def test_a_rate_for_a_longer_period_is_taken_over_that_periods_days():
    permit = {"id": "permit", "assets": ["well"], "max": "2 ML/d", "season": ["jun", "jul"], "min": "9 ML/yr"}
    deal = {"id": "deal", "assets": ["bulk"], "blocks": [{"size": "1 ML/d", "price": 1}, {"price": 2}]}
    well = {"annual_max": "1 ML/d", "annual_min": "3 ML/month", "previous_volume": "1 ML/d"}
    agreements = {"licences": [permit | {"used": {"2027-06": "1 ML/d"}}], "contracts": [deal]}
    stated = system(12, **UNITS, **town(well=well, **agreements))
    source, licence = stated.sources[0], stated.licences[0]
    assert (source.annual_max, source.annual_min, source.previous_volume) == (366, 36, 31)
    assert (licence.max, licence.min, licence.used) == (122, 9, {"2027-06": 30})
    assert stated.contracts[0].blocks[0].size == 366


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"max": "5 ML/d"}, '"lake", max: "ML/d" is a rate, and this field takes a volume'),
        ({"max": "5 buckets"}, '"buckets" is not a known unit'),
        ({"max": "1,200 ML"}, '"1,200" is not clear as a number'),
        ({"inflow": "5 kWh"}, "not a unit of volume or flow"),
        ({"loss": "5 ML"}, '"5 ML" is not a number'),
    ],
)
def test_a_volume_that_cannot_be_converted_is_refused_in_its_place(fields, cause):
    lake = [{"id": "lake", "initial": "1 ML", **fields}]
    with pytest.raises(headworks.InputError, match=cause) as refusal:
        system(**UNITS, **town(reservoirs=lake, links=[link("lake", "town")]))
    assert len(refusal.value.problems) == 1


def test_a_workbook_takes_rates_in_a_fields_column_and_under_its_months():
    demands = [["id", "demand", "by_month", "may"], ["town", "1 ML/d", "demand", "2 ML/d"]]
    stated = read_system(saved(book_of(BY_HAND | {"Demands": demands})), "system.xlsx")
    assert stated.series(stated.demands[0].demand) == [30, 62]
    assert read_system(write_system(stated, ".xlsx"), "again.xlsx") == stated


def test_a_what_if_takes_a_rate():
    variant = {
        "name": "small",
        "changes": [{"id": "well", "field": "max", "set": "2 ML/d", "months": ["feb"]}],
    }
    found = headworks.study(system(2, **UNITS, **town()), {"study": "what-if", "variants": [variant]})
    assert found.variants[0]["cost_change"] == approx((100 - 58) * (5 - 1))
