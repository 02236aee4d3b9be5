# For the service, the worker and the dashboard. The library imports from the modules themselves.

from .errors import ErrorDetail as ErrorDetail
from .errors import suggestion as suggestion
from .fields import spread as spread
from .formatting import decimal_places as decimal_places
from .formatting import format_chance as format_chance
from .formatting import format_count as format_count
from .formatting import format_list as format_list
from .formatting import format_money as format_money
from .formatting import format_number as format_number
from .formatting import money_places as money_places
from .months import NAMES as NAMES
from .months import between as between
from .months import days_in as days_in
from .months import format_month as format_month
from .months import month_ranges as month_ranges
from .months import shift as shift
from .units import CUBIC_METRES as CUBIC_METRES
