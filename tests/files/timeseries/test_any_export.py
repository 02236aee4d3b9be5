"""Known monthly figures, written out in any combination of forms, come back the same or are refused."""

import calendar
import csv
import io
import random
from datetime import datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from headworks import InputError
from testkit.files.samples import workbook
from testkit.files.uploads import volumes

MONTHS, IDS = [4, 5, 6], ["main", "town", "pond"]
MEGALITRES = {"ML": 1, "m3": 1e-3, "MCM": 1e3, "AF": 1.23348183754752, "MG": 3.785411784}
A_DAY = {"ML/d": 1, "m3/s": 86.4, "cfs": 86.4 * 0.028316846592}
DATES = {
    "month": ["%Y-%m", "%b-%y", "%B %Y"],
    "day": ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%b", "%Y%m%d"],
    "hours": ["%Y-%m-%d %H:%M", "%Y%m%d %H%M", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p"],
}
FORMS = st.fixed_dictionaries(
    {
        "step": st.sampled_from(list(DATES)),
        "flows": st.sampled_from([*MEGALITRES, *A_DAY, "totaliser"]),
        "storage": st.sampled_from([*MEGALITRES, "% full"]),
        "shape": st.sampled_from(["long", "ids across", "two tables"]),
        "unit in": st.sampled_from(["heading", "row", "cell"]),
        "order": st.sampled_from(["forwards", "backwards", "shuffled"]),
        "file": st.sampled_from([",", ";", "\t", "xlsx"]),
        "extras": st.sets(
            st.sampled_from(["title", "footnote", "total", "overlap", "begun", "budget", "own names", "gap"])
        ),
        "seed": st.integers(0, 10**6),
    }
)


def moments(month, step):
    first, days = datetime(2027, month, 1), calendar.monthrange(2027, month)[1]
    count = {"month": 1, "day": days, "hours": 4 * days}[step]
    return [first + timedelta(days=days) * n / count for n in range(count)]


def readings(form, figures, rng):
    """By time and id. The months' volumes are split at random."""
    table, step, register = {}, form["step"], dict.fromkeys(IDS, 40_000.0)
    for month in [*MONTHS, 7]:
        stamps = moments(month, step)
        for id in IDS:
            shares, figure = [rng.uniform(0.5, 1.5) for _ in stamps], figures.get((month, id), 1000)
            for time, share in zip(stamps, shares, strict=True):
                volume, days = figure * share / sum(shares), calendar.monthrange(2027, month)[1] / len(stamps)
                if id == "pond":  # It stands still around the turn of the month.
                    turning = (
                        figures.get((month - 1, id), figure) if time.day == 1 and step != "month" else figure
                    )
                    value = (
                        turning
                        / MEGALITRES.get(form["storage"], 60)
                        * (share if 1 < time.day < 28 else 1) ** 0.2
                    )
                elif form["flows"] == "totaliser":
                    value, register[id] = register[id] + volume * (step == "month"), register[id] + volume
                else:
                    value = volume / (MEGALITRES.get(form["flows"]) or A_DAY[form["flows"]] * days)
                table.setdefault(time, {})[id] = value
    if form["flows"] == "totaliser" and step == "month":
        table = {datetime(2027, 3, 1): dict.fromkeys(IDS, 40_000.0) | {"pond": 1.0}} | table
    begun = 4 if "begun" in form["extras"] else form["flows"] == "totaliser" and 1e-3
    end = datetime(2027, 7, 1) + timedelta(days=begun * (step != "month"))
    return {time: row for time, row in table.items() if time < end}


def written(form, table, rng):
    extras, style, text = form["extras"], rng.choice(DATES[form["step"]]), form["file"] != "xlsx"
    names = {id: f"Site {n}" if "own names" in extras else id for n, id in enumerate(IDS)}
    units = {id: form["storage"] if id == "pond" else form["flows"].replace("totaliser", "ML") for id in IDS}
    stamps = list(table) + (list(table)[1:3] if "overlap" in extras else [])
    stamps = {"forwards": stamps, "backwards": stamps[::-1], "shuffled": rng.sample(stamps, len(stamps))}[
        form["order"]
    ]

    def cell(time, id, scale=1):
        if (value := table[time][id]) is None:
            return rng.choice(["", "NaN", "-9999"])
        shown = f"{value * scale:.9f}".replace(".", "," if form["file"] == ";" else ".")
        return f"{shown} {units[id]}" if form["unit in"] == "cell" else shown if text else value * scale

    def block(ids):
        kinds = [("Actual", 1), ("Budget", 1.1)] if "budget" in extras else [("Actual", 1)]
        if form["shape"] == "long":
            rows = [["Date", "Type", "Meter", "Value", "Units"]]
            return rows + [
                [f"{t:{style}}", kind, names[id], cell(t, id, by), units[id]]
                for t in stamps
                for id in ids
                for kind, by in kinds
            ]
        typed = ["Type"] * ("budget" in extras)
        rows = [
            [
                "Date",
                *typed,
                *(f"{names[id]} ({units[id]})" if form["unit in"] == "heading" else names[id] for id in ids),
            ]
        ]
        rows += [["", *[""] * len(typed), *(units[id] for id in ids)]] * (form["unit in"] == "row")
        rows += [
            [f"{t:{style}}", *[kind] * len(typed), *(cell(t, id, by) for id in ids)]
            for t in stamps
            for kind, by in kinds
        ]
        return rows + [["Total", *[""] * len(typed), *[99] * len(ids)]] * ("total" in extras)

    rows = (
        [*block(IDS[:1]), [], ["The others"], *block(IDS[:0:-1])]
        if form["shape"] == "two tables"
        else block(IDS)
    )
    rows = (
        [["Operations log"], []] * ("title" in extras)
        + rows
        + [[], ["* Surveyed again in 2027"]] * ("footnote" in extras)
    )
    layout = {
        "cumulative": form["flows"] == "totaliser",
        "ids": {name: id for id, name in names.items() if name != id},
    }
    layout |= {"where": {"Type": "Actual"}} if "budget" in extras else {}
    if not text:
        return workbook({"Log": rows}), layout
    csv.writer(buffer := io.StringIO(), delimiter=form["file"]).writerows(rows)
    return buffer.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])), layout


def round_trip(form):
    rng = random.Random(form["seed"])
    figures = {(month, id): rng.uniform(500, 2500) for month in MONTHS for id in IDS}
    table = readings(form, figures, rng)
    if "gap" in form["extras"] and form["flows"] != "totaliser":
        del figures[5, "main"]
        for time in (time for time in table if time.month == 5 and time.day < 6):
            table[time]["main"] = None
    data, layout = written(form, table, rng)
    return volumes(data, **layout), {
        (f"2027-{month:02d}", id): value for (month, id), value in figures.items()
    }


def test_figures_come_back_the_same_or_are_refused():
    refused = []

    @settings(max_examples=120, deadline=None, derandomize=True, database=None)
    @given(FORMS)
    def check(form):
        try:
            read, right = round_trip(form)
        except InputError:
            refused.append(True)
        else:
            assert read == pytest.approx(right, rel=1e-6)
            refused.append(False)

    check()
    assert sum(refused) < len(refused) / 20
