"""The one reader of actuals, forecasts, records and scenarios, in whichever shape they were saved."""

from headworks.files.timeseries.layout import Layout, read_layout
from headworks.files.timeseries.outline import Outline, outline_of
from headworks.files.timeseries.scale import planned_values
from headworks.files.timeseries.scenarios import read_scenarios
from headworks.files.timeseries.upload import Upload, read_records

__all__ = [
    "Layout",
    "Outline",
    "Upload",
    "outline_of",
    "planned_values",
    "read_layout",
    "read_records",
    "read_scenarios",
]
