"""What is running?"""

import dash_mantine_components as dmc
from dash import ALL, Dash, ctx

from headworks.common import format_count
from headworks_dashboard.address import Address, link
from headworks_dashboard.components import activity, parts
from headworks_dashboard.components.actions import on_press
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import table
from headworks_service.api.guard import actor, service
from headworks_service.broker.queues import Queue
from headworks_service.jobs import history, views
from headworks_service.jobs.load import Load, load
from headworks_service.jobs.views import Job
from headworks_service.report import wording
from headworks_service.report.sheets import Column, KeyNumber, Sheet
from headworks_service.store.queries import StoredSystem
from headworks_service.store.tables import State
from headworks_service.usecases import systems

_SHOWN = 20
_STATES = {state.value: state.capitalize() for state in State}
_COLOURS = {State.succeeded: "teal", State.failed: "red", State.running: "blue"}
_PAGES = {"study": "/studies", "design": "/design", "domains": "/quality"}
_PAGES |= dict.fromkeys(("replay", "water_values", "yield"), "/risk")
_WORK = {Queue.short: "plans", Queue.long: "long jobs"}
_OUTCOMES = {
    "optimal": "Solved",
    "feasible": "Solved, but not proved the best",
    "infeasible": "No answer meets every limit",
    "not_found": "No answer was found",
}


def watch(_: StoredSystem | None, address: Address) -> object:
    jobs = _jobs(address, _SHOWN)
    return [load(service()), [(job.id, job.state, job.progress, job.step) for job in jobs]]


def render(_: StoredSystem | None, address: Address) -> list[Part]:
    busy, jobs = load(service()), _jobs(address, 200)
    queues = busy.queues.values()
    running, waiting = sum(queue.running for queue in queues), sum(queue.waiting for queue in queues)
    answer = f"{format_count(running, 'job')} running and {waiting:,} waiting"
    first = min((queue.waiting_since for queue in queues if queue.waiting_since), default=None)
    since = f"The first since {wording.timestamp(first)}" if first else "The queue is empty"
    numbers = [
        KeyNumber("waiting", "Waiting", f"{waiting:,}", since),
        KeyNumber("running", "Running", f"{running:,}", "Each part of a long job counts as one"),
        KeyNumber("workers", "Workers", f"{len(busy.workers):,}", _capacity(busy)),
    ]
    state = parts.choice("state", "State", _STATES, address.one_of("state", _STATES), empty="Any", width=160)
    about = (
        "Of every system, the newest first." if jobs else "There are none. An upload or a study starts one."
    )
    return [
        parts.heading(answer if running or waiting else "Nothing is running"),
        parts.key_number_row(numbers),
        parts.card("Jobs", about, _table(jobs), control=state),
    ]


def _capacity(busy: Load) -> str:
    if not busy.workers:
        return "None is running, so jobs will wait"
    if unserved := [_WORK[name] for name, queue in busy.queues.items() if not queue.workers]:
        return f"None takes {unserved[0]}, so those will wait"
    return "Solvers in use: " + ", ".join(
        f"{queue.running:,} of {queue.processes:,} for {_WORK[name]}" for name, queue in busy.queues.items()
    )


def register(app: Dash) -> None:
    @on_press(app, {"retry": ALL})
    def retry() -> None:
        history.retry(service(), actor(), int(ctx.triggered_id["retry"]))


def _jobs(address: Address, limit: int) -> list[Job]:
    wanted = {"state": address.one_of("state", _STATES) or None, "limit": limit}
    return views.list_jobs(service(), views.JobFilter.model_validate(wanted)).items


def _table(jobs: list[Job]) -> Part:
    names = {id: systems.get_system(service(), id).name for id in {job.system for job in jobs} if id}
    rows = [
        [
            f"{job.kind.replace('_', ' ').capitalize()} {job.id}",
            names.get(job.system or 0) or (job.summary or {}).get("name"),
            f"{wording.timestamp(job.created_at)} by {job.created_by}",
            (job.finished_at - job.started_at).total_seconds()
            if job.finished_at and job.started_at
            else None,
            _STATES[job.state],
            _outcome(job),
        ]
        for job in jobs
    ]

    def decorate(at: int, cells: list[Part]) -> list[Part]:
        job, (name, *middle, state, outcome) = jobs[at], cells
        badge = parts.badge(state, _COLOURS.get(job.state, "gray"))
        words = dmc.Text(outcome, size="sm", flex=1, className="users-text")
        bar = dmc.Progress(value=100 * job.progress, w=100, **{"aria-label": "Progress"})
        last = dmc.Group(
            [bar if job.state == State.running else None, words, _button(job)], wrap="nowrap", maw=480
        )
        return [parts.anchor(name, href) if (href := _result_page(job)) else name, *middle, badge, last]

    columns = [*map(Column, ("Job", "For", "Asked")), Column("Took", "s"), Column("State"), Column("Outcome")]
    return table(Sheet("jobs", columns, rows), _SHOWN, decorate=decorate)


def _outcome(job: Job) -> str:
    if job.error:
        return job.error.message
    if job.state == State.succeeded:
        return _OUTCOMES.get((job.summary or {}).get("status", ""), "Done")
    return activity.step_of(job)


def _button(job: Job) -> Part:
    if not job.finished:
        return activity.cancel_button(job, "jobs")
    if job.state == State.succeeded or not parts.may_manage(job):
        return None
    return dmc.Button("Retry", id={"retry": job.id}, variant="subtle", size="compact-sm")


def _result_page(job: Job) -> str | None:
    if job.kind == "explanation":
        return link("/prices", system=job.system)
    if job.kind == "plan" and job.state == State.succeeded:
        return link("/plan", system=job.system, plan=job.id)
    return link(_PAGES[job.kind], system=job.system, job=job.id) if job.kind in _PAGES else None
