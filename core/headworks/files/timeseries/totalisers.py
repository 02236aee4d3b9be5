"""Totaliser readings, which count up, as the volumes between them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from headworks.files.timeseries import intervals
from headworks.files.timeseries.figures import Context, Figure
from headworks.files.timeseries.intervals import months_of, starts_of
from headworks.files.timeseries.layout import Layout
from headworks.files.timeseries.periods import month_text
from headworks.files.timeseries.repeats import conflict
from headworks.files.timeseries.report import Report
from headworks.files.timeseries.series import DAY, Series

_LONGEST = 45 * DAY  # Between readings further apart, no month's share is known.
_SAID = r"totali[sz]|cumul|\bcum\b|meter read|register|\bindex\b|z[aä]hlerstand|\bytd\b|to date"


def looks_cumulative(values: np.ndarray, series: Series) -> bool:
    """Volumes rise for months on end too, so a short run must also be even."""
    values = values[~np.isnan(values)]
    if series.heading_has(_SAID):
        return True
    if len(values) < 3 or (values[0] <= 0 and len(values) < 8):
        return False
    rises = np.diff(values)
    if len(values) >= 8:
        return bool(np.sum(rises < 0) <= len(rises) // 15 and np.mean(rises > 0) >= 0.5)
    is_even = 0 < rises.max() <= 2 * rises.min()
    return bool(
        is_even and (rises.max() < 0.04 * values[0] or (len(values) > 3 and rises.min() > 0.6 * values[0]))
    )


def totaliser_months(series: Series, rows: pd.DataFrame, context: Context) -> Iterable[Figure]:
    context.report.note("Totaliser readings were differenced.")
    if (read := rows.dropna(subset="value")).empty:
        return
    starts, lengths, volumes = _differenced(read, series, context)
    first = read.drop_duplicates("month")
    entry = dict(zip(first["month"].tolist(), first.index, strict=True))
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
        if month in shared and share >= context.layout.min_coverage:
            context.warn(
                "Not read at the turn of the month, so the volume was shared out by days", series, month
            )
        if not share and month == months[0] and len(months) > 1:
            context.warn("No value, as there is no totaliser reading from the month's start", series, month)
        elif share or month < months[-1] or len(months) == 1 or not _opens(rows, month):
            value = float(f"{total / share:.12g}") if share else np.nan
            yield context.checked(Figure(series, month, value, entry.get(month, rows.index[0]), share))


def _opens(rows: pd.DataFrame, month: int) -> bool:
    """Whether the last reading is at the month's start, and so only closes the one before."""
    return bool(rows["time"].max() - starts_of(month) < DAY)


def _differenced(
    rows: pd.DataFrame, series: Series, context: Context
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The start, length and volume of each interval whose volume is known."""
    entries, report = context.entries, context.report
    rows = rows.assign(time=_times(rows, context.layout, report)).drop_duplicates(["time", "value"])
    rows = _in_order(rows.sort_values("time", kind="stable"), series, context)
    values = rows["value"].to_numpy()
    stray = np.zeros(len(rows), dtype=bool)
    stray[1:-1] = (values[:-2] <= values[2:]) & ((values[1:-1] < values[:-2]) | (values[1:-1] > values[2:]))
    stray &= ~rows.duplicated("time", keep=False).to_numpy()
    for entry in rows.index[stray & rows["inside"]][:3]:
        report.warn(
            f"The reading of {series.name} at {entries.place(entry)} is out of line with those around "
            "it, and was left out."
        )
    rows = rows[~stray]
    times, values = rows["time"].to_numpy(), rows["value"].to_numpy()
    lengths, volumes = np.diff(times), np.diff(values)
    rising = (lengths > 0) & (volumes > 0)
    usual = lengths * (np.median(volumes[rising] / lengths[rising]) if rising.any() else np.nan)
    for at in np.flatnonzero(
        (lengths > 0) & ((volumes < 0) | ((volumes > 100 * usual) & (rising.sum() > 4)))
    ):
        volumes[at], cause = _across_a_jump(
            values[at], values[at + 1], rows["factor"].iloc[at], usual[at], lengths[at]
        )
        if rows["inside"].iloc[at + 1]:
            report.warn(
                f"The totaliser of {series.name} {cause}, at {entries.place(rows.index[int(at) + 1])}."
            )
    known = (lengths > 0) & (lengths <= _LONGEST) & ~np.isnan(volumes)
    return times[:-1][known], lengths[known], volumes[known]


def _times(rows: pd.DataFrame, layout: Layout, report: Report) -> np.ndarray:
    """A month stands for its end. So does a day, unless the readings start on a first of the month."""
    times, months = rows["time"].to_numpy(), rows["month"].to_numpy()
    dated = times[~np.isnan(times)]
    if len(dated) and not (dated % DAY).any():
        on_first = dated.min() == starts_of(months_of(dated).min())
        if on_first and not layout.timestamps:
            report.warn(
                "Totaliser readings were taken to be from the start of their day, "
                "so one on the 1st closes the month before."
            )
        times = times + DAY * (layout.timestamps == "end" if layout.timestamps else not on_first)
    return np.where(np.isnan(times), starts_of(months + 1), times)


def _in_order(rows: pd.DataFrame, series: Series, context: Context) -> pd.DataFrame:
    """Two readings at one time are the old meter's last and the new one's first."""
    entries, report, takes_last = context.entries, context.report, context.layout.repeated == "last"
    rows = rows[
        ~(
            rows.duplicated("time", keep="last")
            & intervals.may_be_clock_change(rows["time"].to_numpy())
            & (rows["time"] % DAY > 0)
        )
    ]
    again = np.flatnonzero(rows["time"].duplicated())
    if len(again) > 1 and (takes_last or len(again) > len(rows) // 10):
        if not takes_last:
            labels, month = (
                rows.index[again[0] - 1 : again[0] + 1].tolist(),
                month_text(int(rows["month"].iloc[again[0]])),
            )
            report.reject(
                *conflict(entries, series.name, month, labels, "Give each totaliser a name of its own.")
            )
        return rows.drop_duplicates("time", keep="last")
    order, values = np.arange(len(rows)), rows["value"].to_numpy()
    for at in again.tolist():
        # The old meter's is the one that follows on from the reading before.
        rises = values[at - 1 : at + 1] - values[at - 2] if at > 1 else -values[at - 1 : at + 1]
        if (rises[1] >= 0 or at == 1) and (rises[1] < rises[0] or (at > 1 and rises[0] < 0)):
            order[at - 1 : at + 1] = at, at - 1
        report.warn(
            f"The meter of {series.name} was taken to be replaced, at {entries.place(rows.index[at])}."
        )
    return rows.iloc[order]


def _across_a_jump(
    before: float, after: float, factor: float, usual: float, length: float
) -> tuple[float, str]:
    register = factor * 10 ** np.floor(np.log10(max(before / factor, 1)) + 1)
    rolled = register - before + after
    if after < before and (
        before >= 0.9 * register if np.isnan(usual) else rolled <= 3 * usual and before > 0.5 * register
    ):
        return rolled, f"was taken to roll over from {register / factor:,.0f} to 0"
    if length > 1.2 * DAY or np.isnan(usual):
        return np.nan, "was replaced or reset, so the volume is not known up to the reading"
    if after <= 2 * usual:
        return after, "was taken to be replaced or reset, and to count from 0"
    return usual, "was taken to be replaced, and to pass its usual volume up to the reading"
