"""Where a plan's figures come from, said beside them."""

import dash_mantine_components as dmc

from headworks_dashboard import parts, wording
from headworks_dashboard.parts import Part
from headworks_service import revisions, systems
from headworks_service.api.guard import service
from headworks_service.review import Plan
from headworks_service.store.paging import Paging


def provenance(plan: Plan) -> list[Part]:
    """With the system's description and the readings' note, which is where invented data say so."""
    used = plan.inputs
    made = f"Plan {plan.id}, made {wording.moment(plan.finished_at)} from version {used.system_version}"
    for name, revision in (("actuals", used.actuals_revision), ("forecast", used.forecast_revision)):
        made += f", {name} revision {revision}" if revision else ""
    if plan.summary["objective"] == "energy":
        made += ". It uses the least energy, whatever that costs"
    if plan.summary["status"] == "feasible":
        made += ". It is not proved to be the best"
    remarks = [systems.read_version(service(), plan.system, used.system_version).description.strip()]
    if used.actuals_revision:
        newest_used = Paging(limit=1, before=used.actuals_revision + 1)
        (actuals,) = revisions.list_revisions(service(), plan.system, "actuals", newest_used).items
        remarks.append(actuals.note and f"Actuals: {actuals.note}")
    return [
        dmc.Group(
            [parts.standing(plan), parts.aside(made + ".")], gap="xs", wrap="nowrap", align="flex-start"
        ),
        *(parts.aside(remark) for remark in remarks if remark),
    ]
