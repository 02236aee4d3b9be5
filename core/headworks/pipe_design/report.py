"""From an optimiser's outcome to a result. Every flow, pressure and cost in it comes from the simulation."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from headworks.common.errors import SolverError
from headworks.common.formatting import format_list, format_number
from headworks.common.results import Status
from headworks.pipe_design import audit, results
from headworks.pipe_design.bottlenecks import LinkFlow, pipes_at_fault, upstream_losses
from headworks.pipe_design.drawings import quantities_of, segments_of, stations_of
from headworks.pipe_design.network import Design, Network
from headworks.pipe_design.outcome import Outcome
from headworks.pipe_design.results import DesignResult
from headworks.pipe_design.schema import FLOW_UNITS, DesignProblem
from headworks.pipe_design.simulation import Simulated, simulate
from headworks.pipe_design.static import static_warnings, under_gravity
from headworks.pipe_design.works import Works, build_works

_MIN_CRITICAL = 3
_MAX_TRACED = 20  # shortfalls that are traced to their pipes


@dataclass(frozen=True)
class _Trial:
    problem: DesignProblem
    works: Works
    lifts: dict[str, dict[str, float]]
    """By loading and pump."""
    runs: audit.Runs


def empty_result(problem: DesignProblem, status: Status, warnings: Iterable[str] = ()) -> DesignResult:
    return DesignResult(
        name=problem.name,
        description=problem.description,
        status=status,
        currency=problem.currency,
        flow_unit=problem.flow_unit,
        sizing=problem.sizing,
        warnings=[*warnings],
        assumptions=problem.epanet.notes.splitlines() if problem.epanet else [],
    )


def highest_pressures(network: Network, design: Design) -> dict[str, float]:
    """By pipe, in any loading or at rest."""
    trial = _try(network, design)
    heads = np.max([run.heads for run in (*trial.runs.values(), _at_rest(trial))], axis=0)
    pressures = heads - [point.elevation for point in trial.works.points]
    highest: dict[str, float] = {}
    for conduit in trial.works.conduits:
        name = conduit.pipe.id
        highest[name] = float(max(highest.get(name, 0.0), pressures[conduit.start], pressures[conduit.end]))
    return highest


def report(network: Network, outcome: Outcome) -> DesignResult:
    problem, design = network.problem, outcome.design
    result = empty_result(problem, outcome.status, outcome.warnings)
    if design is None:
        return result
    trial = _try(network, design)
    if outcome.cost is None:
        result.shortfalls = audit.shortfalls(problem, trial.works, trial.runs, audit.EXACT)
        _blame(result, trial)
        return result
    if violated := audit.shortfalls(problem, trial.works, trial.runs, audit.VALID):
        raise SolverError(f"The design failed its check, so it is withheld. {violated[0]['message']}")
    _tabulate(result, network, design, trial)
    if not math.isclose(result.total_cost or 0.0, outcome.cost, rel_tol=1e-5, abs_tol=1e-6):
        raise SolverError("The design's cost failed its check, so it is withheld.")
    result.lower_bound = result.total_cost if outcome.status == "optimal" else outcome.lower_bound
    result.cost_of_more_pressure = outcome.cost_of_more_pressure
    result.critical_nodes = _critical_nodes(trial, outcome)
    result.warnings += _warnings(problem, result)
    result.assumptions += _assumptions(problem)
    if np.isfinite(network.max_head).any():
        heads = _at_rest(trial).heads
        at_rest = {node.id: head - node.elevation for node, head in zip(problem.nodes, heads, strict=False)}
        result.warnings += static_warnings(problem, at_rest)
    return result


def _at_rest(trial: _Trial) -> Simulated:
    """With each pump at its highest head."""
    lifts = {pump.id: max(own[pump.id] for own in trial.lifts.values()) for pump in trial.problem.pumps}
    return simulate(trial.problem, trial.works, None, lifts)


def _blame(result: DesignResult, trial: _Trial) -> None:
    problem, flows = trial.problem, list(_pipe_flows(trial))
    pipes, sources = {pipe.id: pipe for pipe in problem.pipes}, {source.id for source in problem.sources}

    def losses(shortfall: results.Shortfall) -> dict[str, float]:
        links = (
            LinkFlow(pipe.id, pipe.from_, pipe.to, row["flow"], row["headloss"])
            for row in flows
            if row["loading"] == shortfall["loading"] and (pipe := pipes[row["pipe"]])
        )
        return upstream_losses(links, shortfall["id"], sources)

    short = [(row, losses(row)) for row in result.shortfalls[:_MAX_TRACED] if row["limit"] == "min_pressure"]
    beyond = [row["id"] for row, lost in short if sum(lost.values()) < row["amount"]]
    result.pipes_at_fault = pipes_at_fault(problem, (pair for pair in short if pair[0]["id"] not in beyond))
    gravity, limits = under_gravity(problem), {node.id: node.min_pressure for node in problem.nodes}
    if len(sources) > 1:  # A higher source might serve it through wider pipes.
        beyond = [name for name in beyond if not problem.pumps and gravity[name] < limits[name]]
    if beyond and result.status == "infeasible":
        result.warnings.append(
            f"No pipe can fix the pressure at {format_list(beyond)}: it is too low even with no friction."
        )


def _try(network: Network, design: Design) -> _Trial:
    problem = network.problem
    works = build_works(problem, segments_of(network, design), stations_of(network, design))
    lifts = {
        loading.id: {pump.id: float(head) for pump, head in zip(problem.pumps, heads, strict=True)}
        for loading, heads in zip(problem.loadings, design.lifts, strict=True)
    }
    runs = {loading.id: simulate(problem, works, loading, lifts[loading.id]) for loading in problem.loadings}
    return _Trial(problem, works, lifts, runs)


def _tabulate(result: DesignResult, network: Network, design: Design, trial: _Trial) -> None:
    problem = trial.problem
    result.pipe_flows = list(_pipe_flows(trial))
    peaks = {row["pipe"]: row["flow"] for row in sorted(result.pipe_flows, key=lambda row: abs(row["flow"]))}
    # The order of a pipe's segments changes nothing at its ends.
    result.segments = segments_of(network, design, frozenset(pipe for pipe in peaks if peaks[pipe] < 0))
    result.unbuilt_pipes = [pipe.id for pipe in problem.pipes if pipe.id not in peaks]
    result.quantities = quantities_of(result.segments)
    result.pumps = stations_of(network, design)
    result.pump_heads = list(_pump_heads(trial))
    result.supply_rates = list(_supply_rates(trial))
    result.pressures = [
        results.Pressure(node=node.id, loading=loading, head=head, pressure=head - node.elevation)
        for loading, run in trial.runs.items()
        for node, head in zip(problem.nodes, run.heads.tolist(), strict=False)
    ]
    result.pipe_cost = math.fsum(row["cost"] for row in result.quantities) * problem.recovery_factor
    result.pump_cost = math.fsum(row["cost"] for row in result.pumps)
    result.energy_cost = math.fsum(row["cost"] for row in result.pump_heads)
    result.water_cost = math.fsum(row["cost"] for row in result.supply_rates)
    result.total_cost = result.pipe_cost + result.pump_cost + result.energy_cost + result.water_cost


def _pipe_flows(trial: _Trial) -> Iterator[results.PipeFlow]:
    conduits, per_unit = trial.works.conduits, FLOW_UNITS[trial.problem.flow_unit]
    by_pipe: dict[str, list[int]] = {}
    for at, conduit in enumerate(conduits):
        by_pipe.setdefault(conduit.pipe.id, []).append(at)
    for loading, run in trial.runs.items():
        for pipe, own in by_pipe.items():
            start, end = conduits[own[0]].start, conduits[own[-1]].end
            yield results.PipeFlow(
                pipe=pipe,
                loading=loading,
                flow=float(sum(run.flows[at] for at in own if conduits[at].start == start)) / per_unit,
                velocity=float(run.velocities[own].max()),
                gradient=float(np.abs(run.gradients[own]).max()) * 1e3,
                headloss=float(abs(run.heads[start] - run.heads[end])),
            )


def _pump_heads(trial: _Trial) -> Iterator[results.PumpHead]:
    problem = trial.problem
    for pump in problem.pumps:
        for loading in problem.loadings:
            head = trial.lifts[loading.id][pump.id]
            flow = max(trial.runs[loading.id].pumped[pump.id], 0.0) if head else 0.0
            energy, cost = None, pump.cost_per_m_head.get(loading.id, 0.0) * head
            if pump.efficiency:
                energy = problem.specific_weight * flow * head / pump.efficiency * loading.hours
                cost = energy * problem.energy_price
            flow /= FLOW_UNITS[problem.flow_unit]
            yield results.PumpHead(
                pump=pump.id, loading=loading.id, head=head, flow=flow, energy_kwh=energy, cost=cost
            )


def _supply_rates(trial: _Trial) -> Iterator[results.SupplyRate]:
    problem = trial.problem
    for at, source in enumerate(problem.sources, len(problem.nodes)):
        for loading in problem.loadings:
            flow = float(trial.runs[loading.id].outflows[at])
            cost = flow * 3600 * loading.hours * source.cost if source.cost else 0.0
            yield results.SupplyRate(
                source=source.id, loading=loading.id, flow=flow / FLOW_UNITS[problem.flow_unit], cost=cost
            )


def _critical_nodes(trial: _Trial, outcome: Outcome) -> list[results.CriticalNode]:
    """Those at their minimum pressure, and never fewer than the nearest few."""
    nodes, loadings, prices = trial.problem.nodes, list(trial.runs), outcome.pressure_prices
    pressures = np.array([run.heads[: len(nodes)] for run in trial.runs.values()]) - [
        n.elevation for n in nodes
    ]
    margins = pressures - [[node.limits(row)[0] for node in nodes] for row in trial.problem.loadings]
    count = max(int((margins <= audit.VALID.metres).sum()), _MIN_CRITICAL)
    tightest = np.unravel_index(np.argsort(margins, axis=None, kind="stable")[:count], margins.shape)
    rows = [
        results.CriticalNode(
            node=nodes[at].id,
            loading=loadings[loading],
            pressure=float(pressures[loading, at]),
            margin=round(float(margins[loading, at]), 6) + 0.0,
            cost_per_m=None if prices is None else max(float(prices[loading, at]), 0.0),
        )
        for loading, at in zip(*tightest, strict=True)
    ]
    return sorted(rows, key=lambda row: (-(row["cost_per_m"] or 0.0), row["margin"]))


def _assumptions(problem: DesignProblem) -> Iterator[str]:
    if on_demand := problem.on_demand:
        yield f"Flows are Clément's design flows, not exceeded {on_demand.operation_quality:.1%} of the time."
    if any(pipe.design_flow is not None for pipe in problem.pipes):
        yield "A pipe with a design_flow carries that, whatever the demands beyond it."
    if problem.hydrants:
        yield "Each hydrant's fire is a loading, on top of the loading with the highest demand."


def _warnings(problem: DesignProblem, result: DesignResult) -> Iterator[str]:
    has_free_energy = not problem.energy_price or not any(loading.hours for loading in problem.loadings)
    if has_free_energy and any(pump.efficiency for pump in problem.pumps):
        yield "Pumping is costed with no energy. Give an energy_price, and the hours of each loading."
    if any(source.cost for source in problem.sources) and not any(row.hours for row in problem.loadings):
        yield "The cost of water is not counted. Give the hours of each loading."
    trace = 1e-6 * max(abs(row["flow"]) for row in result.supply_rates) + 1e-9
    if filled := list(dict.fromkeys(row["source"] for row in result.supply_rates if row["flow"] < -trace)):
        yield f"Water flows into the source {format_list(filled)} from the network, as it would into a tank."
    if result.status == "feasible" and result.lower_bound and result.total_cost:
        gap = format_number(100 * (1 - result.lower_bound / result.total_cost), 2)
        yield f"Time ran out before the proof. The cheapest design costs at most {gap}% less."
