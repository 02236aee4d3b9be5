import pandas as pd
import pytest
from pytest import approx

import headworks
from testkit.files.samples import workbook
from testkit.systems import link, system

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

LAKES = system(
    2,
    reservoirs=[{"id": name, "max": 50, "initial": 9, "inflow": 2} for name in ("upper", "lower")],
    demands=[{"id": "city", "demand": 1}],
    links=[link("upper", "city"), link("lower", "city")],
)
UPPER = {
    "1981": {("upper", "2027-01"): 1.5, ("upper", "2027-02"): 2},
    "1982": {("upper", "2027-01"): 3, ("upper", "2027-02"): -4},
}
LONG = "scenario,month,id,volume\n1981,2027-01,upper,1.5\n1981,2027-02,upper,2\n"
LONG += "1982,2027-01,upper,3\n1982,2027-02,upper,-4\n"
ENSEMBLE = "month,1981,1982\n2027-01,1.5,3\n2027-02,2,-4\n"
SHAPES = {
    "long.csv": LONG,
    "semicolons.csv": "\ufeff" + LONG.replace(",", ";").replace("1.5", "1,5").replace("\n", "\r\n"),
    "sites across.csv": "Trace,Date,upper\n1981,Jan 2027,1.5\n1981,Feb 2027,2\n"
    "1982,Jan 2027,3\n1982,Feb 2027,-4\n",
    "months across.csv": "member,id,2027-01,2027-02\n1981,upper,1.5,2\n1982,upper,3,-4\n",
    "esp_upper.csv": ENSEMBLE,
    "upper with a title.csv": "Ensemble forecast\n\n" + ENSEMBLE.replace("month", ""),
    "upper traces down.csv": "trace,2027-01,2027-02\n1981,1.5,2\n1982,3,-4\n",
    "upper.xlsx": workbook({"ESP": [["month", 1981, 1982], ["2027-01", 1.5, 3], ["2027-02", 2, -4]]}),
}


def values(scenarios):
    return {s.name: {(r.id, r.month): r.volume for r in s.records} for s in scenarios}


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize("name", SHAPES)
def test_every_shape_gives_the_same_scenarios(saved, name):
    assert values(headworks.load_scenarios(saved(name, SHAPES[name]), LAKES)) == UPPER


def test_a_dataframe_plans_as_its_file_does(saved):
    file, free = saved("a.csv", LONG), LAKES.model_copy(update={"commit_months": 0})
    plans = [
        headworks.plan(free, scenarios=given)
        for given in (pd.read_csv(file), headworks.load_scenarios(file, free))
    ]
    assert plans[0] == plans[1]


def test_sites_are_joined_by_trace_and_other_files_are_crossed(saved):
    demand = "scenario,probability,month,id,volume\nlow,25%,2027-01,city,1\nhigh,75%,2027-01,city,2\n"
    files = [
        saved("upper.csv", ENSEMBLE),
        saved("lower.csv", "month,1982,1981\n2027-01,7,8\n"),
        saved("d.csv", demand),
    ]
    found = headworks.load_scenarios(files, LAKES)
    assert {s.name: s.probability for s in found} == approx(
        {"1981, low": 0.125, "1981, high": 0.375, "1982, low": 0.125, "1982, high": 0.375}
    )
    assert values(found)["1982, high"] == UPPER["1982"] | {("lower", "2027-01"): 7, ("city", "2027-01"): 2}


def test_sites_with_other_traces_are_refused(saved):
    files = {"upper": saved("a.csv", ENSEMBLE), "lower": saved("b.csv", ENSEMBLE.replace("1982", "1983"))}
    with pytest.raises(headworks.InputError, match='only one of them has "1982" and "1983"'):
        headworks.load_scenarios(files, LAKES)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (ENSEMBLE, "which site it is for, of upper and lower"),
        ("month,id,volume\n2027-01,upper,1\n", 'no column is headed "scenario"'),
        (LONG.replace("1982,2027-02,upper", "1982,2027-02,uper"), 'row 5.*Did you mean "upper"'),
        (LONG + "1981,2027-01,upper,9\n", "row 6"),
        (
            "scenario,probability,month,id,volume\na,0.5,2027-01,upper,1\nb,0.3,2027-01,upper,2\n",
            "add up to 0.8",
        ),
    ],
)
def test_a_table_that_is_wrong_says_where_and_why(saved, text, said):
    with pytest.raises(headworks.InputError, match=said):
        headworks.load_scenarios(saved("a.csv", text), LAKES)


def test_a_record_keeps_its_own_months_and_negative_inflows(saved):
    record = headworks.load_record(saved("a.csv", "month,upper\n1969-11,4\n1969-12,-1\n1970-01,2\n"), LAKES)
    assert [(r.month, r.volume) for r in record] == [("1969-11", 4), ("1969-12", -1), ("1970-01", 2)]


def test_a_real_ensemble_forecast(reference_data):
    file = reference_data / "inflows/cbrfc_esp_blue_mesa_2020-11_taf.csv"
    lake = {"id": "blue-mesa", "max": 830_000, "initial": 400_000, "inflow": 0}
    basin = system(
        12,
        start="2020-11",
        volume_unit="AF",
        reservoirs=[lake],
        outlets=[{"id": "river"}],
        links=[link("blue-mesa", "river")],
    )
    found, table = values(headworks.load_scenarios(file, basin)), pd.read_csv(file, index_col=0)
    assert list(found) == list(table.columns)
    assert found["1991"]["blue-mesa", "2021-01"] == approx(1000 * table["1991"]["2021-01"])
