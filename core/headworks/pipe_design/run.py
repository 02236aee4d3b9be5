"""The least-cost design."""

from headworks.common.control import Control
from headworks.common.errors import InputError, SolverError
from headworks.pipe_design.budget import Budget
from headworks.pipe_design.epanet import checks, engine
from headworks.pipe_design.epanet.sizing import confirm, size_by_simulation
from headworks.pipe_design.results import DesignResult
from headworks.pipe_design.schema import TIME_LIMIT, DesignProblem
from headworks.pipe_design.steady import size_for_loadings
from headworks.pipe_design.validation import check

_MAX_STEADY_SIZE = 3000  # Pipes × loadings, with loops. Past it, EPANET's runs find a good design sooner.
_SECOND_SEARCH = 0.25  # of the time limit


def design(
    problem: DesignProblem,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    rounds: int | None = None,
    control: Control | None = None,
) -> DesignResult:
    """Find the least-cost pipes and pumps that meet every limit in every loading.

    Args:
        problem: The network, its loadings and the pipe catalogue.
        time_limit: Seconds, 60 by default, after which the best design so far is returned.
        seed: Seeds the search. A search that ends within its time gives the same design for the same seed.
        rounds: The maximum rounds of search on a looped network. By default, until it stops improving.
        control: Reports progress, and cancels.

    Returns:
        The design, checked by hydraulic simulation. If there is no valid design, `status` says so and
        `shortfalls` lists the limits that are violated.

    Raises:
        InputError: The problem or an option is invalid.
        SolverError: The solver failed, or the time limit of `control` passed.
        Cancelled: `control` was cancelled.
    """
    check(problem)
    seconds = TIME_LIMIT if time_limit is None else time_limit
    if not (seconds > 0 and seed >= 0 and (rounds is None or rounds > 0)):
        raise InputError.at("", "", "The time limit and the rounds must be above 0, and the seed 0 or more.")
    control = control or Control()
    control.report(0.02, "Building the model")
    budget = Budget(control, seconds, rounds)
    if problem.is_simulated or problem.outage_min_pressure is not None:
        if not engine.is_installed():
            subject = "This network" if problem.is_simulated else "outage_min_pressure"
            raise InputError.at(problem.name, "", f"{subject} {engine.MISSING}")
        return size_by_simulation(problem, budget, control, seed)
    can_simulate = engine.is_installed() and not checks.steady_only(problem)
    if can_simulate and _is_large_and_looped(problem):
        return size_by_simulation(problem, budget, control, seed)
    result, network, found = size_for_loadings(problem, budget, seed)
    control.report(0.95, "Checking the design")
    if not (problem.epanet and network and found):
        return result
    if not checks.has_its_layout(problem):
        result.warnings.append(
            "The network has been edited since its import, so an export is a new EPANET file."
        )
    if not (
        engine.is_installed()
        and checks.has_its_hydraulics(problem)
        and not checks.has_limits_by_loading(problem)
    ):
        result.assumptions.append(
            "The design was simulated in the problem's loadings, and not run in EPANET."
        )
    elif not confirm(result, problem, network, found, control):
        if not can_simulate:
            raise SolverError("The design fails in EPANET's run of the imported file, so it is withheld.")
        again = Budget(control, max(budget.seconds_left, _SECOND_SEARCH * seconds), rounds)
        return size_by_simulation(problem, again, control, seed, found)
    return result


def _is_large_and_looped(problem: DesignProblem) -> bool:
    size = len(problem.pipes) * (len(problem.loadings) + len(problem.hydrants))
    is_generated = bool(
        problem.epanet or problem.hydrants
    )  # Loadings that a user wrote out are sized as given.
    return is_generated and len(problem.pipes) > len(problem.nodes) and size > _MAX_STEADY_SIZE
