"""What an optimiser hands to the check."""

from dataclasses import dataclass

from headworks.common.results import Status
from headworks.pipe_design.network import Design
from headworks.solver.program import Vector


@dataclass(frozen=True)
class Outcome:
    status: Status
    design: Design | None
    """Where no design is valid, the one that comes nearest."""
    cost: float | None = None
    lower_bound: float | None = None
    cost_of_more_pressure: float | None = None
    pressure_prices: Vector | None = None
    """By loading and vertex."""
    warnings: tuple[str, ...] = ()
    timed_out: bool = False
    """With no valid design: whether it was the clock that ended the search."""
