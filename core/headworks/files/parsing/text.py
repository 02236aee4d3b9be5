"""Bytes to text, in whichever encoding a file was saved."""

import codecs
from collections.abc import Collection
from dataclasses import dataclass

from headworks.common.errors import InputError
from headworks.files.parsing import limits
from headworks.files.parsing.code_pages import code_page, decoded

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


def decode(data: bytes, name: str, expected: Collection[str] = ()) -> Text:
    """A legacy code page is not marked in the file, so `expected` words, such as ids, help to choose it."""
    if len(data) > limits.UNPACKED_BYTES:
        raise InputError.at(name, "", f"this is over the limit of {limits.UNPACKED_BYTES // 10**6} MB.")
    encoding = _unicode_encoding(data) or code_page(data, name, expected)
    try:
        content = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = f"this is not valid {encoding.upper()} text. Save the file again as UTF-8."
        raise InputError.at(name, f"line {line}", cause) from None
    content = content.lstrip("\ufeff").rstrip("\x1a")  # DOS programs end a file with Ctrl-Z.
    if "\x00" in content:
        raise InputError.at(name, "", "this is neither text nor an .xlsx workbook.")
    if not content or content.isspace():
        raise InputError.at(name, "", "the file is empty.")
    return Text(content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), encoding)


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero byte of every digit and separator.
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > max(4 * min(even, odd), len(data[:4000]) / 8):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8" if decoded(data, "utf-8") is not None else None
