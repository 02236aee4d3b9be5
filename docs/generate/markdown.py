"""Pieces of a page."""

from collections.abc import Iterable, Sequence


def one_line(text: str | None) -> str:
    return " ".join((text or "").split())


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Nothing for no rows."""
    lines = [[one_line(cell).replace("|", "\\|") for cell in row] for row in rows]
    whole = [headings, ["---"] * len(headings), *lines] if lines else []
    return "\n".join(f"| {' | '.join(line)} |" for line in whole)
