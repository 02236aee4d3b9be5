"""The least-cost pipes and pumps for steady loadings, by linear programming and search."""

from dataclasses import replace

from headworks.common.errors import InputError
from headworks.common.formatting import format_list
from headworks.common.results import Status
from headworks.pipe_design import static
from headworks.pipe_design.budget import Budget, OutOfTime
from headworks.pipe_design.formulation import Formulation
from headworks.pipe_design.graph import Tree
from headworks.pipe_design.layouts import choose_layout
from headworks.pipe_design.loadings import with_all_loadings
from headworks.pipe_design.loops.search import search_loops
from headworks.pipe_design.network import Design, Network, NoPressureClass
from headworks.pipe_design.outcome import Outcome
from headworks.pipe_design.report import empty_result, highest_pressures, report
from headworks.pipe_design.results import DesignResult
from headworks.pipe_design.schema import DesignProblem
from headworks.pipe_design.size import MAX_SEARCHED_PIPES
from headworks.pipe_design.trees import TreeSizing

_ATTEMPTS = 4
_MAX_PRICE_RATIO = 1e10  # Of the highest price to the total. Past it, the solver loses the other prices.
_OUT_OF_RANGE = (
    "One price is so far above the rest that this design may be far from the cheapest. To rule out a size "
    "or a pump, delete it instead."
)
NO_CHOICE = (
    "There is nothing to choose: each pipe can have only one size, and there is no pump to size. Set "
    "`parallel` or `replace` on an existing pipe, import with --rehabilitate, or add sizes or a pump."
)


def size_for_loadings(
    problem: DesignProblem, budget: Budget, seed: int
) -> tuple[DesignResult, Network | None, Design | None]:
    """The result, and the design behind it if that is valid.

    What a pipe's class must hold depends on the pumps' heads, which are being chosen. So where a design
    exceeds a class, the pipes are sized again for the pressures that it gave.
    """
    problem = with_all_loadings(problem)
    has_classes = any(size.pressure_class_m for size in problem.catalogue)
    pressures = static.in_pipes(problem, static.under_gravity(problem)) if has_classes else {}
    for attempt in range(_ATTEMPTS):
        try:
            network = Network(problem, pressures)
        except NoPressureClass as error:
            return empty_result(problem, "not_found" if attempt else "infeasible", [str(error)]), None, None
        outcome = _solve(network, budget.share(0.5) if has_classes and problem.pumps else budget, seed)
        if attempt:  # Lower heads and a lower class might have cost less.
            status: Status = "not_found" if outcome.cost is None else "feasible"
            outcome = Outcome(status, outcome.design, outcome.cost, warnings=outcome.warnings)
        result = report(network, outcome)
        if outcome.design is None or outcome.cost is None:
            return result, None, None
        reached = highest_pressures(network, outcome.design) if has_classes else {}
        if not (exceeded := static.over_their_class(result.segments, reached)):
            return result, network, outcome.design
        pressures = {name: max(pressure, reached.get(name, 0.0)) for name, pressure in pressures.items()}
    cause = f"Every design that was found exceeds the pressure class of {format_list(exceeded)}."
    return empty_result(problem, "not_found", [cause]), None, None


def _solve(network: Network, budget: Budget, seed: int) -> Outcome:
    try:
        outcome = _optimise(network, budget, seed)
    except OutOfTime:
        outcome = Outcome("not_found", None, timed_out=True)
    if outcome.status == "not_found":
        outcome = replace(outcome, warnings=(*outcome.warnings, budget.why_not_found(outcome.timed_out)))
    elif outcome.status == "infeasible" and not network.has_choices:
        outcome = replace(outcome, warnings=(*outcome.warnings, NO_CHOICE))
    elif outcome.cost and network.highest_price > _MAX_PRICE_RATIO * outcome.cost:
        outcome = Outcome("feasible", outcome.design, outcome.cost, warnings=(_OUT_OF_RANGE,))
    return outcome


def _optimise(network: Network, budget: Budget, seed: int) -> Outcome:
    tree = Tree(network, range(network.edges))
    if tree.holds.all():
        sizing = TreeSizing(Formulation(network), tree, budget)
        return sizing.with_cost_of_more_pressure(sizing.solve())
    if len(network.problem.pipes) > MAX_SEARCHED_PIPES:
        cause = f"with loops, candidates or several sources, there can be at most {MAX_SEARCHED_PIPES:,}."
        raise InputError.at(network.problem.name, "pipes", cause)
    return (choose_layout if network.candidate.any() else search_loops)(network, budget, seed)
