"""The manual's pages, taken apart."""

import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
PAGES = [
    "README.md",
    "CHANGELOG.md",
    *(path.relative_to(ROOT).as_posix() for path in sorted(ROOT.glob("docs/**/*.md"))),
]
_FENCED = re.compile(r'^ *```(\w*)(?: title="(.+?)")?\n(.*?)^ *```$', re.DOTALL | re.MULTILINE)


class Block(NamedTuple):
    language: str
    file: str
    """The name to save it under, from the fence's `title`."""
    text: str


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def fenced(page):
    return [Block(*found) for found in _FENCED.findall(text_of(page))]


def blocks(page, language):
    return [block.text for block in fenced(page) if block.language == language]


def prose(page):
    return _FENCED.sub("", text_of(page))


def table(page, after):
    """The rows of the first table after these words, by heading."""
    text = prose(page)
    lines = re.search(r"(^\|.*\n)+", text[text.index(after) :], re.MULTILINE)[0].splitlines()
    headings, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    return [dict(zip(headings, map(_typed, row), strict=True)) for row in rows]


def _typed(cell):
    """As a spreadsheet would take it."""
    return float(cell.replace(",", "")) if re.fullmatch(r"[\d,.]+", cell) else cell or None
