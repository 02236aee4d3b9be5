"""The limits that a run violates, and whether it is the pipes that are to blame."""

from collections.abc import Iterator

import numpy as np

from headworks.common.formatting import format_list, format_number
from headworks.pipe_design import audit
from headworks.pipe_design.bottlenecks import LinkFlow, pipes_at_fault, upstream_losses
from headworks.pipe_design.epanet.report import peak_flows
from headworks.pipe_design.epanet.runs import Run
from headworks.pipe_design.epanet.trials import Judge, Trial
from headworks.pipe_design.results import LimitName, PipeAtFault, Segment, Shortfall

_MAX_TRACED = 20
_CUT_OFF = -1000.0  # EPANET gives a node that no water reaches a pressure far below this.


def shortfalls(judge: Judge, trial: Trial, tolerance: float) -> list[Shortfall]:
    """`tolerance` is in metres."""
    found = [*_pressures(judge, trial.run, tolerance), *_pipes(judge, trial, tolerance)]
    return audit.ranked([*found, *_tanks(judge, trial, tolerance), *_convergence(trial)])


def _when(loading: str) -> str:
    return f"at {loading}" if loading.replace(":", "").isdigit() else ""


def _pressures(judge: Judge, run: Run, tolerance: float) -> Iterator[Shortfall]:
    names, elevation = judge.model.node_ids, judge.model.inventory.elevation
    limit: LimitName
    for limit, extreme, sign in (("min_pressure", run.low, 1), ("max_pressure", run.high, -1)):
        for at in np.flatnonzero(extreme.values < -tolerance):
            pressure, loading = extreme.beside[at] - elevation[at], run.loadings[extreme.moments[at]]
            bound = round(pressure - sign * extreme.values[at], 4) + 0.0
            row = audit.shortfall("Node", names[at], loading, limit, pressure, bound, "m", _when(loading))
            if pressure < _CUT_OFF:
                row["message"] = f"Node {names[at]} gets no water {_when(loading) or f'with {loading}'}."
            yield row


def _pipes(judge: Judge, trial: Trial, tolerance: float) -> Iterator[Shortfall]:
    problem, flows = judge.model.problem, peak_flows(judge, trial)
    for at in np.flatnonzero(trial.margins["flow"] < -tolerance):
        pipe, row = problem.pipes[at], flows[at]
        fastest, steepest = (
            pipe.max_velocity or problem.max_velocity,
            pipe.max_gradient or problem.max_gradient,
        )
        where, when = ("Pipe", pipe.id, row["loading"]), _when(row["loading"])
        if fastest and (row["velocity"] > fastest or not steepest):
            yield audit.shortfall(*where, "max_velocity", row["velocity"], fastest, "m/s", when)
        elif steepest:
            yield audit.shortfall(*where, "max_gradient", row["gradient"], steepest, "m/km", when)
    for at in np.flatnonzero(trial.margins["pressure_class"] < -tolerance):
        held, rating = trial.pressures[at], judge.classes[at, trial.sizes[at]]
        yield audit.shortfall(
            "Pipe", problem.pipes[at].id, "", "pressure_class", held, rating, "m", "at most"
        )


def _tanks(judge: Judge, trial: Trial, tolerance: float) -> Iterator[Shortfall]:
    storage, run = judge.storage, trial.run
    for at, node in enumerate(storage.nodes.tolist()):
        name, is_tank = judge.model.node_ids[node], at < len(storage.tanks)
        if (amount := -float(trial.margins["tank_empties"][at])) > tolerance:
            loading = run.loadings[int(storage.levels(run)[:, at].argmin())]
            message = f"Tank {name} runs dry, or nearly, at {loading}. With the existing pipes it does not."
            yield Shortfall(message=message, id=name, loading=loading, limit="tank_empties", amount=amount)
        if (amount := -float(trial.margins["tank_falls"][at])) > tolerance:
            message = f"Tank {name} ends the run {format_number(amount, 3)} m too low."
            if not is_tank:
                volume = format_number(amount * storage.areas[at], 3)
                message = (
                    f"Reservoir {name} loses {volume} m3 more through the run than with the existing pipes."
                )
            loading = run.loadings[run.steps[-1].moment]
            yield Shortfall(message=message, id=name, loading=loading, limit="tank_falls", amount=amount)


def _convergence(trial: Trial) -> Iterator[Shortfall]:
    if trial.margins["unbalanced"][0] < 0:
        loadings = trial.run.unbalanced or trial.run.loadings[-1:]
        message = f"EPANET does not converge at {format_list(loadings)}."
        yield Shortfall(message=message, id="", loading=loadings[0], limit="unbalanced", amount=len(loadings))


def at_fault(judge: Judge, trial: Trial, violated: list[Shortfall]) -> list[PipeAtFault]:
    model, inventory, run = judge.model, judge.model.inventory, trial.run
    names, moments = model.node_ids, {moment.loading: moment for moment in run.moments.values()}
    pipes = dict(zip(model.links.tolist(), (pipe.id for pipe in model.problem.pipes), strict=True))

    def losses(row: Shortfall) -> dict[str, float]:
        heads, flows = moments[row["loading"]].heads.tolist(), moments[row["loading"]].flows.tolist()
        links = (
            LinkFlow(pipes.get(at, ""), names[start], names[end], flows[at], abs(heads[start] - heads[end]))
            for at, (start, end) in enumerate(
                zip(inventory.start.tolist(), inventory.end.tolist(), strict=True)
            )
            if flows[at]
        )
        return upstream_losses(links, row["id"], set(names[inventory.junctions :]))

    traced = [row for row in violated if row["limit"] == "min_pressure" and row["loading"] in moments]
    return pipes_at_fault(model.problem, ((row, losses(row)) for row in traced[:_MAX_TRACED]))


def beyond_pipes(judge: Judge) -> list[Shortfall]:
    """The existing network's shortfalls of pressure that remain with every pipe far wider than it can be."""
    model, simulator = judge.model, judge.simulator
    if not (existing := list(_pressures(judge, simulator.existing, audit.VALID.metres))):
        return []
    largest = max(model.problem.catalogue, key=lambda size: size.diameter_mm)
    wide = [
        Segment(
            pipe=pipe.id,
            diameter_mm=2 * max(largest.diameter_mm, float(model.inventory.diameter_mm[link])),
            length=pipe.length,
            start=0.0,
            action="new",
            roughness=largest.roughness,
        )
        for pipe, link in zip(model.problem.pipes, model.links, strict=True)
    ]
    still = _pressures(judge, simulator.run(wide, cases=False), audit.VALID.metres)
    remaining = {(row["id"], row["limit"]) for row in still}
    return audit.ranked(row for row in existing if (row["id"], row["limit"]) in remaining)
