# The public names. Every later release must keep each one.

from .common.control import Control as Control
from .common.errors import Cancelled as Cancelled
from .common.errors import InputError as InputError
from .common.errors import SolverError as SolverError
from .common.version import __version__ as __version__
from .files.loading import load as load
from .files.loading import load_actuals as load_actuals
from .files.loading import load_forecast as load_forecast
from .files.loading import load_record as load_record
from .files.loading import load_scenarios as load_scenarios
from .pipe_design.results import DesignResult as DesignResult
from .pipe_design.run import design as design
from .pipe_design.schema import DesignProblem as DesignProblem
from .planning.analysis.calibration import Calibration as Calibration
from .planning.analysis.calibration import calibrate as calibrate
from .planning.analysis.comparison import Comparison as Comparison
from .planning.analysis.plan_vs_actual import compare as compare
from .planning.export import build_model as build_model
from .planning.results import PlanResult as PlanResult
from .planning.risk.results import Replay as Replay
from .planning.risk.results import WaterValues as WaterValues
from .planning.risk.results import Yield as Yield
from .planning.risk.run import replay as replay
from .planning.risk.run import system_yield as system_yield
from .planning.risk.run import water_values as water_values
from .planning.run import plan as plan
from .planning.studies.results import Bottlenecks as Bottlenecks
from .planning.studies.results import Curve as Curve
from .planning.studies.results import Price as Price
from .planning.studies.results import SeasonalStorage as SeasonalStorage
from .planning.studies.results import StudyResult as StudyResult
from .planning.studies.results import WhatIf as WhatIf
from .planning.studies.run import study as study
from .quality.results import DomainsResult as DomainsResult
from .quality.run import domains as domains
from .quality.schema import DomainsProblem as DomainsProblem
from .solver.basis import Basis as Basis
from .system.scenarios import Scenario as Scenario
from .system.schema import System as System
from .system.timeseries import Record as Record

__all__: list[str]
