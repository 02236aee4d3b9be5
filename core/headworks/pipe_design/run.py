"""The least-cost design."""

from dataclasses import replace

from headworks.common.control import Control
from headworks.common.errors import InputError
from headworks.pipe_design.budget import Budget, OutOfTime
from headworks.pipe_design.formulation import Formulation
from headworks.pipe_design.graph import Tree
from headworks.pipe_design.layouts import choose_layout
from headworks.pipe_design.loops.search import search_loops
from headworks.pipe_design.network import Network
from headworks.pipe_design.outcome import Outcome
from headworks.pipe_design.report import report
from headworks.pipe_design.results import DesignResult
from headworks.pipe_design.schema import TIME_LIMIT, DesignProblem
from headworks.pipe_design.size import MAX_SEARCHED_PIPES
from headworks.pipe_design.trees import TreeSizing
from headworks.pipe_design.validation import check

_MAX_PRICE_RATIO = 1e10  # Of the highest price to the total. Past it, the solver loses the other prices.
_OUT_OF_RANGE = (
    "One price is so far above the rest that this design may be far from the cheapest. To rule out a size "
    "or a pump, delete it instead."
)
_NO_CHOICE = (
    "There is nothing to choose: each pipe can have only one size, and there is no pump. Set `parallel` on "
    "an existing pipe, take away its diameter_mm and roughness to size it afresh, or add sizes or a pump."
)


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
    network = Network(problem)
    try:
        outcome = _optimise(network, budget, seed)
    except OutOfTime:
        outcome = Outcome("not_found", None, timed_out=True)
    if outcome.status == "not_found":
        if outcome.timed_out:
            advice = "More time may find one."
        elif rounds is None:
            advice = "The search ended by itself, so more time will not help. Another seed may."
        else:
            advice = "The search ended within its time. More rounds or another seed may find one."
        cause = f"No valid design was found, though none is proved impossible. {advice}"
        outcome = replace(outcome, warnings=(*outcome.warnings, cause))
    elif outcome.status == "infeasible" and not network.has_choices:
        outcome = replace(outcome, warnings=(*outcome.warnings, _NO_CHOICE))
    elif outcome.cost and network.highest_price > _MAX_PRICE_RATIO * outcome.cost:
        outcome = Outcome("feasible", outcome.design, outcome.cost, warnings=(_OUT_OF_RANGE,))
    control.report(0.95, "Checking the design")
    return report(network, outcome)


def _optimise(network: Network, budget: Budget, seed: int) -> Outcome:
    tree = Tree(network, range(network.edges))
    if tree.holds.all():
        sizing = TreeSizing(Formulation(network), tree, budget)
        return sizing.with_cost_of_more_pressure(sizing.solve())
    if len(network.problem.pipes) > MAX_SEARCHED_PIPES:
        cause = f"with loops, candidates or several sources, there can be at most {MAX_SEARCHED_PIPES:,}."
        raise InputError.at(network.problem.name, "pipes", cause)
    return (choose_layout if network.candidate.any() else search_loops)(network, budget, seed)
