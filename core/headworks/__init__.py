"""Planning for water supply systems: `headworks.plan(headworks.load("system.yaml"))`.

The names in `__all__` are the library's public surface. They load on first use, as Pyomo is slow to import.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from headworks.common.control import Control
from headworks.common.errors import Cancelled, InputError, SolverError

if TYPE_CHECKING:
    from headworks.files.loading import load, load_actuals, load_forecast
    from headworks.pipe_design.run import design
    from headworks.pipe_design.schema import DesignProblem
    from headworks.planning.analysis.calibration import calibrate
    from headworks.planning.analysis.plan_vs_actual import compare
    from headworks.planning.run import plan
    from headworks.planning.studies.run import study
    from headworks.quality.run import domains
    from headworks.quality.schema import DomainsProblem
    from headworks.system.schema import System
    from headworks.system.timeseries import Record

_HOMES = {
    "DesignProblem": "pipe_design.schema",
    "DomainsProblem": "quality.schema",
    "Record": "system.timeseries",
    "System": "system.schema",
    "calibrate": "planning.analysis.calibration",
    "compare": "planning.analysis.plan_vs_actual",
    "design": "pipe_design.run",
    "domains": "quality.run",
    "load": "files.loading",
    "load_actuals": "files.loading",
    "load_forecast": "files.loading",
    "plan": "planning.run",
    "study": "planning.studies.run",
}
__all__ = [
    "Cancelled",
    "Control",
    "DesignProblem",
    "DomainsProblem",
    "InputError",
    "Record",
    "SolverError",
    "System",
    "calibrate",
    "compare",
    "design",
    "domains",
    "load",
    "load_actuals",
    "load_forecast",
    "plan",
    "study",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'headworks' has no attribute '{name}'")
    return getattr(import_module(f"headworks.{_HOMES[name]}"), name)
