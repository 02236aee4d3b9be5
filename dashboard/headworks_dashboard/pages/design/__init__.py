"""Which pipes and pumps?"""

from dash import ALL, Dash, ctx

from headworks import DesignProblem, DesignResult
from headworks_dashboard.address import Address
from headworks_dashboard.components import activity, parts, problems
from headworks_dashboard.components.actions import on_press, send
from headworks_dashboard.components.parts import Part
from headworks_dashboard.pages.design import form, result
from headworks_service.access.roles import Role
from headworks_service.api.guard import needs, service
from headworks_service.errors import StateConflict
from headworks_service.jobs import history, views
from headworks_service.jobs.kinds import DesignJob
from headworks_service.store.tables import State


def watch(_: object, address: Address) -> object:
    return problems.progress("design", address)


def render(_: object, address: Address) -> list[Part]:
    job = problems.chosen("design", address)
    if job is None:
        return [parts.heading("There is no design yet"), form.card()]
    if job.state != State.succeeded:
        shown = [
            parts.heading(f"Design {job.id} has no result" + " yet" * (not job.finished)),
            activity.unfinished(job),
        ]
    else:
        shown = result.shown(job.id, *_solved(job.id), address)
    return [*shown, form.card() if job.finished else None, problems.earlier("design", address)]


def register(app: Dash) -> None:
    form.register(app)

    @on_press(app, {"design-file": ALL, "job": ALL})
    @needs(Role.viewer)
    def save() -> None:
        from headworks.files import bill_of_quantities, design_geojson, export_epanet

        exports = {"inp": export_epanet, "csv": bill_of_quantities, "geojson": design_geojson}
        suffix, job_id = ctx.triggered_id["design-file"], int(ctx.triggered_id["job"])
        if suffix in exports:
            send(exports[suffix](*_solved(job_id)), f"design-{job_id}.{suffix}")


def _solved(job_id: int) -> tuple[DesignProblem, DesignResult]:
    request, result = history.request_of(service(), job_id), views.result_of(service(), job_id)
    if not (isinstance(request, DesignJob) and isinstance(result, DesignResult)):
        raise StateConflict(f"Job {job_id} is not a design.")
    return request.problem, result
