"""From the names in a file to the ids of a system."""

import re
from collections.abc import Iterable
from functools import lru_cache

from headworks.common.measures import is_unit, split_unit
from headworks.files.parsing.dates import is_month
from headworks.files.parsing.grids import Cell, folded, needs_apostrophe, text_of
from headworks.files.timeseries.layout import Layout

_TOTAL = re.compile(
    r"(?:^|\s)(?:(?:sub-? ?)?totals?|sum|summe|gesamt|totale|totaal|average|mean|ytd)(?:$|[\s:(])"
)
_SUMMARY = re.compile(
    r"\b(?:annual|year(?:ly)?|[qh][1-4]|qtr|quarter|season|avg|max(?:imum)?|min(?:imum)?|median|count|peak|lowest|highest)\b"
)


class Names:
    def __init__(self, ids: Iterable[str], layout: Layout) -> None:
        self.ids = self._exact = {name: name for name in ids}
        self._loose: dict[str, str | None] = {}
        for name in self._exact:  # Two ids that differ only in case must be typed exactly.
            self._loose[folded(name)] = None if folded(name) in self._loose else name
        renamed = {theirs: self._find(ours) or ours for theirs, ours in layout.ids.items()}
        self._exact = self.ids | renamed
        self._loose |= {folded(theirs): ours for theirs, ours in renamed.items()}
        self._renamed = {folded(theirs) for theirs in renamed if theirs not in self.ids}
        self._ignored = {folded(name) for name in layout.ignore}
        self.find = lru_cache(maxsize=100_000, typed=True)(self._look_up)

    def _find(self, text: str) -> str | None:
        return self._exact.get(text) or self._loose.get(folded(text))

    def _look_up(self, cell: Cell) -> tuple[str | None, str | None]:
        """The id that a label names, if any, and the unit in it, as in `carrier (ML)`."""
        text = text_of(cell).strip()
        # An export puts an apostrophe before text that looks like a formula.
        bare = text.removeprefix("'")
        first, second = (bare, text) if needs_apostrophe(text) else (text, bare)
        name, unit = split_unit(text)
        if found := self._find(first) or self._find(second):
            # A layout may map a heading as it stands, unit and all.
            return found, unit if unit and is_unit(unit) and self.renames(cell) else None
        return (found, unit) if (found := self._find(name)) else (None, None)

    def renames(self, cell: Cell) -> bool:
        return folded(cell) in self._renamed

    def knows(self, cell: Cell) -> bool:
        return cell is not None and self.find(cell)[0] is not None

    def mentioned(self, text: str) -> set[str]:
        """The ids that running text names, as whole words."""
        words = folded(text[:300]).split()
        runs = (
            " ".join(words[first : first + count]) for first in range(len(words)) for count in range(1, 5)
        )
        return {found for run in runs if (found := self._loose.get(run.strip(",.:;()")))}

    def ignores(self, cell: Cell) -> bool:
        return folded(cell) in self._ignored

    def is_surely_total(self, cell: Cell) -> bool:
        """`Total` and `north total` are. `Mean Creek` may be an id that is misspelt."""
        rest = _TOTAL.sub(" ", folded(cell)).strip(" :()")
        return rest in ("", "grand", "annual", "year") or is_month(rest) or self.knows(rest)

    def is_total(self, cell: Cell) -> bool:
        return isinstance(cell, str) and bool(_TOTAL.search(folded(cell))) and not self.knows(cell)

    def is_summary(self, cell: Cell) -> bool:
        """In the place of a date: `Annual`, `Q1` or `Maximum`, or what the layout ignores."""
        return self.is_total(cell) or self.ignores(cell) or bool(_SUMMARY.search(folded(cell)))
