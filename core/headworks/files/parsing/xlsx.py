"""An .xlsx archive, looked over before calamine is given it.

Calamine holds a sheet as a full rectangle and trusts the counts in a file, and where Rust runs out of memory
the process ends. So it gets only a fresh archive of parts that have been measured here.
"""

import io
import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from functools import lru_cache

from headworks.files.parsing.survey import Attributes, Marks, Totals, format_words, xml_parser

UNCALCULATED = "a formula that was never calculated"

_BOOK, _RELATIONS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_STRINGS, _STYLES, _ROOT = "xl/sharedStrings.xml", "xl/styles.xml", "_rels/.rels"
_ROOT_XML = (
    '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
    f'<Relationship Id="rId1" Target="{_BOOK}" Type='
    '"http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>'
)
_DIGITS = "0123456789"


def survey(data: bytes, name: str) -> tuple[io.BytesIO, dict[str, Marks]]:
    """The archive to read, and each sheet's marks. Damage raises what the zip and XML readers do."""
    with zipfile.ZipFile(io.BytesIO(data)) as given, zipfile.ZipFile(fresh := io.BytesIO(), "w") as kept:
        parts, totals = Parts(given, kept), Totals(name)
        totals.add_bytes(sum(part.file_size for part in given.infolist()))
        book = _elements(parts.take(_BOOK), "sheet", "calcPr")
        relations = _elements(parts.take(_RELATIONS), "Relationship")["Relationship"]
        targets = {relation["Id"]: relation["Target"] for relation in relations}
        # A script that writes formulas leaves 0 as their values, and asks for a calculation on opening.
        stale = any(options.get("fullCalcOnLoad") in ("1", "true") for options in book["calcPr"])
        lengths = _string_lengths(parts.take(_STRINGS)) if parts.has(_STRINGS) else []
        formats = _style_formats(parts.take(_STYLES)) if parts.has(_STYLES) else {}
        kept.writestr(_ROOT, _ROOT_XML)
        marks: dict[str, Marks] = {}
        for sheet in book["sheet"]:
            if sheet["name"] in marks:
                raise ValueError("two sheets have one name")
            target = targets[next(value for key, value in sheet.items() if key.endswith(":id"))]
            scan = _Sheet(sheet["name"], stale, lengths, formats, totals)
            marks[sheet["name"]] = scan.marks_in(parts.take(posixpath.join("/xl", target)[1:]))
    fresh.seek(0)
    return fresh, marks


class Parts:
    def __init__(self, given: zipfile.ZipFile, kept: zipfile.ZipFile) -> None:
        self._given, self._kept = given, kept
        self._left = {part.filename.replace("\\", "/").lower(): part for part in given.infolist()}

    def has(self, path: str) -> bool:
        return path.lower() in self._left

    def take(self, path: str) -> bytes:
        """Each can be taken once, so that no part counts once and is read many times."""
        part = self._left.pop(path.lower())
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("no spreadsheet packs this way, and unpacking it could not be stopped")
        with self._given.open(part) as packed:
            xml = packed.read(part.file_size)  # The stated size may be false.
        self._kept.writestr(path, xml)
        return xml


def _check_count(stated: str | None, xml_size: int) -> None:
    """Calamine sets memory aside for as many as a part says that it holds."""
    if stated and stated.isdecimal() and int(stated) > max(xml_size, 10**6):
        raise ValueError("the part cannot hold as many as it says")


def _elements(xml: bytes, *wanted: str) -> dict[str, list[Attributes]]:
    found: dict[str, list[Attributes]] = {tag: [] for tag in wanted}

    def start(tag: str, attributes: Attributes) -> None:
        if (tag := tag.rpartition(":")[2]) in found:
            found[tag].append(attributes)

    xml_parser(start).Parse(xml, True)
    return found


def _style_formats(xml: bytes) -> dict[str | None, str]:
    """The words of each cell style's number format, by the style's number."""
    codes, used, within = {"9": "0%", "10": "0.00%"}, [], ""

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal within
        if (tag := tag.rpartition(":")[2]) in ("cellStyleXfs", "cellXfs", "dxfs"):
            within = tag
        elif tag == "numFmt" and not within:
            codes[attributes.get("numFmtId", "")] = attributes.get("formatCode", "")
        elif tag == "xf" and within == "cellXfs":
            used.append(attributes.get("numFmtId", ""))

    xml_parser(start).Parse(xml, True)
    return {
        str(style): words for style, code in enumerate(used) if (words := format_words(codes.get(code, "")))
    }


def _string_lengths(xml: bytes) -> list[int]:
    lengths: list[int] = []

    def start(tag: str, attributes: Attributes) -> None:
        _check_count(attributes.get("uniqueCount"), len(xml))
        if tag.rpartition(":")[2] == "si":
            lengths.append(0)

    def text(characters: str) -> None:
        if lengths:
            lengths[-1] += len(characters)

    parser = xml_parser(start)
    parser.CharacterDataHandler = text
    parser.Parse(xml, True)
    return lengths


@lru_cache(maxsize=20_000)
def _column(letters: str) -> int:
    if not re.fullmatch(r"[A-Za-z]{1,4}", letters):
        raise ValueError("not a column")
    return sum(26**at * (ord(letter) - ord("@")) for at, letter in enumerate(letters.upper()[::-1])) - 1


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip(_DIGITS)
    return int(reference[len(letters) :]), _column(letters)


@dataclass(slots=True)
class _Sheet:
    name: str
    stale: bool
    lengths: list[int]
    formats: dict[str | None, str]
    totals: Totals
    marks: Marks = field(default_factory=Marks)
    rows: int = 0
    columns: int = 0
    # The cell that is being read. One that states no place follows the one before.
    row: int = 0
    next_row: int = 1
    column: int = -1
    type: str | None = None
    style: str | None = None
    has_formula: bool = False
    value: str = ""
    within: str = ""

    def marks_in(self, xml: bytes) -> Marks:
        parser = xml_parser(self._start)
        parser.CharacterDataHandler = self._text
        parser.Parse(xml, True)
        self._end_cell()
        self.totals.cells += self.rows * self.columns
        return self.marks

    def _start(self, tag: str, attributes: Attributes) -> None:
        self.within = tag = tag.rpartition(":")[2]
        if tag == "c":
            self._end_cell()
            reference, self.type, self.style = attributes.get("r"), attributes.get("t"), attributes.get("s")
            self.row, self.column = (
                _position(reference) if reference else (self.next_row - 1, self.column + 1)
            )
        elif tag == "row":
            self._end_cell()
            self.next_row, self.column = int(attributes.get("r", self.next_row)) + 1, -1
        elif tag in ("v", "is", "f"):
            self.has_formula |= tag == "f"
            if self.row > self.rows or self.column >= self.columns:
                self._extend()
        elif tag == "mergeCell":
            corners = attributes["ref"].split(":")
            self.marks.merged.append((_position(corners[0]), _position(corners[-1])))

    def _text(self, characters: str) -> None:
        if self.within == "v" and len(self.value) < 100:
            self.value += characters.strip()

    def _extend(self) -> None:
        self.rows, self.columns = max(self.rows, self.row), max(self.columns, self.column + 1)
        self.totals.check_span(self.name, self.rows, self.columns)

    def _end_cell(self) -> None:
        value = self.value
        if self.type == "s" and value:  # Each cell gets a copy of the text that it shares.
            self.totals.add_bytes(self.lengths[int(value)])
        elif self.type == "e" and (value or self.has_formula):
            self.marks.errors[self.row, self.column] = value or UNCALCULATED
        elif self.has_formula and ((self.stale and value == "0") if value else self.type != "str"):
            self.marks.errors[self.row, self.column] = UNCALCULATED
        elif value and self.style in self.formats:
            self.marks.formats[self.row, self.column] = self.formats[self.style]
        self.type, self.has_formula, self.value = None, False, ""
