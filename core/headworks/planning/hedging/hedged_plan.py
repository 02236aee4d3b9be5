"""From a case and its scenarios to an audited, hedged plan."""

from copy import copy
from dataclasses import replace

import numpy as np

from headworks.common.control import Control, Within
from headworks.common.errors import SolverError
from headworks.common.formatting import format_count, format_list
from headworks.planning.hedging.decisions import Sharing
from headworks.planning.hedging.diagnosis import without_a_plan, without_common_decisions
from headworks.planning.hedging.solving import Hedge, Hedger, with_decisions
from headworks.planning.model.case import Case
from headworks.planning.report.report import report
from headworks.planning.results import Order, PlanResult, ScenarioCost
from headworks.planning.solve.budgets import spend_budgets
from headworks.planning.solve.formulation import formulate
from headworks.planning.solve.marginal_costs import SAME_CHOICES
from headworks.planning.solve.relaxation import count_hard_choices
from headworks.planning.solve.solving import Solved, solve_as_ran
from headworks.planning.solve.variants import formulations
from headworks.solver.basis import Basis
from headworks.solver.curves import Outcome
from headworks.solver.lexicographic import ranks_before
from headworks.solver.program import Vector
from headworks.system.ensemble import Ensemble, quantiles, written_in
from headworks.system.size import check_copies

_RELAXED = (
    "The orders were chosen with the on-off choices, restrictions, curves and blending of later months "
    "relaxed. Each scenario was then planned and costed with every rule exact."
)
_CAUTIOUS = "With caution, marginal costs weigh the worst scenarios more, and are no longer expected costs."


def hedged_plan(case: Case, ensemble: Ensemble, control: Control, basis: Basis | None) -> PlanResult:
    system, count = case.system, len(ensemble.names)
    check_copies(system, count)
    basis = basis or Basis()
    usual = replace(case, system=written_in(system, ensemble.ids, ensemble.mean(), case.past.closed))
    mean = solve_as_ran(formulate(usual), Within(control, 0.15, 0.2), basis)
    alone, ties = [], []
    for k, stated in enumerate(formulations(case, ensemble.ids, ensemble.values)):
        control.report(0.2 + 0.2 * k / count, "Planning each scenario")
        alone.append(solve_as_ran(stated.without_tie_breaking(), Within(control, 0, 0), copy(basis)))
        ties.append(stated.order.tie_breakers)
    if failed := {
        n: plan
        for n, plan in zip(ensemble.names, alone, strict=True)
        if plan.status not in ("optimal", "feasible")
    }:
        return without_a_plan(failed, count, control)

    control.report(0.4, "Hedging")
    sharing = Sharing(case, ensemble, system.commit_months)
    hedger = Hedger(alone, ties, sharing, ensemble.probabilities, system.caution)
    hedge = found = hedger.solve(Within(control, 0.4, 0.5))
    on_mean = _on_mean(hedger, mean, Within(control, 0.5, 0.6))
    if on_mean and (
        hedge is None or (not hedge.joint and ranks_before(hedger.ranking(on_mean), hedger.ranking(hedge)))
    ):
        hedge = replace(on_mean, bound=found.bound if found else None, joint=None)
    if hedge is None:
        return without_common_decisions(hedger, ensemble.names, control)

    audited = [_audited(name, plan, control) for name, plan in zip(ensemble.names, hedge.plans, strict=True)]
    costs = np.array([plan.total_cost for plan in audited], dtype=float)
    shown, instead = _shown(hedger, hedge, mean, costs, control)
    plan = _priced(hedger, hedge, spend_budgets(shown, control), control)
    plan.expected_cost, plan.caution = float(ensemble.probabilities @ costs), system.caution
    plan.cost_p10, plan.cost_p90 = quantiles(costs, ensemble.probabilities, (0.1, 0.9)).tolist()
    others = on_mean.values_of("cost").tolist() if on_mean else [None] * count
    plan.scenarios = [
        ScenarioCost(scenario=name, probability=p, total_cost=cost, cost_on_mean=other)
        for name, p, cost, other in zip(
            ensemble.names, ensemble.probabilities.tolist(), costs.tolist(), others, strict=True
        )
    ]
    plan.orders = _orders(sharing, shown, mean)
    if on_mean:
        plan.hedge_saving = _difference(
            float(ensemble.probabilities @ on_mean.values_of("cost")), plan.expected_cost
        )
    if instead is not None:
        plan.warnings.append(
            f'The orders leave no plan for the mean, so the tables are for "{ensemble.names[instead]}".'
        )
    elif shown.outcome.optimum and mean.outcome.optimum:
        plan.hedge_cost = _difference(
            shown.outcome.optimum.value_of("cost"), mean.outcome.optimum.value_of("cost")
        )
    _add_standing(plan, hedger, hedge, dict(zip(ensemble.names, audited, strict=True)))
    return plan


def _difference(cost: float, other: float) -> float:
    return float(cost - other) if abs(cost - other) > 1e-8 * abs(other) else 0.0


def _on_mean(hedger: Hedger, mean: Solved, control: Control) -> Hedge | None:
    """The scenarios after the decisions that a plan on their mean makes now."""
    if mean.outcome.optimum is None:
        return None
    decisions, shared = (
        hedger.sharing.decisions(mean.formulation.program, None),
        np.zeros(len(hedger.sharing.keys)),
    )
    shared[decisions.numbers] = decisions.matrix @ mean.outcome.optimum.values[: decisions.matrix.shape[1]]
    return hedger.solve(control, shared)


def _audited(name: str, solved: Solved, control: Control) -> PlanResult:
    control.report(0.6, "Auditing each scenario")
    try:
        return report(solved, control, priced=False)
    except SolverError as error:
        raise SolverError(f'In scenario "{name}": {error}') from None


def _shown(
    hedger: Hedger, hedge: Hedge, mean: Solved, costs: Vector, control: Control
) -> tuple[Solved, int | None]:
    """The mean with the decisions made. Failing that, the scenario of median cost, and its number."""
    decisions = hedger.sharing.decisions(mean.formulation.program, None)
    if mean.outcome.optimum and (shown := with_decisions(mean, decisions, hedge.shared, control)):
        return shown, None
    k = int(np.argsort(costs)[len(costs) // 2])
    stated = hedger.alone[k].formulation
    with_ties = replace(
        hedger.alone[k], formulation=replace(stated, order=replace(stated.order, tie_breakers=hedger.ties[k]))
    )
    return with_decisions(with_ties, hedger.decisions[k], hedge.shared, control) or hedge.plans[k], k


def _priced(hedger: Hedger, hedge: Hedge, shown: Solved, control: Control) -> PlanResult:
    joint = hedge.joint or hedger.priced(hedge, control)
    if joint is None:
        plan = report(shown, control, priced=False)
        plan.warnings.append("Marginal costs over the scenarios could not be worked out.")
        return plan
    form, optimum = joint
    stated = replace(shown.formulation, program=form.program, order=form.order, curves=[], blending=None)
    plan = report(shown, Within(control, 0.3, 1.0), prices=Solved(stated, Outcome(optimum, proved=True)))
    plan.local_marginal_costs |= not hedger.linear
    if not hedge.joint and any(count_hard_choices(own.formulation.program) for own in hedger.alone):
        for row in plan.marginal_costs:
            row["note"] = row["note"] or (SAME_CHOICES if row["cost_of_more"] is not None else None)
    return plan


def _orders(sharing: Sharing, shown: Solved, mean: Solved) -> list[Order]:
    def drawn(solved: Solved) -> dict[tuple[str, int], float]:
        return solved.solution().summed("draw", "flow")

    system, hedged, other = sharing.case.system, drawn(shown), drawn(mean) if mean.outcome.optimum else None
    return [
        Order(
            source=row.id,
            month=system.horizon[t],
            volume=sum((hedged[taker.id, t] for taker in sharing.case.takers(row.id)), 0.0),
            on_mean=None
            if other is None
            else sum((other[taker.id, t] for taker in sharing.case.takers(row.id)), 0.0),
        )
        for t in max(sharing.committed, sharing.common, key=len)
        for row in [*system.sources, *system.aquifers]
        if t in sharing.common or row.id in sharing.ordered
    ]


def _add_standing(plan: PlanResult, hedger: Hedger, hedge: Hedge, audited: dict[str, PlanResult]) -> None:
    """The status and the bound are the hedge's, and not those of the tables."""
    value, plan.lower_bound, plan.gap = hedger.ranking(hedge)[-1], None, None
    if not hedge.joint:
        if hedge.bound is not None:
            plan.lower_bound = min(hedge.bound, value)
            plan.gap = round((value - plan.lower_bound) / (abs(value) or 1.0), 12)
        if plan.gap is None or plan.gap > 1e-7:
            plan.status = "feasible" if plan.status == "optimal" else plan.status
            plan.warnings.append(
                _RELAXED + ("" if plan.gap is None else f" Other orders could save at most {plan.gap:.1%}.")
            )
    if hedger.caution:
        plan.warnings.append(_CAUTIOUS)
    ahead = set(plan.months) - set(plan.closed_months)
    breaches = {name: [b for b in own.breaches if b["months"][-1] in ahead] for name, own in audited.items()}
    if breached := [f'"{name}"' for name, found in breaches.items() if found]:
        limits = dict.fromkeys(f"the {b['field']} of {b['id']}" for found in breaches.values() for b in found)
        plan.warnings.append(
            f"In {format_count(len(breached), 'scenario')} ({format_list(breached, 4)}), "
            f"{format_list(list(limits), 4)} cannot be met."
        )
