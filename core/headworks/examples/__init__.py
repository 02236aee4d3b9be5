"""The examples that ship with Headworks. The systems' numbers are invented; Haenam's are published."""

from importlib.resources import files

from headworks.examples.saline import with_saline_lake
from headworks.examples.weather import invented_record as invented_record
from headworks.files.problems.designs import read_design
from headworks.files.problems.systems import read_system
from headworks.pipe_design.schema import DesignProblem
from headworks.planning.results import PlanResult
from headworks.system.schema import System
from headworks.system.timeseries import Record


def names() -> list[str]:
    return ["two-towns", "national", "brackish-district", "regional"]


def load(name: str) -> System:
    """One of `names`, or `national-saline`, a variant that the demo leaves out."""
    if name == "national-saline":
        return with_saline_lake(load("national"))
    return read_system(files(__name__).joinpath(f"{name}.yaml").read_bytes(), f"{name}.yaml")


def regional_outlines() -> bytes:
    """The invented island's coast and river, as GeoJSON."""
    return files(__name__).joinpath("regional-outlines.geojson").read_bytes()


def haenam() -> DesignProblem:
    """Ahn and Park's irrigation network, with a layout that is fitted to their published costs."""
    return read_design(files(__name__).joinpath("designs/haenam.yaml").read_bytes(), "haenam.yaml")


def simulated_year(name: str, approved: PlanResult) -> tuple[list[Record], list[Record]]:
    """Seven months of simulated actuals, and a forecast for the rest. It takes a solve."""
    from headworks.examples.simulation import simulate

    return simulate(load(name), approved)
