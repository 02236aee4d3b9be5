"""Is there a draft to approve, and how is the year going against the approved plan?"""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, State, dcc

from headworks.planning.difference import Difference
from headworks_dashboard import parts, wording
from headworks_dashboard.address import Address, link
from headworks_dashboard.pages import plan as plan_page
from headworks_dashboard.parts import Part
from headworks_dashboard.plan_against_actual import plan_against_actual
from headworks_dashboard.provenance import provenance
from headworks_service import review, revisions, stored
from headworks_service.api.guard import actor, service
from headworks_service.review import Plan
from headworks_service.roles import Role
from headworks_service.store.paging import Paging
from headworks_service.stored import StoredSystem

PATH = "/review"
TITLE = "Review"

_MOST_MOVES = 8
_RECENT = Paging(limit=12)


def render(system: StoredSystem, _: Address) -> list[Part]:
    latest = review.find_plan(service(), system.id, "latest")
    if latest is None:
        advice = dmc.Anchor("Go to the Plan page", href=link(plan_page.PATH, system=system.id))
        return [parts.heading(f"{system.name} has no plan to review yet", advice)]
    approved = review.find_plan(service(), system.id, "approved")
    return [
        parts.heading(_answer(latest), *provenance(latest)),
        _draft(latest, approved) if latest.standing == "draft" else None,
        plan_against_actual(system),
        _history(system),
        _uploads(system),
    ]


def register(app: Dash) -> None:
    @app.callback(
        Input("approve", "n_clicks"),
        State("draft", "data"),
        State("note", "value"),
        prevent_initial_call=True,
    )
    def approve(clicks: int | None, draft: dict[str, Any], note: str | None) -> None:
        if clicks:
            review.approve(service(), actor(), int(draft["system"]), int(draft["plan"]), note or "")


def _answer(latest: Plan) -> str:
    if not latest.up_to_date:
        return f"Newer data have come since plan {latest.id}, and are not planned yet"
    if latest.approval:
        return f"Plan {latest.id} is approved, and no draft is waiting"
    if not latest.solved:
        return f"Plan {latest.id} found no way to meet every limit"
    return f"Plan {latest.id} is waiting for approval"


def _draft(draft: Plan, approved: Plan | None) -> Part:
    result = review.result_of(service(), draft)
    content = [parts.notice("What stands in the way", [row["message"] for row in result.conflicts], "red")]
    title = "The first draft"
    if approved:
        title = f"What changed from approved plan {approved.id}"
        content += _changes(review.difference_of(service(), draft.system, draft.id, approved.id))
    elif result.total_cost is not None:
        cost = wording.amount(result.total_cost, result.currency)
        content.append(dmc.Text(f"It costs {cost}. No plan has been approved yet.", id="difference"))
    content += [
        parts.notice("Take note", [*_upload_warnings(draft, approved), *result.warnings], "yellow"),
        _approval_form(draft),
    ]
    whole = dmc.Anchor(
        "See the whole plan", href=link(plan_page.PATH, system=draft.system, plan=draft.id), size="sm"
    )
    return parts.card(title, "Set off by: " + "; ".join(draft.causes), *content, control=whole)


def _upload_warnings(draft: Plan, approved: Plan | None) -> list[str]:
    """A script that uploads may have read none of them, so the planner must."""
    warnings = []
    for kind in stored.RECORD_KINDS:
        first, last = (getattr(plan.inputs, f"{kind}_revision") if plan else 0 for plan in (approved, draft))
        for revision in revisions.list_revisions(service(), draft.system, kind, Paging(limit=500)).items:
            if first < revision.number <= last:
                warnings += [
                    f"{kind.capitalize()} revision {revision.number}: {text}" for text in revision.warnings
                ]
    return warnings


def _changes(difference: Difference) -> list[Part]:
    summary = dmc.Text(difference.summary, id="difference", className="users-text")
    ahead = [row for row in difference.moved if row["kind"] == "link" and not row["closed"]]
    if not ahead:
        return [summary]
    unit = wording.unit(difference.volume_unit)
    headers = ["Link", "Month", f"Approved ({unit})", f"Draft ({unit})", f"Change ({unit})"]
    rows = [
        [
            row["id"],
            wording.month(row["month"]),
            wording.number(row["before"]),
            wording.number(row["after"]),
            wording.signed(row["change"], ""),
        ]
        for row in ahead[:_MOST_MOVES]
    ]
    more = f"The {_MOST_MOVES} largest of {len(ahead):,} changes in the open months."
    table = parts.table(headers, rows, numbers=(2, 3, 4), id="moved")
    return [summary, table, parts.aside(more) if len(ahead) > _MOST_MOVES else None]


def _approval_form(draft: Plan) -> Part:
    if reason := review.why_not_approvable(draft):
        return parts.aside(reason)
    if not actor().may_act_as(Role.planner):
        return parts.aside("A planner can approve it.")
    note = dmc.TextInput(
        id="note",
        label="Note",
        placeholder="Kept with the approval",
        flex="1 1 20rem",
        # The page is drawn again when a comparison arrives, perhaps in the middle of a sentence.
        persistence=draft.id,
        persistence_type="memory",
    )
    shown = dcc.Store(id="draft", data={"system": draft.system, "plan": draft.id})
    return dmc.Group([shown, note, dmc.Button(f"Approve plan {draft.id}", id="approve")], align="flex-end")


def _history(system: StoredSystem) -> Part:
    plans = review.list_plans(service(), system.id, _RECENT)
    rows = [
        [
            dmc.Anchor(
                f"Plan {plan.id}", href=link(plan_page.PATH, system=system.id, plan=plan.id), inherit=True
            ),
            parts.standing(plan),
            wording.moment(plan.finished_at),
            _approved_by(plan),
            wording.amount(plan.summary["total_cost"], plan.summary["currency"])
            if plan.solved
            else "No plan",
        ]
        for plan in plans.items
    ]
    table = parts.table(["Plan", "Standing", "Made", "Approved by", "Cost"], rows, numbers=(4,), id="history")
    return parts.card("History", f"The newest {len(rows)} plans." if plans.next else "", table)


def _approved_by(plan: Plan) -> str:
    if plan.approval is None:
        return ""
    return ": ".join(filter(None, [plan.approval.created_by, plan.approval.note]))


def _uploads(system: StoredSystem) -> Part:
    found = [
        (kind, revision)
        for kind in stored.RECORD_KINDS
        for revision in revisions.list_revisions(service(), system.id, kind, _RECENT).items
    ]
    found.sort(key=lambda entry: entry[1].created_at, reverse=True)
    rows = [
        [
            f"{kind.capitalize()} {revision.number}",
            wording.span(revision.months)
            if revision.months
            else f"Withdrew {', '.join(revision.replaced_months)}",
            wording.moment(revision.created_at),
            revision.created_by,
            revision.note or revision.file,
        ]
        for kind, revision in found[: _RECENT.limit]
    ]
    if not rows:
        return None
    about = (
        f"The newest {len(rows)}." if system.actuals_revision + system.forecast_revision > len(rows) else ""
    )
    return parts.card(
        "Uploads", about, parts.table(["Revision", "Months", "Sent", "By", "Note"], rows, id="uploads")
    )
