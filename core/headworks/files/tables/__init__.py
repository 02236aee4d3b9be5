"""The one reader of actuals and forecasts, in whichever shape they were saved."""

from headworks.files.tables.layout import Layout, read_layout
from headworks.files.tables.upload import Upload, read_records

__all__ = ["Layout", "Upload", "read_layout", "read_records"]
