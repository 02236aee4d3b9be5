"""Building and changing a system. Every edit goes into the planner's own draft at once."""

import dash_mantine_components as dmc
from dash import Dash, dcc, html

from headworks import examples
from headworks.system import TABLES
from headworks_dashboard.address import Address, link
from headworks_dashboard.components import parts
from headworks_dashboard.components.parts import Part
from headworks_dashboard.pages.edit import callbacks, canvas, form, status
from headworks_dashboard.pages.edit.selection import Selection
from headworks_service.access.roles import Role
from headworks_service.api.guard import actor, service
from headworks_service.editing import documents
from headworks_service.jobs import views
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import drafts, maps


def register(app: Dash) -> None:
    callbacks.register(app)
    canvas.register(app)


def watch(system: StoredSystem | None, address: Address) -> object:
    """Not the edits, which would wipe the field that is being typed in."""
    job = drafts.last_trial(service(), actor(), _edited(system, address))
    return job and (found := views.find_job(service(), job)) and found.finished and job


def render(system: StoredSystem | None, address: Address) -> list[Part]:
    system_id = _edited(system, address)
    draft = drafts.find_draft(service(), actor(), system_id)
    if draft is None:
        about = "Nothing is stored as a system until you save it."
        return [parts.heading("Build a new system", parts.aside(about)), _start()]
    document = draft.document
    chosen, errors = (
        Selection.of(system_id, document, address.query.get("asset", [""])[0]),
        status.errors_in(document),
    )
    tools = [_button("undo", "Undo"), _button("discard", "Discard"), _button("try", "Try")]
    note = dmc.TextInput(
        id="draft-note",
        label="Note",
        placeholder="What changed, and why",
        flex="1 1 14rem",
        **parts.kept(system_id),
    )
    new = parts.anchor("Build a new system", link("/edit", system=system_id, new=1))
    new = new if system_id and actor().may_act_as(Role.planner) else None
    return [
        parts.heading(f"Editing {system.name}" if system and system_id else "A new system", actions=[new]),
        dcc.Store(id="editing", data=vars(chosen)),
        dcc.Store(id="edit-made"),
        parts.card(
            "Your draft",
            "It is kept as you go, and only you see it. Try plans it and changes nothing. Save puts it "
            "to use.",
            html.Div(status.summary(draft, system_id, errors), id="draft-summary", role="status"),
            parts.form(*tools, note, _button("save", "Save", "filled")),
            dmc.Stack(status.trial(draft.trial_job, system_id), id="draft-trial", gap="xs"),
        ),
        html.Div(
            [
                dmc.Stack(
                    [canvas.card(system_id, document, chosen.name, errors), _adding(document, chosen)], miw=0
                ),
                form.card(document, chosen, errors),
            ],
            className="editor",
        ),
        form.grids(document, chosen),
        dmc.Stack(status.details(draft, system_id, errors), id="draft-details"),
        _map_card(system_id),
    ]


def _edited(system: StoredSystem | None, address: Address) -> int | None:
    return None if system is None or "new" in address.query else system.id


def _button(action: str, label: str, variant: str = "default") -> Part:
    return dmc.Button(label, id={"draft": action}, variant=variant)


def _start() -> Part:
    options = {name: name.replace("-", " ").capitalize() for name in examples.names()}
    return parts.card(
        "Start",
        "The examples' numbers are invented.",
        parts.form(
            dmc.Button("Start from nothing", id={"start": "blank"}),
            parts.field("start-example", "Example", options, next(iter(options))),
            dmc.Button("Start from the example", id={"start": "example"}, variant="default"),
        ),
    )


def _adding(document: documents.Document, chosen: Selection) -> Part:
    assets = {row["id"]: f"{row['id']} ({documents.noun(table)})" for table, row in documents.rows(document)}
    kinds = {table: documents.noun(table).capitalize() for table in TABLES}
    return parts.card(
        "Assets",
        "Licences, contracts, outages and other rules are not in the drawing.",
        parts.form(
            parts.choice("asset", "Edit", assets, chosen.name, empty="The system's settings", width=280),
        ),
        parts.form(
            parts.field("add-table", "Add", kinds, "sources", 170),
            dmc.TextInput(id="add-id", label="With the id", w=170),
            _button("add", "Add it"),
        ),
    )


def _map_card(system_id: int | None) -> Part:
    buttons = [
        parts.file_field("geojson", "Choose a GeoJSON file"),
        _button("features", "Bring in its points and lines"),
    ]
    if system_id:
        buttons.append(_button("outlines", "Draw it under the network"))
        buttons += [_button("no-outlines", "Remove the outlines")] * bool(maps.outlines(service(), system_id))
    about = (
        "Points and lines are matched to assets by their id. A new point needs the property table, such "
        "as sources. "
        "Outlines show once the nodes have a longitude and latitude."
    )
    return parts.card("From a GIS", about, parts.form(*buttons, _button("download", "Download GeoJSON")))
