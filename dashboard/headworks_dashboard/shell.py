"""The frame around every page: choosing a system, moving between pages, and noticing new results."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html, no_update
from flask import g, has_request_context

from headworks_dashboard import activity, parts
from headworks_dashboard.address import Address, link
from headworks_dashboard.pages import PAGES
from headworks_dashboard.parts import Part
from headworks_dashboard.signin import SIGN_OUT
from headworks_service import review, systems
from headworks_service.api.guard import service
from headworks_service.errors import NotFound
from headworks_service.jobs import views
from headworks_service.store.paging import Paging
from headworks_service.stored import StoredSystem

_THEME = {
    "primaryColor": "blue",
    "primaryShade": 9,
    "defaultRadius": "md",
    "fontFamily": "system-ui, sans-serif",
}
_WIDTH = 1360
_POLL_MILLISECONDS = 1000


def layout() -> Part:
    # Dash also calls this once by itself, for nobody, to check the ids.
    who = g.get("actor") if has_request_context() else None
    picker = dmc.Select(
        id="system",
        placeholder="No system",
        allowDeselect=False,
        searchable=True,
        w=360,
        maw="90vw",
        **{"aria-label": "System"},
    )
    account = [
        html.A("API", href="/docs", className="plain-link"),
        parts.aside(f"{who.name} ({who.role})" if who else ""),
        html.Form(html.Button("Sign out", className="plain-link"), action=SIGN_OUT, method="post"),
    ]
    brand = dmc.Text("Headworks", fw=800, fz="xl", c="blue.9")
    masthead = dmc.Group(
        [dmc.Group([brand, picker, html.Nav(dmc.Group(id="tabs"))], gap="lg"), dmc.Group(account)],
        justify="space-between",
        mih=60,
    )
    body = [
        html.Div(id="refusal"),
        html.Div(id="activity"),
        dmc.Stack(id="page", children=dmc.Loader(m="xl")),
    ]
    return dmc.MantineProvider(
        [
            dcc.Location(id="address", refresh=False),
            dcc.Interval(id="clock", interval=_POLL_MILLISECONDS),
            dcc.Store(id="page-state"),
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
    def watch(path: str, search: str, _: int, page_was: str, activity_was: str) -> tuple[Any, Any, Any]:
        """Cheap enough for every second. The page is drawn again only when what it shows has changed."""
        try:
            system = _chosen_system(Address.parse(path, search))
        except NotFound:
            system = None
        jobs = activity.jobs_to_show(system) if system else []
        page_now = repr((path, search, _newest_results(system) if system else None))
        activity_now = repr([(job.id, job.state, job.progress, job.step) for job in jobs])
        page = no_update if page_now == page_was else page_now
        if activity_now == activity_was:
            return page, no_update, no_update
        return page, activity_now, activity.strip(jobs)

    @app.callback(
        Output("page", "children"),
        Output("tabs", "children"),
        Output("system", "data"),
        Output("system", "value"),
        Output("refusal", "children"),
        Input("page-state", "data"),
        State("address", "pathname"),
        State("address", "search"),
        prevent_initial_call=True,
    )
    def draw(_: str, path: str, search: str) -> tuple[Part, Part, Part, str | None, None]:
        address, system = Address.parse(path, search), None
        try:
            system = _chosen_system(address)
            if address.path not in PAGES:
                raise NotFound(f"There is no page at {address.path}.")
            page = PAGES[address.path].render(system, address) if system else _no_systems()
        except NotFound as missing:
            page = [parts.heading(str(missing), dmc.Anchor("Go to the first page", href="/"))]
        return page, _tabs(address, system), _choices(system), str(system.id) if system else None, None

    @app.callback(
        Output("address", "search"),
        Input("system", "value"),
        State("address", "search"),
        prevent_initial_call=True,
    )
    def choose_system(chosen: str | None, search: str) -> Any:
        in_address = Address.parse("/", search).number("system")
        return no_update if chosen in (None, str(in_address)) else link("", system=chosen)


def _chosen_system(address: Address) -> StoredSystem | None:
    system_id = address.number("system")
    if system_id is not None:
        return systems.get_system(service(), system_id)
    return next(iter(systems.list_systems(service(), Paging(limit=1)).items), None)


def _newest_results(system: StoredSystem) -> list[object]:
    found = [views.latest_job(service(), system.id, kind) for kind in ("plan", "compare")]
    approved = review.find_plan(service(), system.id, "approved")
    return [system, *(row.id if row else None for row in (*found, approved))]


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
            page.TITLE,
            href=link(path, system=system.id if system else None),
            className="page-tab current" if path == address.path else "page-tab",
        )
        for path, page in PAGES.items()
    ]


def _no_systems() -> list[Part]:
    commands = (
        "headworks new system.xlsx\n"
        "export HEADWORKS_TOKEN=$(headworks token create NAME --role planner)\n"
        "headworks submit system system.xlsx"
    )
    return [
        parts.heading("There is no system yet"),
        parts.card(
            "Add one",
            "Describe it in a workbook and send it here. Or start with --demo to see the examples.",
            dmc.Code(commands, block=True),
        ),
    ]
