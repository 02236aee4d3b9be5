# For the service, the worker and the dashboard. The library imports from the modules themselves.

from .analysis.causes import Cause as Cause
from .analysis.causes import causes as causes
from .analysis.comparison import Alert as Alert
from .analysis.hedge_summary import by_change as by_change
from .analysis.hedge_summary import hedge_summary as hedge_summary
from .analysis.highlights import highlights as highlights
from .analysis.plan_diff import Amounts as Amounts
from .analysis.plan_diff import Difference as Difference
from .analysis.plan_diff import asset_months as asset_months
from .analysis.plan_diff import difference as difference
from .results import AnnualUse as AnnualUse
from .results import SystemResult as SystemResult
from .risk.results import Policy as Policy
from .risk.run import replay_work as replay_work
from .risk.run import water_value_work as water_value_work
from .risk.run import yield_work as yield_work
from .risk.setting import Today as Today
from .risk.stages import Part as Part
from .risk.stages import Staged as Staged
from .studies.fanout import combine as combine
from .studies.fanout import split as split
from .studies.requests import PriceRequest as PriceRequest
from .studies.requests import StudyRequest as StudyRequest
from .studies.results import Study as Study
