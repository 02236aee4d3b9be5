"""What every workbook that is written has in common."""

import io
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import xlsxwriter

from headworks.common.errors import InputError

_STYLES: dict[str, dict[str, Any]] = {
    "plain": {},
    "text": {"num_format": "@"},  # A spreadsheet leaves 010 and 2027-04 alone in such a cell.
    "title": {"bold": True, "font_size": 14},
    "note": {"italic": True, "font_color": "#595959"},
    "header": {"bold": True, "bg_color": "#DDE8F0", "bottom": 1, "num_format": "@"},
}


class _Exact(float):
    """XlsxWriter keeps 16 digits of a number, and some need 17."""

    __slots__ = ()

    def __format__(self, spec: str) -> str:
        return repr(float(self)).removesuffix(".0")


class Writer:
    """A workbook in which text is only ever text: never a formula, a link or a number."""

    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._buffer, {"in_memory": True})
        # A fixed date, so that the same content gives the same bytes.
        self._book.set_properties({"created": datetime(2000, 1, 1)})
        self._formats: dict[tuple[Any, ...], Any] = {}

    def style(self, name: str = "plain", **more: Any) -> Any:
        key = (name, *more.items())
        if key not in self._formats:
            self._formats[key] = self._book.add_format(_STYLES[name] | more)
        return self._formats[key]

    def heading(self, *, over_numbers: bool) -> Any:
        """Aligned as its cells are, or a number seems to stand under the next heading."""
        return self.style("header", align="right") if over_numbers else self.style("header")

    def sheet(self, name: str) -> Any:
        taken = self._book.get_worksheet_by_name(name[:31])
        return self._book.add_worksheet(f"{name[:27]} {len(self._book.worksheets())}" if taken else name[:31])

    def put(self, sheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
        if value is None:
            return
        if isinstance(value, bool):
            refused = sheet.write_boolean(row, column, value, style)
        elif isinstance(value, (float, int)):
            refused = sheet.write_number(row, column, _Exact(value) if value else 0, style)
        elif str(value).startswith("<r>"):  # XlsxWriter would take it for its own markup.
            refused = sheet.write_rich_string(
                row, column, "<", self.style(), value[1:], style or self.style()
            )
        else:
            refused = sheet.write_string(row, column, str(value), style)
        if refused:  # XlsxWriter would drop or shorten it silently.
            cause = "this is more than a workbook can hold. Use JSON instead."
            raise InputError.at("", f'sheet "{sheet.name}", row {row + 1}', cause)

    def finish(self) -> bytes:
        self._book.close()
        return self._buffer.getvalue()


def width(texts: Sequence[Any], lower: int = 10, upper: int = 60) -> int:
    """A column width that shows the longest of the texts."""
    return min(upper, max([lower, *(len(str(text)) + 3 for text in texts if text is not None)]))
