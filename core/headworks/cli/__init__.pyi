# For the service, the worker and the dashboard. The library imports from the modules themselves.

from .commands import register as register
from .common import AsJson as AsJson
from .common import Layout as Layout
from .common import Output as Output
from .common import check_output as check_output
from .common import finish as finish
from .risk_summaries import show_replay as show_replay
from .risk_summaries import show_water_values as show_water_values
from .risk_summaries import show_yield as show_yield
from .summaries import show_calibration as show_calibration
from .summaries import show_comparison as show_comparison
from .summaries import show_plan as show_plan
from .summaries import show_study as show_study
from .terminal import table as table
