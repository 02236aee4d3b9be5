"""Readings that must not be added in: copies, a month's own total, codes, and zeros for days yet to come."""

import numpy as np
import pandas as pd

from headworks.common.formatting import format_list
from headworks.common.months import describe
from headworks.files.timeseries.entries import Entries
from headworks.files.timeseries.intervals import HOUR, may_be_clock_change, starts_of
from headworks.files.timeseries.layout import Layout
from headworks.files.timeseries.periods import month_text
from headworks.files.timeseries.report import Report
from headworks.files.timeseries.series import DAY, Series
from headworks.system.schema import System

COPIES = "Given more than once with the same value, and counted once"


def drop_trailing_zeros(entries: Entries, series: list[Series], system: System, report: Report) -> None:
    """A year's sheet shows 0 for the days and months that it has yet to be filled in for."""
    frame = entries.frame
    counted = np.array([each.field == "volume" and each.kind != "price" for each in series])[frame["series"]]
    month_starts = starts_of(frame["month"].to_numpy())
    days = np.where(frame["time"].isna(), month_starts, frame["time"]) // DAY
    used = counted & (frame["value"].fillna(0) != 0)
    trailing = counted & (frame["value"] == 0) & (days > (days[used].max() if used.any() else -np.inf))
    if not (shown := frame[trailing & frame["inside"]]).size:
        return
    ids = {series[number].id for number in shown["series"].unique()}
    months = describe(map(month_text, shown["month"].unique().tolist()))
    running = {row.id for row in [*system.demands, *system.reservoirs]}
    one_day = len(set(days[trailing])) == 1 and (days[trailing].min() - days[used].max(initial=-np.inf)) < 20
    # A single pump may well stand idle, and so may anything for a day.
    if used.any() and (len(ids) > 1 or ids & running) and not one_day:
        entries.frame = frame[~trailing]
        remedy = "If they are real readings, upload them by themselves."
        report.warn(
            f"The table ends in nothing but zeros, in {months}. They were left out as yet to come. {remedy}"
        )
    elif len(shown) > 1:
        report.warn(f"The table ends in nothing but zeros, in {months}. They were taken for readings.")


def conflict(entries: Entries, name: str, when: str, labels: list[int], why: str = "") -> tuple[str, str]:
    """The place and cause for refusing entries that give one thing several values."""
    count = "twice" if len(labels) == 2 else f"{len(labels)} times"
    remedy = "Keep one, or set `repeated` to sum or last in a layout."
    if entries.frame.loc[labels, "tag"].nunique() > 1:
        remedy = (
            f"Choose rows by {tag_columns(entries)} under `where` in a layout, "
            "or set `repeated` to sum or last."
        )
    cause = f"{name} is given {count} for {when}, first at {entries.place(labels[0])}. {why or remedy}"
    return entries.place(labels[1]), cause


def tag_columns(entries: Entries) -> str:
    return format_list([f'"{heading}"' for heading in dict.fromkeys(entries.tags)])


def warn_of_mixing(entries: Entries, labels: list[int], layout: Layout, report: Report) -> None:
    if entries.frame.loc[labels, "tag"].nunique() > 1:
        done = "were added up" if layout.repeated == "sum" else "were taken for corrections of one another"
        report.warn(
            f"Rows that differ in {tag_columns(entries)} {done}. To choose among them, "
            "give `where` in a layout."
        )


def one_for_each_time(
    rows: pd.DataFrame, series: Series, step: float, entries: Entries, layout: Layout, report: Report
) -> pd.DataFrame:
    """`rows` are in order of time, and within that as in the file."""
    rows = _without_codes(rows, series, entries, report)
    if series.kind == "volume":
        rows = _without_totals(rows, series, report)
    if rows["time"].is_unique:
        return rows
    rows = rows.assign(fold=_second_pass(rows) if step <= HOUR else 0)
    key = ["time", "fold"]
    repeated, adds_up = rows.duplicated(key, keep=False), series.kind != "price" and layout.repeated == "sum"
    distinct = rows.drop_duplicates([*key, "tag", "value"])
    # Several meters under one name repeat every time. Exports that overlap repeat only some.
    if adds_up and repeated.mean() > 0.9 and distinct.duplicated(key, keep=False).mean() > 0.5:
        warn_of_mixing(entries, rows.index[repeated][:50].tolist(), layout, report)
        whole = (
            rows.groupby(key)["value"].transform("count")
            == rows.groupby(key)["value"].transform("size").max()
        )
        rows = rows.assign(value=rows.groupby(key)["value"].transform("sum").where(whole)).drop_duplicates(
            key
        )
    else:
        for month in (
            rows.loc[rows.index.difference(distinct.index)].query("inside")["month"].unique().tolist()
        ):
            report.warn_of(COPIES, series.name, month_text(month))
        # A later export fills in what an earlier one left blank.
        rows = distinct[distinct["value"].notna() | ~distinct.duplicated(key, keep=False)]
        _check_conflicts(
            rows[rows.duplicated(key, keep=False) & rows["inside"]], series, entries, layout, report
        )
        rows = rows.drop_duplicates(key, keep="last")
    both = rows.groupby("time")["value"]
    merged = both.sum(min_count=1) if series.kind in ("volume", "count") else both.mean()
    return rows.drop_duplicates("time").assign(value=merged.to_numpy())


def _check_conflicts(
    rows: pd.DataFrame, series: Series, entries: Entries, layout: Layout, report: Report
) -> None:
    for _, month in rows.groupby("month"):
        time = month["time"].iloc[0]
        labels = month.index[month["time"] == time].tolist()
        if layout.repeated == "last":
            warn_of_mixing(entries, labels, layout, report)
            continue
        when = str(np.datetime64(int(time), "s")).replace("T", " ").removesuffix(":00").removesuffix(" 00:00")
        why = "Only some times are repeated, so they are not added up. Keep one, or set `repeated` to last."
        report.reject(*conflict(entries, series.name, when, labels, why * (layout.repeated == "sum")))


def _second_pass(rows: pd.DataFrame) -> np.ndarray:
    """1 for the hour that comes again when clocks go back: it has twice the rows of the hours around it."""
    times, counts = rows["time"], rows["time"].value_counts()
    before, after = (times.add(by * HOUR).map(counts).fillna(1) for by in (-2, 2))
    twice = (times.map(counts) == 2 * np.maximum(before, after)) & may_be_clock_change(times.to_numpy())
    twice &= (times // DAY % 7 == 3) | rows.groupby("time")["offset"].transform("nunique").gt(1)  # a Sunday
    return np.asarray(twice * (rows.groupby("time").cumcount() % 2))


def _without_totals(rows: pd.DataFrame, series: Series, report: Report) -> pd.DataFrame:
    by_month = rows["value"].groupby(rows["month"])
    rest, several = (
        by_month.transform("sum") - rows["value"],
        rows["value"].gt(0).groupby(rows["month"]).transform("sum") > 4,
    )
    # The readings are rounded, and the total may not be.
    tolerance = np.where(rows.duplicated("time", keep=False), 5e-3, 1e-9)
    totals = several & ((rows["value"] - rest).abs() <= tolerance * rest)
    for month in rows["month"][totals & rows["inside"]].tolist():
        report.warn_of(
            "A row that equals the sum of its month's others was left out as the total",
            series.name,
            month_text(month),
        )
    return rows.drop(rows.index[totals])


def _without_codes(rows: pd.DataFrame, series: Series, entries: Entries, report: Report) -> pd.DataFrame:
    """9999 may be a reading, but not among readings of 8."""
    written = (rows["value"] / rows["factor"]).round(6)
    nines = written.isin(
        [999.9, 999.99, *(10**n - part for n in range(3, 10) for part in (1, 0.1, 0.01)), 32767, 65535]
    )
    codes = nines & (written > 5 * written[~nines].max())
    if codes.any():
        first = codes.idxmax()
        report.warn(
            f"{written[first]:.10g} was taken for a code for no reading of {series.name}, "
            f"as at {entries.place(first)}."
        )
    return rows.assign(value=rows["value"].mask(codes))
