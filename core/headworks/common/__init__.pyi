# For the service, the worker and the dashboard. The library imports from the modules themselves.

from .errors import ErrorDetail as ErrorDetail
from .errors import suggestion as suggestion
from .formatting import format_list as format_list
from .months import shift as shift
