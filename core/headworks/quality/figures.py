"""Q-J and Q-C diagrams of a result, as Plotly figures."""

import html
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Literal

import numpy as np
import plotly.graph_objects as go

from headworks.quality.results import Domain, DomainsResult, Shapes

Plane = Literal["Q-J", "Q-C"]
Vertex = tuple[float, float]
_DOMAIN, _SALINE, _DEMAND, _PAPER = "#1f6fb2", "#b3541e", "#222222", "#8a8a8a"
_MAX_ON_A_PAGE = 60


def diagram(result: DomainsResult, node: str, substance: str, plane: Plane = "Q-J") -> Any:
    """A node's domain with its bounds, any demand there, and the paper's method where that differs."""
    domain = next(row for row in result.domains if (row["node"], row["substance"]) == (node, substance))
    figure = go.Figure()
    if domain["node_by_node"] and domain["node_by_node"] != domain["parts"]:
        _draw(figure, plane, domain["node_by_node"], "Node-by-node addition", _PAPER, dash="dot")
    _draw(figure, plane, domain["parts"], "Domain" if domain["exact"] else "Outer bound", _DOMAIN, 0.15)
    _draw(figure, plane, domain["inner"] or [], "Inner bound", _DOMAIN, 0.3)
    if any(len(part) > 2 for part in domain["parts"]):
        _draw(figure, plane, domain["potable_bound"], "Potable bound", _DOMAIN, width=3, closed=False)
        _draw(
            figure, plane, domain["saline_bound"], "Saline bound", _SALINE, dash="dash", width=3, closed=False
        )
    title = node
    for verdict in result.verdicts:
        if verdict["consumer"] == node:
            title += {"full": ": met in full", "partial": ": met in part", "none": ": not met"}[
                verdict["verdict"]
            ]
            title += " (not proved)" * (not verdict["exact"])
            asked = next(row for row in verdict["substances"] if row["substance"] == substance)
            low = asked["c_min"] or 0.0
            high = max(low, _saltiest(domain)) if asked["c_max"] is None else asked["c_max"]
            q_min, q_max = verdict["q_min"], verdict["q_max"]
            corners = [
                (q_min, q_min * low),
                (q_max, q_max * low),
                (q_max, q_max * high),
                (q_min, q_min * high),
            ]
            _draw(figure, plane, [list(dict.fromkeys(corners))], "Demand", _DEMAND)
    unit = f" ({result.flow_unit})" if result.flow_unit else ""
    measure = "Solute flow J" if plane == "Q-J" else "Concentration C"
    figure.update_layout(
        template="simple_white",
        title=_text(title),
        xaxis={"title": _text(f"Discharge Q{unit}"), "rangemode": "tozero"},
        yaxis={"title": _text(measure + f" of {substance}" * (substance != "C")), "rangemode": "tozero"},
        legend={"orientation": "h", "y": -0.22},
        showlegend=True,
        height=440,
    )
    return figure


def page(result: DomainsResult) -> bytes:
    """One HTML file that needs no network, with both diagrams of each node. Consumers come first."""
    consumers = {row["consumer"] for row in result.verdicts}
    ordered = sorted(result.domains, key=lambda row: row["node"] not in consumers)
    planes: tuple[Plane, ...] = ("Q-J", "Q-C")
    figures = [
        diagram(result, r["node"], r["substance"], p) for r in ordered[:_MAX_ON_A_PAGE] for p in planes
    ]
    config = {"displaylogo": False, "showSendToCloud": False}
    charts = "".join(
        figure.to_html(full_html=False, include_plotlyjs=not k, config=config, div_id=f"figure-{k}")
        for k, figure in enumerate(figures)
    )
    notes = [*result.warnings]
    if len(ordered) > _MAX_ON_A_PAGE:
        notes.append(f"These are the first {_MAX_ON_A_PAGE} of {len(ordered)} domains.")
    title = html.escape(", ".join(filter(None, [result.name, result.month])))
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>'
        f'<body style="font-family:sans-serif"><h1>{title}</h1>'
        + "".join(f"<p>{html.escape(note)}</p>" for note in notes)
        + f'<main style="display:grid;grid-template-columns:50% 50%">{charts}</main></body></html>'
    ).encode()


def _text(words: str) -> str:
    """Plotly reads tags in its labels."""
    return html.escape(words, quote=False)


def _saltiest(domain: Domain) -> float:
    return max((j / q for part in domain["parts"] for q, j in part if q), default=0.0)


def _draw(
    figure: Any,
    plane: Plane,
    shapes: Shapes,
    name: str,
    colour: str,
    shade: float = 0.0,
    *,
    dash: str = "solid",
    width: float = 1.5,
    closed: bool = True,
) -> None:
    lines = [[*shape, shape[0]] if closed and len(shape) > 2 else shape for shape in shapes if len(shape) > 1]
    dots = [shape for shape in shapes if len(shape) == 1]
    red, green, blue = bytes.fromhex(colour[1:])
    for mode, paths in (("lines", lines), ("markers", dots)):
        shown = [path if plane == "Q-J" else _as_concentrations(path) for path in paths]
        if points := [point for path in shown for point in (*path, (None, None))]:
            figure.add_scatter(
                x=[q for q, _ in points],
                y=[y for _, y in points],
                name=name,
                mode=mode,
                legendgroup=name,
                showlegend=mode == "lines" or not lines,
                line={"color": colour, "dash": dash, "width": width},
                marker={"color": colour, "size": 9},
                fill="toself" if shade and mode == "lines" else None,
                fillcolor=f"rgba({red},{green},{blue},{shade})",
            )


def _as_concentrations(path: Sequence[Vertex]) -> list[Vertex]:
    """A straight edge in Q-J is a hyperbola in Q-C, unless it lies along a ray. No water has no C."""
    points = [(q, j / q) for q, j in path if q] if len(path) == 1 else []
    for (q0, j0), (q1, j1) in pairwise(path):
        if q0 and q1:
            points += [(q, j / q) for q, j in np.linspace((q0, j0), (q1, j1), 17).tolist()]
        elif q0 or q1:
            points += [(q0, (j0 + j1) / (q0 + q1)), (q1, (j0 + j1) / (q0 + q1))]
    return points
