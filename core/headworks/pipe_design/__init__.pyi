# For the service, the worker and the dashboard. The library imports from the modules themselves.

from .loadings import with_all_loadings as with_all_loadings
from .results import Segment as Segment
from .schema import TIME_LIMIT as TIME_LIMIT
from .schema import Pipe as Pipe
from .schema import Place as Place
