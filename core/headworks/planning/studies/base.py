"""What every study starts from: the plan as it stands."""

from dataclasses import dataclass
from typing import Any

from headworks.common import months
from headworks.common.control import Control
from headworks.common.errors import InputError, suggestion
from headworks.planning.model.case import Case
from headworks.planning.report.report import heading, report
from headworks.planning.results import PlanResult
from headworks.planning.solve.formulation import Formulation
from headworks.planning.solve.solving import Solved, solve_case
from headworks.solver.lexicographic import Optimum

LOCAL = "This system has curved hydraulics, losses or blending, so these numbers are close, and not exact."


@dataclass(frozen=True)
class Base:
    solved: Solved
    plan: PlanResult
    control: Control

    @classmethod
    def of(cls, case: Case, control: Control) -> "Base":
        solved = solve_case(case, control)
        return cls(solved, report(solved, control, priced=False), control)

    @property
    def formulation(self) -> Formulation:
        return self.solved.formulation

    @property
    def optimum(self) -> Optimum | None:
        return self.solved.outcome.optimum if self.plan.status in ("optimal", "feasible") else None

    def heading(self) -> dict[str, Any]:
        case = self.formulation.case
        return heading(case) | {
            "status": self.plan.status,
            "warnings": self.plan.warnings + [LOCAL] * self.formulation.curved,
            "conflicts": self.plan.conflicts,
            "saving_unit": "kWh" if case.system.objective == "energy" else case.system.currency,
            "summary": "" if self.optimum else "There is no feasible plan to study.",
        }


def least_cost(case: Case, control: Control) -> float | None:
    outcome = solve_case(case, control).outcome
    return outcome.optimum.value_of("cost") if outcome.optimum and outcome.converged else None


def yearly(amount: float, years: Case) -> float:
    return amount * 12 / years.system.months


def part_year_warnings(years: Case) -> list[str]:
    if years.system.months % 12 == 0:
        return []
    span = months.describe(years.system.horizon)
    return [f"{span} is not whole years, so amounts for a year are scaled from it and miss its seasons."]


def open_month(case: Case, month: str) -> int:
    t = months.between(case.system.start, month)
    if t not in case.open_months:
        ahead = months.describe(case.system.horizon[case.past.closed :]) or "none"
        raise InputError.at("", "month", f"{month} is not among the open months: {ahead}.")
    return t


def known(name: str, noun: str, assets: list[Any]) -> None:
    ids = [asset.id for asset in assets]
    if name not in ids:
        raise InputError.at("", noun, f'no {noun} is called "{name}".{suggestion(name, ids)}')
