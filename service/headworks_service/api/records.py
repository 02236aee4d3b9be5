"""Actuals, forecasts and the historical record have the same routes. Scenarios have much the same."""

from collections.abc import Iterable
from typing import Any, Literal

from apiflask import APIBlueprint
from flask import Response, jsonify
from pydantic import Field

from headworks import InputError, Record
from headworks.files import Layout, Table, read_layout, table_csv
from headworks.system import TableKind
from headworks_service.api.bodies import File, files_in_body
from headworks_service.api.downloads import file_reply
from headworks_service.api.guard import actor, service
from headworks_service.api.spec import SCENARIO_BODY, TABLE_BODY, ScenarioRow, files
from headworks_service.api.systems import NoteQuery
from headworks_service.store.paging import Page, Paging
from headworks_service.usecases import layouts, scenarios, timeseries
from headworks_service.usecases.scenarios import ScenarioReceipt
from headworks_service.usecases.timeseries import Receipt, Revision
from headworks_service.validation import Request

routes = APIBlueprint("records", __name__, tag="Actuals, forecasts and scenarios")


class RevisionPage(Page[Revision]):
    pass


class FileQuery(NoteQuery):
    layout: str | None = Field(
        default=None, description="The name of a layout that is saved with the system."
    )
    dry_run: bool = Field(default=False, description="Show how the file reads, and store nothing.")


class ScenarioQuery(FileQuery):
    id: str | None = Field(default=None, max_length=200, description="The site that an ensemble is for.")
    replace_all: bool = Field(default=False, description="Withdraw the earlier scenarios of every id.")


class UploadQuery(FileQuery):
    replace_months: bool = Field(
        default=False, description="Withdraw the earlier records of every month that the file has."
    )


_MONTHS = r"^\d{4}-(0[1-9]|1[0-2])(,\d{4}-(0[1-9]|1[0-2]))*$"


class WithdrawalQuery(NoteQuery):
    months: str = Field(pattern=_MONTHS, examples=["2027-06,2027-07"])


class RecordWithdrawalQuery(NoteQuery):
    months: str | None = Field(default=None, pattern=_MONTHS, description="Absent: the whole record.")


class RecordsFormat(Request):
    format: Literal["json", "csv"] = "json"


def _file_and_options(system_id: int, query: FileQuery) -> tuple[File, dict[str, Any]]:
    parts = files_in_body("layout")
    layout = read_layout(*parts["layout"]) if "layout" in parts else None
    if query.layout is not None:
        if layout:
            raise InputError.at("request", "layout", "is both named and sent. Give one or the other.")
        layout = layouts.get_layout(service(), system_id, query.layout).layout()
    return parts["file"], dict(query) | {"layout": layout}


def _rows_reply(rows: list[dict[str, Any]], columns: Iterable[str], format: str, name: str) -> Response:
    if format == "json":
        return jsonify(rows)
    table = Table(columns)
    table += rows
    return file_reply(table_csv(table), name, "csv")


def _add_list(name: str, kind: TableKind) -> None:
    @routes.get(f"/systems/<int:system_id>/{name}", endpoint=f"list_{name}")
    @routes.input(Paging, location="query")
    @routes.output(RevisionPage)
    @routes.doc(summary=f"List the revisions of the {name}")
    def list_revisions(system_id: int, query_data: Paging) -> Page[Revision]:
        return timeseries.list_revisions(service(), system_id, kind, query_data)


def _add_routes(name: str, kind: TableKind) -> None:
    address = f"/systems/<int:system_id>/{name}"

    @routes.post(address, endpoint=f"upload_{name}")
    @routes.input(UploadQuery, location="query")
    @routes.output(Receipt)
    @routes.doc(summary=f"Upload {name}, and replan", extensions=TABLE_BODY)
    def upload(system_id: int, query_data: UploadQuery) -> Receipt:
        file, options = _file_and_options(system_id, query_data)
        return timeseries.upload(service(), actor(), system_id, kind, *file, **options)

    _add_list(name, kind)

    @routes.delete(address, endpoint=f"withdraw_{name}")
    @routes.input(RecordWithdrawalQuery if kind == "record" else WithdrawalQuery, location="query")
    @routes.output(Receipt)
    @routes.doc(summary=f"Withdraw whole months of {name} by a new revision, and replan")
    def withdraw(system_id: int, query_data: WithdrawalQuery | RecordWithdrawalQuery) -> Receipt:
        months = query_data.months.split(",") if query_data.months else None
        return timeseries.withdraw(service(), actor(), system_id, kind, months, query_data.note)

    @routes.get(f"{address}/<version:revision>", endpoint=f"download_{name}")
    @routes.input(RecordsFormat, location="query")
    @routes.doc(
        summary=f"The {name} in force at a revision, or at the `latest`", responses=files("json", "csv")
    )
    def download(system_id: int, revision: int | str, query_data: RecordsFormat) -> Response:
        number = revision if isinstance(revision, int) else None
        rows = [
            record.model_dump() for record in timeseries.records_in_force(service(), system_id, kind, number)
        ]
        return _rows_reply(
            rows, Record.model_fields, query_data.format, f"system-{system_id}-{name}-{revision}"
        )


_add_routes("actuals", "actuals")
_add_routes("forecasts", "forecast")
_add_routes("record", "record")
_add_list("scenarios", "scenarios")


@routes.post("/systems/<int:system_id>/scenarios")
@routes.input(ScenarioQuery, location="query")
@routes.output(ScenarioReceipt)
@routes.doc(extensions=SCENARIO_BODY)
def upload_scenarios(system_id: int, query_data: ScenarioQuery) -> ScenarioReceipt:
    """Upload scenarios, and replan hedged

    The file takes the place of earlier scenarios for the ids that it gives.
    """
    file, options = _file_and_options(system_id, query_data)
    if site := options.pop("id"):
        options["layout"] = (options["layout"] or Layout()).model_copy(update={"id": site})
    return scenarios.upload(service(), actor(), system_id, *file, **options)


@routes.delete("/systems/<int:system_id>/scenarios")
@routes.input(NoteQuery, location="query")
@routes.output(Receipt)
def withdraw_scenarios(system_id: int, query_data: NoteQuery) -> Receipt:
    """Withdraw all scenarios by a new revision, and replan"""
    return scenarios.withdraw(service(), actor(), system_id, query_data.note)


@routes.get("/systems/<int:system_id>/scenarios/<version:revision>")
@routes.input(RecordsFormat, location="query")
@routes.doc(responses=files("json", "csv"))
def download_scenarios(system_id: int, revision: int | str, query_data: RecordsFormat) -> Response:
    """The scenarios in force at a revision, or at the `latest`"""
    rows = [
        dict(ScenarioRow(scenario=s.name, probability=s.probability, month=r.month, id=r.id, volume=r.volume))
        for s in scenarios.in_force(service(), system_id, revision if isinstance(revision, int) else None)
        for r in s.records
    ]
    name = f"system-{system_id}-scenarios-{revision}"
    return _rows_reply(rows, ScenarioRow.model_fields, query_data.format, name)
