"""Text and tables for a person at a terminal."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from headworks.common.control import Control
from headworks.common.errors import printable
from headworks.common.formatting import decimal_places, money_places

Cell = str | float | None
_MOST_PLACES = 8


class Money(float):
    """An amount in a table. It shows whole, or with cents if all its column's amounts are small."""


def _console() -> Console:
    # Ids are the user's text, and must not be read as markup.
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 160
    return console


def say(*lines: str) -> None:
    for line in lines:
        _console().print(printable(line), soft_wrap=True)


@contextmanager
def progress() -> Iterator[Control]:
    """A line that shows how far the work is, where standard error is a terminal."""
    with Console(stderr=True, markup=False).status("") as status:
        yield Control(on_progress=lambda done, step: status.update(Text(printable(f"{done:.0%} {step}"))))


def money(value: float | None) -> str:
    return "–" if value is None else f"{value:z,.{money_places(value) if value else 0}f}"


def amount(value: float | None) -> Money | None:
    return None if value is None else Money(value)


def one_format(column: Sequence[Cell], digits: int = 4) -> list[str]:
    """The same decimals for every number: what a typical one needs, and up to three more for a small one."""
    sizes = sorted(
        abs(cell) for cell in column if isinstance(cell, float | int) and 1e-8 < abs(cell) < math.inf
    )
    places = 0
    if sizes and any(isinstance(cell, Money) for cell in column):
        places = money_places(sizes[-1])
    elif sizes:
        typical = decimal_places(sizes[len(sizes) // 2], digits)
        places = min(max(typical, min(decimal_places(sizes[0], 1), typical + 3)), max(digits, _MOST_PLACES))
        while places and all(round(size, places) == round(size, places - 1) for size in sizes):
            places -= 1
    return [
        "–" if cell is None else cell if isinstance(cell, str) else f"{cell:z,.{places}f}" for cell in column
    ]


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[Cell]], max_rows: int = 24) -> None:
    """Nothing is shown for no rows, and only the first `max_rows` of many."""
    rows = list(rows)
    if not rows:
        return
    cells = list(zip(*map(one_format, zip(*rows[:max_rows], strict=True)), strict=True))
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name, column in zip(header, zip(*cells, strict=True), strict=True):
        numeric = all(
            cell.lstrip("-–").replace(",", "").replace(".", "").isdigit() or cell == "–" for cell in column
        )
        shown.add_column(printable(name), justify="right" if numeric else "left", overflow="fold")
    for row in cells:
        shown.add_row(*map(printable, row))
    say("", title)
    _console().print(shown)
    if len(rows) > max_rows:
        say(f"... and {len(rows) - max_rows:,} more. Use -o or --json for all.")
