"""Text and tables for a person at a terminal."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from headworks.common.control import Control
from headworks.common.errors import printable
from headworks.common.formatting import format_number, money_places

Cell = str | float | None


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


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[Cell]], max_rows: int = 24) -> None:
    """Nothing is shown for no rows, and only the first `max_rows` of many."""
    rows = list(rows)
    if not rows:
        return
    cells = [
        [
            "–" if cell is None else cell if isinstance(cell, str) else format_number(round(cell, 11), 4)
            for cell in row
        ]
        for row in rows
    ]
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name, column in zip(header, zip(*cells, strict=True), strict=True):
        numeric = all(
            cell.lstrip("-–").replace(",", "").replace(".", "").isdigit() or cell == "–" for cell in column
        )
        shown.add_column(printable(name), justify="right" if numeric else "left", overflow="fold")
    for row in cells[:max_rows]:
        shown.add_row(*map(printable, row))
    say("", title)
    _console().print(shown)
    if len(rows) > max_rows:
        say(f"... and {len(rows) - max_rows:,} more. Use -o or --json for all.")
