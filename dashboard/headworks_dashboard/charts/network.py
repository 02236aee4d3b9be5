"""A system in one month, with its flows, full links and prices."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import plotly.graph_objects as go

from headworks import PlanResult, System
from headworks.system import Link, monthly_limits
from headworks_dashboard.charts import base, layout, prices
from headworks_dashboard.charts.drawing import MAX_LABELLED, Stroke, dots, drawing, strokes
from headworks_dashboard.charts.geography import Background, Places
from headworks_service.report import wording
from headworks_service.report.reader import reader

_NEARBY = 35  # nodes
_KINDS = {
    "sources": ("Source", "star", base.PLAN),
    "aquifers": ("Aquifer", "diamond", "#9fd3c7"),
    "reservoirs": ("Reservoir", "triangle-down", "#56b4e9"),
    "junctions": ("Junction", "circle", "#ffffff"),
    "outlets": ("Outlet", "x", base.NEUTRAL),
}


def hubs(system: System) -> list[str]:
    placed = any(node.x is not None or node.longitude is not None for node in system.nodes)
    return [] if placed else layout.hubs([(link.from_, link.to) for link in system.links])


def full_links(system: System, volumes: dict[str, float], month: str) -> set[str]:
    """Those at their `max`, less any outage. A link with a fixed flow has no choice, and is not counted."""
    t, full = system.horizon.index(month), set()
    for link in system.links:
        if link.max is not None and volumes[link.id] > 0:
            lower, upper = monthly_limits(system, link)
            if lower[t] < upper[t] <= volumes[link.id] * (1 + 1e-6):
                full.add(link.id)
    return full


def network(system: System, plan: PlanResult, month: str, around: str, background: Background) -> go.Figure:
    left_out = set(hubs(system)) - {around}
    links = [link for link in system.links if not {link.from_, link.to} & left_out]
    shown = _nearby(links, around) if around else {node.id for node in system.nodes} - left_out
    links = [link for link in links if {link.from_, link.to} <= shown]
    nodes = [vars(node) for node in system.nodes if node.id in shown]
    places = Places.of(nodes, [(link.from_, link.to) for link in links])
    at = places.at
    volumes = {row["link"]: row["volume"] for row in plan.flows if row["month"] == month}
    traces = _links(
        links,
        at,
        volumes,
        full_links(system, volumes, month),
        partial(reader().volume, unit=plan.volume_unit, months=[month]),
    )
    size, labelled = (12 if len(shown) < 200 else 5), len(shown) <= MAX_LABELLED
    for table, (name, symbol, colour) in _KINDS.items():
        plain: dict[str, list[str]] = {row.id: [] for row in getattr(system, table) if row.id in shown}
        scale = {"junctions": 0.6, "sources": 1.4}.get(table, 1)
        named = labelled or (table in ("sources", "reservoirs") and len(shown) <= 2 * MAX_LABELLED)
        traces += dots(name, plain, at, labelled=named, symbol=symbol, color=colour, size=scale * size)
    demands = [row.id for row in system.demands if row.id in shown]
    traces += _demands(demands, plan, month, at, size + 2, len(shown) <= 2 * MAX_LABELLED)
    figure = drawing(traces, len(shown))
    return _on_map(figure, list(at.values()), background) if places.on_map else figure


def _on_map(figure: go.Figure, points: list[layout.Point], background: Background) -> go.Figure:
    x, y = ([v for line in background.lines() for v in (*(point[k] for point in line), None)] for k in (0, 1))
    if x:
        line = {"color": "#8fa6b8", "width": 1.2}
        figure.add_scatter(x=x, y=y, name="Outlines", mode="lines", line=line, hoverinfo="skip", zorder=-1)
    for tile in background.tiles_under(points):
        size = {"sizex": tile["size"], "sizey": tile["size"], "sizing": "stretch", "opacity": 0.6}
        figure.add_layout_image(
            source=tile["url"], x=tile["x"], y=tile["y"], xref="x", yref="y", layer="below", **size
        )
    if background.tiles:
        corner = {"x": 0, "y": 0, "xref": "paper", "yref": "paper", "xanchor": "left", "showarrow": False}
        figure.add_annotation(
            text=base.as_text(background.attribution), bgcolor="#fff", font_size=11, **corner
        )
    # The outlines may reach far beyond the system.
    across, up = ((min(axis), max(axis)) for axis in zip(*points, strict=True))
    margin = 0.12 * max(across[1] - across[0], up[1] - up[0], 1e-3)
    figure.update_xaxes(range=[across[0] - margin, across[1] + margin])
    return figure.update_yaxes(range=[up[0] - margin, up[1] + margin], scaleanchor="x")


def _nearby(links: Sequence[Link], centre: str) -> set[str]:
    """Whole rings of neighbours, for as long as they can all be named."""
    found = {centre}
    while True:
        wider = found | {e for link in links if {link.from_, link.to} & found for e in (link.from_, link.to)}
        if wider == found or (len(wider) > _NEARBY and len(found) > 1):
            return found
        found = wider


def _links(
    links: Sequence[Link],
    at: dict[str, layout.Point],
    volumes: dict[str, float],
    full: set[str],
    said: Callable[[float], str],
) -> list[Any]:
    largest = max((abs(volumes[link.id]) for link in links), default=0.0)
    groups: dict[tuple[bool, int], list[Stroke]] = defaultdict(list)
    for link in links:
        volume, is_full = volumes[link.id], link.id in full
        size = sum(abs(volume) > share * largest for share in (1e-9, 0.03, 0.15, 0.5))
        start, end = (link.from_, link.to) if volume >= 0 else (link.to, link.from_)
        words = [
            reader().label(link.id),
            f"{said(abs(volume))} to {reader().label(end)}" + ", full" * is_full,
        ]
        groups[is_full, size].append(Stroke(at[start], at[end], words))
    traces, named = [], set()
    for (is_full, size), found in sorted(groups.items()):
        name = "Full" if is_full else "Flow" if size else "No flow"
        colour, dash = {"Full": (base.ALARM, "dash"), "Flow": (base.PLAN, "solid")}.get(
            name, ("#ced4da", "solid")
        )
        style = {"color": colour, "dash": dash, "width": (1, 1.2, 2.2, 4, 6.5)[size]}
        lines, marks = strokes(name, found, arrows=size > (len(links) > 300), **style)
        traces += [lines.update(showlegend=name not in named), marks]
        named.add(name)
    return traces


def _demands(
    demands: list[str], plan: PlanResult, month: str, at: dict[str, layout.Point], size: int, labelled: bool
) -> list[Any]:
    unit = prices.price_unit(plan)
    known = {row["node"]: row["cost_of_more"] for row in plan.marginal_costs if row["month"] == month}
    costs = {node: cost for node in demands if (cost := known.get(node)) is not None}
    words = {node: [f"More costs {wording.number(cost)} {unit}"] for node, cost in costs.items()}
    style: dict[str, Any] = {"labelled": labelled, "symbol": "square", "size": size}
    unpriced: dict[str, list[str]] = {node: [] for node in demands if node not in costs}
    traces = dots("Demand, no price", unpriced, at, color="#dee2e6", **style)
    if costs:
        values = list(costs.values())
        bar = prices.colour_bar(values, base.as_text(unit)) | {"y": 0, "yanchor": "bottom", "len": 110}
        style |= {"cmin": min(values), "cmax": prices.top_of_scale(values), "colorscale": prices.COLOURS}
        traces += dots("Demand", words, at, color=values, colorbar=bar, **style)
    return traces
