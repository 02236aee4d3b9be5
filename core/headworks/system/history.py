"""A historical record, as an array."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from headworks.common import months
from headworks.common.errors import InputError
from headworks.common.formatting import format_list
from headworks.system.forecasts import natural_ids
from headworks.system.schema import System
from headworks.system.timeseries import Record, Timeseries, as_records, check_records

RECENT = 3  # The months by which one year is like another.


@dataclass(frozen=True)
class History:
    start: str
    ids: list[str]
    values: NDArray[np.float64]
    """By id and month. NaN where the record has a gap."""

    @classmethod
    def of(cls, system: System, records: Sequence[Record]) -> "History":
        check_records(system, records, "forecast", "record")
        known = [record for record in records if record.volume is not None]
        if not known:
            raise InputError.at("record", "", "it holds no values.")
        ids, dates = sorted({record.id for record in known}), sorted({record.month for record in known})
        row, column = (
            {name: at for at, name in enumerate(ids)},
            {m: months.between(dates[0], m) for m in dates},
        )
        values = np.full((len(ids), column[dates[-1]] + 1), np.nan)
        values[[row[r.id] for r in known], [column[r.month] for r in known]] = [r.volume for r in known]
        return cls(dates[0], ids, values)

    @property
    def length(self) -> int:
        return int(self.values.shape[1])

    def month(self, position: int) -> str:
        return months.shift(self.start, position)

    def year_name(self, position: int, length: int = 12) -> str:
        """Of the year that opens there: `1976`, or `1976/77`."""
        first, last = self.month(position)[:4], self.month(position + min(length, 12) - 1)[:4]
        return first if first == last else f"{first}/{last[2:]}"

    def openings(self, month: str, length: int, outside: range = range(0)) -> list[int]:
        """Where a month of that name opens so many months with no gap, well clear of `outside`."""
        gaps = np.concatenate([[0], np.cumsum(np.isnan(self.values.sum(axis=0)))])
        found = np.arange(months.between(self.start, month) % 12, self.length - length + 1, 12)
        clear = (found + length <= outside.start) | (found - RECENT >= outside.stop) | (not outside)
        return list(found[clear & (gaps[found + length] == gaps[found])].tolist())

    def traces(self, openings: Sequence[int], length: int) -> NDArray[np.float64]:
        """By trace, id and month."""
        return self.values[:, np.add.outer(np.array(openings, dtype=int), np.arange(length))].transpose(
            1, 0, 2
        )

    def distances(
        self, openings: Sequence[int], rows: Sequence[int], recent: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """How far the total of these rows before each opening is from that of `recent`, by row and month."""
        back = recent.shape[1]
        totals = np.concatenate([np.full(back, np.nan), self.values[rows].sum(axis=0)])
        before = totals[np.add.outer(np.array(openings, dtype=int), np.arange(back))].sum(axis=1)
        return np.asarray(np.nan_to_num(np.abs(before - recent.sum()), nan=np.inf))

    def natural_rows(self, system: System) -> list[int]:
        natural = natural_ids(system)
        return [row for row, name in enumerate(self.ids) if name in natural]

    def warnings(self, system: System) -> list[str]:
        warnings = []
        if absent := [name for name in natural_ids(system) if name not in self.ids]:
            warnings.append(
                f"The record has no flows for {format_list(absent)}, so the system's own stand in every "
                "year. Droughts will look milder than they were."
            )
        if len(gaps := np.flatnonzero(np.isnan(self.values).any(axis=0))):
            when = months.describe(self.month(at) for at in gaps.tolist())
            warnings.append(f"The record has gaps in {when}. Years that have one are left out.")
        return warnings


def history_of(record: Timeseries | None, system: System) -> History | None:
    return History.of(system, records) if (records := as_records(record, system, "record")) else None
