"""A network as a figure: a few traces, however many links it has."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import plotly.graph_objects as go

from headworks_dashboard.charts.base import as_text, figure_of, named
from headworks_dashboard.charts.layout import Point

MAX_LABELLED = 50
_MAX_ARROWS = 400


class Stroke(NamedTuple):
    """`words` are its lines of text when pointed at."""

    start: Point
    end: Point
    words: Sequence[str]


def strokes(name: str, found: Sequence[Stroke], *, arrows: bool = False, **line: Any) -> list[Any]:
    """The lines, and a marker half way along each to point at."""
    if not found:
        return []
    x, y = ([value for s in found for value in (s.start[k], s.end[k], None)] for k in (0, 1))
    # A marker can only face away from the one before it, so an unseen one goes at the start of each line.
    marks = [
        [round(v, 4) for s in found for v in (s.start[k], 0.45 * s.start[k] + 0.55 * s.end[k])]
        for k in (0, 1)
    ]
    pointed = arrows and len(found) <= _MAX_ARROWS
    marker = {
        "color": line["color"],
        "size": [0, 5 + 1.5 * line["width"]] * len(found),
        "opacity": int(pointed),
    }
    group = {"name": name, "legendgroup": name}
    return [
        go.Scatter(x=x, y=y, mode="lines", line=line, hoverinfo="skip", **group),
        go.Scatter(
            x=marks[0],
            y=marks[1],
            mode="markers",
            marker=marker | {"symbol": "triangle-up", "angleref": "previous", "line": {"width": 0}},
            hovertext=[words for s in found for words in ("", "<br>".join(map(as_text, s.words)))],
            hoverinfo=["skip", "text"] * len(found),
            showlegend=False,
            **group,
        ),
    ]


def dots(
    name: str, words: Mapping[str, Sequence[str]], at: Mapping[str, Point], *, labelled: bool, **marker: Any
) -> list[Any]:
    if not words:
        return []
    trace = go.Scatter(
        name=name,
        x=[at[node][0] for node in words],
        y=[at[node][1] for node in words],
        mode="markers+text" if labelled else "markers",
        text=[named(node) for node in words] if labelled else None,
        textposition="top center",
        textfont={"size": 11, "shadow": "0 0 2px #fff, 0 0 2px #fff, 0 0 2px #fff"},
        cliponaxis=False,
        hovertext=["<br>".join([named(node), *map(as_text, lines)]) for node, lines in words.items()],
        customdata=list(words),
        hoverinfo="text",
        marker={"line": {"color": "#1c2b36", "width": 0.8}} | marker,
    )
    return [trace]


def drawing(traces: list[Any], nodes: int) -> go.Figure:
    figure = figure_of(traces, height=400 if nodes <= 15 else 680, x=" ")
    figure.update_xaxes(visible=False, fixedrange=False)
    figure.update_yaxes(visible=False, fixedrange=False)
    legend = {"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top", "tracegroupgap": 0}
    return figure.update_layout(legend=legend, showlegend=True, hovermode="closest", margin_l=40)
