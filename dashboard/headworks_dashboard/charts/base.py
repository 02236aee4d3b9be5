"""What all figures share."""

import html
from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from headworks.common import format_month
from headworks_service.report import wording
from headworks_service.report.reader import reader

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
PLAN, ACTUAL, FORECAST, ALARM, NEUTRAL = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#8693a0"
SERIES = ("#332288", "#56b4e9", "#44aa99", "#ddcc77", "#cc79a7", "#882255", "#999933")
LEGEND_ON_TOP = {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"}


def figure_of(traces: list[Any], *, height: int, y: str = "", x: str = "") -> go.Figure:
    """Given `x`, a title, that axis is of numbers. Otherwise it is of names, such as months."""
    axis = {"automargin": True, "fixedrange": True, "gridcolor": "#e9ecef"}
    numbers = axis | {"separatethousands": True, "exponentformat": "B", "minexponent": 4}
    layout = {
        "template": "none",
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 24, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#1c2b36"},
        "xaxis": numbers | {"title": as_text(x)} if x else axis | {"type": "category", "showgrid": False},
        "yaxis": numbers | {"ticksuffix": " ", "title": {"text": as_text(y), "standoff": 12}},
        "legend": LEGEND_ON_TOP,
        "hoverlabel": {"namelength": -1},
    }
    return go.Figure(traces, layout)


def with_short_months(figure: go.Figure) -> go.Figure:
    """For an axis of `month_labels`: the year is written only where it changes, so that they fit upright."""
    labels = list(dict.fromkeys(label for trace in figure.data for label in trace.x))
    if len(labels) > 18:
        return figure
    short = {
        label: label.replace(" ", "<br>") if at == 0 or "Jan" in label else label[:3]
        for at, label in enumerate(labels)
    }
    return figure.update_xaxes(labelalias=short, autotickangles=[0, 90])


def shade_closed(figure: go.Figure, closed: Sequence[str]) -> go.Figure:
    if closed:
        figure.add_vrect(x0=-0.5, x1=len(closed) - 0.5, fillcolor="#e9ecef", line_width=0, layer="below")
        place = {"x": -0.5, "xanchor": "left", "y": 1, "yref": "paper", "yanchor": "bottom"}
        figure.add_annotation(text="Closed: as it ran", showarrow=False, **place)
    return figure


def hover(values: Sequence[float | None], unit: str) -> dict[str, Any]:
    words = ["" if value is None else as_text(f"{wording.number(value)} {unit}") for value in values]
    return {"customdata": words, "hovertemplate": "%{customdata}"}


def month_labels(months: Sequence[str]) -> list[str]:
    return [format_month(month) for month in months]


def named(name: str) -> str:
    """An asset's label."""
    return as_text(reader().label(name))


def as_text(users_text: str) -> str:
    """Plotly reads tags, links among them, in every label."""
    return html.escape(users_text, quote=False)
