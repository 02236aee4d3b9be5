"""How a draft stands: what it changes, what is wrong with it, and what trying it gave."""

from typing import Any, NamedTuple

import dash_mantine_components as dmc

from headworks import PlanResult
from headworks.common import format_count
from headworks.system import TABLES, checked
from headworks_dashboard.address import link
from headworks_dashboard.components import activity, findings, parts
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import rows_of
from headworks_service.api.guard import service
from headworks_service.editing.documents import Document
from headworks_service.jobs import history, views
from headworks_service.jobs.kinds import TrialJob
from headworks_service.report import reasons, wording
from headworks_service.report.position import plan_answer
from headworks_service.report.warnings import to_act_on
from headworks_service.store import queries
from headworks_service.store.tables import State
from headworks_service.usecases import plans
from headworks_service.usecases.drafts import Draft

_MAX_ERRORS = 20


class Error(NamedTuple):
    asset: str
    field: str
    cause: str


def errors_in(document: Document) -> list[Error]:
    found = []
    for path, cause in checked({key: value for key, value in document.items() if value != []})[1]:
        in_row = len(path) > 1 and path[0] in TABLES
        asset, (field, *within) = (
            (document[str(path[0])][path[1]]["id"], path[2:] or [""]) if in_row else ("", path or [""])
        )
        where = ", ".join(f"row {step + 1}" if isinstance(step, int) else step for step in within)
        found.append(Error(asset, str(field), f"{where}: {cause}" if where else cause[0].upper() + cause[1:]))
    return found


def summary(draft: Draft, system_id: int | None, errors: list[Error]) -> list[Part]:
    """It keeps its height, so that nothing moves under the pointer when a field is left."""
    if draft.last_edit is None:
        return [dmc.Text("Nothing is changed yet. Choose an asset in the drawing, or add one.", size="sm")]
    count = f"{format_count(len(draft.changes()), 'change')} not saved" if system_id else "Not saved yet"
    if draft.conflicts():
        standing = dmc.Text(
            "It conflicts with a version that someone has saved since: see below.", size="sm", c="red.9"
        )
    elif errors:
        standing = _error(
            errors[0], system_id, f"{format_count(len(errors), 'thing')} to put right. ", truncate="end"
        )
    else:
        standing = dmc.Text("It has no errors.", size="sm")
    return [dmc.Text(f"{count}. Undo takes back {draft.last_edit}.", size="sm", truncate="end"), standing]


def details(draft: Draft, system_id: int | None, errors: list[Error]) -> list[Part]:
    changes, others, conflicts = draft.changes(), draft.changes_by_others(), draft.conflicts()
    content = [parts.notice("What the draft changes", changes, "blue")]
    if errors:
        heading = dmc.Text("To put right before it can be planned", fw=700, size="sm")
        content.append(
            parts.callout([heading, *(_error(each, system_id) for each in errors[:_MAX_ERRORS])], "red")
        )
    title = "Saved by someone else meanwhile" + ", and kept when you save" * (not conflicts)
    content.append(parts.notice(title, others, "orange"))
    if conflicts:
        button = dmc.Button("Keep theirs, and go on", id={"draft": "take-newest"}, variant="default")
        content += [
            parts.notice("These changes of yours conflict with that", conflicts, "red"),
            parts.form(button),
        ]
    return content


def _error(error: Error, system_id: int | None, before: str = "", **style: Any) -> Part:
    there = link("/edit", system=system_id, new=not system_id and 1, asset=error.asset)
    where = [parts.anchor(error.asset or "Settings", there), f", {error.field}" * bool(error.field)]
    return dmc.Text([before, *where, f": {error.cause}"], size="sm", c="red.9", **style)


def trial(job_id: int | None, system_id: int | None) -> list[Part]:
    job = views.find_job(service(), job_id) if job_id else None
    if job is None or job.state != State.succeeded:
        return [] if job is None else [activity.unfinished(job) if job.finished else findings.working()]
    result, request = views.result_of(service(), job.id), history.request_of(service(), job.id)
    assert isinstance(result, PlanResult) and isinstance(request, TrialJob)
    said, causes = f"{plan_answer(result)}.", None
    latest = plans.find_plan(service(), system_id, "latest") if system_id else None
    if latest and latest.up_to_date and queries.data_of(job.inputs) == queries.data_of(latest.inputs):
        before = plans.result_of(service(), latest)
        was, now = (plan.expected_cost or plan.total_cost for plan in (before, result))
        if (
            was is not None
            and now is not None
            and (before.months, before.currency) == (result.months, result.currency)
        ):
            said += (
                f" That is {wording.cost_change(now - was, now, result.currency)} against "
                f"{latest.in_a_sentence}."
            )
            causes = reasons.sheet_of(
                "trial", reasons.between(request.problem, before, result, result.months), request.problem
            )
    return [
        dmc.Text(said, fw=700, id="trial-result", className="users-text"),
        parts.notice("These limits conflict", [row["message"] for row in result.conflicts], "red"),
        rows_of(causes, 5) if causes and causes.rows else None,
        parts.notice("Warnings", to_act_on(result.warnings), "yellow"),
    ]
