"""The month of every entry, and its day and time where the file gives them."""

import re
from collections import Counter
from functools import cache
from itertools import pairwise

import numpy as np

from headworks.common import months
from headworks.files.parsing.dates import ORDERS, Moment, day_and_month, moments, month_number, split_time
from headworks.files.parsing.grids import Cell, cell_at, folded, text_of
from headworks.files.timeseries.entries import Entries, When
from headworks.files.timeseries.layout import Layout
from headworks.files.timeseries.report import Report
from headworks.system.schema import System

NO_MONTH = -10_000  # long before any year that is read
_SHIFTED_YEAR = re.compile(r"water ?year|fiscal|financial|hydrolog|\b[wf]y\b|\b[wf]y ?\d")
_YEAR = re.compile(r"(?:[a-z .]*?)((?:19|20)?\d\d)(?:[/–-](\d\d|\d{4}))?")


def add_periods(entries: Entries, system: System, layout: Layout, report: Report) -> None:
    """Adds `month` and `time` (months and seconds since 1970; NaN for a whole month), and the UTC `offset`.

    An entry whose date is refused has `NO_MONTH`.
    """
    found = _Dating(entries, system, layout, report).moments()
    month = np.array(
        [moment.month if moment else month_text(NO_MONTH) for moment in found], dtype="datetime64[M]"
    )
    days, seconds, offsets = (
        np.array([moment and moment[part] for moment in found], dtype=float) for part in (1, 2, 3)
    )
    time = month.astype("datetime64[s]").astype(float) + (days - 1) * 86_400 + np.nan_to_num(seconds)
    codes = entries.frame["when"].to_numpy()
    entries.frame = entries.frame.assign(
        month=month.astype(np.int32)[codes], time=time[codes], offset=offsets.astype(np.float32)[codes]
    )


@cache
def month_text(month: int) -> str:
    return months.shift("1970-01", month)


class _Dating:
    def __init__(self, entries: Entries, system: System, layout: Layout, report: Report) -> None:
        self.entries, self.system, self.layout, self.report = entries, system, layout, report
        first = entries.frame["when"].drop_duplicates()
        self.first = dict(zip(first.tolist(), first.index, strict=True))
        """The first entry of each of the dates."""
        self.parsed = {cell: moments(cell) for cell in dict.fromkeys(when.month for when in entries.whens)}
        remarks = {id(source.remarks): source.remarks for source in entries.sources}.values()
        self.titles = " ".join(folded(label.cell) for labels in remarks for label in labels)
        self.title_years = _years_in(self.titles)
        self.yearless = self._days_with_no_year()
        self.from_horizon: list[str] = []

    def _reject(self, code: int, cause: str) -> None:
        self.report.reject(self.entries.place(self.first[code], of_date=True), cause)

    def moments(self) -> list[Moment | None]:
        order, starts = self.layout.date_order or self._order(), self._year_start()
        found: list[Moment | None] = []
        for code, when in enumerate(self.entries.whens):
            try:
                found.append(self._moment(when, order, starts) if code in self.first else None)
            except ValueError as error:
                found.append(None)
                self._reject(code, str(error))
        if self.from_horizon:
            self.report.warn(
                f"Dates with no year were taken to be the horizon's: {months.describe(self.from_horizon)}."
            )
        return found

    def _moment(self, when: When, order: str | None, starts: int) -> Moment | None:
        cell, parsed = when.month, self.parsed[when.month]
        if cell is None:
            raise ValueError("the month is blank.")
        if cell in self.yearless and (daily := day_and_month(cell)):
            moment = Moment(self._month(daily[1], when, starts), daily[0], *(daily[2] or ()))
        elif parsed and order and order not in parsed:
            raise ValueError(f'"{text_of(cell)}" is not a date with the {ORDERS[order]}.')
        elif parsed:
            if order is None:
                return None
            moment = parsed[order]
        elif number := month_number(cell) or (when.year is not None and _whole(cell, 12)):
            moment = Moment(self._month(number, when, starts))
        else:
            raise ValueError(f'"{text_of(cell)}" cannot be read as one month. Write it like 2027-04.')
        if moment.day is None and when.day is not None:
            if not (day := _whole(when.day, 31)):
                raise ValueError(f'"{text_of(when.day)}" is not a day of the month.')
            moment = moment._replace(day=day)
        if moment.day and moment.day > months.days_in(moment.month):
            if self.entries.tables[0].header.shape == "months across":
                return None  # A table of days by months has cells for 30 February.
            raise ValueError(f"{moment.month} has no day {moment.day}.")
        return _timed(moment, when.time) if when.time is not None and moment.day else moment

    def _month(self, number: int, when: When, starts: int) -> str:
        year = when.year
        if year is None and starts > 1 and len(self.title_years) == 1:
            (year,) = self.title_years
        if year is not None:
            return f"{self._calendar_year(year, number, starts)}-{number:02d}"
        fitting = [month for month in self.system.horizon if int(month[5:]) == number]
        # A water year's first months lie in the calendar year before its name.
        near = {
            str(int(year) + by)
            for year in self.title_years
            for by in ((0, -1) if _SHIFTED_YEAR.search(self.titles) else (0,))
        }
        if len(fitting) != 1 or self.system.look_ahead or (near and fitting[0][:4] not in near):
            raise ValueError(
                f'"{text_of(when.month)}" has no year, and the horizon does not show which. Add the year.'
            )
        self.from_horizon += fitting
        return fitting[0]

    def _calendar_year(self, year: Cell, month: int, starts: int) -> int:
        if not (match := _YEAR.fullmatch(folded(year))):
            raise ValueError(f'"{text_of(year)}" is not a year.')
        first = int(match[1]) + (0 if len(match[1]) == 4 else 1900 if int(match[1]) >= 70 else 2000)
        if match[2] or (starts > 1 and self.layout.year_named_for == "start"):
            return first + (month < starts)
        return first - (1 < starts <= month)

    def _year_start(self) -> int:
        """The number of the first month of the years in a year column."""
        if self.layout.year_starts:
            return months.NAMES.index(self.layout.year_starts) + 1
        dated = [
            (code, when)
            for code, when in enumerate(self.entries.whens)
            if when.year is not None and not self.parsed[when.month] and code in self.first
        ]
        if not dated:
            return 1
        table = self.entries.tables[0]
        across = table.header.shape == "months across"
        order = [(when.year, month_number(when.month) or _whole(when.month, 12)) for _, when in dated]
        order = [pair for pair in order if pair[0] == order[0][0]] if across else order
        heading = folded(cell_at(table.headings, table.header.columns.get("year")))
        said = _SHIFTED_YEAR.search(" ".join([heading, self.titles, folded(order[0][0])]))
        spans = any((match := _YEAR.fullmatch(folded(year))) and match[2] for year, _ in order)
        steps = {(a[1], b[1]) for a, b in pairwise(order) if a[0] == b[0]}
        wraps = (12, 1) in steps and (11, 12) in steps
        if across and (said or spans) and (starts := order[0][1]) and (wraps or spans):
            named = "" if spans else " and named for its end"
            self.report.warn(
                f"Years were taken to start in {months.NAMES[starts - 1]}{named}. If not, "
                "give `year_starts` in a layout."
            )
            return starts
        if said or spans or wraps:
            cause = "these are not calendar years, so give their first month as `year_starts` in a layout."
            self._reject(dated[0][0], cause)
        return 1

    def _days_with_no_year(self) -> set[Cell]:
        """`27-Apr` is April 2027 or a day in April, and only the other dates show which."""
        days = {cell: found for cell in self.parsed if (found := day_and_month(cell))}
        sure = any(not self.parsed[cell] for cell in days)
        runs = Counter(a[1] == b[1] for a, b in pairwise(days.values()))
        horizon = set(self.system.horizon)
        as_months = any(moment.month in horizon for cell in days for moment in self.parsed[cell].values())
        day_first = all(text_of(cell).strip()[:1].isdigit() for cell in days)
        # A year changes only in January, where the last days of months go up and down.
        wavers = any(
            a[0] != b[0] and {a[1], b[1]} != {1, 12} and a[1] != b[1] for a, b in pairwise(days.values())
        )
        with_year = any(when.year is not None for when in self.entries.whens)
        if sure or with_year or runs[True] > runs[False] or (day_first and (wavers or not as_months)):
            return set(days)
        return set()

    def _order(self) -> str | None:
        dated = {cell: found for cell, found in self.parsed.items() if found and cell not in self.yearless}
        codes = {
            when.month: code
            for code, when in reversed(list(enumerate(self.entries.whens)))
            if code in self.first
        }
        dated = {cell: found for cell, found in dated.items() if cell in codes}
        orders = [order for order in ORDERS if all(order in found for found in dated.values())]
        if not orders:
            day, month = (
                next((c for c in dated if o not in dated[c]), next(iter(dated))) for o in ("mdy", "dmy")
            )
            there = self.entries.place(self.first[codes[month]], of_date=True)
            cause = (
                f'"{text_of(day)}" and "{text_of(month)}" ({there}) put the day and month in different '
                "orders."
            )
            self._reject(codes[day], f"{cause} Write every date the same way.")
            return None
        # Nearly any 30/04/27 would pass for 2030-04-27, which people do not write.
        orders = [order for order in orders if order != "ymd"] or orders
        if (
            len(orders) > 1
            and len(likely := [o for o in orders if _is_regular([found[o] for found in dated.values()])]) == 1
        ):
            orders = likely
        for cell, found in dated.items() if len(orders) > 1 else ():
            if len({found[order][:2] for order in orders}) > 1:
                either = " or ".join(sorted(found[order].month for order in orders))
                cause = f'"{text_of(cell)}" could be in {either}, and no other date shows which.'
                self._reject(codes[cell], f"{cause} Write it like 2027-04, or give `date_order` in a layout.")
                return None
        if any(len(set(found.values())) > 1 for found in dated.values()):
            self.report.note(f"Dates were read with the {ORDERS[orders[0]]}, as only that fits them all.")
        return orders[0]


def _is_regular(found: list[Moment]) -> bool:
    """Whether they are the first days of months, or times through days that follow one another."""
    days = sorted({(moment.month, moment.day or 1) for moment in found})
    if len({moment.second for moment in found}) > 2:
        return len(days) > 1 and days == [(days[0][0], days[0][1] + by) for by in range(len(days))]
    return len(days) > 1 and all(day == 1 for _, day in days)


def _timed(moment: Moment, time: Cell) -> Moment:
    """A column of times may hold whole hours, or a spreadsheet's fractions of a day."""
    if isinstance(time, float) and 0 < time < 1:
        return moment._replace(second=round(time * 86_400))
    text = folded(time)
    if text.isdecimal():
        text = f"{text}:00" if len(text) <= 2 else text.zfill(4)
    if (clock := split_time(f" {text}")[1]) is None:
        raise ValueError(f'"{text_of(time)}" is not a time of day.')
    return Moment(moment.month, moment.day, *clock)


def _whole(cell: Cell, highest: int) -> int | None:
    text = text_of(cell).strip()
    return (
        int(text)
        if text.isascii() and text.isdecimal() and len(text) < 3 and 1 <= int(text) <= highest
        else None
    )


def _years_in(text: str) -> set[str]:
    """`2027/28` is two."""
    years = set()
    for century, year, following in re.findall(r"(?<!\d)(19|20)(\d\d)(?:[/–-](\d\d))?(?!\d)", text):
        years |= {century + year, century + (following or year)}
    return years
