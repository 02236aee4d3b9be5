"""An .ods archive, looked over before calamine is given it, for the same reasons as an .xlsx."""

import io
import re
import zipfile
from dataclasses import dataclass, field
from itertools import product

from headworks.files.parsing.survey import Attributes, Marks, Totals, xml_parser
from headworks.files.parsing.xlsx import UNCALCULATED, Parts

_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
_CELLS = ("table:table-cell", "table:covered-table-cell")


def is_ods(data: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return "content.xml" in archive.namelist()


def survey(data: bytes, name: str) -> tuple[io.BytesIO, dict[str, Marks]]:
    """The archive to read, and each sheet's marks."""
    with zipfile.ZipFile(io.BytesIO(data)) as given, zipfile.ZipFile(fresh := io.BytesIO(), "w") as kept:
        parts, scan = Parts(given, kept), _Scan(Totals(name))
        scan.totals.add_bytes(sum(part.file_size for part in given.infolist()))
        kept.writestr("mimetype", _TYPE)
        kept.writestr("META-INF/manifest.xml", "<manifest/>")
        parser = xml_parser(scan.start)
        parser.EndElementHandler, parser.CharacterDataHandler = scan.end, scan.text
        parser.Parse(parts.take("content.xml"), True)
    fresh.seek(0)
    return fresh, scan.sheets


def _count(attributes: Attributes, name: str) -> int:
    if (count := int(attributes.get(name, 1))) < 1:
        raise ValueError("a count is under 1")
    return count


@dataclass
class _Scan:
    """One element may stand for many equal rows or cells."""

    totals: Totals
    sheets: dict[str, Marks] = field(default_factory=dict)
    sheet: str = ""
    rows: int = 0
    columns: int = 0
    row: int = 1
    column: int = 0
    down: int = 1
    cell: Attributes | None = None
    shown: str = ""
    length: int = 0
    in_note: bool = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "table:table":
            self.totals.cells += self.rows * self.columns
            self.sheet, self.rows, self.columns, self.row = attributes["table:name"], 0, 0, 1
            self.sheets[self.sheet] = Marks()
        elif tag == "table:table-row":
            self.column, self.down = 0, _count(attributes, "table:number-rows-repeated")
        elif tag in _CELLS:
            self.cell, self.shown, self.length = attributes, "", 0
        elif tag == "text:s":
            self.length += _count(attributes, "text:c")
        self.in_note |= tag == "office:annotation"

    def text(self, characters: str) -> None:
        self.length += len(characters)
        if not self.in_note and len(self.shown) < 100:
            self.shown += characters

    def end(self, tag: str) -> None:
        self.in_note &= tag != "office:annotation"
        if tag == "table:table-row":
            self.row += self.down
            if self.column > 2**20:
                raise ValueError("no spreadsheet is so wide")
        elif tag in _CELLS and (cell := self.cell) is not None:
            across = _count(cell, "table:number-columns-repeated")
            if self.length or any(name.endswith(("value", "value-type", "formula")) for name in cell):
                self._filled(cell, across)
            self.column, self.cell = self.column + across, None

    def _filled(self, cell: Attributes, across: int) -> None:
        self.rows, self.columns = (
            max(self.rows, self.row + self.down - 1),
            max(self.columns, self.column + across),
        )
        self.totals.check_span(self.sheet, self.rows, self.columns)
        self.totals.add_bytes((self.length + len(cell.get("office:string-value", ""))) * across * self.down)
        marks, kind, shown = self.sheets[self.sheet], cell.get("office:value-type"), self.shown.strip()
        places = product(range(self.row, self.row + self.down), range(self.column, self.column + across))
        if cell.get("calcext:value-type") == "error" or (
            "table:formula" in cell and shown.startswith(("#", "Err:"))
        ):
            marks.errors |= dict.fromkeys(places, shown if shown.startswith("#") else "#VALUE!")
        elif "table:formula" in cell and not kind and not shown:
            marks.errors |= dict.fromkeys(places, UNCALCULATED)
        elif kind == "percentage":
            marks.formats |= dict.fromkeys(places, "%")
        elif kind == "float" and (
            words := re.fullmatch(r"[-−(]?[\d.,' ]*\d(?:E[-+]?\d+)?\s*([^\W\d].*|%.*)", shown)
        ):
            marks.formats |= dict.fromkeys(places, words[1].replace("%", "per cent"))
        down, wide = (_count(cell, f"table:number-{way}-spanned") for way in ("rows", "columns"))
        if down * wide > 1:
            marks.merged.append(((self.row, self.column), (self.row + down - 1, self.column + wide - 1)))
