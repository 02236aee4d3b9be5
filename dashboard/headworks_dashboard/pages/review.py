"""What changed in this replan?"""

import dash_mantine_components as dmc
from dash import ALL, Dash, ctx

from headworks.common import format_month
from headworks.planning import Difference
from headworks_dashboard.address import Address, link
from headworks_dashboard.charts import costs
from headworks_dashboard.components import parts, plan_parts
from headworks_dashboard.components.actions import on_press
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import linked, table
from headworks_service.api.guard import actor, service
from headworks_service.report import position, wording
from headworks_service.report.sheets import Column, Sheet
from headworks_service.store import queries
from headworks_service.store.paging import Paging
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import plans, timeseries
from headworks_service.usecases.plans import Plan


def render(system: StoredSystem, _: Address) -> list[Part]:
    latest = plans.find_plan(service(), system.id, "latest")
    if latest is None:
        return plan_parts.none_yet(system)
    approved = plans.find_plan(service(), system.id, "approved")
    return [
        parts.heading(
            _answer(latest), *plan_parts.provenance(latest), actions=[plan_parts.report_button(latest)]
        ),
        plan_parts.conflicts(plans.result_of(service(), latest)),
        _draft(latest, approved) if latest.standing == "draft" else None,
        _totals(latest),
        _history(system),
    ]


def register(app: Dash) -> None:
    @on_press(app, {"approve": ALL, "of": ALL}, ("note", "value"))
    def approve(note: str | None) -> None:
        system, plan = int(ctx.triggered_id["of"]), int(ctx.triggered_id["approve"])
        plans.approve(service(), actor(), system, plan, note or "")


def _answer(latest: Plan) -> str:
    if not latest.up_to_date:
        return f"Newer data have come since plan {latest.id}, and are not planned yet"
    if latest.approval:
        return f"Plan {latest.id} is approved, and no draft is waiting"
    if not latest.solved:
        return f"Plan {latest.id} found no way to meet every limit"
    return f"Plan {latest.id} is waiting for approval"


def _draft(draft: Plan, approved: Plan | None) -> Part:
    result = plans.result_of(service(), draft)
    content = []
    title = "The first draft"
    if approved:
        title = f"What changed from approved plan {approved.id}"
        content += _changes(plans.difference_of(service(), draft.system, draft.id, approved.id))
    elif result.total_cost is not None:
        cost = wording.amount(result.total_cost, result.currency)
        content.append(dmc.Text(f"It costs {cost}. No plan has been approved yet.", id="difference"))
    content += [
        plan_parts.drought(draft, position.position_of(service(), draft).drought()),
        parts.notice("Warnings", [*_upload_warnings(draft, approved), *result.warnings], "yellow"),
        _approval_form(draft),
    ]
    whole = dmc.Anchor(
        "See the whole plan", href=link("/plan", system=draft.system, plan=draft.id), size="sm"
    )
    about = f"Triggered by: {'; '.join(draft.causes)}."
    if approved and (news := _new_since(approved, draft)):
        about += f" New since plan {approved.id}: {news}."
    return parts.card(title, about, *content, control=whole)


def _new_since(approved: Plan, draft: Plan) -> str:
    """The difference comes from all of it, and not only from what triggered this draft."""
    news = []
    for field in queries.DATA_FIELDS:
        first, last = getattr(approved.inputs, field) + 1, getattr(draft.inputs, field)
        if first <= last:
            news.append(field.replace("_", " ") + (f" {last}" if first == last else f"s {first} to {last}"))
    return ", ".join(news)


def _upload_warnings(draft: Plan, approved: Plan | None) -> list[str]:
    """A script that uploads may have read none of them, so the planner must."""
    warnings = []
    for kind in queries.TABLE_KINDS:
        first, last = (getattr(plan.inputs, f"{kind}_revision") if plan else 0 for plan in (approved, draft))
        for revision in timeseries.list_revisions(service(), draft.system, kind, Paging(limit=500)).items:
            if first < revision.number <= last:
                warnings += [
                    f"{kind.capitalize()} revision {revision.number}: {text}" for text in revision.warnings
                ]
    return warnings


def _changes(difference: Difference) -> list[Part]:
    unit = wording.unit(difference.volume_unit)
    ahead = (row for row in difference.moved if row["kind"] == "link" and not row["closed"])
    moved = Sheet.of(
        "moved",
        ({**row, "month": format_month(row["month"])} for row in ahead),
        id=Column("Link"),
        month=Column("Open month"),
        before=Column("Approved", unit),
        after=Column("Draft", unit),
        change=Column("Change", unit, signed=True),
    )
    changes = {row["month"]: row["cost_change"] for row in difference.by_month}
    chart = None
    if difference.cost_change is not None and any(abs(change) >= 0.005 for change in changes.values()):
        chart = parts.graph(costs.changes_by_month({"Draft": changes}, difference.currency), "cost-changes")
    summary = dmc.Text(difference.summary, id="difference", className="users-text")
    return [summary, parts.side_by_side(table(moved, 6), chart)]


def _approval_form(draft: Plan) -> Part:
    if reason := plans.why_not_approvable(draft):
        return parts.aside(reason)
    if not parts.may_plan():
        return parts.aside("A planner can approve it.")
    note = dmc.TextInput(
        id="note",
        label="Note",
        placeholder="Kept with the approval",
        flex="1 1 20rem",
        **parts.kept(draft.id),
    )
    return parts.form(
        note, dmc.Button(f"Approve plan {draft.id}", id={"approve": draft.id, "of": draft.system})
    )


def _totals(latest: Plan) -> Part:
    compared = position.compared_on(service(), latest.system, latest.inputs) if latest.up_to_date else None
    if not (compared and compared.totals):
        return None
    more = dmc.Anchor("See where it differs", href=link("/actual", system=latest.system), size="sm")
    return parts.card(
        compared.answer(), position.MEANING, parts.key_number_row(compared.key_numbers()), control=more
    )


def _history(system: StoredSystem) -> Part:
    found = plans.list_plans(service(), system.id, Paging(limit=200))
    rows = [
        [
            f"Plan {plan.id}",
            parts.STANDINGS[plan.standing][0],
            wording.timestamp(plan.finished_at),
            plan.approval and ": ".join(filter(None, [plan.approval.created_by, plan.approval.note])),
            plan.summary.get("total_cost"),
            plan.summary["currency"] if plan.solved else "No plan",
        ]
        for plan in found.items
    ]
    columns = [
        *map(Column, ("Plan", "Standing", "Made", "Approved by")),
        Column("Cost", ""),
        Column("Currency"),
    ]
    decorate = linked(lambda at: link("/plan", system=system.id, plan=found.items[at].id))
    about = f"The newest {len(rows)} plans." if found.next else ""
    return parts.card("History", about, table(Sheet("history", columns, rows), decorate=decorate))
