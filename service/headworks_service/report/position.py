"""Are we on plan? A plan with the comparison that was made from the same data, in a sentence and numbers."""

from dataclasses import dataclass

from headworks import Comparison, PlanResult, System
from headworks.common import format_month, money_places
from headworks.planning import hedge_summary, highlights
from headworks_service.context import Service
from headworks_service.jobs import history, views
from headworks_service.report import plan_tables, reasons, warnings, wording
from headworks_service.report.risk import Risk, replay_from_today, risk_of
from headworks_service.report.sheets import KeyNumber, Sheet
from headworks_service.store import queries
from headworks_service.store.paging import Paging
from headworks_service.usecases import plans, systems, timeseries
from headworks_service.usecases.plans import Plan

MEANING = (
    "Hindsight is the best plan had the real demands, inflows and losses been known at the start. "
    "The outlook is the closed months as they ran, and the best plan for the rest."
)


@dataclass(frozen=True)
class Compared:
    result: Comparison
    baseline: str
    """Its name in a sentence."""
    planned: PlanResult | None

    @property
    def against_replan(self) -> bool:
        """A replan's cost already holds what operation lost before it, which hindsight wins back."""
        return bool(self.planned and self.planned.closed_months)

    @property
    def first_step(self) -> str:
        return "Hindsight less plan" if self.against_replan else "Circumstances"

    @property
    def totals(self) -> tuple[float, float, float] | None:
        plan, hindsight, outlook = self.result.plan_cost, self.result.hindsight_cost, self.result.outlook_cost
        return None if plan is None or hindsight is None or outlook is None else (plan, hindsight, outlook)

    def answer(self) -> str:
        if not self.totals:
            return "The readings cannot be compared with the plan"
        plan, _, outlook = self.totals
        gap = round(outlook - plan, money_places(outlook))
        heading = f"Heading for {wording.amount(outlook, self.result.currency)}"
        if not gap:
            return f"{heading}, the same as {self.baseline}"
        as_share = plan > 0 and abs(gap) >= 5e-4 * plan
        size = f"{abs(gap) / plan:.1%}" if as_share else wording.amount(abs(gap), self.result.currency)
        return f"{heading}, {size} {'over' if gap > 0 else 'under'} {self.baseline}"

    def key_numbers(self) -> list[KeyNumber]:
        if not self.totals:
            return []
        (plan, hindsight, outlook), currency = self.totals, self.result.currency
        planned = "Includes earlier months as they ran" if self.against_replan else "What was planned"
        cause = "against the plan" if self.against_replan else "from circumstances"
        steps = (
            wording.cost_change(change, outlook, currency)
            for change in (hindsight - plan, outlook - hindsight)
        )
        return [
            KeyNumber.money("plan-cost", "Plan", plan, currency, planned),
            KeyNumber.money(
                "hindsight-cost", "Best in hindsight", hindsight, currency, f"{next(steps)} {cause}"
            ),
            KeyNumber.money("outlook-cost", "Outlook", outlook, currency, f"{next(steps)} from operation"),
        ]


@dataclass(frozen=True)
class Position:
    plan: Plan
    result: PlanResult
    compared: Compared | None
    risk: Risk | None
    system: System

    def why_off_plan(self) -> list[str]:
        if not (self.plan.solved and self.compared and self.compared.totals):
            return []
        return reasons.why_off_plan(self.system, self.compared.result, self.compared.planned, self.result)

    def next_month(self) -> list[str]:
        if not (self.plan.solved and self.first_open_month):
            return []
        compared = self.compared
        baseline = (compared.baseline, compared.planned) if compared and compared.planned else None
        return reasons.next_month(self.system, self.result, baseline)

    @property
    def first_open_month(self) -> str | None:
        return queries.months_of(self.result)["first_open_month"]

    def alerts(self) -> Sheet:
        """What went otherwise than planned in the closed months."""
        result = self.compared.result if self.compared and self.compared.totals else None
        found = reasons.against_plan(self.system, result, result.closed_months) if result else []
        return reasons.sheet_of("alerts", found, self.system)

    def drought(self) -> list[str]:
        """The chance of restrictions, and what the hedge does about it."""
        return [*([self.risk.headline()] if self.risk else []), *hedge_summary(self.result)]

    def answer(self) -> str:
        if self.plan.solved and self.compared and self.compared.totals:
            months = self.compared.result.months
            return self.compared.answer() + f" for {wording.span(months)}" * (months != self.result.months)
        return plan_answer(self.result)

    def highlights(self) -> list[str]:
        return highlights(self.result, wording.months)

    def key_numbers(self) -> list[KeyNumber]:
        return [*self._cost_and_energy(), *carbon_numbers(self.result)]

    def _cost_and_energy(self) -> list[KeyNumber]:
        """Once a horizon has rolled on, the comparison and the plan cover different months."""
        result, currency = self.result, self.result.currency
        if result.total_cost is None or result.total_energy_kwh is None:
            return []
        cost, energy, months = result.total_cost, result.total_energy_kwh, wording.span(result.months)
        cost_note = energy_note = months
        avoidable = []
        if self.compared and self.compared.totals:
            (planned, best, cost), compared = self.compared.totals, self.compared.result
            energy = compared.outlook_energy_kwh or 0.0
            cost_note = f"{wording.against(cost, planned)} the plan's {wording.rough(planned, currency)}"
            intended = compared.plan_energy_kwh or 0.0
            energy_note = f"{wording.against(energy, intended)} the plan's {wording.energy(intended)}"
            saving, note = round(cost - best, money_places(cost)), "Against the best plan in hindsight"
            avoidable = [KeyNumber.money("avoidable", "Avoidable cost", saving, currency, note)]
            if result.objective == "energy":
                # Hindsight then spares energy whatever it costs, so its cost is no baseline.
                wasted = wording.energy(round(energy - (compared.hindsight_energy_kwh or 0.0), 2))
                avoidable = [avoidable[0]._replace(label="Avoidable energy", value=wasted, exact="")]
        outlook = [
            KeyNumber.money("outlook-cost", "Cost outlook", cost, currency, cost_note),
            KeyNumber("outlook-energy", "Energy outlook", wording.energy(energy), energy_note),
        ]
        if not result.closed_months:
            return outlook
        if avoidable and self.compared and self.compared.result.closed_months != result.closed_months:
            # The plan has left the compared year behind, so its months to date are another year's.
            return [outlook[0], *avoidable, outlook[1]]
        (spent, _), closed = plan_tables.to_date(result), wording.span(result.closed_months)
        if avoidable and self.compared:
            budget = sum(row["plan_cost"] for row in self.compared.result.by_month if row["closed"])
            closed = f"{wording.against(spent, budget)} the plan to {format_month(result.closed_months[-1])}"
        to_date = KeyNumber.money("cost-to-date", "Cost to date", spent, currency, closed)
        return [outlook[0], to_date, *avoidable, outlook[1]]


def carbon_numbers(result: PlanResult) -> list[KeyNumber]:
    if result.total_carbon_tonnes is None:
        return []
    return [
        KeyNumber(
            "total-carbon",
            "Carbon",
            wording.amount(result.total_carbon_tonnes, "t CO2e"),
            wording.span(result.months),
        )
    ]


def position_of(service: Service, plan: Plan) -> Position:
    compared = compared_on(service, plan.system, plan.inputs)
    system = systems.read_version(service, plan.system, plan.inputs.system_version)
    risk = risk_of(service, replay_from_today(service, plan.system, plan.inputs))
    return Position(plan, plans.result_of(service, plan), compared, risk, system)


def compared_on(
    service: Service, system_id: int, data: views.InputsView, against: int | None = None
) -> Compared | None:
    """Totals from data that have since been corrected would be wrong, however they were labelled."""
    job = history.comparison_on(service, system_id, data, against)
    if job is None:
        return None
    result, against = views.result_of(service, job.id), job.inputs.approved_plan
    assert isinstance(result, Comparison)
    if against is None:
        return Compared(result, "the system's own best plan", None)
    baseline = plans.get_plan(service, system_id, against)
    return Compared(result, baseline.in_a_sentence, plans.result_of(service, baseline))


def plan_answer(result: PlanResult) -> str:
    if result.total_cost is None:
        verdict = "No plan can meet" if result.status == "infeasible" else "No plan was found that meets"
        return f"{verdict} every limit of {result.name}"
    cost, hedged = result.expected_cost or result.total_cost, result.expected_cost is not None
    amount, span = wording.amount(abs(cost), result.currency), wording.span(result.months)
    if cost < 0:
        return f"{result.name} has {'an expected' if hedged else 'a'} net benefit of {amount}, {span}"
    return f"{result.name} {'is expected to cost' if hedged else 'costs'} {amount} to run, {span}"


def provenance(service: Service, plan: Plan) -> list[str]:
    used = plan.inputs
    made = f"Plan {plan.id}, made {wording.timestamp(plan.finished_at)} from version {used.system_version}"
    for kind in queries.TABLE_KINDS:
        made += f", {kind} revision {revision}" if (revision := queries.revision_in(used, kind)) else ""
    if plan.summary["objective"] == "energy":
        made += ". It uses the least energy, whatever that costs"
    if plan.summary["status"] == "feasible":
        made += ". It is not proved to be the best"
        if gap := plan.summary.get("gap"):
            made += f", and is within {gap:.2%} of it"
    method = warnings.of_method(plans.result_of(service, plan).warnings)
    return [made + ".", *remarks(service, plan.system, used), *method]


def remarks(service: Service, system_id: int, data: views.InputsView) -> list[str]:
    """The system's description and the uploads' notes, which is where invented data say so."""
    found = [systems.read_version(service, system_id, data.system_version).description.strip()]
    for kind in ("actuals", "scenarios", "record"):
        if revision := queries.revision_in(data, kind):
            (used,) = timeseries.list_revisions(
                service, system_id, kind, Paging(limit=1, before=revision + 1)
            ).items
            found.append(used.note and f"{kind.capitalize()}: {used.note}")
    return list(filter(None, found))
