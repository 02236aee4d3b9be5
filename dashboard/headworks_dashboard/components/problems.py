"""Jobs that carry their own problem, and so belong to no system: designs and analyses of quality."""

from headworks_dashboard.address import Address, link
from headworks_dashboard.components import parts
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import linked, table
from headworks_service.api.guard import service
from headworks_service.errors import NotFound
from headworks_service.jobs import views
from headworks_service.jobs.views import Job
from headworks_service.report import wording
from headworks_service.report.sheets import Column, Sheet


def chosen(kind: str, address: Address) -> Job | None:
    job_id = address.number("job")
    if job_id is None:
        return next(iter(_newest(kind, 1)), None)
    job = views.get_job(service(), job_id)
    if job.kind != kind:
        raise NotFound(f"Job {job_id} is not a {kind} job.")
    return job


def progress(kind: str, address: Address) -> object:
    job = chosen(kind, address)
    return job and (job.id, job.state, job.progress, job.step)


def earlier(kind: str, address: Address) -> Part:
    jobs, system = _newest(kind, 100), address.number("system")
    rows = [
        [
            f"Job {j.id}",
            (j.summary or {}).get("name"),
            j.state.capitalize(),
            j.created_by,
            wording.timestamp(j.created_at),
        ]
        for j in jobs
    ]
    sheet = Sheet(
        f"{kind}-jobs", [Column(title) for title in ("Job", "Problem", "State", "By", "Asked")], rows
    )
    decorate = linked(lambda at: link(address.path, system=system, job=jobs[at].id))
    return parts.card("History", "", table(sheet, decorate=decorate)) if jobs else None


def _newest(kind: str, limit: int) -> list[Job]:
    return views.list_jobs(service(), views.JobFilter(kind=kind, limit=limit)).items
