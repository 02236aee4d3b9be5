"""The systems that ship with Headworks. Their numbers are invented."""

from importlib.resources import files

from headworks.files.systems import read_system
from headworks.planning.schema import System


def names() -> list[str]:
    return ["two-towns"]


def load(name: str) -> System:
    return read_system(files(__name__).joinpath(f"{name}.yaml").read_bytes(), f"{name}.yaml")
