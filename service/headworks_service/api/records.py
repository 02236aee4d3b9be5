"""Actuals and forecasts have the same routes, under two names."""

from typing import Literal

from apiflask import APIBlueprint
from flask import Response, jsonify
from pydantic import Field

from headworks import InputError, Record
from headworks.files import Table, read_layout, table_csv
from headworks.system import RecordKind
from headworks_service.api.bodies import files_in_body
from headworks_service.api.downloads import file_reply
from headworks_service.api.guard import actor, service
from headworks_service.api.spec import TABLE_BODY, files
from headworks_service.api.systems import NoteQuery
from headworks_service.store.paging import Page, Paging
from headworks_service.usecases import layouts, timeseries
from headworks_service.usecases.timeseries import Receipt, Revision
from headworks_service.validation import Request

routes = APIBlueprint("records", __name__, tag="Actuals and forecasts")


class RevisionPage(Page[Revision]):
    pass


class UploadQuery(NoteQuery):
    layout: str | None = Field(
        default=None, description="The name of a layout that is saved with the system."
    )
    dry_run: bool = Field(default=False, description="Show how the file reads, and store nothing.")
    replace_months: bool = Field(
        default=False, description="Withdraw the earlier records of every month that the file has."
    )


class WithdrawalQuery(NoteQuery):
    months: str = Field(
        pattern=r"^\d{4}-(0[1-9]|1[0-2])(,\d{4}-(0[1-9]|1[0-2]))*$", examples=["2027-06,2027-07"]
    )


class RecordsFormat(Request):
    format: Literal["json", "csv"] = "json"


def _add_routes(name: str, kind: RecordKind) -> None:
    address = f"/systems/<int:system_id>/{name}"

    @routes.post(address, endpoint=f"upload_{name}")
    @routes.input(UploadQuery, location="query")
    @routes.output(Receipt)
    @routes.doc(summary=f"Upload {name}, and replan", extensions=TABLE_BODY)
    def upload(system_id: int, query_data: UploadQuery) -> Receipt:
        parts = files_in_body("layout")
        options = dict(query_data)
        layout = read_layout(*parts["layout"]) if "layout" in parts else None
        if (saved := options.pop("layout")) is not None:
            if layout:
                raise InputError.at("request", "layout", "is both named and sent. Give one or the other.")
            layout = layouts.get_layout(service(), system_id, saved).layout()
        return timeseries.upload(
            service(), actor(), system_id, kind, *parts["file"], layout=layout, **options
        )

    @routes.get(address, endpoint=f"list_{name}")
    @routes.input(Paging, location="query")
    @routes.output(RevisionPage)
    @routes.doc(summary=f"List the revisions of the {name}")
    def list_revisions(system_id: int, query_data: Paging) -> Page[Revision]:
        return timeseries.list_revisions(service(), system_id, kind, query_data)

    @routes.delete(address, endpoint=f"withdraw_{name}")
    @routes.input(WithdrawalQuery, location="query")
    @routes.output(Receipt)
    @routes.doc(summary=f"Withdraw whole months of {name} by a new revision, and replan")
    def withdraw(system_id: int, query_data: WithdrawalQuery) -> Receipt:
        months = query_data.months.split(",")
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
        if query_data.format == "json":
            return jsonify(rows)
        table = Table(Record.model_fields)
        table += rows
        return file_reply(table_csv(table), f"system-{system_id}-{name}-{revision}", "csv")


_add_routes("actuals", "actuals")
_add_routes("forecasts", "forecast")
