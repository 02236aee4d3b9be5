"""The pieces that every page is built from."""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from headworks_service.review import Plan

# Dash and Mantine components share no useful static type.
Part = Any

_STANDINGS = {
    "draft": ("Draft", "orange"),
    "approved": ("Approved", "teal"),
    "formerly_approved": ("Formerly approved", "gray"),
    "superseded": ("Superseded", "gray"),
}
_MOST_LISTED = 5


def heading(answer: str, *details: Part, actions: Sequence[Part] = ()) -> Part:
    words = dmc.Stack([dmc.Title(answer, order=1, size="h3", id="answer"), *details], gap=6, flex="1 1 28rem")
    return dmc.Group([words, dmc.Group(list(actions), gap="xs")], justify="space-between", align="flex-start")


def aside(text: str) -> Part:
    return dmc.Text(text, c="dimmed", size="sm", className="users-text")


def figure(label: str, value: str, note: str = "", *, id: str) -> Part:
    lines = [
        dmc.Text(label, c="dimmed", size="sm", fw=600),
        dmc.Text(value, fz=24 if len(value) <= 16 else 19, lh="36px", fw=700, id=id),
        aside(note),
    ]
    return dmc.Paper(lines, withBorder=True, p="md")


def figure_row(*figures: Part) -> Part:
    return dmc.SimpleGrid(list(figures), cols={"base": 1, "xs": 2, "md": len(figures)})


def card(title: str, about: str, *content: Part, control: Part = None) -> Part:
    words = dmc.Stack([dmc.Title(title, order=2, size="h4"), aside(about)], gap=2, flex="1 1 20rem")
    top = dmc.Group([words, control], justify="space-between", align="flex-start")
    return dmc.Paper(dmc.Stack([top, *content], gap="sm"), withBorder=True, p="md")


def graph(figure: Part, id: str) -> Part:
    return dcc.Graph(id=id, figure=figure, config={"displayModeBar": False, "showSendToCloud": False})


def notice(title: str, messages: Sequence[str], colour: str) -> Part:
    """Nothing if there are no messages. Past the first few, the rest fold away."""
    if not messages:
        return None
    shown = _MOST_LISTED if len(messages) > _MOST_LISTED + 1 else len(messages)
    first, rest = (
        dmc.Text("\n".join(lines), size="sm", lh=1.7, className="users-text")
        for lines in (messages[:shown], messages[shown:])
    )
    folded = (
        html.Details([html.Summary(f"{len(messages) - shown:,} more"), rest]) if messages[shown:] else None
    )
    return callout([dmc.Text(title, size="sm", fw=700), first, folded], colour)


def callout(content: Sequence[Part], colour: str) -> Part:
    edge = {"borderLeft": f"4px solid var(--mantine-color-{colour}-7)"}
    return dmc.Paper(list(content), bg=f"{colour}.0", px="md", py="xs", radius="sm", fz="sm", style=edge)


def table(
    headers: Sequence[str], rows: Sequence[Sequence[Part]], *, numbers: Sequence[int] = (), id: str
) -> Part:
    def cells(cell: Part, row: Sequence[Part]) -> Part:
        return dmc.TableTr(
            [cell(value, className="number" if i in numbers else "") for i, value in enumerate(row)]
        )

    head, body = (
        dmc.TableThead(cells(dmc.TableTh, headers)),
        dmc.TableTbody([cells(dmc.TableTd, r) for r in rows]),
    )
    return dmc.TableScrollContainer(dmc.Table([head, body], id=id), minWidth=480, type="native")


def standing(plan: Plan) -> Part:
    label, colour = _STANDINGS[plan.standing]
    return dmc.Badge(label, color=colour, variant="light", tt="none", miw="max-content")
