"""Series that give a value for each month, and the dates that cast doubt on that."""

import numpy as np

from headworks.files.parsing.dates import FURTHEST_EAST
from headworks.files.timeseries.figures import Context, Figure
from headworks.files.timeseries.intervals import starts_of
from headworks.files.timeseries.series import DAY, Series

Columns = dict[str, np.ndarray]
"""Of one series' entries, with their labels as `entry`. A frame for each of thousands would be slow."""


def as_given(series: Series, rows: Columns, context: Context) -> list[Figure]:
    months, times, values = (rows[name] for name in ("month", "time", "value"))
    found = [
        Figure(series, month, value, entry, None, time)
        for month, value, entry, time in zip(
            months.tolist(), values.tolist(), rows["entry"].tolist(), times.tolist(), strict=True
        )
    ]
    if series.kind == "volume" and series.heading_has(r"\bdaily\b") and not np.isnan(values).all():
        cause = (
            "this says daily, and there is one value for each month. Give a unit such as ML/d, or reword it."
        )
        context.report.reject(series.source.column.heading.place, cause)
    if np.isnan(times).all():
        return found
    check_zone(rows, FURTHEST_EAST, context)
    if series.kind == "volume" and len(found) > 2 and np.diff(months).min() > 1:
        context.report.warn_of(
            "Dated several months apart, and each value was taken for one month's", series.name
        )
    left = (starts_of(months + 1) - times) / DAY
    within = (times > starts_of(months)) & (left > 4) & ~np.isnan(values)
    ends_early = (
        left[-1] > 4 and not np.isnan(values[-1]) and (len(found) > 2 or times[-1] - times[0] > 2 * DAY)
    )
    if ends_early and (left[:-1] <= 4).all():  # the month so far, under whole ones
        found[-1] = context.checked(found[-1]._replace(coverage=0.0), 1 - (left[-1] - 1) / 31)
    elif within.any() and (len(found) < 3 or np.ptp(times - starts_of(months)) >= DAY):
        for month in months[within].tolist():
            context.warn("Dated within the month, and taken for the whole month's", series, month)
    return found


def check_zone(rows: Columns, within: float, context: Context) -> None:
    """An evening in UTC is the next day in the east, and so may be the next month."""
    months, times, offsets = (rows[name] for name in ("month", "time", "offset"))
    left = starts_of(months + 1) - times
    for row in np.flatnonzero((offsets == 0) & (left > 0) & (left <= within) & (left % 1800 == 0))[:1]:
        cause = "a time in UTC on a month's last evening cannot be read as one month. Write the local date."
        context.report.reject(context.entries.place(rows["entry"][row], of_date=True), cause)
