"""Tables as meters, loggers, agencies and spreadsheets write them."""

import csv
from pathlib import Path

import pytest

from headworks.files.loading import load_system, load_table
from testkit.files.samples import SMALL, book_of, refusal, saved, system_of
from testkit.files.uploads import long, upload, volumes

EXPORTS = Path(__file__).parent / "exports"
CURVED = system_of(
    SMALL.replace(
        "max: 6000",
        "max: 6000, curve: [{volume: 0, level: 100}, {volume: 2000, level: 110}, {volume: 6000, level: 120}]",
    )
)


@pytest.mark.parametrize("name", sorted(path.name for path in EXPORTS.iterdir() if path.is_dir()))
def test_each_export_gives_its_right_values(name):
    folder = EXPORTS / name
    (table,), layout = folder.glob("readings.*"), next(folder.glob("layout.yaml"), None)
    records = load_table(table, load_system(folder / "system.yaml"), "actuals", layout).records
    expected = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert [(record.month, record.id) for record in records] == [
        (row["month"], row["id"]) for row in expected
    ]
    for field in ("volume", "energy_kwh"):
        right = [pytest.approx(float(row[field]), rel=1e-8) if row[field] else None for row in expected]
        assert [getattr(record, field) for record in records] == right


@pytest.mark.parametrize(
    ("content", "megalitres"),
    [
        ("month,pond (% full)\n2027-04,82", 4920),
        ("month,pond\n2027-04,82%", 4920),
        ("Storage, per cent full\nmonth,pond\n2027-04,82", 4920),
        ("month,pond (m)\n2027-04,115", 4000),
        ("month,main (m³ s⁻¹)\n2027-04,1", 2592),
        ("month,id,value,unit\n2027-04,pond,344.4881889763779,ft", 1000),
        ("month,main\n2027-04,5\nNote: all figures in MCM", 5000),
        ("month,id,Average day (ML)\n2027-04,main,5", 150),
        ("month,main (million imperial gallons)\n2027-04,100", 454.609),
        ("Gallons are imperial\nmonth,main (MGD)\n2027-04,1", 30 * 4.54609),
    ],
)
def test_a_stated_unit_is_never_dropped(content, megalitres):
    layout = {"columns": {"volume": "Average day (ML)"}} if "Average" in content else {}
    assert list(volumes(content, system=CURVED, **layout).values()) == pytest.approx([megalitres])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("month,pond (m)\n2027-04,125", "pond is at 125 m in 2027-04, outside its range of 100 to 120"),
        ("month,main (% full)\n2027-04,5", "the volume of main cannot be in % full"),
        ("All figures in firkins\nmonth,main\n2027-04,5", '"firkins" is not a known unit'),
        ("Volumes in BBL\nmonth,main\n2027-04,5", '"BBL" is not a known unit'),
        ("month,id,volume,unit\n2027-04,main,5,hogsheads", '"hogsheads" is not a known unit'),
        ("month,id,volume,type\n2027-04,main,5,Actual\n2027-05,main,6,Budget", "Choose under `where`"),
        ("Water year,month,id,volume\n2028,Oct,main,5", "give their first month as `year_starts`"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(content, cause):
    assert cause in refusal(upload, content, system=CURVED)


@pytest.mark.parametrize(
    ("heading", "id", "read"),
    [
        ("Percentage", "pond", 3000),
        ("FlowMGD", "main", 50 * 30 * 3.785411784),
        ("Percent of average", "pond", "is not a known unit"),
        ("Volume in firkins", "main", '"firkins" is not a known unit'),
    ],
)
def test_the_unit_in_a_heading_that_a_layout_names(heading, id, read):
    text, layout = f"month,id,{heading}\n2027-04,{id},50", {"columns": {"volume": heading}}
    if isinstance(read, str):
        assert read in refusal(upload, text, **layout)
    else:
        assert volumes(text, **layout) == {("2027-04", id): pytest.approx(read)}


def test_what_stands_in_brackets_is_never_passed_over_in_silence():
    def mapped(heading):
        return upload(f"month,{heading}\n2027-04,5", ids={heading: "main"})

    assert '"firkins" is not a known unit' in refusal(mapped, "Outflow (firkins)")
    assert '"north" (row 1, column B) is no known unit' in mapped("Works (north)").warnings[0]
    assert '"KCF" (row 1) is no known unit' in upload("Output (KCF)\nmonth,main\n2027-04,5").warnings[0]


@pytest.mark.parametrize(
    "sheets",
    [
        {"April 2027": [["Day", "main"], *([day, 8] for day in range(1, 31)), ["Total", 240]]},
        {"Log": [["Daily log, April 2027"], ["Date", "main"], *([day, 8] for day in range(1, 31))]},
        {"main": [["Day", "Apr", "May"], *([day, 8, 8 if day < 9 else None] for day in range(1, 31)), [31]]},
    ],
)
def test_days_of_a_month_that_is_named_elsewhere(sheets):
    assert volumes(sheets) == {("2027-04", "main"): 240}


def test_a_first_row_with_a_wrong_date_is_not_taken_for_part_of_the_header():
    assert 'row 2: "soon" cannot be read' in refusal(upload, "Date,main\nsoon,5\n2027-05,6")
    assert volumes("Date,main\nStation no.,4711\n2027-05,6") == {("2027-05", "main"): 6}


def test_a_level_needs_a_curve():
    assert "pond has no `curve` of levels" in refusal(upload, "month,pond (m)\n2027-04,115")


def test_a_unit_in_a_cells_number_format_is_read():
    book = book_of({"A": [["month", "main", "town"], ["2027-04", 1.5, 2]]})
    book["A"]["B2"].number_format, book["A"]["C2"].number_format = '0.0 "MCM"', '0" ML/d"'
    assert volumes(saved(book)) == {("2027-04", "main"): 1500, ("2027-04", "town"): 60}


@pytest.mark.parametrize(
    ("year", "layout"),
    [("2028", {}), ("FY28", {}), ("2027/28", {}), ("2027", {"year_named_for": "start"})],
)
def test_a_fiscal_year_spans_two_calendar_years(year, layout):
    text = f"year,id,Dec,Jan\n{year},main,5,6"
    assert volumes(text, year_starts="oct", **layout) == {("2027-12", "main"): 5, ("2028-01", "main"): 6}


def test_a_layout_gives_the_one_asset_and_further_marks_for_no_reading():
    text = "Date,Reading\n2027-04,5\n2027-05,ERR\n2027-06,-1"
    assert volumes(text, id="main", missing=["err", "-1"]) == {("2027-04", "main"): 5}


def test_a_guessed_code_page_is_named_and_can_be_given():
    data = long("2027-04,main,5", "2027-04,Łódź,6").encode("cp1250")
    assert any("guessed to be cp125" in line for line in upload(data, ignore_unknown=True).warnings)
    stated = upload(data, ignore_unknown=True, encoding="cp1250")
    assert stated.warnings == ["Left out as not in the system: Łódź."]
