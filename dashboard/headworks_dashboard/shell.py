"""The frame around every page: choosing a system, moving between pages, and noticing new results."""

from contextlib import suppress
from hashlib import sha256
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, MATCH, Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from flask import g, has_request_context

from headworks_dashboard.address import Address, link
from headworks_dashboard.components import activity, parts, tables
from headworks_dashboard.components.actions import go_to, on_press, send
from headworks_dashboard.components.parts import Part
from headworks_dashboard.pages import PAGES
from headworks_dashboard.signin import PASSWORD, SIGN_OUT
from headworks_service.access.roles import Role
from headworks_service.api.guard import actor, needs, service
from headworks_service.errors import Forbidden, NotFound, StateConflict
from headworks_service.store.paging import Paging
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import systems

_THEME = {
    "primaryColor": "blue",
    "primaryShade": 9,
    "defaultRadius": "md",
    "fontFamily": "system-ui, sans-serif",
}
_WIDTH = "90rem"
_POLL_MILLISECONDS = 1000


def layout() -> Part:
    # Dash also calls this once by itself, for nobody, to check the ids.
    who = g.get("actor") if has_request_context() else None
    picker = dmc.Select(
        id="system",
        placeholder="No system",
        allowDeselect=False,
        searchable=True,
        w={"base": 220, "xs": 360},
        **{"aria-label": "System"},
    )
    account = [
        html.A("API", href="/docs", className="plain-link"),
        parts.aside(f"{who.name} ({who.role})" if who else ""),
        html.A("Password", href=PASSWORD, className="plain-link") if who and who.via == "password" else None,
        html.Form(html.Button("Sign out", className="plain-link"), action=SIGN_OUT, method="post"),
    ]
    brand = dmc.Text("Headworks", fw=800, fz="xl", c="blue.9")
    masthead = [
        dmc.Group(
            [dmc.Group([brand, picker], gap="sm"), dmc.Group(account)], justify="space-between", pt="xs"
        ),
        html.Nav(id="tabs"),
    ]
    body = [
        html.Div(id="refusal", role="alert"),
        html.Div(id="activity"),
        dmc.Stack(id="page", children=dmc.Loader(m="xl")),
    ]
    return dmc.MantineProvider(
        [
            dcc.Location(id="address", refresh=False),
            dcc.Interval(id="clock", interval=_POLL_MILLISECONDS),
            dcc.Download(id="download"),
            dmc.Modal(
                id="dialog", size="lg", closeOnClickOutside=False, closeButtonProps={"aria-label": "Close"}
            ),
            dcc.Store(id="page-state"),
            dcc.Store(id="page-drawn"),
            dcc.Store(id="activity-state"),
            html.Div(
                "Headworks cannot be reached, so this page may be out of date.", id="offline", role="alert"
            ),
            html.Header(dmc.Container(masthead, size=_WIDTH), className="masthead"),
            html.Main(dmc.Container(body, size=_WIDTH, py="lg")),
        ],
        theme=_THEME,
        forceColorScheme="light",
    )


def register(app: Dash) -> None:
    _register_drawing(app)
    _register_controls(app)


def _register_drawing(app: Dash) -> None:
    @app.callback(
        Output("page-state", "data"),
        Output("activity-state", "data"),
        Output("activity", "children"),
        Input("address", "pathname"),
        Input("address", "search"),
        Input("clock", "n_intervals"),
        State("page-state", "data"),
        State("activity-state", "data"),
    )
    @needs(Role.viewer)
    def watch(path: str, search: str, _: int, page_was: str, activity_was: str) -> tuple[Any, Any, Any]:
        """Cheap enough for every second. The page is drawn again only when what it shows has changed."""
        address, page, jobs = Address.parse(path, search), PAGES.get(path), []
        with suppress(NotFound):
            if page and page.shows_activity and (system := _chosen_system(address)):
                jobs = activity.jobs_to_show(system)
        page_now = _fingerprint(address)
        activity_now = repr([(job.id, job.state, job.progress, job.step) for job in jobs])
        state = no_update if page_now == page_was else page_now
        if activity_now == activity_was:
            return state, no_update, no_update
        return state, activity_now, activity.strip(jobs)

    @app.callback(
        Output("page", "children"),
        Output("tabs", "children"),
        Output("system", "data"),
        Output("system", "value"),
        Output("refusal", "children"),
        Output("page-drawn", "data"),
        Input("page-state", "data"),
        State("address", "pathname"),
        State("address", "search"),
        State("page-drawn", "data"),
        prevent_initial_call=True,
    )
    @needs(Role.viewer)
    def draw(_: str, path: str, search: str, drawn: str | None) -> Any:
        """Drawing clears a file that was just chosen, so the same things are never drawn twice."""
        address, system = Address.parse(path, search), None
        now = _fingerprint(address)
        if now == drawn:
            return no_update
        for _attempt in range(2):
            drawn = now
            try:
                system = _chosen_system(address)
                page = _render(system, address)
            except (NotFound, Forbidden) as missing:
                page = [parts.heading(str(missing), dmc.Anchor("Go to the first page", href="/"))]
            if (now := _fingerprint(address)) == drawn:
                break
        return page, _tabs(address, system), _choices(system), str(system.id) if system else None, None, drawn


def _register_controls(app: Dash) -> None:
    here = (("address", "pathname"), ("address", "search"))

    @app.callback(
        Output("address", "search"),
        Input("system", "value"),
        State("address", "search"),
        prevent_initial_call=True,
    )
    @needs(Role.viewer)
    def choose_system(chosen: str | None, search: str) -> Any:
        address = Address.parse("", search)
        if chosen in (None, str(address.number("system"))):
            return no_update
        # An address that named no system is only being told which one it got, and keeps the rest.
        first = None if "system" in address.query else _chosen_system(address)
        rest = address.query if first and str(first.id) == chosen else {}
        return link("", **{"system": [chosen]} | rest)

    @app.callback(
        Input({"choose": ALL}, "value"), *(State(*part) for part in here), prevent_initial_call=True
    )
    @needs(Role.viewer)
    def choose(_: list[Any], path: str, search: str) -> None:
        if len(ctx.triggered) == 1 and ctx.triggered_id:
            address, name = Address.parse(path, search), ctx.triggered_id["choose"]
            value = ctx.triggered[0]["value"]
            if (value if isinstance(value, list) else [value] * bool(value)) != address.query.get(name, []):
                go_to(address.but(**{name: value}))

    @on_press(app, {"save": ALL, "format": ALL}, *here)
    @needs(Role.viewer)
    def save_table(path: str, search: str) -> None:
        """The page is drawn again, here, so that the file is the very table that was shown."""
        address = Address.parse(path, search)
        _render(_chosen_system(address), address)
        sheet = tables.drawn().get(ctx.triggered_id["save"])
        if sheet is None:
            raise StateConflict("That table is no longer on this page.")
        if ctx.triggered_id["format"] == "csv":
            send(sheet.csv(), f"{sheet.name}.csv")
        else:
            send(sheet.workbook(), f"{sheet.name}.xlsx")

    @app.callback(
        Output({"file": MATCH, "part": "name"}, "children"),
        Input({"file": MATCH}, "filename"),
        prevent_initial_call=True,
    )
    @needs(Role.viewer)
    def name_file(name: str | None) -> Any:
        return name or no_update

    @on_press(app, "dismiss")
    @needs(Role.viewer)
    def dismiss() -> None:
        set_props("refusal", {"children": None})


def _fingerprint(address: Address) -> str:
    """It changes when what the page shows does."""
    shown: object = address
    with suppress(NotFound):
        system, page = _chosen_system(address), PAGES.get(address.path)
        if page and actor().may_act_as(page.role) and (system or not page.needs_system):
            # Writing the system into an address that had none changes nothing on the page.
            shown = [system, address.but(system=None), page.watch(system, address)]
    return sha256(repr(shown).encode()).hexdigest()


def _render(system: StoredSystem | None, address: Address) -> list[Part]:
    page = PAGES.get(address.path)
    if page is None:
        raise NotFound(f"There is no page at {address.path}.")
    actor().require(page.role)
    return page.render(system, address) if system or not page.needs_system else _no_systems()


def _chosen_system(address: Address) -> StoredSystem | None:
    """Left to choose, the newest that is being operated, or else the newest."""
    system_id = address.number("system")
    if system_id is not None:
        return systems.get_system(service(), system_id)
    listed = systems.list_systems(service(), Paging(limit=500)).items
    return max(listed, key=lambda system: (system.actuals_revision > 0, system.id), default=None)


def _choices(chosen: StoredSystem | None) -> list[dict[str, str]]:
    listed = systems.list_systems(service(), Paging(limit=500)).items
    by_id = {system.id: system.name for system in [*listed, *([chosen] if chosen else [])]}
    names = list(by_id.values())
    return [
        {"value": str(system_id), "label": f"{name} ({system_id})" if names.count(name) > 1 else name}
        for system_id, name in sorted(by_id.items(), key=lambda item: item[1].casefold())
    ]


def _tabs(address: Address, system: StoredSystem | None) -> list[Part]:
    return [
        dcc.Link(
            page.title,
            href=link(path, system=system.id if system else None),
            className="page-tab current" if path == address.path else "page-tab",
        )
        for path, page in PAGES.items()
        if actor().may_act_as(page.role)
    ]


def _no_systems() -> list[Part]:
    advice = parts.aside(
        "Describe yours in a workbook and upload it. To look at examples, start with --demo."
    )
    return [
        parts.heading("There is no system yet", advice, parts.anchor("Add one on the Data page", "/data"))
    ]
