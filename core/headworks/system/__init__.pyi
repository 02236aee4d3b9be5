# For the service, the worker and the dashboard. The library imports from the modules themselves.

from .assets import Link as Link
from .assets import Node as Node
from .ensemble import count_scenarios as count_scenarios
from .forecasts import forecast_field as forecast_field
from .horizon import rolled as rolled
from .outages import monthly_limits as monthly_limits
from .scenarios import check_scenarios as check_scenarios
from .scenarios import combined as combined
from .scenarios import ids_in as ids_in
from .scenarios import probabilities as probabilities
from .schema import ENERGY_PRICE as ENERGY_PRICE
from .schema import NODE_TABLES as NODE_TABLES
from .schema import TABLES as TABLES
from .timeseries import FURTHER as FURTHER
from .timeseries import RecordKind as RecordKind
from .timeseries import TableKind as TableKind
from .timeseries import check_records as check_records
from .timeseries import closed_months as closed_months
from .timeseries import further_ids as further_ids
from .timeseries import record_ids as record_ids
from .timeseries import record_kind as record_kind
from .validation import checked as checked
from .water_quality import substances as substances
