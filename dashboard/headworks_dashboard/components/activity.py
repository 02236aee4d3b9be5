"""The strip above every page: what is running for this system, or why the last run failed."""

import dash_mantine_components as dmc
from dash import ALL, Dash, ctx

from headworks_dashboard.components import parts
from headworks_dashboard.components.actions import on_press
from headworks_dashboard.components.parts import Part
from headworks_service.api.guard import actor, service
from headworks_service.jobs import queue, views
from headworks_service.jobs.views import Job, JobFilter
from headworks_service.store.queries import StoredSystem
from headworks_service.store.tables import State

_MAX_SHOWN = 2
_DOING = {
    "plan": "Planning",
    "compare": "Comparing with actuals",
    "study": "Studying",
    "calibrate": "Calibrating",
    "replay": "Replaying",
    "water_values": "Valuing stored water",
    "yield": "Finding the yield",
    "trial": "Trying the draft",
    "explanation": "Explaining the price",
    "design": "Designing",
    "domains": "Analysing quality",
}


def jobs_to_show(system: StoredSystem, kinds: tuple[str, ...]) -> list[Job]:
    """Those under way, and the plan or comparison of the newest data if it came to nothing."""
    wanted = (JobFilter(system=system.id, kind=kind, limit=5) for kind in kinds)
    newest = [views.list_jobs(service(), each).items for each in wanted]
    under_way = [job for jobs in newest for job in jobs if not job.finished]
    ended = [
        job
        for jobs in newest
        for job in jobs[:1]
        if job.kind in ("plan", "compare")
        and job.state in (State.failed, State.cancelled)
        and job.inputs.are_newest_of(system)
    ]
    return sorted(under_way, key=lambda job: job.state != State.running)[:_MAX_SHOWN] + ended


def strip(jobs: list[Job]) -> list[Part]:
    return [_ended(job) if job.finished else _under_way(job, "strip") for job in jobs]


def register(app: Dash) -> None:
    @on_press(app, {"cancel": ALL, "in": ALL})
    def cancel() -> None:
        queue.cancel(service(), actor(), int(ctx.triggered_id["cancel"]))


def cancel_button(job: Job, place: str) -> Part:
    button = dmc.Button("Cancel", id={"cancel": job.id, "in": place}, variant="subtle", size="compact-sm")
    return button if parts.may_manage(job) else None


def unfinished(job: Job) -> Part:
    """What a page shows in place of a job's result. Nothing once there is one."""
    if job.state == State.succeeded:
        return None
    return _ended(job) if job.finished else _under_way(job, "page")


def step_of(job: Job) -> str:
    return job.step or ("Waiting for a worker" if job.state == State.queued else "")


def _under_way(job: Job, place: str) -> Part:
    row = [
        dmc.Text(_DOING.get(job.kind, job.kind), fw=600, size="sm"),
        dmc.Progress(
            value=max(2, 100 * job.progress), animated=True, flex="1 1 8rem", **{"aria-label": "Progress"}
        ),
        dmc.Text(step_of(job), c="dimmed", size="sm", maw=280, truncate="end"),
        cancel_button(job, place),
    ]
    return dmc.Paper(dmc.Group(row), withBorder=True, px="md", py="xs", mb="md")


def _ended(job: Job) -> Part:
    doing = _DOING.get(job.kind, job.kind)
    if job.error:
        notice = parts.notice(f"{doing} failed (job {job.id})", job.error.message.splitlines(), "red")
    else:
        notice = parts.notice(f"{doing} was cancelled (job {job.id})", [f"{job.step}."], "gray")
    return dmc.Box(notice, mb="md")
