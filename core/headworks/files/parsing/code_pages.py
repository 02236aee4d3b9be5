"""Which Windows code page a file that is not Unicode was saved in. Nothing in the file says."""

import re
from collections.abc import Collection

from headworks.common.errors import InputError

# What Windows and spreadsheets save in, likeliest first.
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1255", "cp1253", "cp1254", "cp1256", "cp1257"),
    *("cp932", "gb18030", "cp949", "cp950", "cp874", "mac_roman", "cp850"),
]
# Japanese, Chinese and Korean take two bytes to a character. Each standard puts the everyday ones first.
_EVERYDAY = {
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98]."),
    "gb18030": re.compile(rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp949": re.compile(rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]"),
    "cp950": re.compile(rb"[\xa1\xa4-\xc6]."),
}
_ENOUGH = 12  # Different characters. Fewer fit several code pages by chance.
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{3}")
_HEBREW_WORD = re.compile(r"(?:(?![\u05da\u05dd\u05df\u05e3\u05e5])[\u05d0-\u05ea])*[\u05d0-\u05ea]")
_UTF8_WORD = re.compile(r"[A-Za-z][\xc0-\u017f]|[\xc0-\u017f][a-z]|[^\x00-\x7f\ufffd]{4}")


def decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def code_page(data: bytes, name: str, expected: Collection[str]) -> str:
    """`expected` words, such as ids, decide it where they are found."""
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:200_000]
    sample = sample.rpartition(b"\n")[0] if len(sample) == 200_000 else sample
    decodings = {page: text for page in _CODE_PAGES if (text := decoded(sample, page)) is not None}
    words = [word.casefold() for word in expected if not word.isascii()]
    found = {page: sum(map(text.casefold().__contains__, words)) for page, text in decodings.items()}
    if any(found.values()):
        return max(found, key=found.__getitem__)
    as_utf8 = sample.decode("utf-8", "replace")
    mostly_valid = 2 * as_utf8.count("\ufffd") <= sum(not letter.isascii() for letter in as_utf8)
    if mostly_valid and _UTF8_WORD.search(as_utf8):
        return "utf-8"  # With a few bad bytes, which are to be named rather than garble all the rest.
    is_hebrew = _is_hebrew(hebrew := decodings.get("cp1255", ""))
    if is_hebrew and len(_letters(hebrew)) >= _ENOUGH:
        return "cp1255"
    if (shares := _east_asian(decodings)) or is_hebrew:
        if page := _sure_of(shares, decodings):
            return page
        line = len((re.split(rb"[\x80-\xff]", data, maxsplit=1)[0] + b".").splitlines())
        cause = "this text is not UTF-8, and fits more than one code page. Save the file again as UTF-8."
        raise InputError.at(name, f"line {line}", cause)
    pages = [page for page in decodings if page not in _EVERYDAY]
    # Detection needs whole words to go on. A stray accent is likeliest to be Western.
    if _FOREIGN_WORD.search(sample):
        from charset_normalizer import from_bytes

        foreign = b" ".join(w for w in re.findall(rb"[\x40-\xff]+", sample[:20_000]) if not w.isascii())
        if best := from_bytes(foreign, cp_isolation=pages).best():
            return best.encoding
    return pages[0]


def _is_hebrew(text: str) -> bool:
    """Its letters have the bytes of small Cyrillic and Greek ones, but five of them only ever end a word."""
    words = [word for word in set(re.findall(r"[^\W\d_]+", text)) if not word.isascii()]
    has_points = re.search(r"[\u05b0-\u05c3]", text)  # These are other alphabets' capitals.
    return not has_points and any(len(word) > 2 for word in words) and all(map(_HEBREW_WORD.fullmatch, words))


def _east_asian(decodings: dict[str, str]) -> dict[str, float]:
    """The two-byte code pages that the text may be in, each with its share of everyday characters."""
    shares = {}
    for page, everyday in _EVERYDAY.items():
        if _has_words(text := decodings.get(page, ""), page):
            letters = _letters(text)
            share = sum(bool(everyday.fullmatch(x.encode(page, "replace"))) for x in letters) / len(letters)
            few = len(letters) < 4 and all(x.encode(page, "replace")[-1] >= 0x80 for x in letters)
            if share >= 0.5 or few:
                shares[page] = share
    return shares


def _has_words(text: str, page: str) -> bool:
    """Western text can be read this way too, but each accent then swallows the plain letter after it."""
    for word in set(re.findall(r"(?:[A-Za-z]|[^\x00-\x7f])+", text)):
        wide = [code for letter in word if len(code := letter.encode(page, "replace")) > 1]
        swallowing = sum(code[1] < 0x80 for code in wide)
        if len(wide) == len(word) and (len(wide) > 1 or not swallowing):
            return True
        if len(wide) - swallowing > 1:
            return True
    return False


def _sure_of(shares: dict[str, float], decodings: dict[str, str]) -> str | None:
    likely = [page for page, share in shares.items() if share >= 0.9]
    if shares.get("cp949") == 1:  # Korean fits within the Chinese ranges, and Chinese spills out of Korean's.
        likely = ["cp949"] if len(_letters(decodings["cp949"])) >= 2 * _ENOUGH else []
    return likely[0] if len(likely) == 1 and len(_letters(decodings[likely[0]])) >= _ENOUGH else None


def _letters(text: str) -> set[str]:
    return {letter for letter in set(text) if not letter.isascii()}
