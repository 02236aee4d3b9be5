"""Where a table names its scenarios: in a column, or across the top as an ensemble forecast does."""

import re
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import PurePath

from headworks.files.parsing.grids import Cell, Grid, cell_at, folded
from headworks.files.timeseries.headers import DATES, Header, is_number, is_surely_month
from headworks.files.timeseries.layout import Layout, Role
from headworks.files.timeseries.names import Names
from headworks.files.timeseries.tables import SEARCHED_ROWS

_HEADINGS: dict[Role, str] = {
    "scenario": r"(?:scenario|trace|(?:ensemble )?member|ensemble|reali[sz]ation|case|run)"
    r"(?: (?:id|name|no|number|year))?",
    "probability": r"(?:probability|prob|likelihood|weight)(?: \(?%\)?)?",
}
_STATISTIC = re.compile(r"mean|average|avg|median|min(?:imum)?|max(?:imum)?|std(?:ev)?|[pq]\d\d?|\d\d? ?%")


def scenario_header(grid: Grid, header: Header | None, names: Names, layout: Layout) -> Header | None:
    """`header` is as a forecast's would be."""
    if header and "scenario" in (roles := _roles(grid.rows[header.row], names, layout)):
        others = {role: at for role, at in header.columns.items() if at not in roles.values()}
        is_across = header.shape == "ids across" and not any(map(names.knows, grid.rows[header.row]))
        return replace(
            header, shape="long" if is_across and layout.id else header.shape, columns=others | roles
        )
    if header and header.shape == "months across":
        first = header.columns.get("id", 0)
        named = (cell_at(row, first) for number, row in grid.rows.items() if number > header.row)
        if any(map(names.knows, named)):
            return header
        others = {role: at for role, at in header.columns.items() if at != first}
        return replace(header, columns=others | {"scenario": first})
    # Traces are often headed by their years, and a row of numbers is otherwise no header.
    for (number, row), (_, under) in pairwise(islice(grid.rows.items(), SEARCHED_ROWS)):
        if header and number > header.row:
            break
        if not header and is_surely_month(cell_at(under, 0)) and any(map(is_number, under)):
            header = None if is_surely_month(cell_at(row, 0)) else Header("ids across", number, {"month": 0})
            break
    if header is None or any(map(names.knows, grid.rows[header.row])) or "volume" in header.columns:
        return header
    keys = {role: at for role, at in header.columns.items() if role in (*DATES, "id", "unit")}
    return Header("ids across", header.row, keys, traces=True)


def _roles(headings: list[Cell], names: Names, layout: Layout) -> dict[Role, int]:
    roles: dict[Role, int] = {}
    for role, pattern in _HEADINGS.items():
        for at, cell in enumerate(headings):
            if role in layout.columns:
                fits = folded(cell) == folded(layout.columns[role])
            else:
                fits = bool(re.fullmatch(pattern, folded(cell).replace("_", " "))) and not names.knows(cell)
            if fits:
                roles.setdefault(role, at)
    return roles


def statistics_among(names: list[Cell]) -> list[Cell]:
    """An ensemble's mean and quantiles are no traces, unless they are all that there is."""
    found = [name for name in names if _STATISTIC.fullmatch(folded(name))]
    return found if len(names) - len(found) > 2 else []


def file_words(file: str) -> str:
    """`esp_blue_mesa_taf.csv` as `esp blue mesa taf`."""
    return _words(PurePath(file).stem)


def named_in_file(file: str, ids: list[str]) -> str | None:
    found = sorted((name for name in ids if f" {_words(name)} " in f" {file_words(file)} "), key=len)
    # `upper-lake` holds `lake` too.
    return found[-1] if found and all(name in found[-1] for name in found) else None


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", folded(text)))
