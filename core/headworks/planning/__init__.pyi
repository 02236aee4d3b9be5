# For the service, the worker and the dashboard. The library imports from the modules themselves.

from .analysis.comparison import Alert as Alert
from .analysis.highlights import highlights as highlights
from .analysis.plan_diff import Difference as Difference
from .analysis.plan_diff import asset_months as asset_months
from .analysis.plan_diff import difference as difference
from .results import AnnualUse as AnnualUse
from .results import SystemResult as SystemResult
from .studies.fanout import combine as combine
from .studies.fanout import split as split
from .studies.requests import StudyRequest as StudyRequest
from .studies.results import Study as Study
