"""From monthly figures to records: one value for each id, field and month."""

import math
from itertools import groupby

from headworks.common.fields import LARGEST
from headworks.common.months import days_in
from headworks.files.timeseries.entries import Entries
from headworks.files.timeseries.figures import Figure
from headworks.files.timeseries.layout import Layout
from headworks.files.timeseries.periods import month_text
from headworks.files.timeseries.repeats import COPIES, conflict, warn_of_mixing
from headworks.files.timeseries.report import Report
from headworks.system.schema import System
from headworks.system.timeseries import Record, RecordKind, further_ids, record_errors

Coverage = dict[str, dict[str, float]]


def monthly_records(
    figures: list[Figure], entries: Entries, system: System, kind: RecordKind, layout: Layout, report: Report
) -> tuple[list[Record], Coverage]:
    records, firsts, owners = [], [], further_ids(system)
    coverage: Coverage = {}
    figures = sorted(figures, key=lambda figure: (figure.month, figure.series.id, figure.series.field))
    for (number, id), group in groupby(figures, lambda figure: (figure.month, figure.series.id)):
        month, values, own = month_text(number), {}, list(group)
        for field, same in groupby(own, lambda figure: figure.series.field):
            found = list(same)
            shares = [figure.coverage for figure in found if figure.coverage is not None]
            if not math.isnan(value := _one_value(found, month, entries, layout, report)):
                if (
                    value or field not in owners or id in owners[field]
                ):  # 0 often fills a column that does not apply.
                    values[field] = value
                if shares:
                    coverage.setdefault(month, {})[id] = min(*shares, coverage.get(month, {}).get(id, 1.0))
            elif field == "volume" and not shares:
                report.warn_of(
                    "Blank, so left out and not taken as zero", id, month, as_note=kind != "actuals"
                )
        if any(abs(value) > LARGEST for value in values.values()):
            report.reject(entries.place(own[0].entry), f"the value of {id} for {month} is too large.")
        elif values:
            records.append(Record.model_validate({"month": month, "id": id, **values}))
            firsts.append(own[0].entry)
    for position, cause in record_errors(system, records, kind):
        report.reject(entries.place(firsts[position]), cause)
    return records, coverage


def _amount(figure: Figure, month: str) -> float:
    """Rounding takes off the last-digit noise of a conversion, so that 2,940 ML is exactly 2.94 MCM."""
    value = figure.value * (days_in(month) if figure.series.kind == "rate" else 1)
    rounded = float(f"{value:.15g}")
    return rounded if len(repr(rounded)) < 15 or figure.series.kind == "rate" else value


def _one_value(found: list[Figure], month: str, entries: Entries, layout: Layout, report: Report) -> float:
    if len(found) == 1:
        return _amount(found[0], month)
    found.sort(key=lambda figure: (0 if math.isnan(figure.time) else figure.time, figure.entry))
    series, labels = found[0].series, [figure.entry for figure in found]
    values = [_amount(figure, month) for figure in found]
    known = [value for value in values if not math.isnan(value)]
    origins = {
        (id(figure.series), str(figure.time), entries.frame.at[figure.entry, "tag"]) for figure in found
    }
    if not known:
        return math.nan
    if len(origins) == 1 and len(known) == len(values) and len(set(known)) == 1:
        report.warn_of(COPIES, series.name, month)
        return known[0]
    if layout.repeated == "refuse":
        report.reject(*conflict(entries, series.name, month, labels))
        return known[0]
    warn_of_mixing(entries, labels, layout, report)
    if layout.repeated == "last":
        return known[-1]
    if series.kind == "price" or (
        len({str(f.time) for f in found}) > 1 and series.kind in ("rate", "storage")
    ):
        report.reject(
            *conflict(
                entries, series.name, month, labels, "Rates, prices and storage do not add up over time."
            )
        )
    return float(f"{math.fsum(values):.15g}")  # A sum with a blank in it is not known.
