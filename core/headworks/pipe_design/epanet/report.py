"""What EPANET's run of a design says, as the tables and messages of a result."""

import math
from collections.abc import Iterator

import numpy as np

from headworks.common.formatting import format_count, format_list, format_number
from headworks.pipe_design import audit, results
from headworks.pipe_design.drawings import quantities_of, segments_of
from headworks.pipe_design.epanet.runs import Run
from headworks.pipe_design.epanet.storage import EMPTY
from headworks.pipe_design.epanet.trials import Judge, Trial
from headworks.pipe_design.results import DesignResult
from headworks.pipe_design.schema import FLOW_UNITS
from headworks.pipe_design.static import static_warnings
from headworks.solver.program import Vector

_MAX_STEPS = 400  # in the tables of a run
_MIN_CRITICAL = 5
_MORE_ENERGY = 0.02
_MORE_SUPPLY = 0.05  # of the demand


def tabulate(result: DesignResult, judge: Judge, trial: Trial) -> None:
    """Each node at its lowest, and each pipe at its peak."""
    model, problem, run = judge.model, judge.model.problem, trial.run
    result.segments = segments_of(judge.network, trial.design)
    result.quantities = quantities_of(result.segments)
    result.total_cost = result.pipe_cost = (
        math.fsum(r["cost"] for r in result.quantities) * problem.recovery_factor
    )
    result.pump_cost = result.energy_cost = result.water_cost = 0.0
    result.pressures = [
        results.Pressure(
            node=node.id,
            loading=run.loadings[run.low.moments[at]],
            head=float(run.low.beside[at]),
            pressure=float(run.low.beside[at] - model.inventory.elevation[at]),
        )
        for node, at in zip(problem.nodes, model.nodes, strict=True)
    ]
    margins = np.where(judge.simulator.served, run.low.values, np.inf)[model.nodes]
    count = min(max(int((margins <= audit.VALID.metres).sum()), _MIN_CRITICAL), np.isfinite(margins).sum())
    result.critical_nodes = [
        results.CriticalNode(
            node=row["node"],
            loading=row["loading"],
            pressure=row["pressure"],
            margin=round(float(margins[at]), 6) + 0.0,
            cost_per_m=None,
        )
        for at in np.argsort(margins, kind="stable")[:count]
        if (row := result.pressures[at])
    ]
    result.pipe_flows = peak_flows(judge, trial)
    if any(node.max_pressure is not None or node.max_pressures for node in problem.nodes):
        at_rest = judge.simulator.heads_at_rest(result.segments) - model.inventory.elevation
        pressures = {node.id: float(at_rest[at]) for node, at in zip(problem.nodes, model.nodes, strict=True)}
        result.warnings += static_warnings(problem, pressures)


def peak_flows(judge: Judge, trial: Trial) -> list[results.PipeFlow]:
    """Head loss is that of friction, for the option that most of the pipe has."""
    network, peak, links = judge.network, trial.run.peak, judge.model.links
    flows, options = peak.beside[links], (np.arange(judge.pipes), trial.sizes)
    gradients, velocities = network.gradient(np.abs(flows), options), network.velocity(np.abs(flows), options)
    return [
        results.PipeFlow(
            pipe=pipe.id,
            loading=trial.run.loadings[peak.moments[links[at]]],
            flow=float(flows[at]) / FLOW_UNITS[network.problem.flow_unit],
            velocity=float(velocities[at]),
            gradient=float(gradients[at]) * 1e3,
            headloss=float(gradients[at]) * pipe.length,
        )
        for at, pipe in enumerate(network.problem.pipes)
    ]


def add_run(result: DesignResult, judge: Judge, run: Run) -> None:
    """The pressures and levels through an imported file's run, beside those that its own pipes give."""
    model, storage = judge.model, judge.storage
    if not model.is_imported:
        return
    existing = judge.simulator.existing if model.has_own_sizes else None
    times = np.array([step.seconds for step in run.steps])
    levels = storage.levels(run)
    before = _at_times(judge, existing, times) if existing else None
    # A long run is thinned to the step with the lowest pressure in each stretch of it.
    parts = np.array_split(np.arange(len(times)), min(len(times), _MAX_STEPS))
    shown = sorted(
        {0, len(times) - 1, *(int(min(part, key=lambda at: run.steps[at].lowest)) for part in parts)}
    )
    result.run_pressures = [
        results.RunPressure(
            hour=step.seconds / 3600,
            node=model.node_ids[step.node],
            lowest=step.lowest,
            highest=step.highest,
            existing_lowest=None if before is None else float(before[at, -1]),
        )
        for at in shown
        if (step := run.steps[at])
    ]
    for column, tank in enumerate(storage.tanks):
        name = model.node_ids[tank.node]
        result.tanks.append(
            results.TankRange(
                tank=name,
                min_level=tank.min_level,
                max_level=tank.max_level,
                initial_level=float(levels[0, column]),
                lowest_level=float(levels[:, column].min()),
                final_level=float(levels[-1, column]),
                existing_final_level=None if before is None else float(before[-1, column]),
            )
        )
        result.tank_levels += [
            results.TankLevel(
                tank=name,
                hour=float(times[at]) / 3600,
                level=float(levels[at, column]),
                existing_level=None if before is None else float(before[at, column]),
            )
            for at in shown
        ]
    if run.energy_kwh:
        result.pump_energy_kwh = run.energy_kwh
        result.existing_pump_energy_kwh = existing.energy_kwh if existing else None
    result.warnings += _warnings(result, judge, run)


def _at_times(judge: Judge, run: Run, times: Vector) -> Vector:
    """By time: each tank's level, and last the lowest pressure."""
    own = np.array([step.seconds for step in run.steps])
    levels = [np.interp(times, own, column) for column in judge.storage.levels(run).T]
    lowest = np.array([step.lowest for step in run.steps])[np.searchsorted(own, times, side="right") - 1]
    return np.column_stack([*levels, lowest])


def _warnings(result: DesignResult, judge: Judge, run: Run) -> Iterator[str]:
    if dry := [row["tank"] for row in result.tanks if row["lowest_level"] <= row["min_level"] + EMPTY]:
        yield f"The tank {format_list(dry)} is empty at times, as it is with the existing pipes."
    storage = judge.storage
    margins = storage.final_levels(run) - storage.min_final
    if lower := [row["tank"] for row, margin in zip(result.tanks, margins, strict=False) if margin < -EMPTY]:
        yield (
            f"The tank {format_list(lower)} ends the run lower than it starts, and than with the existing "
            "pipes. No design was found that avoids this. Each still refills on the last day, to within 5% "
            "of its range, so it is at another point of its cycle. Check it over a longer run."
        )
    falling = [
        row["tank"]
        for row in result.tanks
        if row["tank"] not in lower
        and row["initial_level"] - row["final_level"] > 0.1 * (row["max_level"] - row["min_level"])
    ]
    if falling:
        yield (
            f"The tank {format_list(falling)} ends the run well below where it starts, though no lower than "
            "with the existing pipes. Check it over a longer run."
        )
    energy, before = result.pump_energy_kwh, result.existing_pump_energy_kwh
    if energy and before and energy > (1 + _MORE_ENERGY) * before:
        yield (
            f"The pumps use {energy / before - 1:.0%} more energy than with the existing pipes: "
            f"{format_number(energy, 3)} kWh through the run against {format_number(before, 3)}. "
            "The cost counts pipes only."
        )
    laid = {row["pipe"] for row in result.segments}
    pipes = zip(judge.model.problem.pipes, judge.model.links, strict=True)
    # Dead ends with no demand are idle too, but only these are there to be used some other day.
    standby = judge.model.inventory.on_standby(-run.peak.values)
    if idle := [pipe.id for pipe, link in pipes if standby[link] and pipe.id in laid]:
        yield (
            f"No water passes {format_list(idle)} in this run, as they are closed or serve a pump or valve "
            "that is. They are sized for no flow: keep them as they are if they are on standby."
        )
    if judge.model.has_own_sizes:
        yield from _shifted_supplies(judge, run)
    if run.isolating:
        yield (
            f"With {format_list(run.isolating)}, some demand gets no water until a pump starts or a valve "
            "opens. No pipe size changes that, and the design does not cover it."
        )
    if run.unbalanced:
        yield f"EPANET does not converge at {format_list(run.unbalanced)}, so pressures then are uncertain."


def _shifted_supplies(judge: Judge, run: Run) -> Iterator[str]:
    """EPANET's reservoirs never run out, so the cheapest pipes lean on the nearest."""
    model = judge.model
    if len(model.node_ids) - model.inventory.junctions - len(judge.storage.tanks) < 2:
        return

    def shares(of: Run) -> Vector:
        lapses = np.diff([step.seconds for step in of.steps], append=of.steps[-1].seconds + 1)
        demand = lapses @ [step.demand for step in of.steps]
        return np.asarray(-(lapses @ np.array([step.inflows for step in of.steps])) / max(demand, 1e-12))

    changes = zip(shares(judge.simulator.existing), shares(run), strict=True)
    for node, (before, after) in enumerate(changes, start=model.inventory.junctions):
        if after > before + _MORE_SUPPLY and node not in judge.storage.nodes:
            yield (
                f"The reservoir {model.node_ids[node]} supplies {after:.0%} of the demand, against "
                f"{before:.0%} with the existing pipes. Check that it has the water."
            )


def assumptions(judge: Judge, run: Run) -> Iterator[str]:
    model, problem, simulator = judge.model, judge.model.problem, judge.simulator
    if model.is_imported:
        span = (
            f"for {format_number(model.duration / 3600)} hours" if model.duration else "as one steady state"
        )
        yield f"The design was run in EPANET {span}, in the imported file itself."
    if problem.is_simulated:
        yield (
            "Pumps, valves, tanks and controls are as in the file. The minimum pressure holds wherever water "
            "is drawn. Elsewhere, pressure is negative only where it already is."
        )
    if judge.storage.allows_cycles:
        yield "No tank runs dry unless it does now, or fails to refill on the last day as it does now."
    elif judge.storage.tanks:
        yield "No tank runs dry unless it does now, or ends lower than both its start and its present end."
    if len(reservoirs := judge.storage.nodes[len(judge.storage.tanks) :]) and problem.is_simulated:
        names = format_list([model.node_ids[node] for node in reservoirs])
        yield f"The reservoir {names} fills at times, so like a tank it may lose no more than it does now."
    times = format_list([simulator.name_of(seconds) for seconds in simulator.critical_times(run)])
    when = f", as a steady state at {times}" if model.duration else ""
    if problem.outage_min_pressure is None and not problem.hydrants:
        yield "No fire and no closure of a pipe was checked."
    if problem.outage_min_pressure is not None:
        closed = format_count(judge.pipes - len(simulator.sole_feeds), "pipe")
        yield f"Each of {closed} was closed in turn{when}."
    if problem.hydrants and model.is_imported:
        yield f"A fire was drawn at each of {format_count(len(problem.hydrants), 'hydrant')} in turn{when}."
