"""How large a file may be. Each limit is far above what the largest real systems need."""

UNPACKED_BYTES = 500_000_000
"""A workbook or gzip file, once unpacked."""
SHEET_CELLS = 20_000_000
"""The rectangle from A1 to a sheet's last cell that holds something."""
NESTING = 30
"""Levels of lists and mappings."""
ALIASED_VALUES = 2_000_000
"""Values that YAML aliases repeat."""

TOO_LARGE_UNPACKED = f"unpacked, this is over the limit of {UNPACKED_BYTES // 10**6} MB."
