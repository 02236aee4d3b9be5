"""The frame around every page: choosing a system, moving between pages, and noticing new results."""

from contextlib import suppress
from datetime import timedelta
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, MATCH, Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from flask import after_this_request, g, has_request_context, request

from headworks_dashboard.address import Address, link
from headworks_dashboard.components import activity, parts, service_health
from headworks_dashboard.components.actions import go_to, on_press, redraw
from headworks_dashboard.components.parts import Part
from headworks_dashboard.drawing import UNIT_COOKIE, chosen_system, fingerprint, render
from headworks_dashboard.menu import Menu
from headworks_dashboard.pages import PAGES
from headworks_dashboard.signin import PASSWORD, SIGN_OUT
from headworks_service.access.roles import Role
from headworks_service.api.guard import audit, needs, service
from headworks_service.errors import Forbidden, NotFound
from headworks_service.report.reader import UNITS
from headworks_service.store.paging import Paging
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import systems

_THEME = {
    "primaryColor": "blue",
    "primaryShade": 9,
    "defaultRadius": "md",
    "respectReducedMotion": True,
    "fontFamily": "system-ui, sans-serif",
}
_POLL_MILLISECONDS = 1000


def layout() -> Part:
    # Dash also calls this once by itself, for nobody, to check the ids.
    who = g.get("actor") if has_request_context() else None
    picker = dmc.Select(
        id="system",
        placeholder="No system",
        allowDeselect=False,
        searchable=True,
        flex="1 1 10rem",
        maw=360,
        **{"aria-label": "System"},
    )
    account = [
        html.A("API", href=link("/docs"), className="plain-link"),
        parts.aside((who.name if who.systems else f"{who.name} ({who.role})") if who else ""),
        html.A("Password", href=link(PASSWORD), className="plain-link")
        if who and who.via == "password"
        else None,
        html.Form(html.Button("Sign out", className="plain-link"), action=link(SIGN_OUT), method="post"),
    ]
    unit = dmc.Select(
        id="unit",
        data=[{"value": key, "label": label} for key, label in UNITS.items()],
        value=request.cookies.get(UNIT_COOKIE) or None if who else None,
        placeholder="Its own unit",
        clearable=True,
        clearButtonProps={"aria-label": "Use the system's own unit"},
        w=140,
        className="unit",
        **{"aria-label": "Show volumes in"},
    )
    brand = dmc.Text("Headworks", fw=800, fz="xl", c="blue.9", className="brand")
    spoken: Any = {"aria-expanded": "false", "aria-controls": "menu"}
    masthead = [
        html.A("Skip to the page", href="#main", className="skip"),
        html.Button("Menu", id="open-menu", **spoken),
        brand,
        picker,
        unit,
        dmc.Group(account, ml="auto"),
    ]
    body = [
        *service_health.layout(),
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
            dcc.Store(id="menu-state"),
            html.Div(
                "Headworks cannot be reached, so this page may be out of date.", id="offline", role="alert"
            ),
            html.Header(masthead, className="masthead"),
            html.Div([html.Nav(id="menu"), html.Main(body, id="main", tabIndex=-1)], className="frame"),
        ],
        theme=_THEME,
        forceColorScheme="light",
    )


def register(app: Dash) -> None:
    _register_drawing(app)
    _register_controls(app)
    service_health.register(app)


def _register_drawing(app: Dash) -> None:
    @app.callback(
        Output("page-state", "data"),
        Output("activity-state", "data"),
        Output("activity", "children"),
        Output("menu-state", "data"),
        Output("menu", "children"),
        Input("address", "pathname"),
        Input("address", "search"),
        Input("clock", "n_intervals"),
        State("page-state", "data"),
        State("activity-state", "data"),
        State("menu-state", "data"),
    )
    @needs(Role.viewer)
    def watch(path: str, search: str, _: int, page_was: str, activity_was: str, menu_was: str) -> list[Any]:
        """Cheap enough for every second. The page is drawn again only when what it shows has changed."""
        address, system = Address.parse(path, search), None
        page = PAGES.get(address.path)
        with suppress(NotFound):
            system = chosen_system(address)
        jobs = activity.jobs_to_show(system, page.follows) if system and page else []
        page_now, menu = fingerprint(address), Menu.of(address, system)
        activity_now = repr([(job.id, job.state, job.progress, job.step) for job in jobs])
        return [
            no_update if page_now == page_was else page_now,
            *([no_update] * 2 if activity_now == activity_was else [activity_now, activity.strip(jobs)]),
            *([no_update] * 2 if repr(menu) == menu_was else [repr(menu), menu.parts()]),
        ]

    @app.callback(
        Output("page", "children"),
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
        now = fingerprint(address)
        if now == drawn:
            return no_update
        for _attempt in range(2):
            drawn = now
            try:
                system = chosen_system(address)
                page = render(system, address)
            except (NotFound, Forbidden) as missing:
                if isinstance(missing, Forbidden):
                    audit("refusal", f"The page {address.path}: {missing}", parts.shown_system())
                page = [parts.heading(str(missing), dmc.Anchor("Go to the first page", href=link("/")))]
            if (now := fingerprint(address)) == drawn:
                break
        # `focus.js` names the browser's tab after it.
        titled: Any = {"data-page": PAGES[address.path].title if address.path in PAGES else "Not found"}
        page.append(html.Div(hidden=True, **titled))
        return page, _choices(system), str(system.id) if system else None, None, drawn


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
        first = None if "system" in address.query else chosen_system(address)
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

    @app.callback(Input("unit", "value"), prevent_initial_call=True)
    @needs(Role.viewer)
    def choose_unit(unit: str | None) -> None:
        if (unit or "") != request.cookies.get(UNIT_COOKIE, ""):

            @after_this_request
            def keep(response: Any) -> Any:
                response.set_cookie(
                    UNIT_COOKIE, unit if unit in UNITS else "", timedelta(days=365), samesite="Lax"
                )
                return response

            redraw()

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


def _choices(chosen: StoredSystem | None) -> list[dict[str, str]]:
    listed = systems.list_systems(service(), Paging(limit=500)).items
    by_id = {system.id: system.name for system in [*listed, *([chosen] if chosen else [])]}
    names = list(by_id.values())
    return [
        {"value": str(system_id), "label": f"{name} ({system_id})" if names.count(name) > 1 else name}
        for system_id, name in sorted(by_id.items(), key=lambda item: item[1].casefold())
    ]
