"""Spending a little more than the least, to stay near the approved plan or to run plant steadily."""

from dataclasses import replace

import numpy as np

from headworks.common.control import Control
from headworks.common.errors import SolverError
from headworks.common.formatting import format_list, format_number
from headworks.planning.results import PlanResult
from headworks.planning.solve.formulation import Formulation
from headworks.planning.solve.solving import Solved
from headworks.planning.solve.tie_breaking import APPROVED, STEADINESS
from headworks.solver.integers import HELD
from headworks.solver.lexicographic import LexicographicOrder, Optimum
from headworks.solver.program import Program
from headworks.solver.tie_breakers import with_deviations

_GAP = 0.01  # What a budget buys need only be near the most that it could.


def spend_budgets(solved: Solved, control: Control) -> Solved:
    """Nearness to the approved plan comes first. Steadiness gets its own budget and what is left of that."""
    formulation, best = solved.formulation, solved.outcome.optimum
    system, order = formulation.case.system, formulation.order
    budgets = {APPROVED: system.approved_plan_budget, STEADINESS: system.steadiness_budget}
    aims = [(aim, share) for name, share in budgets.items() if share and (aim := order.deviations(name))]
    if not aims or best is None or not solved.outcome.converged:
        return solved
    program, objective = _safeguarded(formulation, best), order.objectives[-1]
    ahead = formulation.index.month[: program.columns] >= formulation.case.past.closed
    open_total = abs(float((program.objectives[objective] * best.values[: program.columns]) @ ahead))
    allowed, spending = best.value_of(objective), None
    for aim, share in aims:
        allowed += share * open_total
        program = with_deviations(program, aim)
        trial = replace(
            formulation,
            program=program.with_objective_held(objective, allowed, 0.0),
            order=LexicographicOrder([aim.name], [objective, *order.tie_breakers], _GAP),
        )
        try:
            outcome = trial.solve(
                control, near=(spending or best).as_start(formulation.program, trial.program)
            )
        except SolverError:  # The plan in hand stands.
            break
        if outcome.optimum is None or not outcome.converged:
            break
        spending = outcome.optimum
        program = program.with_objective_held(aim.name, spending.value_of(aim.name), 1e-9)
    return replace(solved, spending=spending or best, breaches=solved.breaches_at(spending or best))


def _safeguarded(formulation: Formulation, best: Optimum) -> Program:
    """A budget buys no cut and lets no more water go, and higher-priority objectives keep their optima."""
    program = formulation.program
    for name in formulation.order.objectives[:-1]:
        program = program.with_objective_held(name, best.value_of(name), HELD)
    for name in ("shortage", "restricted", "final_shortfall"):
        cuts = np.fromiter(program.family(name).values(), np.int64)
        cuts = cuts[formulation.index.month[cuts] >= formulation.case.past.closed]
        program = program.with_bounds(
            zip(cuts, program.lower[cuts], np.maximum(best.values[cuts], program.lower[cuts]), strict=True)
        )
    outflow = np.zeros(program.columns)
    outflow[list(program.family("outflow").values())] = 1.0
    let_go = float(outflow @ best.values[: program.columns])
    return program.with_objective("outflow", outflow).with_objective_held("outflow", let_go, 1e-10)


def add_spending(plan: PlanResult, best: Optimum, spending: Optimum) -> list[str]:
    """Returns the warnings."""
    if spending is best:
        return ["No plan was found that spends the budgets, so this is the one that costs least."]
    plan.budget_spent = round(spending.value_of("cost") - best.value_of("cost"), 6) + 0.0
    if plan.budget_spent < 0.005:
        return []
    aims = {APPROVED: "to stay nearer to the approved plan", STEADINESS: "to run plant more steadily"}
    bought = format_list([words for name, words in aims.items() if name in spending.program.objectives])
    spent = f"{format_number(plan.budget_spent, 4)} {plan.currency}"
    return [f"The plan spends {spent} more than the least, {bought}."]
