"""What a whole historical record says: a replay through it, the value of stored water, and yield."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, ctx

from headworks import Replay, WaterValues, Yield
from headworks.files import system_from_document
from headworks_dashboard.charts import risk as charts
from headworks_dashboard.components import activity, parts
from headworks_dashboard.components.actions import on_press
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import table
from headworks_service.api.guard import actor, service
from headworks_service.errors import StateConflict
from headworks_service.jobs import history, queue, views
from headworks_service.jobs.kinds import ReplayJob, read_request
from headworks_service.jobs.views import Job
from headworks_service.report import risk
from headworks_service.report.warnings import of_method, to_act_on
from headworks_service.store.queries import StoredSystem
from headworks_service.store.tables import State
from headworks_service.usecases import systems, timeseries

_SIDE_BY_SIDE = ["hedged", "mean", "dry"]
_REQUESTS: dict[str, dict[str, Any]] = {
    "today": {"kind": "replay", "through": "scenarios", "policies": _SIDE_BY_SIDE},
    "dry": {"kind": "replay", "through": "scenarios", "policies": ["dry"]},
    "replay": {"kind": "replay", "through": "record", "policies": _SIDE_BY_SIDE},
    "water_values": {"kind": "water_values"},
    "yield": {"kind": "yield"},
}
_QUESTIONS = {
    "yield": ("Yield", "How much demand could the system have met through the record?", "Find the yield"),
    "water_values": (
        "The value of stored water",
        "What is water left at the year's end worth?",
        "Value stored water",
    ),
    "replay": (
        "Through the record",
        "How would today's system have fared in past years?",
        "Replay the record",
    ),
}
_FREQUENCIES = {"-": "Never", "0.02": "1 year in 50", "0.05": "1 year in 20", "0.1": "1 year in 10"}


def jobs(system: StoredSystem) -> dict[str, Job | None]:
    """Readings and forecasts change none of these, so they stand until the system or the record does."""

    def last(kind: str) -> Job | None:
        data = {"system_version": system.version, "record_revision": system.record_revision}
        for job, request in history.asked_on(service(), system.id, kind, **data):
            through = request.through if isinstance(request, ReplayJob) else "record"
            if "record" in (through, (job.summary or {}).get("through")):
                return job
        return None

    return {kind: last(kind) for kind in _QUESTIONS} if system.record_revision else {}


def cards(system: StoredSystem) -> list[Part]:
    if not timeseries.records_in_force(service(), system.id, "record"):
        return []
    found = jobs(system)
    unasked = [_controls(system, kind) for kind, job in found.items() if job is None and parts.may_plan()]
    about = " ".join(_QUESTIONS[kind][1] for kind, job in found.items() if job is None)
    more = parts.card("Ask the record", about, parts.form(*unasked)) if unasked else None
    return [*(_card(system, kind, job) for kind, job in found.items() if job), more]


def button(system: StoredSystem, request: str, label: str) -> Part:
    return (
        dmc.Button(label, id={"risk": request, "of": system.id}, variant="default")
        if parts.may_plan()
        else None
    )


def register(app: Dash) -> None:
    @on_press(app, {"risk": ALL, "of": ALL}, ({"frequency": ALL}, "value"))
    def ask(frequencies: list[str]) -> None:
        request = _REQUESTS[ctx.triggered_id["risk"]] | {"system": ctx.triggered_id["of"]}
        if request["kind"] == "yield" and frequencies and frequencies[0] != "-":
            request["frequency"] = float(frequencies[0])
        queue.submit(service(), actor(), read_request(request))

    @on_press(app, {"adopt-values": ALL})
    def adopt() -> None:
        job = views.get_job(service(), int(ctx.triggered_id["adopt-values"]))
        result = views.result_of(service(), job.id)
        if not (isinstance(result, WaterValues) and job.system):
            raise StateConflict(f"Job {job.id} did not value stored water.")
        valued, note = (
            system_from_document(result.system, "the result"),
            "Plans end on the value of stored water",
        )
        systems.add_version(service(), actor(), job.system, valued, note, based_on=job.inputs.system_version)


def _controls(system: StoredSystem, kind: str) -> Part:
    controls = [button(system, kind, _QUESTIONS[kind][2])]
    if kind == "yield" and parts.may_plan() and systems.read_version(service(), system.id).restrictions:
        controls.insert(0, parts.field({"frequency": 0}, "Restrictions at most", _FREQUENCIES, "-", 170))
    return parts.form(*controls)


def _card(system: StoredSystem, kind: str, job: Job) -> Part:
    title = _QUESTIONS[kind][0]
    if not job.finished:
        return parts.card(title, "This is being worked out. The answer will appear here.")
    if job.state != State.succeeded:
        return parts.card(title, "", activity.unfinished(job), control=_controls(system, kind))
    result: Any = views.result_of(service(), job.id)
    notes = (
        parts.notice("Warnings", to_act_on(result.warnings), "yellow"),
        parts.details(of_method(result.warnings)),
    )
    return parts.card(title, result.summary, *_content(result, job), *notes, control=_controls(system, kind))


def _content(result: Replay | WaterValues | Yield, job: Job) -> list[Part]:
    if isinstance(result, Replay):
        return [parts.graph(charts.yearly_costs(result), "yearly-costs"), table(risk.policies(result))]
    if isinstance(result, Yield):
        conflicts = [row["message"] for row in result.conflicts]
        return [
            table(risk.binding_limits(result), 6),
            parts.notice("These limits conflict", conflicts, "red"),
        ]
    adopt = dmc.Button("End plans on these values", id={"adopt-values": job.id})
    return [
        parts.graph(charts.water_values(result), "water-values"),
        table(risk.net_pumpage(result)),
        parts.form(adopt) if parts.may_plan() else None,
    ]
