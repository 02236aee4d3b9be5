"""Why there is no hedged plan."""

from dataclasses import replace

import numpy as np

from headworks.common import months
from headworks.common.control import Control
from headworks.common.formatting import format_count, format_list, format_number
from headworks.planning.hedging.solving import Hedger
from headworks.planning.report.report import heading, report
from headworks.planning.results import Conflict, PlanResult
from headworks.planning.solve.solving import Solved, solve_case
from headworks.solver.elastic import Soft, soften
from headworks.solver.lexicographic import LexicographicOrder, optimise

_DIAGNOSED = 3  # scenarios; each takes several solves


def _quoted(names: list[str], most: int = 6) -> str:
    return format_list([f'"{name}"' for name in names], most)


def without_a_plan(failed: dict[str, Solved], count: int, control: Control) -> PlanResult:
    """Some of `count` scenarios have no plan even when their future is known."""
    results = {
        name: report(
            solve_case(replace(solved.formulation.case, tight=False), control), control, priced=False
        )
        for name, solved in list(failed.items())[:_DIAGNOSED]
    }
    first = next(iter(results.values()))
    conflicts: list[Conflict] = [
        {**conflict, "message": f'In scenario "{name}": {conflict["message"]}'}
        for name, result in results.items()
        for conflict in result.conflicts
    ]
    said = (
        f"No plan was found in {len(failed)} of {format_count(count, 'scenario')}: "
        f"{_quoted(list(failed), 40)}."
    )
    if any(change["field"] == "final_min" for conflict in conflicts for change in conflict["relaxations"]):
        said += (
            " A dry year cannot always refill a reservoir: give it a final_shortfall_cost or a final_value."
        )
    status = "infeasible" if any(solved.status == "infeasible" for solved in failed.values()) else "not_found"
    return PlanResult(
        status=status,
        warnings=[said, *first.warnings],
        conflicts=conflicts,
        **heading(next(iter(failed.values())).formulation.case),
    )


def without_common_decisions(hedger: Hedger, names: list[str], control: Control) -> PlanResult:
    """Each scenario has a plan, and no shared decisions were found that suit them all."""
    case, form = hedger.sharing.case, hedger.form(hedger.alone)
    soft = [Soft(row, side, 1 / form.program.scale[row]) for row in form.links.tolist() for side in (-1, 1)]
    elastic = soften(form.program, soft, "apart")
    optimum = optimise(elastic.program, LexicographicOrder(["apart"], nodes=20), control)
    conflicts = []
    if optimum:
        wanted: dict[int, dict[str, float]] = {}
        for k, (name, decisions) in enumerate(zip(names, hedger.decisions, strict=True)):
            volumes = decisions.matrix @ form.values_of(k, optimum.values)[: decisions.matrix.shape[1]]
            for number, volume in zip(decisions.numbers.tolist(), volumes.tolist(), strict=True):
                wanted.setdefault(number, {})[name] = volume
        for (_, t, kind, asset), number in hedger.sharing.keys.items():
            if kind in ("order", "flow") and np.ptp(list(wanted[number].values())) > 1e-6 * case.typical:
                when = case.system.horizon[int(str(t))]
                conflicts.append(
                    _apart(str(asset), when, wanted[number], case.system.volume_unit, kind == "order")
                )
    proved = bool(conflicts and optimum and optimum.proved and hedger.linear)
    said = "Each scenario has a plan of its own, but no decisions for now were found that suit them all."
    return PlanResult(
        status="infeasible" if proved else "not_found",
        warnings=[said, *case.warnings],
        conflicts=conflicts,
        **heading(case),
    )


def _apart(asset: str, month: str, wanted: dict[str, float], unit: str, is_order: bool) -> Conflict:
    low, high = min(wanted, key=wanted.__getitem__), max(wanted, key=wanted.__getitem__)
    remedy = "Commit fewer months, or give" if is_order else "Give"
    message = (
        f'No one volume for {asset} in {months.describe([month])} suits every scenario: "{high}" needs '
        f'{format_number(wanted[high])} {unit}, and "{low}" can take only {format_number(wanted[low])}. '
        f"{remedy} the demands a shortage cost, or the surplus somewhere to go."
    )
    amount = wanted[high] - wanted[low]
    return Conflict(message=message, ids=[asset], months=[month], amount=amount, unit=unit, relaxations=[])
