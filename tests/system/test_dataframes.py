"""DataFrames as actuals and forecasts."""

import subprocess
import sys
from datetime import date

import pandas as pd
import pytest

import headworks
from headworks import InputError, Record, System
from headworks.system.timeseries import as_records

SYSTEM = System.model_validate(
    {
        **{"format": 1, "kind": "system", "name": "Town", "start": "2027-04", "months": 2},
        **{"volume_unit": "m3", "currency": "USD"},
        "sources": [{"id": "lake"}],
        "demands": [{"id": "town", "demand": 10}],
        "links": [{"id": "101", "from": "lake", "to": "town", "cost": 2, "energy": 1}],
    }
)
MONTHS = ["2027-04", "2027-05"]
LONG = pd.DataFrame({"month": [*MONTHS, "2027-04"], "id": ["town", "town", "101"], "volume": [7, 0, 7.5]})
WIDE = pd.DataFrame({"town": [7, 0], "101": [7.5, None]}, index=MONTHS)
READINGS = {("2027-04", "town", 7), ("2027-05", "town", 0), ("2027-04", "101", 7.5)}
DATES = pd.to_datetime(MONTHS)

SHAPES = {
    "long": LONG,
    "long, in capitals": LONG.rename(columns=str.title),
    "long, shuffled": LONG.iloc[[2, 0, 1]],
    "long, by month": LONG.set_index("month"),
    "long, by id": LONG.set_index("id"),
    "long, by both": LONG.set_index(["id", "month"]),
    "long, by unnamed levels": LONG.set_index(["month", "id"]).rename_axis([None, None]),
    "long, with dates": LONG.assign(month=pd.to_datetime(LONG.month)).rename(columns={"month": "date"}),
    "long, with categories": LONG.astype({"id": "category", "month": "category"}),
    "long, with a blank row": LONG.reindex(range(4)),
    "a series": LONG.groupby(["month", "id"]).volume.sum(),
    "stacked": WIDE.stack(),
    "wide": WIDE,
    "wide, with a month column": WIDE.reset_index(names="month"),
    "wide, with an unnamed month column": WIDE.reset_index(),
    "wide, with NA": WIDE.convert_dtypes(),
    "wide, with a numeric id": WIDE.rename(columns={"101": 101}),
    "wide, by period": WIDE.set_axis(DATES.to_period("M")),
    "wide, by timestamp": WIDE.set_axis(DATES),
    "wide, by local midnight": WIDE.set_axis(DATES.tz_localize("Asia/Tokyo")),
    "wide, by last day": WIDE.set_axis([date(2027, 4, 30), date(2027, 5, 31)]),
    "months across": WIDE.T,
    "pivoted": LONG.pivot(index="month", columns="id"),
    "pivoted and reset": LONG.pivot(index="month", columns="id").reset_index(),
    "pivoted, ids on top": LONG.pivot(index="month", columns="id").swaplevel(axis=1),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_readings_and_a_blank_is_not_zero(shape):
    before = SHAPES[shape].copy()
    assert {(r.month, r.id, r.volume) for r in as_records(SHAPES[shape], SYSTEM, "actuals")} == READINGS
    assert SHAPES[shape].equals(before)


def test_an_id_that_pandas_read_as_a_float_keeps_its_metered_energy():
    frame = pd.DataFrame({"month": MONTHS, "id": [101.0, 101.0], "volume": [4, None], "energy_kwh": [6, 5]})
    assert as_records(frame, SYSTEM, "actuals") == [
        Record(month="2027-04", id="101", volume=4, energy_kwh=6),
        Record(month="2027-05", id="101", energy_kwh=5),
    ]


ERRORS = {
    'actuals: unknown column "unit"': LONG.assign(unit="ML"),
    'unknown column "scenario"': LONG.assign(scenario="dry").set_index("scenario"),
    'unknown column "volumes". Did you mean "volume"?': LONG.rename(columns={"volume": "volumes"}),
    "no month column": WIDE.reset_index(drop=True),
    "no id column": LONG.drop(columns="id").iloc[[1, 0]],
    "no volume column": LONG.drop(columns="volume"),
    'more than one column for "town"': WIDE.set_axis(["town", "town"], axis=1),
    'row 1, volume: "lots" is not a number': LONG.assign(volume=[1, "lots", 2]),
    'row 0, volume: "True" is not a number': LONG.assign(volume=True),
    "row 0, volume: inf is too large": LONG.assign(volume=float("inf")),
    "row 2, month: this is blank": LONG.assign(month=[*DATES, pd.NaT]),
    "row 2, id: this is blank": LONG.assign(id=["town", "town", None]),
    'row 2, month: "April" is not a month': LONG.assign(month=[*MONTHS, "April"]),
    '"2027Q2 (frequency Q-DEC)" is not a month': WIDE.set_axis(DATES.to_period("Q")),
    "town is given twice for 2027-04": WIDE.set_axis(pd.date_range("2027-04-01", periods=2)),
    'row 2027-04, column "town": town cannot have a negative': -WIDE,
    'is called "twon". Did you mean "town"?': WIDE.rename(columns={"town": "twon"}),
    "call headworks.load_actuals": "actuals.csv",
}


@pytest.mark.parametrize("message", ERRORS)
def test_an_error_names_its_row_and_cause(message):
    with pytest.raises(InputError) as raised:
        as_records(ERRORS[message], SYSTEM, "actuals")
    assert message in str(raised.value)


def test_the_public_functions_take_frames():
    actuals = pd.DataFrame({"month": "2027-04", "id": ["town", "101"], "volume": 7, "energy_kwh": [None, 21]})
    volumes, forecast = actuals.drop(columns="energy_kwh"), pd.DataFrame({"town": {"2027-05": 12}})
    cost = pytest.approx(2 * (7 + 12))
    assert headworks.plan(SYSTEM, actuals=volumes, forecast=forecast).total_cost == cost
    assert headworks.compare(SYSTEM, actuals=volumes, forecast=forecast).outlook_cost == cost
    request = {"study": "curve", "demand": "town", "month": "2027-05"}
    assert headworks.study(SYSTEM, request, actuals=volumes, forecast=forecast).planned_demand == 12
    assert headworks.calibrate(SYSTEM, actuals).coefficients[0]["after"] == 21 / 7
    assert headworks.plan(SYSTEM, actuals=pd.DataFrame()).total_cost == pytest.approx(2 * 20)


def test_a_plan_without_frames_does_not_load_pandas():
    code = (
        "import sys, headworks, headworks.examples as e; r = headworks.plan(e.load('two-towns'), actuals=[]);"
        "repr(r), r._repr_html_(); sys.exit('pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
