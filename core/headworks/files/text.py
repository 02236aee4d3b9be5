"""Bytes to text, in whichever encoding a file was saved."""

import codecs
import re
from collections.abc import Collection
from dataclasses import dataclass

from headworks.errors import InputError

# UTF-32's marks come first, because one of them starts with UTF-16's.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
# What Windows and spreadsheets save in, likeliest first.
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1255", "cp1253", "cp1254", "cp1256", "cp1257"),
    *("cp932", "gb18030", "cp949", "cp950", "cp874", "mac_roman", "cp850"),
]
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{3}")
_UTF8_WORD = re.compile(r"[A-Za-z][\xc0-\u017f]|[\xc0-\u017f][a-z]|[^\x00-\x7f\ufffd]{4}")


@dataclass(frozen=True)
class Text:
    content: str
    """With no byte-order mark, and every line ending in a line feed."""
    encoding: str


def decode(data: bytes, name: str, expected: Collection[str] = ()) -> Text:
    """A legacy code page is not marked in the file, so `expected` words, such as ids, help to choose it."""
    encoding = _unicode_encoding(data) or _code_page(data, expected)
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
    return "utf-8" if _decoded(data, "utf-8") is not None else None


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _code_page(data: bytes, expected: Collection[str]) -> str:
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:200_000]
    sample = sample.rpartition(b"\n")[0] if len(sample) == 200_000 else sample
    readings = {page: text.casefold() for page in _CODE_PAGES if (text := _decoded(sample, page)) is not None}
    words = [word.casefold() for word in expected if not word.isascii()]
    found = {page: sum(word in text for word in words) for page, text in readings.items()}
    if any(found.values()):
        return max(found, key=found.__getitem__)
    mended = sample.decode("utf-8", "replace")
    if 2 * mended.count("\ufffd") <= sum(not letter.isascii() for letter in mended) and _UTF8_WORD.search(
        mended
    ):
        return "utf-8"  # With a few bad bytes, which are to be named rather than garble all the rest.
    # Detection needs whole words to go on. A stray accent is likeliest to be Western.
    if _FOREIGN_WORD.search(sample):
        from charset_normalizer import from_bytes

        foreign = b" ".join(re.findall(rb"[\x40-\xff]*[\x80-\xff][\x40-\xff]*", sample[:20_000]))
        if best := from_bytes(foreign, cp_isolation=list(readings)).best():
            return best.encoding
    return next(iter(readings))
