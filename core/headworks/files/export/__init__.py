"""Results as tables, CSV files and workbooks."""

from headworks.files.export.tidy import result_tables, table_csv
from headworks.files.export.workbook import result_workbook

__all__ = ["result_tables", "result_workbook", "table_csv"]
