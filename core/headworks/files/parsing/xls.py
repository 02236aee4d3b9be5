"""An old .xls workbook. xlrd reads it, as calamine gives neither its number formats nor its errors."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd

from headworks.files.parsing.survey import Marks, Totals, format_words


def sheets(data: bytes, name: str) -> Iterator[tuple[str, bool, list[list[Any]], Marks]]:
    """Each sheet's name, whether it is hidden, its rows and its marks."""
    totals = Totals(name)
    totals.add_bytes(len(data))
    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True, on_demand=True
    )
    codes = {key: stated.format_str or "" for key, stated in book.format_map.items()}
    words = [format_words(codes.get(style.format_key, "")) for style in book.xf_list]
    for position in range(book.nsheets):
        sheet = book.sheet_by_index(position)
        totals.check_span(sheet.name, sheet.nrows, sheet.ncols)
        totals.cells += sheet.nrows * sheet.ncols
        marks = Marks(
            merged=[((top + 1, left), (bottom, right - 1)) for top, bottom, left, right in sheet.merged_cells]
        )
        rows = [sheet.row_values(row) for row in range(sheet.nrows)]
        for row, values in enumerate(rows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    marks.errors[row + 1, column] = xlrd.error_text_from_code.get(values[column], "#VALUE!")
                elif kind == xlrd.XL_CELL_BOOLEAN:
                    values[column] = bool(values[column])
                elif kind == xlrd.XL_CELL_DATE and 0 <= values[column] < 2_958_466:
                    moment = xlrd.xldate_as_datetime(values[column], book.datemode)
                    values[column] = moment if values[column] >= 1 else moment.time()
                elif kind == xlrd.XL_CELL_NUMBER and (shown := words[sheet.cell_xf_index(row, column)]):
                    marks.formats[row + 1, column] = shown
        yield sheet.name, bool(sheet.visibility), rows, marks
        book.unload_sheet(position)
