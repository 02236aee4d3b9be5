"""The systems that ship with Headworks. Their numbers are invented."""

from importlib.resources import files

from headworks.files.systems import read_system
from headworks.planning.records import Record
from headworks.planning.results import PlanResult
from headworks.planning.schema import System


def names() -> list[str]:
    return ["two-towns", "national"]


def load(name: str) -> System:
    return read_system(files(__name__).joinpath(f"{name}.yaml").read_bytes(), f"{name}.yaml")


def simulated_year(name: str, approved: PlanResult) -> tuple[list[Record], list[Record]]:
    """Seven months of simulated actuals, and a forecast for the rest. It takes a solve."""
    from headworks.examples.simulation import simulate

    return simulate(load(name), approved)
