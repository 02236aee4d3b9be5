"""How the work outside HiGHS grows with a system."""

import time
import tracemalloc
from collections.abc import Iterator
from functools import partial

import headworks
from benchmarks.speed.meters import highs_clock, medians, seconds
from benchmarks.speed.ratios import Ratio
from headworks import System
from testkit.carrier import carrier

REGIONS, MONTHS = 120, 12


def tenfold() -> Iterator[Ratio]:
    systems = carrier(REGIONS, MONTHS), carrier(10 * REGIONS, MONTHS), carrier(REGIONS, 10 * MONTHS)
    headworks.plan(systems[0])
    times = medians(*(partial(_outside_highs, system) for system in systems), times=3)
    peaks = [_peak(system) for system in systems]
    for grown, what in enumerate(("regions", "months"), 1):
        yield Ratio(f"Ten times the {what}: time outside HiGHS", times[grown], times[0])
        yield Ratio("the same: memory outside HiGHS", peaks[grown], peaks[0], unit="MB")


def _outside_highs(system: System) -> float:
    with highs_clock() as inside:
        return seconds(lambda: headworks.plan(system), lambda: time.process_time() - inside())


def _peak(system: System) -> float:
    """Of what Python and NumPy allocate, which leaves out HiGHS's own."""
    tracemalloc.start()
    plan = headworks.plan(system)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (plan.status, plan.warnings) == ("optimal", []), plan.warnings
    return peak / 1e6
