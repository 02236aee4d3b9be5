"""How large a file may be. Each limit is far above what the largest real systems need."""

UNPACKED_BYTES = 200_000_000
"""A text file, or a workbook or gzip file once unpacked."""
CELLS = 20_000_000
"""In a file's sheets or delimited text, as rectangles from A1 to the last cell that holds something."""
JSON_VALUES = 20_000_000
YAML_VALUES = 4_000_000
"""Fewer than in JSON, as each keeps its line."""
NESTING = 30
"""Levels of lists and mappings."""
ALIASED_VALUES = 2_000_000
"""Values that YAML aliases repeat."""
TIMESERIES_VALUES = 3_000_000
"""In the actuals or the forecast of one file."""
ERRORS = 20_000
"""Invalid fields that are looked through for the first hundred to list."""

TOO_LARGE_UNPACKED = f"unpacked, this is over the limit of {UNPACKED_BYTES // 10**6} MB."


def too_many_cells(rows: int, columns: int, before: int = 0) -> str | None:
    """The cause, if a rectangle is over the limit. `before` counts the cells of the file's earlier sheets."""
    if before + rows * columns <= CELLS:
        return None
    others = f", which with the {before:,} cells of other sheets is" if rows * columns <= CELLS else ","
    return f"it spans {rows:,} rows and {columns:,} columns{others} over the limit of {CELLS:,} cells."


def values_in(text: str) -> int:
    """About how many values YAML or JSON holds, without reading them."""
    return sum(map(text.count, ",[{"))
