import json
from datetime import date, datetime

import pytest

import headworks
from headworks.files.export import table_csv
from headworks.files.timeseries import Layout, read_layout
from testkit.files.samples import SMALL, book_of, refusal, saved, system_of
from testkit.files.uploads import SYSTEM, long, upload, volumes

CLEAN = {
    ("2027-04", "main"): 1234.5,
    ("2027-04", "town"): 1200,
    ("2027-05", "main"): 0,
    ("2027-05", "town"): 980.25,
}


@pytest.mark.parametrize(
    "content",
    [
        long("2027-04,main,1234.5", "2027-04,town,1200", "2027-05,main,0", "2027-05,town,980.25"),
        'Readings\n\n ID , Month ,VOLUME,Remark\n MAIN ,Apr-27,"1,234.5",a;b\nTown,Apr-27,"1,200",\n'
        'Total,Apr-27,"2,434.5",\n\n ID , Month ,VOLUME,Remark\nmain,May-27,0,\ntown,May-27,980.25,\n'
        "By the desk,,v\n",
        "sep=;\nmonth;id;volume\n04.2027;main;1.234,5\n04.2027;town;1.200\n05.2027;main;0\n05.2027;town;980,25",
        "id\t30/04/2027\t31/05/2027\tTotal\nmain\t1 234,5\t0\t1234,5\ntown\t1200\t980,25\t2180,25\n".encode(
            "utf-16"
        ),
        ",Main,Town,Sum\n4/30/2027,1'234.5,1200,1\n5/31/2027,0,980.25,2\nTotal,1,2,3\n",
        "Exported,2027-07-05\nWorks,Kind,April 2027,Mai 2027\nmain,link,1234.5,0\ntown,demand,1200,980.25\n",
        "year,month,main,town\n2027,4,1234.5,1200\n2027,May,0,980.25\n",
        "date,main (m3),town [MCM]\n01/04/2027,1234500,1.2\n01/05/2027,0,0.98025\n",
        "month,main,town\n,m³,ML\n202704,1234500,1200\n202705,0,980.25\n",
        "Volumes in million m3\nid,46478,46508\nmain,1.2345,0\ntown,1.2,0.98025\n",
        "id,UoM,2027-04,2027-05\nmain,kL,1234500,0\ntown,ML,1200,980.25\n",
        "id,2027-04,2027-05\nmain,1234500 m3,0\ntown,1200,980.25\n",
        json.dumps([{"month": month, "id": id, "volume": volume} for (month, id), volume in CLEAN.items()]),
        json.dumps(
            {
                "rows": [
                    {"id": "main", "2027-04": 1234.5, "2027-05": 0},
                    {"id": "town", "2027-04": "1200", "2027-05": 980.25},
                ]
            }
        ),
        {
            "Sheet1": [
                [],
                [None, None, date(2027, 4, 30), datetime(2027, 5, 1, 8)],
                [None, "main", 1234.5, 0],
                [None, "town", 1200, "980,25"],
            ]
        },
        {
            "Notes": [["Read on the last day"]],
            "April 2027": [["id", "volume"], ["main", 1234.5], ["town", 1200]],
            "May": [["id", "volume"], ["main", 0], ["town", 980.25]],
        },
        {
            "Forecast": [["month", "town"], ["2027-06", 5]],
            "Actuals": [["month", "main", "town"], [4.2027, 1234.5, 1200], [46508, 0, 980.25]],
        },
    ],
    ids=range(17),
)
def test_every_way_of_saving_a_table_gives_the_same_records(content):
    assert volumes(content) == CLEAN


def test_an_energy_price_that_is_too_large_is_refused_like_a_volume():
    assert 'row 2: "1e19" is too large' in refusal(upload, long("2027-04,energy_price,1e19"))


@pytest.mark.parametrize(
    ("id", "encoding"), [("Süd", "cp1252"), ("Łódź", "cp1250"), ("ירקון", "cp1255"), ("水库", "gbk")]
)
def test_the_systems_ids_decide_a_code_page(id, encoding):
    system = system_of(SMALL.replace("town", id))
    assert volumes(long(f"2027-04,{id},900").encode(encoding), system=system) == {("2027-04", id): 900}


def test_a_merged_month_stands_for_all_its_rows():
    book = book_of({"A": [["month", "id", "volume"], ["2027-04", "main", 1], [None, "town", 2]]})
    book["A"].merge_cells("A2:A3")
    assert volumes(saved(book)) == {("2027-04", "main"): 1, ("2027-04", "town"): 2}


def test_an_exported_table_reads_back_with_ids_that_look_like_formulas():
    system = system_of(SMALL.replace("town", "'=town'"))
    data = table_csv([{"month": "2027-04", "id": "=town", "volume": 900}])
    assert volumes(data, system=system) == {("2027-04", "=town"): 900}


@pytest.mark.parametrize(
    ("unit", "month", "megalitres"),
    [
        ("m3/s", "2027-04", 30 * 86.4),
        ("m3/s", "2028-02", 29 * 86.4),
        ("L/s", "2027-05", 31 * 0.0864),
        ("ML/d", "2027-05", 31),
        ("MGD", "2027-04", 30 * 3.785411784),
        ("cfs", "2027-04", 30 * 86.4 * 0.028316846592),
        ("acre-feet", "2027-04", 1.23348183754752),
        ("1000 m3", "2027-04", 1),
    ],
)
def test_units_and_rates_become_the_systems_volumes(unit, month, megalitres):
    expected = {(month, "main"): pytest.approx(megalitres)}
    assert volumes(f"month,id,volume ({unit})\n{month},main,1") == expected
    assert volumes(long(f"{month},main,1"), unit=unit) == expected


def test_energy_and_its_price_are_not_taken_for_volumes():
    text = (
        "month,id,volume_m3,energy (MWh),price per kWh\n2027-04,main,5000,2,0.1\n2027-04,energy_price,0.12,,"
    )
    price, main = upload(text).records
    assert (price.volume, main.volume, main.energy_kwh) == (0.12, 5, 2000)
    assert upload("month,main,main (kWh)\n2027-04,5,2000").records == [main]


@pytest.mark.parametrize("blank", ["", "NA", "n/a", "-", "NaN", "---"])
def test_a_blank_is_no_record_and_a_zero_is_one(blank):
    read = upload(long(f"2027-04,main,{blank}", "2027-04,fill,0"))
    assert [(record.id, record.volume) for record in read.records] == [("fill", 0)]
    assert read.warnings == ["Blank, so left out and not taken as zero: main (2027-04)."]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (long('2027-04,main,"1,234"'), 'row 2: "1,234" could be 1.234 or 1234'),
        ("month;id;volume\n2027-04;main;1.234\n2027-04;town;900", '"1.234" could be 1.234 or 1234'),
        ("month;id;volume\n2027-04;main;1,5\n2027-04;town;2.5", "Use one throughout"),
        (long("2027-04,main,1,5"), "row 2, column D: this value has no heading"),
        ("month,id,volume,energy_kwh\n2027-04,main,1,5,\n2027-04,fill,2,", "Does a number hold a comma?"),
        (long("03/04/2027,main,1"), '"03/04/2027" could be in 2027-03 or 2027-04'),
        (long("05/04/2027,main,1", "06/04/2027,town,1"), "could be in 2027-04 or 2027-05"),
        (long("30/04/2027,main,1", "05/31/2027,main,1"), "different orders"),
        (long("2027-04-30T22:00:00Z,main,1"), "cannot be read as one month"),
        (long("2027-04-30T11:00:00Z,main,1"), "cannot be read as one month"),
        (long("2027-13,main,1"), "cannot be read as one month"),
        ("Readings of 2026\nid,Apr\nmain,1", '"Apr" has no year'),
        (
            long("2027-04-01,main,1", "2027-04-30,MAIN,1"),
            "main is given twice for 2027-04, first at row 2",
        ),
        (long("2027-04,main,1", ",town,1"), "row 3: the month is blank"),
        (long("2027-04,main,-1"), "row 2: main cannot have a negative volume"),
        (long("2027-04,main,inf"), '"inf" is not a number'),
        (long("2027-04,main,1e999"), "too large"),
        (long('2027-04,main,"1', "2027-04,town,2"), "row 2: a quotation mark"),
        (long("2026-04,main,1"), "its months, 2026-04, are all outside the horizon"),
        (long(), "holds no values"),
        ("2027-04,main,1\n2027-04,town,2\n", "no header was found"),
        ("month,id,reading\n2027-04,main,1", 'no column is headed "volume"'),
        ("month,id,volume (ML),volume (m3)\n2027-04,main,1,1000", "could each be the volume"),
        ("month,id,volume (barrels)\n2027-04,main,1", '"barrels" is not a known unit'),
        ("In thousands\nmonth,id,volume\n2027-04,main,1", '"thousands" is not a known unit'),
        ("month,id,volume (m3/s)\n2027-04,pond,1", "its storage cannot be in m3/s"),
        ("month,energy_price (cents/kWh)\n2027-04,12", "must be in USD/kWh"),
        ("id,2027-04,2027-O5\nmain,1,2", 'row 1, column C: "2027-O5" is not a month'),
        ({"July": [["id", "volume"], ["main", "#DIV/0!"]]}, 'sheet "July", row 2: "#DIV/0!" is not a number'),
        ({"July": [["id", "volume"], ["main", "=1+1"]]}, "never calculated"),
        ({"July": [["id", "volume"], ["main", 1]], "Aug": [["main", 2]]}, 'sheet "Aug": no header'),
        ('{"month": "2027-04"}', "JSON should be a list of rows"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_cause(content, cause):
    assert cause in refusal(upload, content)


def test_one_message_lists_every_problem():
    rows = [["id", "volume"], ["Mian", 1], ["town", "x"], ["fill", -2]]
    assert refusal(upload, {"July": rows}).splitlines() == [
        "3 errors:",
        '- table, sheet "July", row 2: no link, demand, reservoir or source is called "Mian".'
        ' Did you mean "main"?',
        '- table, sheet "July", row 3: "x" is not a number.',
        '- table, sheet "July", row 4: fill cannot have a negative volume (-2).',
    ]


@pytest.mark.parametrize(
    ("content", "layout", "volume"),
    [
        (long('2027-04,main,"1,234"'), {"decimal": ","}, 1.234),
        (long('2027-04,main,"1,234"'), {"decimal": "."}, 1234),
        (long("03/04/2027,main,1"), {"date_order": "dmy"}, 1),
        (long("04/03/2027,main,1"), {"date_order": "mdy"}, 1),
        (long("2027-04,main,0.1", "2027-04,main,0.2"), {"repeated": "sum"}, 0.3),
        (long("2027-04,main,1", "2027-04,main,2", "2027-04,main,"), {"repeated": "last"}, 2),
        (long("2027-04,M1,1", "2027-04,M2,2"), {"ids": {"m1": "main", "m2": "main"}, "repeated": "sum"}, 3),
        (long("2027-04,main,1", "2027-04,spare,x"), {"ignore": ["Spare"]}, 1),
        (long("2027-04,main,1", "2027-04,spare,2"), {"ignore_unknown": True}, 1),
        (
            "Tag,Ort,Menge,volume\n2027-04,main,7,8",
            {"columns": {"month": "tag", "id": "Ort", "volume": "Menge"}},
            7,
        ),
        (
            {"A": [["month", "main"], ["2027-04", 1]], "B": [["month", "main"], ["2027-04", 2]]},
            {"sheet": "b"},
            2,
        ),
    ],
)
def test_a_layout_decides_what_the_file_does_not(content, layout, volume):
    assert volumes(content, **layout) == {("2027-04", "main"): volume}


def test_a_layout_cannot_make_a_wrong_number():
    daily = long("2027-04-01,main,1", "2027-04-30,main,1")
    assert "do not add up" in refusal(upload, daily, repeated="sum", unit="m3/s")
    assert volumes(daily.replace("main", "pond"), repeated="sum") == {("2027-04", "pond"): 1}
    assert "the file says m3, and the layout says ML" in refusal(
        upload, "month,main (m3)\n2027-04,1", unit="ML"
    )
    assert 'Did you mean "main"?' in refusal(upload, daily, ids={"M1": "mian"})
    with_a_blank = long("2027-04,main,1", "2027-04,main,", "2027-04,town,900")
    assert volumes(with_a_blank, repeated="sum") == {("2027-04", "town"): 900}


def test_a_layout_file_is_checked():
    assert read_layout(b"ids: {010: main}\nunit: m3/s", "a.yaml") == Layout(ids={"010": "main"}, unit="m3/s")
    message = refusal(read_layout, b"unit: buckets\ndecimals: ','", "a.yaml")
    assert 'line 1, unit: "buckets" is not a known unit' in message
    assert 'line 2, decimals: unknown key "decimals". Did you mean "decimal"?' in message


def test_months_outside_the_horizon_are_left_out_unless_it_rolls_on_to_them():
    text = long("2027-03,town,900", "2027-04,town,900", "2028-04,town,900")
    assert upload(text).warnings == [
        "Left out as outside the horizon, 2027-04 to 2028-03: 2027-03 and 2028-04."
    ]
    rolling = system_of(SMALL + "look_ahead: 6\n")
    assert list(volumes(text, system=rolling)) == [("2027-04", "town"), ("2028-04", "town")]


def test_a_value_a_thousand_times_off_draws_a_warning():
    assert "about 1,000 times its demand of 1,200" in upload(long("2027-04,town,1200000")).warnings[0]
    assert "1/1,000 of its demand" in upload(long("2027-04,town,1.2"), kind="forecast").warnings[0]
    tiny = long("2027-04,main,1.2")
    assert upload(tiny).warnings == []
    plan = headworks.plan(SYSTEM)
    assert "1/1,000 of the plan's 1,200" in upload(tiny, plan=plan).warnings[0]
    assert upload(long("2027-04,main,2400"), plan=plan).warnings == []


def test_a_name_that_only_resembles_a_total_is_not_dropped_silently():
    text = long("2027-04,main,900", "2027-04,Mean Creek,5", "2027-04,Grand total,905", ",main total,900")
    assert upload(text).warnings == ['"Mean Creek" was taken for a total, and left out.']
