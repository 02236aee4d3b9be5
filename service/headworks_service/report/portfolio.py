"""Each system in a line, for management."""

from dataclasses import dataclass, field

from headworks_service.context import Service
from headworks_service.notifications.events import LIKELY
from headworks_service.report import plan_tables
from headworks_service.report.position import position_of
from headworks_service.store.queries import StoredSystem, months_of
from headworks_service.usecases import plans

_FAR_OVER = 0.05


@dataclass
class Standing:
    id: int
    name: str
    needs: list[str] = field(default_factory=list)
    readings_to: str | None = None
    outlook: float | None = None
    currency: str | None = None
    over_plan: float | None = None
    restriction_chance: float | None = None
    fullest_limit: float | None = None


def standing_of(service: Service, system: StoredSystem) -> Standing:
    plan = plans.find_plan(service, system.id, "latest")
    if plan is None or not plan.solved:
        return Standing(system.id, system.name, ["no feasible plan" if plan else "not planned yet"])
    now = position_of(service, plan)
    result = now.result
    row = Standing(
        system.id, system.name, [], months_of(result)["last_closed_month"], result.total_cost, result.currency
    )
    if now.compared and now.compared.totals:
        planned, _, row.outlook = now.compared.totals
        row.over_plan = (row.outlook - planned) / abs(planned) if planned else None
    if now.risk and now.risk.replay.restriction_risk:
        row.restriction_chance = now.risk.replay.restriction_chance
    shares = (
        plan_tables.share_used(limit, limit["projected"]) for limit in plan_tables.current_limits(result)
    )
    row.fullest_limit = max((share / 100 for share in shares if share is not None), default=None)
    concerns = {
        "newer data not planned": not plan.up_to_date,
        "a draft to approve": not plans.why_not_approvable(plan),
        "a limit violated": result.breaches,
        "cost over plan": (row.over_plan or 0.0) > _FAR_OVER,
        "drought risk": (row.restriction_chance or 0.0) >= LIKELY,
    }
    row.needs = [concern for concern, applies in concerns.items() if applies]
    return row
