"""Inferring the month of every entry."""

import re
from collections.abc import Sequence

from headworks.common.months import describe
from headworks.files.parsing.dates import ORDERS, month_number, parses, possible_orders
from headworks.files.parsing.grids import Cell, text_of
from headworks.files.timeseries.entries import Entry, Label
from headworks.files.timeseries.layout import Layout
from headworks.files.timeseries.report import Report
from headworks.system.schema import System


def infer_months(entries: Sequence[Entry], system: System, layout: Layout, report: Report) -> dict[Cell, str]:
    """The month that each label stands for. One that is refused is left out."""
    labels = dict.fromkeys(entry.month for entry in entries)
    months: dict[Cell, str] = {}
    order = layout.date_order or _infer_order(entries, layout, report)
    years = _years_mentioned(entries)
    refused: set[Cell] = set()
    for label in labels:
        if label.cell in months or (label.cell in refused and label.cell is not None):
            continue
        try:
            if found := parses(label.cell):
                if order and order not in found:
                    raise ValueError(f'"{text_of(label.cell)}" is not a date with the {ORDERS[order]}.')
                if order:
                    months[label.cell] = found[order]
            else:
                months[label.cell] = _from_name(label.cell, system, years)
        except ValueError as error:
            refused.add(label.cell)
            report.reject(label.place, str(error))
    if named := [month for cell, month in months.items() if not parses(cell)]:
        report.warnings.append(f"Months with no year were taken to be the horizon's: {describe(named)}.")
    return months


def _infer_order(entries: Sequence[Entry], layout: Layout, report: Report) -> str | None:
    dated = [entry for entry in entries if parses(entry.month.cell)]
    orders = possible_orders(
        [(text_of(entry.name.cell), entry.month.cell) for entry in dated], layout.repeated == "refuse"
    )
    labels: list[Label] = list(dict.fromkeys(entry.month for entry in dated))
    if not orders:
        day, month = (next((x for x in labels if o not in parses(x.cell)), labels[0]) for o in ("mdy", "dmy"))
        cause = f'"{text_of(day.cell)}" and "{text_of(month.cell)}" ({month.place}) put the day and month in'
        report.reject(day.place, f"{cause} different orders. Write every date the same way.")
        return None
    for label in labels:
        if len(either := {parses(label.cell)[order] for order in orders}) > 1:
            months = " or ".join(sorted(either))
            cause = f'"{text_of(label.cell)}" could be in {months}, and no other date shows which.'
            report.reject(label.place, f"{cause} Write it like 2027-04, or give `date_order` in a layout.")
            return None
    if any(len(set(parses(label.cell).values())) > 1 for label in labels):
        report.notes.append(f"Dates were read with the {ORDERS[orders[0]]}, as only that fits them all.")
    return orders[0]


def _years_mentioned(entries: Sequence[Entry]) -> set[str]:
    """The years in titles and sheet names. `2027/28` is two."""
    tables = {id(entry.remarks): entry.remarks for entry in entries}.values()
    text = " ".join(text_of(remark.cell) for remarks in tables for remark in remarks)
    years = set()
    for century, year, following in re.findall(r"(?<!\d)(19|20)(\d\d)(?:[/–-](\d\d))?(?!\d)", text):
        years |= {century + year, century + (following or year)}
    return years


def _from_name(cell: Cell, system: System, years: set[str]) -> str:
    if cell is None:
        raise ValueError("the month is blank.")
    number = month_number(cell)
    if number is None:
        raise ValueError(f'"{text_of(cell)}" cannot be read as one month. Write it like 2027-04.')
    fitting = [month for month in system.horizon if int(month[5:]) == number]
    if len(fitting) != 1 or system.look_ahead or (years and fitting[0][:4] not in years):
        raise ValueError(f'"{text_of(cell)}" has no year, and the horizon does not show which. Add the year.')
    return fitting[0]
