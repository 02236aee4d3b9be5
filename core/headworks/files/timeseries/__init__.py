"""The one reader of actuals and forecasts, in whichever shape they were saved."""

from headworks.files.timeseries.layout import Layout, read_layout
from headworks.files.timeseries.upload import Upload, read_records

__all__ = ["Layout", "Upload", "read_layout", "read_records"]
