"""The rows that use the national example."""

import tempfile
import time
from collections.abc import Iterator
from itertools import count
from pathlib import Path

import headworks
from benchmarks.speed.meters import medians, seconds
from benchmarks.speed.ratios import Ratio
from headworks import Control, System, examples
from headworks.files.problems.systems import write_system
from headworks.planning.replan.prepare import prepare
from headworks.planning.report.report import report
from headworks.planning.results import PlanResult
from headworks.planning.solve.solving import solve_case
from testkit.stacks.up import Api, Stack


def marginal_costs() -> Iterator[Ratio]:
    system = examples.load("national")
    assert not any("time allowed" in warning for warning in headworks.plan(system).warnings)
    priced, alone = medians(
        lambda: seconds(lambda: headworks.plan(system)), lambda: seconds(lambda: _unpriced(system)), times=9
    )
    yield Ratio("National example with marginal costs, against the plan alone", priced, alone)


def service() -> Iterator[Ratio]:
    system, numbers = examples.load("national"), count()
    headworks.plan(system)

    def called() -> float:
        return seconds(lambda: headworks.plan(system), time.perf_counter)

    with tempfile.TemporaryDirectory() as folder, Stack(Path(folder)) as stack:
        quiet = 0.9 * called()

        def posted() -> float:
            # A system with no earlier plan, so that the worker has no basis to start from.
            fresh = system.model_copy(update={"name": f"{system.name} {next(numbers)}"})
            stored = stack.api.post("/systems", files={"file": ("system.json", write_system(fresh, ".json"))})
            return seconds(lambda: _plan_by_post(stack.api, stored["id"], quiet), time.perf_counter)

        medians(posted, times=4)  # Each of the worker's processes loads the solver.
        served, direct = medians(posted, called, times=9)
    yield Ratio("National example from POST to stored result, against the call", served, direct)


def _unpriced(system: System) -> PlanResult:
    control = Control()
    return report(solve_case(prepare(system, None, None, None, control), control), control, priced=False)


def _plan_by_post(api: Api, system: int, quiet: float) -> None:
    """It asks nothing for the first `quiet` seconds, as asking takes the processor from the worker."""
    due = time.perf_counter() + quiet
    job = api.post("/jobs", json={"kind": "plan", "system": system})
    while job["state"] in ("queued", "running"):
        time.sleep(max(0.005, due - time.perf_counter()))
        job = api.get(f"/jobs/{job['id']}")
    assert job["state"] == "succeeded", job
