"""Sizing pipes by EPANET's runs, and confirming in EPANET a design that was made for steady loadings."""

import math

import numpy as np

from headworks.common.control import Control
from headworks.common.errors import InputError
from headworks.common.formatting import format_list
from headworks.pipe_design import audit
from headworks.pipe_design.budget import Budget, OutOfTime
from headworks.pipe_design.epanet import report, shortfalls
from headworks.pipe_design.epanet.engine import EngineError
from headworks.pipe_design.epanet.model import Model
from headworks.pipe_design.epanet.search import Search
from headworks.pipe_design.epanet.simulator import Simulator
from headworks.pipe_design.epanet.trials import Judge, Trial, pipe_pressures
from headworks.pipe_design.network import Design, Network, NoPressureClass
from headworks.pipe_design.options import conveyance
from headworks.pipe_design.report import empty_result
from headworks.pipe_design.results import DesignResult, Shortfall
from headworks.pipe_design.schema import DesignProblem
from headworks.pipe_design.steady import NO_CHOICE
from headworks.solver.program import Indices

_CUT_SHORT = "Time ran out while savings were still being found. More time will give a cheaper design."


def size_by_simulation(
    problem: DesignProblem, budget: Budget, control: Control, seed: int, start: Design | None = None
) -> DesignResult:
    try:
        simulator = Simulator(Model(problem), budget.check)
        judge = Judge(simulator, Network(problem, _pressures_to_hold(simulator)))
        beyond = shortfalls.beyond_pipes(judge)
    except EngineError as error:
        raise InputError.at(problem.name, "", f"the network cannot be run. {error}") from None
    except NoPressureClass as error:
        return empty_result(problem, "not_found", [str(error)])
    except OutOfTime:
        return empty_result(problem, "not_found", [budget.why_not_found(timed_out=True)])
    if not simulator.existing.is_complete:
        cause = f"EPANET stops at {simulator.existing.loadings[-1]}, where the network does not balance."
        raise InputError.at(
            problem.name, "", f"{cause} Fix that, or set `Unbalanced Continue 10` in [OPTIONS]."
        )
    search, timed_out = Search(judge, budget, np.random.default_rng(seed)), False
    try:
        search.run(_starts(judge, start))
    except OutOfTime:
        timed_out = True
    simulator.check = control.check
    control.report(0.95, "Checking the design")
    if search.best and search.best.valid:
        result = empty_result(problem, "feasible", [_CUT_SHORT] * (timed_out and not search.rounds))
        if problem.sizing == "split":
            result.sizing = "single"
            result.assumptions.append("A design that is searched for in EPANET has one size along each pipe.")
        report.tabulate(result, judge, search.best)
        _describe(result, judge, search.best)
    else:
        result = _no_design(judge, search.best, beyond, budget.why_not_found(timed_out))
    if simulator.sole_feeds:
        result.warnings.append(
            f"Closing {format_list(simulator.sole_feeds)} cuts off some demand whatever the sizes, so the "
            "design does not cover that. It needs a second feed."
        )
    return result


def confirm(
    result: DesignResult, problem: DesignProblem, network: Network, design: Design, control: Control
) -> bool:
    """Whether EPANET's run of the imported file meets every limit. If so, it is added to the result."""
    try:
        judge = Judge(Simulator(Model(problem), control.check), network)
        trial = judge.try_design(design)
    except EngineError as error:
        result.warnings.append(f"The design could not be confirmed in the imported file. {error}")
        return True
    violated = shortfalls.shortfalls(judge, trial, audit.VALID.metres)
    if any(row["limit"] != "tank_falls" for row in violated):
        return False
    if judge.model.has_own_sizes:
        advice = "If it stands for a tank, it will run dry: make it a tank in the file, and import again."
        result.warnings += [f"{row['message']} {advice}" for row in violated]
    _describe(result, judge, trial)
    return True


def _describe(result: DesignResult, judge: Judge, trial: Trial) -> None:
    report.add_run(result, judge, trial.run)
    result.assumptions += report.assumptions(judge, trial.run)
    model, problem = judge.model, judge.model.problem
    afresh = [
        (pipe, link) for pipe, link in zip(problem.pipes, model.links, strict=True) if not pipe.diameter_mm
    ]
    old = {pipe.id: link for pipe, link in afresh if model.is_imported and not model.is_unsized[link]}
    for row in result.segments:
        if row["pipe"] in old:
            row["old_diameter_mm"] = round(float(model.inventory.diameter_mm[old[row["pipe"]]]), 6)
    if afresh and model.has_own_sizes:
        prices = {s.diameter_mm: s.cost_per_m for s in sorted(problem.catalogue, key=lambda s: -s.cost_per_m)}
        bores, costs = zip(*sorted(prices.items()), strict=True)
        result.existing_cost = problem.recovery_factor * math.fsum(
            pipe.price(np.interp(model.inventory.diameter_mm[link], bores, costs)) * pipe.length
            for pipe, link in afresh
        )


def _no_design(judge: Judge, nearest: Trial | None, beyond: list[Shortfall], advice: str) -> DesignResult:
    problem = judge.model.problem
    if nearest is None:
        return empty_result(problem, "not_found", [advice])
    # Where there is only one design, simulating it is the proof.
    result = empty_result(problem, "not_found" if judge.network.has_choices else "infeasible")
    result.shortfalls = shortfalls.shortfalls(judge, nearest, 1e-4)
    hopeless = {row["id"] for row in beyond}
    fixable = [row for row in result.shortfalls if row["id"] not in hopeless]
    result.pipes_at_fault = shortfalls.at_fault(judge, nearest, fixable)
    left = {(row["id"], row["limit"]) for row in result.shortfalls}
    if beyond := [row for row in beyond if (row["id"], row["limit"]) in left]:
        nodes = format_list([row["id"] for row in beyond])
        subject = "The existing network itself" if judge.model.has_own_sizes else "The network"
        result.warnings.append(
            f"{subject} breaks a limit that no pipe can fix, at {nodes}. "
            f"{beyond[0]['message']} Far wider pipes everywhere leave it broken. Change the "
            "pumps, valves or tanks, or give those nodes limits of their own."
        )
    else:
        result.warnings.append(advice if judge.network.has_choices else NO_CHOICE)
    return result


def _pressures_to_hold(simulator: Simulator) -> dict[str, float]:
    """By pipe, at rest. What it holds while water runs depends on the design, and is judged with it."""
    model = simulator.model
    if not any(size.pressure_class_m for size in model.problem.catalogue):
        return {}
    heads = simulator.heads_at_rest(model.existing())
    return dict(
        zip((pipe.id for pipe in model.problem.pipes), pipe_pressures(model, heads).tolist(), strict=True)
    )


def _starts(judge: Judge, start: Design | None) -> list[Indices]:
    """The options most like the file's own pipes, then larger ones, and then the largest."""
    network, model = judge.network, judge.model
    law, inventory, largest = network.problem.headloss, model.inventory, network.counts[: judge.pipes] - 1
    nearest, above = largest.copy(), largest.copy()
    for at, (options, link) in enumerate(zip(network.options, model.links, strict=False)):
        if network.problem.pipes[at].diameter_mm:
            nearest[at] = above[at] = next(k for k, option in enumerate(options) if not option.action)
        elif not model.is_unsized[link]:
            own = conveyance(law, ((inventory.diameter_mm[link] / 1e3, inventory.roughness[link]),))
            ratios = np.log([conveyance(law, option.barrels) / own for option in options])
            nearest[at], above[at] = (
                np.abs(ratios).argmin(),
                min(np.count_nonzero(ratios < -1e-6), largest[at]),
            )
    starts = [nearest, above, np.minimum(above + 1, largest), largest]
    if start and start.shares.shape == network.cost.shape:
        widest = np.where(start.shares > 0, np.arange(len(start.shares[0])), 0).max(axis=1)
        starts.insert(0, np.minimum(widest[: judge.pipes], largest))
    return list({sizes.tobytes(): sizes for sizes in starts}.values())
