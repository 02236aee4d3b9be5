"""The pieces that every page is built from."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from flask import g

from headworks_dashboard.address import link
from headworks_service.access.roles import Role
from headworks_service.api.guard import actor
from headworks_service.jobs.views import Job
from headworks_service.report.reader import reader
from headworks_service.report.sheets import KeyNumber
from headworks_service.usecases.plans import Plan

# Dash and Mantine components share no useful static type.
Part = Any

STANDINGS = {
    "draft": ("Draft", "orange"),
    "approved": ("Approved", "teal"),
    "formerly_approved": ("Formerly approved", "gray"),
    "superseded": ("Superseded", "gray"),
}
_MAX_LISTED = 5


def heading(answer: str, *details: Part, actions: Sequence[Part] = ()) -> Part:
    title = dmc.Title(reader().named(answer), order=1, size="h3", id="answer")
    head = dmc.Stack([title, *details], gap=6, flex="1 1 28rem", miw=0)
    return dmc.Group([head, dmc.Group(list(actions), gap="xs")], justify="space-between", align="flex-start")


def details(lines: Sequence[str], label: str = "Details") -> Part:
    """What a reader seldom needs, folded away."""
    return html.Details([html.Summary(label), *map(aside, lines)], className="details") if lines else None


def words(text: str) -> list[Part]:
    """With a link to each asset that it names."""
    return [asset_link(name, piece) if name else piece for piece, name in reader().split(text)]


def asset_link(name: str, label: str = "") -> Part:
    return anchor(label or reader().label(name), link("/asset", system=reader().system, id=name))


def sentences(lines: Sequence[str], **more: Any) -> Part:
    return dmc.Stack([dmc.Text(words(line), className="users-text") for line in lines], gap=6, **more)


def plain(documentation: str) -> str:
    return " ".join(documentation.replace("`", "").split())


def aside(text: str) -> Part:
    return dmc.Text(text, c="dimmed", size="sm", className="users-text")


def key_number_row(numbers: Sequence[KeyNumber]) -> Part:
    size = 24 if max((len(number.value) for number in numbers), default=0) * len(numbers) <= 56 else 19
    cards = [
        dmc.Paper(
            [
                dmc.Text(number.label, c="dimmed", size="sm", fw=600),
                dmc.Text(
                    number.value,
                    fz={"base": 15, "xs": size},
                    lh=1.5,
                    fw=700,
                    id=number.id,
                    attributes={"root": {"title": number.exact}},
                ),
                aside(number.note),
            ],
            withBorder=True,
            p={"base": "xs", "xs": "md"},
        )
        for number in numbers
    ]
    return dmc.SimpleGrid(cards, cols={"base": 2, "md": len(cards)}) if cards else None


def card(title: str, about: str, *content: Part, control: Part = None) -> Part:
    said = dmc.Text(words(about), c="dimmed", size="sm", className="users-text")
    head = dmc.Stack([dmc.Title(title, order=2, size="h4"), said], gap=2, flex="1 1 20rem", miw=0)
    top = dmc.Group([head, control], justify="space-between", align="flex-start")
    return dmc.Paper(dmc.Stack([top, *content], gap="sm"), withBorder=True, p="md", miw=0)


def graph(figure: Part, id: str) -> Part:
    config: Any = {"displayModeBar": False, "showSendToCloud": False}
    return dcc.Graph(
        id=id,
        figure=figure,
        config=config,
        responsive=True,
        style={"height": f"{figure.layout.height / 16}rem"},
    )


def wide_graph(figure: Part, id: str, rem: float) -> Part:
    """On a screen that is narrower than it needs, it scrolls."""
    spoken: Any = {"aria-label": "Chart"}
    inner = html.Div(graph(figure, id), style={"minWidth": f"{rem:g}rem"})
    return html.Div(inner, style={"overflow": "auto hidden"}, tabIndex=0, role="group", **spoken)


def notice(title: str, messages: Sequence[str], colour: str) -> Part:
    """Nothing if there are no messages. Past the first few, the rest fold away."""
    if not messages:
        return None
    shown = _MAX_LISTED if len(messages) > _MAX_LISTED + 1 else len(messages)
    first, rest = (
        dmc.Text(words("\n".join(lines)), size="sm", lh=1.7, className="users-text")
        for lines in (messages[:shown], messages[shown:])
    )
    folded = (
        html.Details([html.Summary(f"{len(messages) - shown:,} more"), rest]) if messages[shown:] else None
    )
    return callout([dmc.Text(title, size="sm", fw=700), first, folded], colour)


def callout(content: Sequence[Part], colour: str) -> Part:
    edge = {"borderLeft": f"4px solid var(--mantine-color-{colour}-7)"}
    return dmc.Paper(list(content), bg=f"{colour}.0", px="md", py="xs", radius="sm", fz="sm", style=edge)


def standing(plan: Plan) -> Part:
    return badge(*STANDINGS[plan.standing])


def badge(label: str, colour: str) -> Part:
    return dmc.Badge(label, bg=f"{colour}.1", c="dark.8", tt="none", miw="max-content")


def assets_named(ids: Iterable[str]) -> dict[str, str]:
    """As options, in the order of their names."""
    return dict(sorted(((name, reader().label(name)) for name in ids), key=lambda item: item[1].casefold()))


def anchor(label: str, href: str) -> Part:
    return dmc.Anchor(label, href=href, inherit=True, underline="always")


def side_by_side(*cards: Part) -> Part:
    shown = [card for card in cards if card is not None]
    return dmc.SimpleGrid(shown, cols={"base": 1, "md": len(shown)}) if shown else None


def choice(
    name: str, label: str, options: Mapping[str, str], value: str, *, empty: str = "", width: int = 200
) -> Part:
    """A selection that is kept in the address, as `name`. With `empty`, it may be cleared."""
    more = {"placeholder": empty, "clearable": bool(empty), "searchable": len(options) > 20}
    return field({"choose": name}, label, options, value or None, width, **more)


def field(
    id: Any, label: str, options: Mapping[str, str], value: str | None, width: int = 200, **more: Any
) -> Part:
    """A form's choice of one of the options."""
    data = [{"value": key, "label": label} for key, label in options.items()]
    more = {"allowDeselect": False, "searchable": len(options) > 40, "limit": 200} | more
    return dmc.Select(id=id, label=label, data=data, value=value, w=width, **more)


def kept(key: object) -> dict[str, Any]:
    """For a field: the page is drawn again when a result arrives, perhaps in the middle of a sentence."""
    return {"persistence": str(key), "persistence_type": "memory"}


def form(*fields: Part) -> Part:
    return dmc.Group(list(fields), align="flex-end", gap="sm")


def file_field(id: str, label: str) -> Part:
    """Its button comes to show the name of the file."""
    button = dmc.Button(label, id={"file": id, "part": "name"}, variant="default", maw=320)
    return dcc.Upload(button, id={"file": id}, className="file-field")


def may_plan() -> bool:
    """Only for what to draw. The use cases do the refusing."""
    return actor().may_act_as(Role.planner, shown_system())


def may_solve() -> bool:
    """A problem that belongs to no system."""
    return actor().may_somewhere(Role.planner)


def may_manage(job: Job) -> bool:
    is_own = job.system is None and job.created_by == actor().name
    return may_solve() if is_own else actor().may_act_as(Role.planner, job.system)


def shown_system() -> int | None:
    system_id: int | None = g.get("system_id")
    return system_id


def no_systems() -> list[Part]:
    if actor().role == Role.none:
        return [heading("You have no role on any system", aside("An admin can give you one."))]
    if not may_plan():
        return [heading("There is no system yet", aside("A planner can build or upload one."))]
    ways = [
        anchor("Build one here", link("/edit")),
        ", from nothing or from an example. Or ",
        anchor("upload a workbook", link("/data")),
        ".",
    ]
    return [heading("There is no system yet", dmc.Text(ways))]
