"""Results as DataFrames, as text and in a notebook."""

import pytest

import headworks
from headworks import examples
from testkit import design_problems


def town(**source):
    return headworks.System.model_validate(
        {
            **{"format": 1, "kind": "system", "name": "<b>Town</b>", "start": "2027-04", "months": 120},
            **{"volume_unit": "m3", "currency": "USD"},
            "sources": [{"id": "<i>lake", **source}],
            "demands": [{"id": "town", "demand": 10}],
            "links": [{"id": "007", "from": "<i>lake", "to": "town", "cost": 2}],
        }
    )


@pytest.fixture(scope="module")
def plan():
    return headworks.plan(town())


@pytest.fixture(scope="module")
def infeasible():
    return headworks.plan(town(max={"2027-04": 6}))


def test_a_plans_frames_hold_its_tables_with_ids_and_months_as_text(plan):
    flows = plan.to_frames()["flows"]
    assert flows.loc[0, ["link", "month", "volume", "cost"]].tolist() == ["007", "2027-04", 10, 20]
    assert flows.cost.sum() == pytest.approx(120 * 10 * 2)
    assert flows.attrs["units"] == {"volume": "m3", "energy_kwh": "kWh", "cost": "USD"}


def test_empty_tables_have_the_columns_and_types_of_full_ones(plan, infeasible):
    one, other = plan.to_frames(), infeasible.to_frames()
    assert one["conflicts.relaxations"].empty and other["flows"].empty
    assert {name: dict(f.dtypes) for name, f in one.items()} == {n: dict(f.dtypes) for n, f in other.items()}
    assert one["heads"].dtypes.tolist() == ["str", "str", "str", "float64"]
    assert one["storage"].level.dtype == "float64"


def test_rows_within_rows_make_a_frame_of_their_own(infeasible):
    frames = infeasible.to_frames()
    assert frames["conflicts"].months.tolist() == [["2027-04"]]
    assert frames["conflicts.relaxations"].parent_row.tolist() == [1]
    assert abs(frames["conflicts.relaxations"].change[0]) == pytest.approx(10 - 6)


READINGS = [headworks.Record(month="2027-04", id=name, volume=9, energy_kwh=1) for name in ("007", "<i>lake")]
RESULTS = {
    "design": lambda: headworks.design(design_problems.problem()),
    "domains": lambda: headworks.domains(examples.load("brackish-district")),
    "compare": lambda: headworks.compare(town(), actuals=READINGS),
    "calibrate": lambda: headworks.calibrate(town(), READINGS),
    "study": lambda: headworks.study(examples.load("two-towns"), {"study": "bottlenecks"}),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_every_kind_of_result_has_frames_and_short_views(kind):
    result = RESULTS[kind]()
    frames = result.to_frames()
    tables = {
        name: rows for name, rows in result if rows and isinstance(rows, list) and type(rows[0]) is dict
    }
    assert tables
    assert {name: len(frames[name]) for name in tables} == {name: len(rows) for name, rows in tables.items()}
    assert max(len(repr(result)), len(str(result))) < 1500
    assert result.status in result._repr_html_()


def test_text_gives_the_totals_and_only_counts_the_rows(plan):
    for text in (repr(plan), str(plan)):
        assert "total_cost=2400.0" in text and "flows=<120 items>" in text and "2027-04 to 2037-03" in text
        assert len(text) < 1000


def test_problems_have_short_text_too():
    assert len(repr(examples.load("national"))) < 1000
    assert len(repr(examples.haenam())) < 1000


def test_the_notebook_view_has_units_and_conflicts_and_escapes_names(plan, infeasible):
    assert "2,400 USD" in plan._repr_html_()
    html = infeasible._repr_html_()
    assert "&lt;b&gt;Town" in html and "&lt;i&gt;lake" in html
    assert "<b>Town" not in html and "<i>" not in html
