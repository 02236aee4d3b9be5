"""Simulated works against the problem's limits."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from headworks.common.formatting import format_number
from headworks.pipe_design.results import LimitName, Shortfall
from headworks.pipe_design.schema import FLOW_UNITS, DesignProblem
from headworks.pipe_design.simulation import Simulated
from headworks.pipe_design.works import Works

Runs = Mapping[str, Simulated]  # by loading


@dataclass(frozen=True)
class Tolerance:
    metres: float
    share: float


VALID = Tolerance(0.01, 1e-3)
EXACT = Tolerance(1e-7, 1e-9)


def shortfalls(problem: DesignProblem, works: Works, runs: Runs, tolerance: Tolerance) -> list[Shortfall]:
    """Each limit that is violated, in the loading where it is violated most, largest first."""
    worst: dict[tuple[str, str], Shortfall] = {}
    for check in (_pressures, _flows, _scouring, _supplies):
        for row in check(problem, works, runs, tolerance):
            key = row["limit"], row["id"]
            if key not in worst or row["amount"] > worst[key]["amount"]:
                worst[key] = row
    return ranked(worst.values())


def ranked(rows: Iterable[Shortfall]) -> list[Shortfall]:
    return sorted(rows, key=lambda row: (row["limit"] != "min_pressure", row["limit"], -row["amount"]))


def shortfall(
    what: str,
    name: str,
    loading: str,
    limit: LimitName,
    value: float,
    bound: float,
    unit: str,
    when: str = "",
) -> Shortfall:
    amount = float(abs(value - bound))
    side = "short of" if value < bound else "over"
    by, when = f"{format_number(amount, 4)} {unit}", when or f'in the loading "{loading}"'
    has = f"{what} {name} has {format_number(value, 4)} {unit} {when}"
    message = f"{has}, {by} {side} its {limit} of {format_number(bound)}."
    if limit == "backflow":
        message = f"{by} runs backwards at {what.lower()} {name} {when}."
    return Shortfall(message=message, id=name, loading=loading, limit=limit, amount=amount)


def _pressures(problem: DesignProblem, _: Works, runs: Runs, tolerance: Tolerance) -> Iterator[Shortfall]:
    for loading in problem.loadings:
        for node, head in zip(problem.nodes, runs[loading.id].heads, strict=False):
            pressure, (lower, upper) = head - node.elevation, node.limits(loading)
            if pressure < lower - tolerance.metres:
                yield shortfall("Node", node.id, loading.id, "min_pressure", pressure, lower, "m")
            if pressure > upper + tolerance.metres:
                yield shortfall("Node", node.id, loading.id, "max_pressure", pressure, upper, "m")


def _flows(problem: DesignProblem, works: Works, runs: Runs, tolerance: Tolerance) -> Iterator[Shortfall]:
    for loading, run in runs.items():
        for conduit, velocity, gradient in zip(works.conduits, run.velocities, run.gradients, strict=True):
            pipe, per_km = conduit.pipe, abs(gradient) * 1e3
            if (upper := pipe.max_velocity or problem.max_velocity) and velocity > upper * (
                1 + tolerance.share
            ):
                yield shortfall("Pipe", pipe.id, loading, "max_velocity", velocity, upper, "m/s")
            if (upper := pipe.max_gradient or problem.max_gradient) and per_km > upper * (
                1 + tolerance.share
            ):
                yield shortfall("Pipe", pipe.id, loading, "max_gradient", per_km, upper, "m/km")


def _scouring(problem: DesignProblem, works: Works, runs: Runs, tolerance: Tolerance) -> Iterator[Shortfall]:
    if not (lower := problem.min_velocity):
        return
    for at, conduit in enumerate(works.conduits):
        velocity, loading = max((run.velocities[at], loading) for loading, run in runs.items())
        if conduit.pipe.diameter_mm is None and velocity < lower * (1 - tolerance.share):
            yield shortfall("Pipe", conduit.pipe.id, loading, "min_velocity", velocity, lower, "m/s")


def _supplies(problem: DesignProblem, works: Works, runs: Runs, tolerance: Tolerance) -> Iterator[Shortfall]:
    unit, per_unit = problem.flow_unit, FLOW_UNITS[problem.flow_unit]
    pumped = {pump.source for pump in problem.pumps}
    peak = max(
        sum(abs(problem.draw(node, loading)) for node in problem.nodes) for loading in problem.loadings
    )
    trace = (tolerance.share * peak / len(problem.nodes) + 1e-9) / per_unit
    for loading, run in runs.items():
        supplies = run.outflows[len(problem.nodes) :][: len(problem.sources)] / per_unit
        for source, supply in zip(problem.sources, supplies, strict=True):
            if source.max_supply and supply > source.max_supply * (1 + tolerance.share):
                yield shortfall("Source", source.id, loading, "max_supply", supply, source.max_supply, unit)
            if (source.cost or source.id in pumped) and supply < -trace:
                yield shortfall("Source", source.id, loading, "backflow", supply, 0.0, unit)
        for lift in works.lifts:
            if lift.pump and (flow := run.pumped[lift.pump] / per_unit) < -trace:
                yield shortfall("Pump", lift.pump, loading, "backflow", flow, 0.0, unit)
