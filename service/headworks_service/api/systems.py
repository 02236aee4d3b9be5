from typing import Literal

from apiflask import APIBlueprint
from flask import Response, jsonify
from pydantic import Field

from headworks.files import read_system, write_system
from headworks_service.api.bodies import files_in_body
from headworks_service.api.downloads import file_reply
from headworks_service.api.guard import actor, service
from headworks_service.api.spec import SYSTEM_BODY, body_of, files
from headworks_service.store.paging import Page, Paging
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import maps, systems
from headworks_service.usecases.systems import Version, VersionReceipt
from headworks_service.validation import Request

routes = APIBlueprint("systems", __name__, tag="Systems")


class SystemPage(Page[StoredSystem]):
    pass


class VersionPage(Page[Version]):
    pass


class NoteQuery(Request):
    note: str = Field(default="", max_length=2000, description="Kept with it, for whoever reads the history.")


class SystemFormat(Request):
    format: Literal["json", "yaml", "xlsx", "geojson"] = "json"


@routes.post("/systems")
@routes.input(NoteQuery, location="query")
@routes.output(StoredSystem, status_code=201)
@routes.doc(extensions=SYSTEM_BODY)
def create_system(query_data: NoteQuery) -> StoredSystem:
    """Store a new system"""
    return systems.create_system(
        service(), actor(), read_system(*files_in_body()["file"]), note=query_data.note
    )


@routes.get("/systems")
@routes.input(Paging, location="query")
@routes.output(SystemPage)
def list_systems(query_data: Paging) -> Page[StoredSystem]:
    """List systems"""
    return systems.list_systems(service(), query_data)


@routes.get("/systems/<int:system_id>")
@routes.output(StoredSystem)
def get_system(system_id: int) -> StoredSystem:
    """A system's name, and its newest version and revisions"""
    return systems.get_system(service(), system_id)


@routes.post("/systems/<int:system_id>/versions")
@routes.input(NoteQuery, location="query")
@routes.output(VersionReceipt)
@routes.doc(extensions=SYSTEM_BODY)
def add_version(system_id: int, query_data: NoteQuery) -> VersionReceipt:
    """Store a new version of a system, and replan"""
    system = read_system(*files_in_body()["file"])
    return systems.add_version(service(), actor(), system_id, system, query_data.note)


@routes.get("/systems/<int:system_id>/versions")
@routes.input(Paging, location="query")
@routes.output(VersionPage)
def list_versions(system_id: int, query_data: Paging) -> Page[Version]:
    """List a system's versions"""
    return systems.list_versions(service(), system_id, query_data)


@routes.get("/systems/<int:system_id>/versions/<version:version>")
@routes.input(SystemFormat, location="query")
@routes.doc(responses=files("json", "yaml", "xlsx", "geojson"))
def download_version(system_id: int, version: int | str, query_data: SystemFormat) -> Response:
    """Download a version, by its number or as `latest`"""
    number = version if isinstance(version, int) else systems.get_system(service(), system_id).version
    data = write_system(systems.read_version(service(), system_id, number), f".{query_data.format}")
    return file_reply(data, f"system-{system_id}-version-{number}", query_data.format)


@routes.put("/systems/<int:system_id>/outlines")
@routes.output({}, status_code=204)
@routes.doc(extensions=body_of(None, "geojson"))
def set_outlines(system_id: int) -> str:
    """Store the GeoJSON lines and polygons that the network is drawn over"""
    maps.set_outlines(service(), actor(), system_id, files_in_body()["file"])
    return ""


@routes.get("/systems/<int:system_id>/outlines")
@routes.doc(responses=files("json"))
def get_outlines(system_id: int) -> Response:
    """The outlines, as one GeoJSON feature"""
    geometry = {"type": "MultiLineString", "coordinates": maps.outlines(service(), system_id)}
    return jsonify(type="Feature", geometry=geometry, properties={})


@routes.delete("/systems/<int:system_id>/outlines")
@routes.output({}, status_code=204)
def delete_outlines(system_id: int) -> str:
    """Remove the outlines"""
    maps.set_outlines(service(), actor(), system_id, None)
    return ""
