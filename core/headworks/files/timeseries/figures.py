"""A month's figure for one series, and whether its readings cover enough of the month."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from headworks.files.timeseries.entries import Entries
from headworks.files.timeseries.layout import Layout
from headworks.files.timeseries.periods import month_text
from headworks.files.timeseries.report import Report
from headworks.files.timeseries.series import Series


class Figure(NamedTuple):
    series: Series
    month: int
    value: float
    """NaN where it is not known. A rate is still a volume a day."""
    entry: int
    """One of those that it comes from."""
    coverage: float | None = None
    """The share of the month that readings cover. None where the file gives the month as a whole."""
    time: float = np.nan


@dataclass(frozen=True)
class Context:
    entries: Entries
    inside: Callable[[int], bool]
    """Whether a month is in the horizon. Nothing is said of the others."""
    layout: Layout
    report: Report

    def warn(self, opening: str, series: Series, month: int, detail: str = "") -> None:
        if self.inside(month):
            self.report.warn_of(opening, series.name, month_text(month), detail)

    def checked(self, figure: Figure, shown: float | None = None) -> Figure:
        """The figure, or a blank if too little of its month is covered."""
        share = figure.coverage or 0.0
        detail = f"{np.floor(1000 * (share if shown is None else shown)) / 10:g}%"
        if share < self.layout.min_coverage or not share:
            if share > 0.8 and self.inside(figure.month):
                self.report.note(
                    "To fill in more of a month with its mean, lower `min_coverage` in a layout."
                )
            self.warn(
                "Left out as incomplete, with days missing or yet to come",
                figure.series,
                figure.month,
                f"{detail} covered",
            )
            return figure._replace(value=np.nan)
        if share < 1:
            self.warn(
                "Readings are missing, and the month's mean stands in for them",
                figure.series,
                figure.month,
                f"{detail} covered",
            )
        return figure
