"""What changed in this replan?"""

import dash_mantine_components as dmc
from dash import ALL, Dash, ctx

from headworks import PlanResult
from headworks.common import format_list, format_month
from headworks.planning import Difference
from headworks_dashboard.address import Address, link
from headworks_dashboard.charts import costs
from headworks_dashboard.components import parts, plan_parts
from headworks_dashboard.components.actions import on_press
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import linked, table
from headworks_service.api.guard import actor, service
from headworks_service.report import position, reasons, wording
from headworks_service.report.sheets import Column, Sheet
from headworks_service.report.warnings import to_act_on
from headworks_service.store import queries
from headworks_service.store.paging import Paging
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import plans, systems, timeseries
from headworks_service.usecases.plans import Plan


def render(system: StoredSystem, _: Address) -> list[Part]:
    latest = plans.find_plan(service(), system.id, "latest")
    if latest is None:
        return plan_parts.none_yet(system)
    approved = plans.find_plan(service(), system.id, "approved")
    return [
        parts.heading(
            _answer(latest),
            *plan_parts.provenance(latest, f"Triggered by: {'; '.join(latest.causes)}."),
            actions=[plan_parts.report_button(latest)],
        ),
        plan_parts.conflicts(plans.result_of(service(), latest)),
        *(_draft(latest, approved) if latest.standing == "draft" else []),
        _totals(latest),
        _history(system),
    ]


def register(app: Dash) -> None:
    @on_press(app, {"approve": ALL, "of": ALL}, ("note", "value"))
    def approve(note: str | None) -> None:
        system, plan = int(ctx.triggered_id["of"]), int(ctx.triggered_id["approve"])
        plans.approve(service(), actor(), system, plan, note or "")


def _answer(latest: Plan) -> str:
    name = f"The {latest.in_a_sentence[4:]}"
    if not latest.up_to_date:
        return f"Newer data have come since {latest.in_a_sentence}, and are not planned yet"
    if latest.approval:
        return f"{name} is approved, and no draft is waiting"
    if not latest.solved:
        return f"{name} found no way to meet every limit"
    return f"{name} is waiting for approval"


def _draft(draft: Plan, approved: Plan | None) -> list[Part]:
    now = position.position_of(service(), draft)
    result, whole = (
        now.result,
        parts.anchor("See the whole plan", link("/plan", system=draft.system, plan=draft.id)),
    )
    warnings = parts.notice(
        "Warnings", to_act_on([*_upload_warnings(draft, approved), *result.warnings]), "yellow"
    )
    decision = [plan_parts.drought(draft, now.drought()), warnings, _approval_form(draft)]
    if approved is None:
        cost = [
            f"It costs {wording.amount(result.total_cost or 0, result.currency)}. No plan has been "
            "approved yet."
        ]
        said = parts.sentences([*cost * draft.solved, *now.next_month()], id="difference")
        return [parts.card("The first draft", "", said, *decision, control=whole)]
    before, difference = (
        plans.result_of(service(), approved),
        plans.difference_of(service(), draft.system, draft.id, approved.id),
    )
    found = reasons.between(now.system, before, result, result.months[len(result.closed_months) :])
    changes = dmc.Stack(
        [_title("What changes"), parts.sentences(_what(difference, before, result), id="difference")], gap=6
    )
    why = dmc.Stack(
        [_title("Why"), parts.sentences(_why(approved, draft, before, result), id="why-changed")], gap=6
    )
    content = [
        parts.side_by_side(changes, why),
        table(reasons.sheet_of("changes", found, now.system), 5),
        *decision,
    ]
    return [
        parts.card(f"Against {approved.in_a_sentence}", "", *content, control=whole),
        _every_change(difference),
    ]


def _title(words: str) -> Part:
    return dmc.Title(words, order=3, size="h5")


def _what(difference: Difference, before: PlanResult, after: PlanResult) -> list[str]:
    if difference.cost_change is None:
        return [difference.summary]

    def change(amount: float) -> str:
        size = wording.amount(abs(amount), difference.currency)
        return f"{size} {'more' if amount > 0 else 'less'}" if abs(amount) >= 0.005 else "the same"

    ahead = sum(row["cost_change"] for row in difference.by_month if not row["closed"])
    said = [f"It costs {change(difference.cost_change)} over {wording.span(difference.months)}."]
    if abs(difference.cost_change - ahead) >= 0.005:
        said[0] += f" The months still to run cost {change(ahead)}."
    if not any(not row["closed"] for row in difference.moved):
        return [*said, "No flow changes in the open months."]
    return [*said, *reasons.switched(before, after)[:5]]


def _why(approved: Plan, draft: Plan, before: PlanResult, after: PlanResult) -> list[str]:
    """The difference comes from all that is new, and not only from what triggered this draft."""
    said = []
    read = [month for month in after.closed_months if month not in before.closed_months]
    if draft.inputs.actuals_revision != approved.inputs.actuals_revision:
        facts = reasons.circumstances(before, after, read)
        shown = f", with {format_list(facts)} than planned" if facts else ""
        said += [f"Readings came for {wording.months(read)}{shown}." if read else "Readings were corrected."]
        said += filter(None, [reasons.storage_gap(before, after)])
    kinds = {"forecast": "a new forecast", "scenarios": "new scenarios", "record": "a new record"}
    if new := [
        kinds[k]
        for k in queries.TABLE_KINDS
        if k in kinds and queries.revision_in(draft.inputs, k) != queries.revision_in(approved.inputs, k)
    ]:
        facts = reasons.circumstances(before, after, after.months[len(after.closed_months) :])
        said.append(
            f"The months ahead have {format_list(new)}" + (f", with {format_list(facts)}." if facts else ".")
        )
    first, last = approved.inputs.system_version or 1, draft.inputs.system_version or 1
    edits = systems.changes_between(service(), draft.system, first, last) if first != last else []
    said += edits if len(edits) <= 5 else [*edits[:4], f"The system has {len(edits) - 4:,} more changes."]
    return said or ["It was planned again on the same data."]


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


def _every_change(difference: Difference) -> Part:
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
    shown = parts.side_by_side(table(moved, 6), chart)
    return (
        None if shown is None else parts.card("Every change", "By link and month, the largest first.", shown)
    )


def _approval_form(draft: Plan) -> Part:
    if reason := plans.why_not_approvable(draft):
        return parts.aside(reason)
    if not parts.may_plan():
        return parts.aside("A planner can approve it.")
    if reason := plans.why_not_by(service(), actor(), draft):
        return parts.aside(reason)
    note = dmc.TextInput(
        id="note",
        label="Note",
        placeholder="Kept with the approval",
        flex="1 1 20rem",
        **parts.kept(draft.id),
    )
    return parts.form(note, dmc.Button("Approve this plan", id={"approve": draft.id, "of": draft.system}))


def _totals(latest: Plan) -> Part:
    compared = position.compared_on(service(), latest.system, latest.inputs) if latest.up_to_date else None
    if not (compared and compared.totals):
        return None
    more = parts.anchor("See where it differs", link("/actual", system=latest.system))
    return parts.card(compared.answer(), "", parts.key_number_row(compared.key_numbers()), control=more)


def _history(system: StoredSystem) -> Part:
    found = plans.list_plans(service(), system.id, Paging(limit=200))
    rows = [
        [
            plan.name,
            parts.STANDINGS[plan.standing][0],
            wording.timestamp(plan.finished_at),
            plan.approval and ": ".join(filter(None, [plan.approval.created_by, plan.approval.note])),
            plan.summary.get("total_cost"),
            plan.summary["currency"] if plan.solved else "No plan",
            f"{plan.id}",
        ]
        for plan in found.items
    ]
    columns = [
        *map(Column, ("Plan", "Standing", "Made", "Approved by")),
        Column("Cost", ""),
        Column("Currency"),
        Column("Number"),
    ]
    decorate = linked(lambda at: link("/plan", system=system.id, plan=found.items[at].id))
    about = f"The newest {len(rows)} plans." if found.next else ""
    return parts.card("History", about, table(Sheet("history", columns, rows), decorate=decorate))
