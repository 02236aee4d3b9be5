"""The strip above every page: what is running for this system, or why the last run failed."""

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, ctx

from headworks_dashboard import parts
from headworks_dashboard.parts import Part
from headworks_service.api.guard import actor, service
from headworks_service.jobs import queue, views
from headworks_service.jobs.views import Job, JobFilter
from headworks_service.roles import Role
from headworks_service.store.tables import State

_MOST_SHOWN = 3
_DOING = {
    "plan": "Planning",
    "compare": "Comparing with actuals",
    "study": "Studying",
    "calibrate": "Calibrating",
}


def jobs_to_show(system_id: int) -> list[Job]:
    """Those under way, and the newest plan or comparison if it came to nothing."""
    shown = [
        job
        for state in (State.running, State.queued)
        for job in views.list_jobs(
            service(), JobFilter(system=system_id, state=state, limit=_MOST_SHOWN)
        ).items
    ][:_MOST_SHOWN]
    for kind in ("plan", "compare"):
        newest = views.list_jobs(service(), JobFilter(system=system_id, kind=kind, limit=1)).items
        shown += [job for job in newest if job.state in (State.failed, State.cancelled)]
    return shown


def strip(jobs: list[Job]) -> list[Part]:
    return [_ended(job) if job.finished else _under_way(job) for job in jobs]


def register(app: Dash) -> None:
    @app.callback(Input({"cancel": ALL}, "n_clicks"), prevent_initial_call=True)
    def cancel(_: list[int | None]) -> None:
        # A button that has just been drawn also fires, with no clicks.
        if ctx.triggered_id and ctx.triggered[0]["value"]:
            queue.cancel(service(), actor(), int(ctx.triggered_id["cancel"]))


def _under_way(job: Job) -> Part:
    step = "Waiting for a worker" if job.state == State.queued else job.step
    cancel = dmc.Button("Cancel", id={"cancel": job.id}, variant="subtle", size="compact-sm")
    row = [
        dmc.Text(_DOING.get(job.kind, job.kind), fw=600, size="sm"),
        dmc.Progress(
            value=max(2, 100 * job.progress), animated=True, flex="1 1 8rem", **{"aria-label": "Progress"}
        ),
        dmc.Text(step, c="dimmed", size="sm", w=280, truncate="end"),
        cancel if actor().may_act_as(Role.planner) else None,
    ]
    return dmc.Paper(dmc.Group(row), withBorder=True, px="md", py="xs", mb="md")


def _ended(job: Job) -> Part:
    doing = _DOING.get(job.kind, job.kind)
    if job.error:
        notice = parts.notice(f"{doing} failed (job {job.id})", job.error.message.splitlines(), "red")
    else:
        notice = parts.notice(f"{doing} was cancelled (job {job.id})", [f"{job.step}."], "gray")
    return dmc.Box(notice, mb="md")
