"""From the names in a file to the ids of a system."""

import re
from collections.abc import Iterable

from headworks.common.measures import split_unit
from headworks.files.parsing.dates import is_month
from headworks.files.parsing.grids import Cell, folded, needs_apostrophe, text_of
from headworks.files.timeseries.layout import Layout

_TOTAL = re.compile(
    r"(?:^|\s)(?:(?:sub-? ?)?totals?|sum|summe|gesamt|totale|totaal|average|mean|ytd)(?:$|[\s:(])"
)


class Names:
    def __init__(self, ids: Iterable[str], layout: Layout) -> None:
        self._exact = {name: name for name in ids}
        self._loose: dict[str, str | None] = {}
        for name in self._exact:  # Two ids that differ only in case must be typed exactly.
            self._loose[folded(name)] = None if folded(name) in self._loose else name
        renamed = {theirs: self._find(ours) or ours for theirs, ours in layout.ids.items()}
        self._exact |= renamed
        self._loose |= {folded(theirs): ours for theirs, ours in renamed.items()}
        self._ignored = {folded(name) for name in layout.ignore}

    def _find(self, text: str) -> str | None:
        return self._exact.get(text) or self._loose.get(folded(text))

    def find(self, cell: Cell) -> tuple[str | None, str | None]:
        """The id that a label names, if any, and the unit in it, as in `carrier (ML)`."""
        text = text_of(cell).strip()
        # An export puts an apostrophe before text that looks like a formula.
        bare = text.removeprefix("'")
        first, second = (bare, text) if needs_apostrophe(text) else (text, bare)
        if found := self._find(first) or self._find(second):
            return found, None
        name, unit = split_unit(text)
        return (found, unit) if (found := self._find(name)) else (None, None)

    def knows(self, cell: Cell) -> bool:
        return cell is not None and self.find(cell)[0] is not None

    def ignores(self, cell: Cell) -> bool:
        return folded(cell) in self._ignored

    def is_surely_total(self, cell: Cell) -> bool:
        """`Total` and `north total` are. `Mean Creek` may be an id that is misspelt."""
        rest = _TOTAL.sub(" ", folded(cell)).strip(" :()")
        return rest in ("", "grand", "annual", "year") or is_month(rest) or self.knows(rest)

    def is_total(self, cell: Cell) -> bool:
        return isinstance(cell, str) and bool(_TOTAL.search(folded(cell))) and not self.knows(cell)
