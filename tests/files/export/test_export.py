import csv
import io

from pydantic import BaseModel

import headworks
from headworks.files.export import result_tables, result_workbook, table_csv
from headworks.planning.results import PlanResult
from testkit import design_problems
from testkit.files.samples import opened

MONTHS = ["2027-04", "2027-05"]
HOSTILE = ["=1+1", "+1", "-x", "@SUM(A1)", "{=1+1}", "https://example.com", "<r><t>x</t></r>"]


def plan(links=("main",), **more):
    flows = [
        {"link": link, "month": month, "volume": volume, "energy_kwh": 0, "cost": -3, "origin": "planned"}
        for link in links
        for month, volume in zip(MONTHS, [1.25, 2.5], strict=True)
    ]
    units = {"currency": "USD", "volume_unit": "MCM", "price_unit": "m3", "marginal_unit": "USD/m3"}
    fields = {"status": "optimal", "name": "Towns", "months": MONTHS, "objective": "cost", "flows": flows}
    return PlanResult(**(fields | units | more))


def parsed(rows):
    return list(csv.DictReader(io.StringIO(table_csv(rows).decode("utf-8-sig"))))


def test_the_summary_gives_numbers_with_units_and_every_warning():
    summary = result_tables(plan(total_cost=1234.5, warnings=["One.", "Two."]))["summary"]
    assert {"item": "total_cost", "value": 1234.5, "unit": "USD"} in summary
    assert [row["value"] for row in summary if row["item"] == "warning"] == ["One.", "Two."]


def test_an_empty_table_keeps_its_header():
    assert table_csv(result_tables(plan())["heads"]) == b"node,month,condition,head\r\n"


def test_rows_within_rows_make_a_table_of_their_own():
    class Step(BaseModel):
        ids: list[str]
        changes: list[dict[str, float]]

    class Study(BaseModel):
        steps: list[Step]

    tables = result_tables(Study(steps=[Step(ids=["a", "b"], changes=[]), Step(ids=[], changes=[{"by": 2}])]))
    assert parsed(tables["steps"]) == [{"ids": "a, b"}, {"ids": ""}]
    assert tables["steps.changes"] == [{"parent_row": 2, "by": 2}]


def test_csv_text_never_starts_a_formula_and_numbers_keep_their_sign():
    rows = parsed(result_tables(plan([*HOSTILE[:4], "Süd"]))["flows"])
    assert [row["link"] for row in rows[::2]] == ["'=1+1", "'+1", "'-x", "'@SUM(A1)", "Süd"]
    assert float(rows[0]["cost"]) == -3


def test_a_workbook_has_the_summary_first_and_months_across():
    storage = [
        {
            "reservoir": "pond",
            "month": month,
            "volume": 3,
            "loss": 0,
            "level": None,
            "mean_level": None,
            "cost": 0,
            "origin": "planned",
        }
        for month in MONTHS
    ]
    book = opened(result_workbook(plan(total_cost=1234.5, storage=storage)))
    assert book.sheetnames == ["Summary", "Flows", "Storage"]
    assert ("Total cost", 1234.5, "USD") in book["Summary"].values
    assert list(book["Flows"].values)[:2] == [
        ("Link", "Figure", "Unit", "2027-04", "2027-05", "Total"),
        ("main", "Volume", "MCM", 1.25, 2.5, 3.75),
    ]
    assert book["Flows"].freeze_panes == "D2"
    assert "Total" not in next(book["Storage"].values)


def test_a_designs_bound_is_in_its_currency():
    summary = opened(result_workbook(headworks.design(design_problems.problem(currency="KRW"))))["Summary"]
    assert {row[0]: row[2] for row in summary.values}["Lower bound"] == "KRW"


def test_workbook_text_is_never_a_formula_or_a_link():
    book = opened(result_workbook(plan(HOSTILE, name="=1+1", warnings=["=" + "A1+" * 20 + "1"])))
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert set(HOSTILE) <= {cell.value for cell in cells}
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
