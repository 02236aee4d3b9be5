"""Planning for water supply systems: `headworks.plan(headworks.load("system.yaml"))`.

The names in `__all__` are the library's public surface. They load on first use, as Pyomo is slow to import.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from headworks.control import Control
from headworks.errors import Cancelled, InputError, SolverError

if TYPE_CHECKING:
    from headworks.loading import load, load_actuals, load_forecast
    from headworks.planning.calibration import calibrate
    from headworks.planning.comparing import compare
    from headworks.planning.records import Record
    from headworks.planning.run import plan
    from headworks.planning.schema import System
    from headworks.planning.studies.run import study
    from headworks.quality.run import domains
    from headworks.quality.schema import DomainsProblem
    from headworks.sizing.run import design
    from headworks.sizing.schema import DesignProblem

_HOMES = {
    "DesignProblem": "sizing.schema",
    "DomainsProblem": "quality.schema",
    "Record": "planning.records",
    "System": "planning.schema",
    "calibrate": "planning.calibration",
    "compare": "planning.comparing",
    "design": "sizing.run",
    "domains": "quality.run",
    "load": "loading",
    "load_actuals": "loading",
    "load_forecast": "loading",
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
