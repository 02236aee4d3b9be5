"""A workbook reads the same as .xlsx, .xls and .ods."""

import io
import zipfile
from datetime import date

import pytest
import xlwt

from headworks.files.parsing.sheets import read_sheets
from headworks.files.problems.systems import read_system, write_system
from testkit.files.samples import opened, refusal, saved, system_of
from testkit.files.uploads import upload, volumes

RIGHT = {("2027-04", "main"): 60, ("2027-04", "town"): 1200, ("2027-04", "pond"): 4920}


def xls(town=40):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Log")
    for column, heading in enumerate(["Date", "main", "town", "pond"]):
        sheet.write(0, column, heading)
    sheet.write_merge(1, 1, 1, 2, "ML/d")
    sheet.write(2, 0, date(2027, 4, 30), xlwt.easyxf(num_format_str="DD/MM/YYYY"))
    sheet.write(2, 1, 2)
    sheet.row(2).set_cell_error(2, "#DIV/0!") if town is None else sheet.write(2, 2, town)
    sheet.write(2, 3, 0.82, xlwt.easyxf(num_format_str="0%"))
    return saved(book)


def cell(text="", **attributes):
    named = " ".join(
        f'{name.replace("_", ":", 1).replace("_", "-")}="{value}"' for name, value in attributes.items()
    )
    return f"<table:table-cell {named}>{text and f'<text:p>{text}</text:p>'}</table:table-cell>"


def ods(*rows, repeated=1):
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")
    )
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{repeated}">{"".join(row)}</table:table-row>'
        for row in rows
    )
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Log">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return buffer.getvalue()


def ods_log(town=None):
    def number(value, kind="float"):
        return cell(str(value), office_value_type=kind, office_value=value)

    return ods(
        [cell(heading, office_value_type="string") for heading in ("Date", "main", "town", "pond")],
        [
            cell(),
            cell("ML/d", office_value_type="string", table_number_columns_spanned=2),
            "<table:covered-table-cell/>",
        ],
        [
            cell("30/04/27", office_value_type="date", office_date_value="2027-04-30"),
            number(2),
            town or number(40),
            number(0.82, "percentage"),
        ],
    )


@pytest.mark.parametrize("data", [xls(), ods_log()], ids=["xls", "ods"])
def test_dates_merged_cells_and_number_formats_are_read(data):
    assert volumes(data) == pytest.approx(RIGHT)


@pytest.mark.parametrize(
    "data", [xls(None), ods_log(cell("#DIV/0!", table_formula="of:=1/0"))], ids=["xls", "ods"]
)
def test_a_cell_in_error_is_not_taken_for_a_blank(data):
    assert 'row 3, column C: "#DIV/0!" is not a number' in refusal(upload, data)


def test_an_ods_file_that_repeats_a_cell_without_end_is_refused_unread():
    book = ods([cell("a", office_value_type="string", table_number_columns_repeated=1000)], repeated=999_999)
    assert "over the limit of 20,000,000 cells" in refusal(read_sheets, book, "a.ods")


@pytest.mark.parametrize(
    "data", [xls()[:900], ods_log()[:300], b"\xd0\xcf\x11\xe0" + bytes(600)], ids=range(3)
)
def test_a_damaged_workbook_is_called_so(data):
    assert "it is damaged" in refusal(read_sheets, data, "a.xls")


def test_a_merged_number_in_a_system_holds_for_each_row():
    book = opened(write_system(system_of(), ".xlsx"))
    column = next(cell.column_letter for cell in book["links"][1] if cell.value == "max")
    book["links"].merge_cells(f"{column}2:{column}3")
    assert [link.max for link in read_system(saved(book), "a.xlsx").links] == [3000, 3000]


def test_a_system_cannot_start_at_a_utc_time_that_may_be_in_either_month():
    book = opened(write_system(system_of(), ".xlsx"))
    next(row for row in book["settings"].iter_rows() if row[0].value == "start")[
        1
    ].value = "2027-03-31T22:00Z"
    assert "2027-03-31T22:00Z" in refusal(read_system, saved(book), "a.xlsx")
