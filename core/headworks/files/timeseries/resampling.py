"""From series of readings to monthly figures, each by what it measures."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from headworks.files.timeseries import intervals, totalisers
from headworks.files.timeseries.figures import Context, Figure
from headworks.files.timeseries.intervals import months_of, starts_of
from headworks.files.timeseries.repeats import one_for_each_time
from headworks.files.timeseries.series import DAY, Series
from headworks.files.timeseries.whole_months import as_given, check_zone

_MONTHLY = 20 * DAY  # Readings at least this far apart each stand for a month.
_NEAR_END = 10 * DAY
_HOW = {
    "volume": "Volumes were summed by month.",
    "count": "Volumes were summed by month.",
    "rate": "Rates were averaged over the time of each month.",
    "price": "Prices were averaged over the time of each month.",
    "storage": "Storage is the reading nearest each month's end.",
}


_CUMULATIVE = (
    "These look like cumulative totaliser readings, and were read as volumes. "
    "If they are, set `cumulative` in a layout"
)


def monthly_figures(series: list[Series], cumulative: set[str], context: Context) -> list[Figure]:
    frame = context.entries.frame.sort_values(["series", "month", "time"], kind="stable")
    columns = {name: frame[name].to_numpy() for name in ("month", "time", "value", "offset")}
    columns["entry"] = frame.index.to_numpy()
    bounds = np.searchsorted(frame["series"], np.arange(len(series) + 1))
    parts = [(each, slice(*bounds[n : n + 2])) for n, each in enumerate(series) if bounds[n] < bounds[n + 1]]
    dates = [np.unique((times := columns["time"][at])[~np.isnan(times)]) for _, at in parts]
    finest = min(map(intervals.step_of, dates), default=np.inf)
    found: list[Figure] = []
    for (each, at), dated in zip(parts, dates, strict=True):
        rows = {name: column[at] for name, column in columns.items()}
        if each.kind == "volume" and each.id in cumulative:
            found += totalisers.totaliser_months(each, frame.iloc[at], context)
            continue
        if (
            each.kind == "volume"
            and context.report.of_actuals
            and totalisers.looks_cumulative(rows["value"], each)
        ):
            context.report.warn_of(_CUMULATIVE, each.name)
        if (step := _step(each, dated, finest, context)) is None:
            found += as_given(each, rows, context)
            continue
        if step > 0.8 * DAY:
            check_zone(rows, DAY / 2 - 1, context)  # Noon is a usual time for a daily reading.
        found += _resampled(each, frame.iloc[at], step, context)
    return _without_unfinished([figure for figure in found if context.inside(figure.month)], context)


def _step(series: Series, dated: np.ndarray, finest: float, context: Context) -> float | None:
    """The usual time between its readings, or None if each stands for a month."""
    step = (
        finest if len(dated) == 1 else intervals.step_of(dated)
    )  # A lone reading in a daily table is a day's.
    if len(set(months_of(dated))) < len(dated):
        return step if step < _MONTHLY or series.kind == "storage" else None
    # With one date in each month, only two that are days apart suggest a daily log.
    if step >= _MONTHLY or len(dated) > 2 or (len(dated) == 2 and step > 7 * DAY):
        return None
    if series.source.column.is_month:
        context.report.warn("Each date across the top was taken for its whole month.")
        return None
    return step


def _resampled(series: Series, rows: pd.DataFrame, step: float, context: Context) -> list[Figure]:
    whole, rows = rows[rows["time"].isna()].dropna(subset="value"), rows.dropna(subset="time")
    beside = whole["month"].isin(rows["month"][rows["value"].notna()])
    for month in whole["month"][beside].tolist():
        context.warn("A row for the whole month, beside its readings, was left out", series, month)
    given = [
        Figure(series, m, v, e)
        for e, m, v in zip(
            whole.index[~beside], whole["month"][~beside], whole["value"][~beside], strict=True
        )
    ]
    if series.kind != "storage":
        rows = _from_starts(rows, step, context)
    rows = one_for_each_time(
        rows.sort_values("time", kind="stable"), series, step, context.entries, context.layout, context.report
    )
    context.report.note(_HOW[series.kind])
    first = rows.drop_duplicates("month")
    blank = first[~first["month"].isin([*rows["month"][rows["value"].notna()].unique(), *whole["month"]])]
    given += [
        Figure(series, month, np.nan, entry) for entry, month in zip(blank.index, blank["month"], strict=True)
    ]
    if rows["value"].isna().all():
        return given
    return [*given, *(_storage if series.kind == "storage" else _flows)(series, rows, step, context)]


def _from_starts(rows: pd.DataFrame, step: float, context: Context) -> pd.DataFrame:
    """With each time as that of the start of its interval."""
    times = rows["time"].to_numpy()
    # Such a logger's day runs from one step after midnight to 24:00.
    to_midnight = (months_of(times) != rows["month"]).any() or (
        times.min() % DAY == step and times.max() % DAY == 0
    )
    if context.layout.timestamps == "end" or (to_midnight and not context.layout.timestamps):
        context.report.note("Each time was taken for the end of its interval.")
        times = times - min(step, DAY)
    if intervals.is_daily(step) and len(np.unique(times // DAY)) == len(np.unique(times)):
        times = (times + DAY / 2 * (context.layout.timestamps == "end")) // DAY * DAY
    return rows.assign(time=times, month=months_of(times))


def _flows(series: Series, rows: pd.DataFrame, step: float, context: Context) -> Iterable[Figure]:
    step, is_rate = DAY if intervals.is_daily(step) else step, series.kind in ("rate", "price")
    known = rows["value"].notna().to_numpy()
    lengths = intervals.spans(rows["time"].to_numpy(), step, held=is_rate)[known]
    rows = rows[known]
    starts, values = rows["time"].to_numpy(copy=True), rows["value"].to_numpy()
    first = rows.drop_duplicates("month")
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
        if is_coarse and series.kind == "volume" and share >= context.layout.min_coverage:
            context.warn(
                "Volumes several days apart were summed by their dates, though one may span two months",
                series,
                month,
            )
            yield figure
        else:
            yield figure._replace(coverage=1.0) if series.kind == "count" else context.checked(figure)


def _storage(series: Series, rows: pd.DataFrame, step: float, context: Context) -> Iterable[Figure]:
    rows = rows.dropna(subset="value")
    times, values = rows["time"].to_numpy(), rows["value"].to_numpy()
    if not (times % DAY).any() and context.layout.timestamps != "start":
        times = times + DAY  # A day stands for its end.
    # A log of working days has no reading due at a weekend.
    due = max(DAY, np.quantile(np.diff(times), 0.9) if len(times) > 10 else step)
    for month in rows["month"].unique().tolist():
        start, end = starts_of(month), starts_of(month + 1)
        nearest = int(np.abs(times - end).argmin())
        away = float(abs(times[nearest] - end))
        figure = Figure(series, month, values[nearest], rows.index[nearest], float(1 - away / (end - start)))
        if away > _NEAR_END or end - times[-1] >= due:
            if times[-1] > start or len(rows) == 1:  # Midnight on the 1st only closes the month before.
                context.warn("Left out, as no reading of storage is near the month's end", series, month)
                yield figure._replace(value=np.nan)
            continue
        if away >= DAY:
            context.warn(
                "Storage was not read on the month's last day", series, month, f"{away / DAY:.0f} d away"
            )
        yield figure


def _without_unfinished(found: list[Figure], context: Context) -> list[Figure]:
    """Weekly storage must not close a month that the daily readings beside it show is still running."""
    times = context.entries.frame[["time", "value"]].dropna()["time"].to_numpy()
    if not len(times):
        return found
    last = int(months_of(times).max())
    in_last = [figure for figure in found if figure.month == last and figure.coverage is not None]
    if starts_of(last + 1) - times.max() <= DAY or not any(np.isnan(figure.value) for figure in in_last):
        return found
    for figure in (figure for figure in in_last if not np.isnan(figure.value)):
        context.warn("Left out, as the table ends before the month does", figure.series, last)
    return [f._replace(value=np.nan) if f.month == last and f.coverage is not None else f for f in found]
