"""Problems as workbooks: a sheet for each table, laid out from the problem's pydantic model."""

from headworks.files.workbooks.read import read_workbook
from headworks.files.workbooks.write import write_workbook

__all__ = ["read_workbook", "write_workbook"]
