"""Which encoding an .inp file has. EPANET reads bytes, so no file is refused for want of knowing."""

import codecs
import re

from headworks.common.errors import InputError
from headworks.files.parsing.code_pages import decoded
from headworks.files.parsing.text import decode, known_encoding

_LAST_RESORTS = ("gb18030", "cp932", "cp949", "cp950", "cp1255", "cp1252", "latin-1")
# The accented letters of one language each. A few ids are too little for statistical detection.
_ALPHABETS = {
    "cp1252": ("àâæçéèêëîïôœùûüÿ", "äöüß", "áéíñóúüºª", "áàâãçéêíóôõúºª", "àèéìòù", "åäöæøé", "áðéíóúýþæö"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıöşüâİ",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}


def encoding_of(data: bytes, name: str, stated: str | None) -> tuple[str, list[str]]:
    """With a note if it is a guess."""
    try:
        stated = stated and known_encoding(stated)
    except ValueError as error:
        raise InputError.at("", "encoding", str(error)) from None
    unpadded = data.rstrip(b"\0")
    try:
        text = decode(
            data if b"\0" in unpadded else unpadded, name, encoding=stated
        )  # UTF-16 needs its zeros.
    except InputError as error:
        if stated or "UTF-8" not in str(error) or b"\0" in unpadded:
            raise
        pages = _LAST_RESORTS if "more than one" in str(error) else _LAST_RESORTS[-2:]
        latin = re.search(rb"[a-z][\x80-\xff]|[\x80-\xff][a-z]", data) and _by_alphabet(data, "cp1252")
        encoding = latin or next(page for page in pages if decoded(data, page) is not None)
    else:
        if not text.guessed:
            return _with_byte_order(text.encoding, data), []
        guess = codecs.lookup(text.encoding).name
        encoding = _by_alphabet(data, guess) or guess
    word = re.search(r"[^\s\"]{0,20}[^\x00-\x7f][^\s\"]{0,20}", data.decode(encoding))
    shown = f', which reads "{word[0]}"' if word and word[0].isprintable() else ""
    return encoding, [
        f"The file is not Unicode, and was guessed to be {encoding}{shown}. If that is wrong, name its "
        "encoding when importing it. An export keeps its bytes either way."
    ]


def _with_byte_order(encoding: str, data: bytes) -> str:
    if encoding in ("utf-16", "utf-32"):
        return f"{encoding}-le" if data.startswith(codecs.BOM_UTF16_LE) else f"{encoding}-be"
    return "utf-8" if encoding == "utf-8-sig" else encoding


def _by_alphabet(data: bytes, guess: str) -> str | None:
    """Among the Latin code pages, the first in which all the accents belong to one language."""
    if guess not in _ALPHABETS:
        return None
    for page in (guess, *_ALPHABETS):
        letters = {letter for letter in decoded(data, page) or "\ufffd" if letter > "\xa0"}
        if any(letters <= {*alphabet, *alphabet.upper()} for alphabet in _ALPHABETS[page]):
            return page
    return None
