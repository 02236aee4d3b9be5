"""From a solved case to an audited result."""

from functools import cache, partial
from typing import Any

from headworks.common.control import Control
from headworks.common.errors import SolverError
from headworks.common.formatting import format_list
from headworks.planning.audit import audit
from headworks.planning.blending.reporting import add_quality
from headworks.planning.blending.solve import Blended
from headworks.planning.model import warnings as warning_texts
from headworks.planning.model.case import ROUNDING, Case
from headworks.planning.report.source_mix import source_mix
from headworks.planning.report.tables import plan_tables
from headworks.planning.results import ExtraConstraint, MarginalCost, PlanResult
from headworks.planning.solve import budgets
from headworks.planning.solve.marginal_costs import NOT_REACHED, marginal_costs, shadow_prices
from headworks.planning.solve.solving import Solved
from headworks.system.water_quality import has_limits, substances

_SMALLEST = {"m": 0.1, "months": 1e-4}  # breach worth a mention, in units other than volume


def heading(case: Case) -> dict[str, Any]:
    """The fields that every result about a system starts with."""
    system = case.system
    return {
        "name": system.name,
        "months": list(system.horizon),
        "closed_months": system.horizon[: case.past.closed],
        "currency": system.currency,
        "volume_unit": system.volume_unit,
        "price_unit": system.price_unit,
        "objective": system.objective,
        "marginal_unit": f"{'kWh' if system.objective == 'energy' else system.currency}/{system.price_unit}",
    }


def report(
    solved: Solved, control: Control, *, priced: bool = True, prices: Solved | None = None
) -> PlanResult:
    """A plan that is only compared or studied is not `priced`: it has no marginal costs or mix of sources.

    A hedged plan takes its `prices` from all of its scenarios.
    """
    case, optimum = solved.formulation.case, solved.outcome.optimum
    warnings = [*case.warnings, *solved.formulation.warnings, *warning_texts.free_energy(case.system)]
    if optimum is None:
        control.report(0.6, "Finding out why there is no plan")
        if solved.status == "not_found" and solved.formulation.blending:
            warnings.append("No plan was found that meets the quality limits, though one may exist.")
        elif solved.status == "not_found":
            warnings.append(
                "No plan was found that fits the main's and reservoirs' curves, though one may exist."
            )
        return PlanResult(
            status=solved.status, warnings=warnings, conflicts=solved.find_conflicts(), **heading(case)
        )

    pricing = cache(partial(_prices, prices or solved, control))
    if priced and not solved.formulation.curved:  # The solver's memory is then free before the tables fill.
        pricing()
    plan = PlanResult.model_construct(
        status=solved.status, warnings=warnings, **heading(case), **plan_tables(solved)
    )
    _add_bound(plan, solved)
    if substances(case.system):
        _add_blending(plan, solved)
    checked = audit(case.system, plan)
    violations = checked.violations
    if extension := solved.formulation.extension:
        violations, waived = extension.audit(violations, solved.values, {row["id"] for row in plan.breaches})
        warnings += waived
    if violations:
        found = format_list(list(map(str, violations)), most=3)
        raise SolverError(f"The plan failed its audit, so it is withheld: {found}.")
    plan.head_error, plan.loss_error = checked.head_error, checked.loss_error
    rounding = ROUNDING * case.typical
    plan.unaccounted = [row for row in plan.unaccounted if abs(row["volume"]) > rounding]
    plan.breaches = [
        row
        for row in plan.breaches
        if row["field"].startswith("quality") or abs(row["change"]) > _SMALLEST.get(row["unit"], rounding)
    ]
    warnings += warning_texts.of_breaches(plan.breaches) + checked.warnings
    if solved.spending:
        warnings += budgets.add_spending(plan, optimum, solved.spending)
    if not checked.on_the_curves:
        plan.status = "not_found"
        warnings.append(
            f"The plan did not converge, so do not run it: "
            f"its heads are up to {checked.head_error or 0:.2f} m "
            f"and its reservoir losses up to {checked.loss_error or 0:.1%} off the true curves."
        )
        plan.conflicts = solved.find_conflicts()
    elif not solved.outcome.converged:
        plan.status = "feasible"
        warnings.append(
            "The plan fits the true curves, but did not converge: a slightly cheaper one may exist."
        )
    if not optimum.proved:
        gap = "" if plan.gap is None else f" A better one could save at most {plan.gap:.2%}."
        warnings.append(f"Time ran out before the plan was proved to be the best.{gap}")
    doubts = warning_texts.swamped_costs(case.system, solved.formulation.program, optimum.values)
    if doubts := doubts + warning_texts.reached_ceilings(case, solved.formulation.program, optimum.values):
        plan.status = "feasible" if plan.status == "optimal" else plan.status
        plan.lower_bound = plan.gap = None
        warnings += doubts
    if priced and plan.status != "not_found":
        mixing = case.system.nodes if substances(case.system) else case.system.demands
        plan.source_mix = source_mix(checked.tables, [node.id for node in mixing])
        plan.marginal_costs, plan.extra_constraints, said = pricing()
        warnings += said
    return plan


def _prices(solved: Solved, control: Control) -> tuple[list[MarginalCost], list[ExtraConstraint], list[str]]:
    assert solved.outcome.optimum is not None
    costs, extra, warnings = [], [], []
    try:
        control.report(0.6, "Working out marginal costs")
        costs = marginal_costs(solved.formulation, solved.outcome.optimum, control)
        extra = shadow_prices(solved.formulation, solved.outcome.optimum, control)
    except SolverError:
        if control.seconds_left > 0:
            raise
        warnings.append("Time ran out before the marginal costs were worked out.")
    if late := sum(NOT_REACHED in (row["note"] or "") for row in costs):
        warnings.append(f"{late} marginal costs were not worked out both ways in the time allowed.")
    return costs, extra, warnings


def _add_blending(plan: PlanResult, solved: Solved) -> None:
    case, blending, outcome = solved.formulation.case, solved.formulation.blending, solved.outcome
    add_quality(plan, case, case.typical, blending.relaxed if blending else ())
    if isinstance(outcome, Blended) and outcome.optimum and outcome.unlimited:
        plan.quality_cost = outcome.optimum.value_of("cost") - outcome.unlimited["cost"]
        plan.quality_energy_kwh = outcome.optimum.value_of("energy") - outcome.unlimited["energy"]
        plan.local_marginal_costs = outcome.local
    elif has_limits(case.system):  # No water can break them.
        plan.quality_cost = plan.quality_energy_kwh = 0.0


def _add_bound(plan: PlanResult, solved: Solved) -> None:
    """The gap is that of the least-cost plan, whatever a budget then spends."""
    formulation, outcome = solved.formulation, solved.outcome
    assert outcome.optimum is not None
    total = outcome.optimum.value_of(formulation.order.objectives[-1])
    bound = outcome.bound if isinstance(outcome, Blended) else outcome.optimum.bound
    if outcome.proved and not isinstance(outcome, Blended):
        bound = (
            total if len(formulation.program.free_integers) or has_limits(formulation.case.system) else None
        )
    if bound is not None:
        plan.lower_bound = min(bound, total)
        plan.gap = round((total - plan.lower_bound) / (abs(total) or abs(plan.lower_bound) or 1.0), 12)
