"""Which of our systems need attention?"""

from typing import Any

from headworks.common import format_count, format_list, format_month
from headworks_dashboard.address import Address, link
from headworks_dashboard.components import parts
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.tables import linked, table
from headworks_service.api.guard import service
from headworks_service.jobs import views
from headworks_service.report import portfolio
from headworks_service.report.sheets import Column, Sheet
from headworks_service.store.paging import Paging
from headworks_service.store.queries import StoredSystem
from headworks_service.store.tables import State
from headworks_service.usecases import plans, systems


def watch(_: StoredSystem | None, __: Address) -> object:
    done = views.list_jobs(service(), views.JobFilter(state=State.succeeded, limit=20)).items
    return _listed(), [job.id for job in done], plans.approvals_made(service())


def render(_: StoredSystem | None, __: Address) -> list[Part]:
    found = sorted(
        (portfolio.standing_of(service(), system) for system in _listed()),
        key=lambda row: (not row.needs, row.name.casefold()),
    )
    if not found:
        return parts.no_systems()
    needy, count = [row for row in found if row.needs], format_count(len(found), "system")
    answer = (
        f"{len(needy):,} of {count} {'needs' if len(needy) == 1 else 'need'} attention"
        if needy
        else f"Nothing is waiting in {count}"
    )
    rows: list[list[Any]] = [
        [
            row.name,
            format_list(row.needs).capitalize(),
            row.readings_to and format_month(row.readings_to),
            row.outlook and float(f"{row.outlook:.3g}"),
            row.currency,
            *(
                None if share is None else 100.0 * share
                for share in (row.over_plan, row.restriction_chance, row.fullest_limit)
            ),
        ]
        for row in found
    ]
    columns = [
        *map(Column, ("System", "Needs attention", "Readings to")),
        Column("Cost outlook", "", places=0),
        Column("Currency"),
        Column("Against plan", "%", signed=True, places=1),
        Column("Chance of restrictions", "%", places=0),
        Column("Fullest licence", "%", places=0),
    ]
    shown = table(
        Sheet("systems", columns, rows), 25, decorate=linked(lambda at: link("/", system=found[at].id))
    )
    about = (
        "Against each system's first approved plan of the year. A licence is as it will be at its "
        "period's end."
    )
    return [parts.heading(answer), parts.card("Systems", about, shown)]


def _listed() -> list[StoredSystem]:
    return systems.list_systems(service(), Paging(limit=500)).items
