"""Numbers as people write them: with decimal commas, thousands marks and accountants' signs."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from headworks.common.errors import ErrorDetail

MARKS = {".": "a decimal point", ",": "a decimal comma"}


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{thousands} '’])\d{{3}}(?:(?P=mark)\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if thousands == "," else ""
    whole = rf"(?:\d+|{grouped}{lakhs})"
    return re.compile(rf"(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@lru_cache(maxsize=4096)
def parses(text: str) -> dict[str, float]:
    """The number that the text is under each decimal mark that fits it."""
    text = " ".join(text.replace("−", "-").split())
    sign = 1
    if negative := re.fullmatch(r"[-–] ?(.+)|\((.+)\)|(.+)-", text):
        sign, text = -1, next(filter(None, negative.groups()))
    else:
        text = text.removeprefix("+")
    return {
        mark: sign * float(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", "."))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }


@dataclass(frozen=True)
class Decimals:
    """What a file's numbers show its decimal mark to be."""

    mark: str | None
    """None where they do not show it."""
    errors: list[ErrorDetail]


def infer_decimals(texts: Iterable[tuple[str, str]], usual: str | None, remedy: str) -> Decimals:
    """`texts` are numbers with their places. `usual` is the mark that the kind of file implies, if any."""
    only: dict[str, tuple[str, str]] = {}
    doubtful: list[tuple[str, str]] = []
    for text, place in texts:
        found = parses(text)
        if len(found) == 1:
            only.setdefault(next(iter(found)), (text, place))
        elif len(set(found.values())) > 1:
            doubtful.append((text, place))
    if len(only) > 1:
        (comma, here), (point, there) = only[","], only["."]
        cause = f'"{comma}" has a decimal comma, and "{point}" ({there}) a decimal point. Use one throughout.'
        return Decimals(None, [ErrorDetail("", here, cause)])
    if only or not doubtful:
        return Decimals(next(iter(only), None), [])
    if usual and all(usual in text for text, _ in doubtful):
        return Decimals(usual, [])
    text, place = next(pair for pair in doubtful if not usual or usual not in pair[0])
    either = " or ".join(f"{value:g}" for value in sorted(parses(text).values(), key=abs))
    cause = f'"{text}" could be {either}, and no other number in the file shows which. {remedy}'
    return Decimals(None, [ErrorDetail("", place, cause)])
