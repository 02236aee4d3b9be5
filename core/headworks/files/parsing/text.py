"""Bytes to text, in whichever encoding a file was saved."""

import codecs
import re
from collections.abc import Collection
from dataclasses import dataclass

from headworks.common.errors import InputError
from headworks.files.parsing import limits
from headworks.files.parsing.code_pages import code_page, decoded

WORKBOOK_MARKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # a zip archive, and an old .xls
# UTF-32's marks come first, because one of them starts with UTF-16's.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]


@dataclass(frozen=True)
class Text:
    content: str
    """With no byte-order mark, and every line ending in a line feed."""
    encoding: str
    guessed: bool = False

    def warnings(self, name: str, remedy: str = "") -> list[str]:
        if not self.guessed:
            return []
        word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", self.content)
        remedy = remedy or "save it as UTF-8, or start it with a comment such as `# encoding: cp1250`"
        shown = f', which reads "{word[0]}"' if word else ""
        return [
            f"{name} is not Unicode, and was guessed to be {self.encoding}{shown}. If that is wrong, "
            f"{remedy}."
        ]


def decode(data: bytes, name: str, expected: Collection[str] = (), encoding: str | None = None) -> Text:
    """A legacy code page is not marked in the file, so `expected` words, such as ids, help to choose it."""
    if len(data) > limits.UNPACKED_BYTES:
        raise InputError.at(name, "", f"this is over the limit of {limits.UNPACKED_BYTES // 10**6} MB.")
    # What is Unicode shows itself, whatever a saved layout or an old comment says.
    stated = _unicode_encoding(data) or encoding or _declared(data, name)
    encoding = stated or code_page(data, name, expected)
    try:
        content = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = f"this is not valid {encoding.upper()} text. Save the file again as UTF-8."
        raise InputError.at(name, f"line {line}", cause) from None
    content = content.lstrip("\ufeff").rstrip("\x1a")  # DOS programs end a file with Ctrl-Z.
    if "\x00" in content:
        raise InputError.at(name, "", "this is neither text nor a workbook.")
    if not content or content.isspace():
        raise InputError.at(name, "", "the file is empty.")
    return Text(
        content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), encoding, not stated
    )


def known_encoding(text: str) -> str:
    try:
        b"a".decode(text, "ignore")
    except (LookupError, ValueError):
        raise ValueError(f'"{text}" is not a known encoding. Give one such as cp1250 or latin-1.') from None
    return codecs.lookup(text).name


def encoding_warnings(data: bytes, name: str) -> list[str]:
    """For a file that has been read already."""
    return [] if data.startswith(WORKBOOK_MARKS) or data.isascii() else decode(data, name).warnings(name)


def _declared(data: bytes, name: str) -> str | None:
    found = re.match(rb"[#;] ?(?:en)?coding[:=] ?([\w-]+)", data[:100])
    try:
        return known_encoding(found[1].decode()) if found else None
    except ValueError as error:
        raise InputError.at(name, "line 1", str(error)) from None


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero byte of every digit and separator.
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > max(4 * min(even, odd), len(data[:4000]) / 8):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8" if decoded(data, "utf-8") is not None else None
