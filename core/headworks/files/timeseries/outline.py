"""What a table looks like, however far it is from being read, for a form in which to describe it."""

from dataclasses import dataclass, field
from itertools import islice

from headworks.common.memory import collector_paused
from headworks.files.parsing.dates import is_month
from headworks.files.parsing.grids import Cell, Grid, cell_at, folded, text_of
from headworks.files.timeseries.headers import Header, is_number, is_surely_month
from headworks.files.timeseries.layout import Layout, Role
from headworks.files.timeseries.names import Names
from headworks.files.timeseries.report import Report
from headworks.files.timeseries.scenario_headers import scenario_header
from headworks.files.timeseries.sheets import chosen_grids, read_grids
from headworks.files.timeseries.tables import SEARCHED_ROWS, first_header
from headworks.system.schema import System
from headworks.system.timeseries import TableKind, record_ids, record_kind

_SAMPLE, _FEW = 4, 12


@dataclass
class Outline:
    ids: list[str]
    """Those that the table may name."""
    sheets: list[str]
    signature: list[str] = field(default_factory=list)
    """The headings that next month's export will have too. No layout changes them."""
    headings: list[str] = field(default_factory=list)
    sample: list[list[str]] = field(default_factory=list)
    columns: dict[Role, str] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    """Those in the table that are not the system's own."""
    categories: dict[str, list[str]] = field(default_factory=dict)
    """For each other column of a few words, those words."""


@collector_paused()
def outline_of(data: bytes, name: str, system: System, kind: TableKind, layout: Layout) -> Outline:
    ids, report = record_ids(system, record_kind(kind)), Report(name)
    names, own = Names(ids, layout), Names(ids, Layout())
    grids = read_grids(data, names, layout, report)
    outline = Outline(ids, [grid.sheet for grid in grids if grid.sheet and grid.rows])
    headed = ((grid, _header(grid, own, Layout())) for grid in grids)
    if first := next(((grid, header) for grid, header in headed if header), None):
        cells = first[0].rows[first[1].row]
        outline.signature = sorted(
            {folded(cell) for cell in cells if cell is not None and not is_month(cell)}
        )
    for grid in chosen_grids(grids, kind, layout, report):
        own_header = first_header(grid, names, layout)
        named = scenario_header(grid, own_header, names, layout) if kind == "scenarios" else None
        if header := named or _header(grid, names, layout):
            _describe(outline, grid, header, own)
            break
    return outline


def _header(grid: Grid, names: Names, layout: Layout) -> Header | None:
    """Failing all else, the last row of words before the first that has a number."""
    if header := first_header(grid, names, layout):
        return header
    found = None
    for number, row in islice(grid.rows.items(), SEARCHED_ROWS):
        if found is not None and any(map(is_number, row)):
            return Header("long", found, {})
        found = number if len(set(row) - {None}) > 1 else found
    return None


def _describe(outline: Outline, grid: Grid, header: Header, own: Names) -> None:
    headings = grid.rows[header.row]
    body = [row for number, row in grid.rows.items() if number > header.row]
    outline.headings = list(map(text_of, headings))
    outline.sample = [[text_of(cell_at(row, at)) for at in range(len(headings))] for row in body[:_SAMPLE]]
    outline.columns = {role: text_of(cell_at(headings, at)) for role, at in header.columns.items()}

    def words(at: int) -> list[Cell]:
        return [
            cell
            for cell in dict.fromkeys(cell_at(row, at) for row in body)
            if cell not in (None, headings[at])
        ]

    spare = [at for at, cell in enumerate(headings) if cell is not None and at not in header.columns.values()]
    if header.shape == "ids across" and not header.traces:
        found = [headings[at] for at in spare]
    else:
        found = words(header.columns["id"]) if "id" in header.columns else []
    outline.names = [text_of(cell) for cell in found if not own.knows(cell) and not own.is_surely_total(cell)]
    for at in spare[:50]:
        if not any(
            is_number(cell_at(row, at)) or is_surely_month(cell_at(row, at)) for row in body[:_SAMPLE]
        ):
            cells = words(at)
            outline.categories |= (
                {text_of(headings[at]): list(map(text_of, cells))} if 1 < len(cells) <= _FEW else {}
            )
