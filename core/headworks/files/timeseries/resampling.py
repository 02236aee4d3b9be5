"""From series of readings to monthly figures, each by what it measures."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from headworks.files.timeseries import intervals, totalisers
from headworks.files.timeseries.entries import Entries
from headworks.files.timeseries.intervals import months_of, starts_of
from headworks.files.timeseries.layout import Layout
from headworks.files.timeseries.periods import month_text
from headworks.files.timeseries.repeats import one_for_each_time
from headworks.files.timeseries.report import Report
from headworks.files.timeseries.series import DAY, Series

_MONTHLY = 20 * DAY  # Readings at least this far apart each stand for a month.
_NEAR_END = 10 * DAY
_HOW = {
    "volume": "Volumes were summed by month.",
    "count": "Volumes were summed by month.",
    "rate": "Rates were averaged over the time of each month.",
    "price": "Prices were averaged over the time of each month.",
    "storage": "Storage is the reading nearest each month's end.",
}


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


def monthly_figures(
    entries: Entries,
    series: list[Series],
    cumulative: set[str],
    inside: Callable[[int], bool],
    layout: Layout,
    report: Report,
) -> list[Figure]:
    return _Resampler(entries, inside, layout, report).figures(series, cumulative)


class _Resampler:
    def __init__(
        self, entries: Entries, inside: Callable[[int], bool], layout: Layout, report: Report
    ) -> None:
        self.entries, self.inside, self.layout, self.report = entries, inside, layout, report
        self.frame = entries.frame.sort_values(["series", "month", "time"], kind="stable")
        self.columns = {
            name: self.frame[name].to_numpy() for name in ("series", "month", "time", "value", "offset")
        }
        self.labels = self.frame.index.to_numpy()

    def figures(self, series: list[Series], cumulative: set[str]) -> list[Figure]:
        bounds = np.searchsorted(self.columns["series"], np.arange(len(series) + 1))
        parts = [
            (each, slice(*bounds[n : n + 2])) for n, each in enumerate(series) if bounds[n] < bounds[n + 1]
        ]
        steps = [intervals.step_of(self._dated(at)) for _, at in parts]
        found: list[Figure] = []
        for (each, at), step in zip(parts, steps, strict=True):
            # A lone reading in a daily table is a day's.
            step = min(steps) if np.isinf(step) and len(self._dated(at)) else step
            if each.id in cumulative and each.kind == "volume":
                found += self._totaliser(each, self.frame.iloc[at])
                continue
            if (
                each.kind == "volume"
                and self.report.of_actuals
                and totalisers.looks_cumulative(self.columns["value"][at], each)
            ):
                self.report.warn_of(
                    "These look like cumulative totaliser readings, and were read as volumes. "
                    "If they are, set `cumulative` in a layout",
                    each.name,
                )
            dated = np.unique(self._dated(at))
            several = len(set(months_of(dated))) < len(dated)
            # Only a few days from one month's last date to the next one's first suggest a daily log.
            if not several and step < _MONTHLY and len(dated) > 1 and (len(dated) > 2 or step > 7 * DAY):
                step = np.inf
            elif not several and step < _MONTHLY and each.source.column.is_month:
                self.report.warn("Each date across the top was taken for its whole month.")
                step = np.inf
            found += (
                self._resampled(each, at, step)
                if step < _MONTHLY or (several and each.kind == "storage")
                else self._as_given(each, at)
            )
        return self._without_unfinished([figure for figure in found if self.inside(figure.month)])

    def _dated(self, at: slice) -> np.ndarray:
        times = self.columns["time"][at]
        return np.asarray(times[~np.isnan(times)])

    def _warn(self, opening: str, series: Series, month: int, detail: str = "") -> None:
        if self.inside(month):
            self.report.warn_of(opening, series.name, month_text(month), detail)

    def _as_given(self, series: Series, at: slice) -> list[Figure]:
        months, times, values = (self.columns[name][at] for name in ("month", "time", "value"))
        found = [
            Figure(series, month, value, entry, None, time)
            for month, value, entry, time in zip(
                months.tolist(), values.tolist(), self.labels[at].tolist(), times.tolist(), strict=True
            )
        ]
        if series.kind == "volume" and series.heading_has(r"\bdaily\b") and not np.isnan(values).all():
            cause = (
                "this says daily, and there is one value for each month. Give a unit such as ML/d, "
                "or reword it."
            )
            self.report.reject(series.source.column.heading.place, cause)
        if np.isnan(times).all():
            return found
        self._check_zone(at)
        if series.kind == "volume" and len(found) > 2 and np.diff(months).min() > 1:
            self.report.warn_of(
                "Dated several months apart, and each value was taken for one month's", series.name
            )
        left = (starts_of(months + 1) - times) / DAY
        within = (times > starts_of(months)) & (left > 4) & ~np.isnan(values)
        ends_early = (
            left[-1] > 4 and not np.isnan(values[-1]) and (len(found) > 2 or times[-1] - times[0] > 2 * DAY)
        )
        if ends_early and (left[:-1] <= 4).all():  # the month so far, under whole ones
            found[-1] = self._judged(found[-1]._replace(coverage=0.0), 1 - (left[-1] - 1) / 31)
        elif within.any() and (len(found) < 3 or np.ptp(times - starts_of(months)) >= DAY):
            for month in months[within].tolist():
                self._warn("Dated within the month, and taken for the whole month's", series, month)
        return found

    def _check_zone(self, at: slice) -> None:
        """An evening in UTC is the next day in the east, and so may be the next month."""
        months, times, offsets = (self.columns[name][at] for name in ("month", "time", "offset"))
        left = starts_of(months + 1) - times
        for row in np.flatnonzero((offsets == 0) & (left > 0) & (left < DAY / 2) & (left % 1800 == 0))[:1]:
            cause = (
                "a time in UTC on a month's last evening cannot be read as one month. Write the local date."
            )
            self.report.reject(self.entries.place(self.labels[at][row], of_date=True), cause)

    def _resampled(self, series: Series, at: slice, step: float) -> list[Figure]:
        if step > 0.8 * DAY:
            self._check_zone(at)
        rows = self.frame.iloc[at]
        whole, rows = rows[rows["time"].isna()].dropna(subset="value"), rows.dropna(subset="time")
        beside = whole["month"].isin(rows["month"][rows["value"].notna()])
        for month in whole["month"][beside].tolist():
            self._warn("A row for the whole month, beside its readings, was left out", series, month)
        given = [
            Figure(series, m, v, e)
            for e, m, v in zip(
                whole.index[~beside], whole["month"][~beside], whole["value"][~beside], strict=True
            )
        ]
        if series.kind != "storage":
            rows = self._from_starts(rows, step)
        rows = one_for_each_time(
            rows.sort_values("time", kind="stable"), series, step, self.entries, self.layout, self.report
        )
        self.report.note(_HOW[series.kind])
        first = rows.drop_duplicates("month")
        blank = first[~first["month"].isin([*rows["month"][rows["value"].notna()].unique(), *whole["month"]])]
        given += [
            Figure(series, month, np.nan, entry)
            for entry, month in zip(blank.index, blank["month"], strict=True)
        ]
        if rows["value"].isna().all():
            return given
        return [*given, *(self._storage if series.kind == "storage" else self._flows)(series, rows, step)]

    def _from_starts(self, rows: pd.DataFrame, step: float) -> pd.DataFrame:
        """With each time as that of the start of its interval."""
        times = rows["time"].to_numpy()
        # Such a logger's day runs from one step after midnight to 24:00.
        to_midnight = (months_of(times) != rows["month"]).any() or (
            times.min() % DAY == step and times.max() % DAY == 0
        )
        if self.layout.timestamps == "end" or (to_midnight and not self.layout.timestamps):
            self.report.note("Each time was taken for the end of its interval.")
            times = times - min(step, DAY)
        if intervals.is_daily(step) and len(np.unique(times // DAY)) == len(np.unique(times)):
            times = (times + DAY / 2 * (self.layout.timestamps == "end")) // DAY * DAY
        return rows.assign(time=times, month=months_of(times))

    def _flows(self, series: Series, rows: pd.DataFrame, step: float) -> Iterable[Figure]:
        step, is_rate = DAY if intervals.is_daily(step) else step, series.kind in ("rate", "price")
        known = rows["value"].notna().to_numpy()
        lengths = intervals.spans(rows["time"].to_numpy(), step, held=is_rate)[known]
        rows = rows[known]
        starts, values, first = (
            rows["time"].to_numpy(copy=True),
            rows["value"].to_numpy(),
            rows.drop_duplicates("month"),
        )
        months, is_coarse = first["month"].to_numpy(), step > DAY
        if is_coarse:  # No reading was due in the days before the first.
            starts[0], lengths[0] = starts[0] - (step - DAY), lengths[0] + step - DAY
        shares = intervals.coverage(starts, lengths, months)
        shares[(1 - shares) * 31 * DAY < min(step, DAY) / 2] = 1  # A logger's clock is seconds off.
        if is_rate:
            found = intervals.by_month(starts, lengths, values * lengths, months) / intervals.by_month(
                starts, lengths, lengths, months
            )
        else:
            found = rows.groupby("month")["value"].sum().to_numpy() / (
                1 if is_coarse or series.kind == "count" else shares
            )
        for month, value, entry, share in zip(
            months.tolist(), found.tolist(), first.index, shares.tolist(), strict=True
        ):
            figure = Figure(series, month, float(f"{value:.12g}"), entry, share)
            if is_coarse and series.kind == "volume" and share >= self.layout.min_coverage:
                self._warn(
                    "Volumes several days apart were summed by their dates, though one may span two months",
                    series,
                    month,
                )
                yield figure
            else:
                yield figure._replace(coverage=1.0) if series.kind == "count" else self._judged(figure)

    def _totaliser(self, series: Series, rows: pd.DataFrame) -> Iterable[Figure]:
        self.report.note("Totaliser readings were differenced.")
        starts, lengths, volumes = totalisers.differenced(
            rows, series, self.entries, self.layout, self.report
        )
        first = rows.dropna(subset="value").drop_duplicates("month")
        entry = dict(zip(first["month"].tolist(), first.index, strict=True))
        if not entry:
            return
        months = np.arange(min([*entry, *months_of(starts[:1])]), max(entry) + 1)
        is_long = lengths > 1.5 * DAY
        shared = {
            month
            for first, last in zip(
                months_of(starts[is_long]), months_of((starts + lengths - 1)[is_long]), strict=True
            )
            for month in range(first, last + 1)
            if first < last
        }
        shares = intervals.coverage(starts, lengths, months) if len(starts) else np.zeros(len(months))
        totals = intervals.by_month(starts, lengths, volumes, months) if len(starts) else shares
        for month, total, share in zip(months.tolist(), totals.tolist(), shares.tolist(), strict=True):
            if month in shared and share >= self.layout.min_coverage:
                self._warn(
                    "Not read at the turn of the month, so the volume was shared out by days", series, month
                )
            if not share and month == months[0] and len(months) > 1:
                self._warn("No value, as there is no totaliser reading from the month's start", series, month)
            elif share or month < months[-1] or len(months) == 1 or not _opens(rows, month):
                value = float(f"{total / share:.12g}") if share else np.nan
                yield self._judged(Figure(series, month, value, entry.get(month, rows.index[0]), share))

    def _storage(self, series: Series, rows: pd.DataFrame, step: float) -> Iterable[Figure]:
        rows = rows.dropna(subset="value")
        times, values = rows["time"].to_numpy(), rows["value"].to_numpy()
        times = times + DAY * (
            not (times % DAY).any() and self.layout.timestamps != "start"
        )  # A day stands for its end.
        # A log of working days has no reading due at a weekend.
        due = max(DAY, np.quantile(np.diff(times), 0.9) if len(times) > 10 else step)
        for month in rows["month"].unique().tolist():
            start, end = starts_of(month), starts_of(month + 1)
            nearest = int(np.abs(times - end).argmin())
            away = float(abs(times[nearest] - end))
            figure = Figure(
                series, month, values[nearest], rows.index[nearest], float(1 - away / (end - start))
            )
            if away > _NEAR_END or end - times[-1] >= due:
                if times[-1] > start or len(rows) == 1:  # Midnight on the 1st only closes the month before.
                    self._warn("Left out, as no reading of storage is near the month's end", series, month)
                    yield figure._replace(value=np.nan)
                continue
            if away >= DAY:
                self._warn(
                    "Storage was not read on the month's last day", series, month, f"{away / DAY:.0f} d away"
                )
            yield figure

    def _judged(self, figure: Figure, shown: float | None = None) -> Figure:
        share = figure.coverage or 0.0
        detail = f"{np.floor(1000 * (share if shown is None else shown)) / 10:g}%"
        if share < self.layout.min_coverage or not share:
            if share > 0.8 and self.inside(figure.month):
                self.report.note(
                    "To fill in more of a month with its mean, lower `min_coverage` in a layout."
                )
            self._warn(
                "Left out as incomplete, with days missing or yet to come",
                figure.series,
                figure.month,
                f"{detail} covered",
            )
            return figure._replace(value=np.nan)
        if share < 1:
            self._warn(
                "Readings are missing, and the month's mean stands in for them",
                figure.series,
                figure.month,
                f"{detail} covered",
            )
        return figure

    def _without_unfinished(self, found: list[Figure]) -> list[Figure]:
        """Weekly storage must not close a month that the daily readings beside it show is still running."""
        times = self.columns["time"][~np.isnan(self.columns["time"]) & ~np.isnan(self.columns["value"])]
        if not len(times):
            return found
        last = int(months_of(times).max())
        in_last = [figure for figure in found if figure.month == last and figure.coverage is not None]
        if starts_of(last + 1) - times.max() <= DAY or not any(np.isnan(figure.value) for figure in in_last):
            return found
        for figure in (figure for figure in in_last if not np.isnan(figure.value)):
            self._warn("Left out, as the table ends before the month does", figure.series, last)
        return [f._replace(value=np.nan) if f.month == last and f.coverage is not None else f for f in found]


def _opens(rows: pd.DataFrame, month: int) -> bool:
    """Whether the last reading is at the month's start, and so only closes the one before."""
    return bool(rows["time"].max() - starts_of(month) < DAY)
