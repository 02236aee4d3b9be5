"""Plotly figures. They rank and group, so that they read as well with a thousand nodes as with five."""

import html
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from headworks.planning.results import PlanResult
from headworks_dashboard import wording

MOST_SOURCES = 7
MOST_DEMANDS = 25
NO_FIGURE = "–"

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
_SOURCE_COLOURS = ("#0072b2", "#56b4e9", "#009e73", "#e69f00", "#cc79a7", "#d55e00", "#f0e442")
_OTHERS_COLOUR = "#adb5bd"
_PRICE_COLOURS = ("#fffaf0", "#fee3b5", "#fdb479", "#f5794f")  # all light enough for dark figures
_MOST_MONTHS_LABELLED = 18


def supply_by_source(plan: PlanResult, groups: Mapping[str, str]) -> go.Figure:
    """Where there are too many sources to tell apart, aquifer cells are drawn by their `groups`."""
    crowded = len({row["source"] for row in plan.supply}) > MOST_SOURCES
    drawn_as = {cell: f"{group} (group)" for cell, group in groups.items() if crowded}
    volumes: dict[str, dict[str, float]] = defaultdict(lambda: dict.fromkeys(plan.months, 0.0))
    for row in plan.supply:
        volumes[drawn_as.get(row["source"], row["source"])][row["month"]] += row["volume"]
    used = [source for source in volumes if any(volumes[source].values())]
    ranked = sorted(used, key=lambda source: -sum(volumes[source].values()))
    named = ranked[:MOST_SOURCES]
    series = [(_text(s), list(volumes[s].values()), c) for s, c in zip(named, _SOURCE_COLOURS, strict=False)]
    if others := ranked[len(named) :]:
        rest = [sum(volumes[source][month] for source in others) for month in plan.months]
        series.append((f"{len(others)} other{'s' * (len(others) > 1)}", rest, _OTHERS_COLOUR))
    unit = wording.unit(plan.volume_unit)
    bars = [
        go.Bar(
            name=name,
            x=_month_labels(plan.months),
            y=values,
            marker={"color": colour, "line": {"color": "white", "width": 0.5}},
            customdata=[wording.number(value) for value in values],
            hovertemplate=f"%{{customdata}} {unit}",
        )
        for name, values, colour in series
    ]
    figure = _figure(bars, height=360)
    figure.update_layout(
        barmode="relative", hovermode="x unified", showlegend=True, legend_traceorder="reversed"
    )
    figure.update_yaxes(
        title=f"{unit} a month", gridcolor="#e9ecef", separatethousands=True, exponentformat="none"
    )
    if plan.closed_months:
        figure.add_vrect(
            x0=-0.5,
            x1=len(plan.closed_months) - 0.5,
            fillcolor="#e9ecef",
            line_width=0,
            layer="below",
        )
        figure.add_annotation(
            text="Closed: as it ran",
            x=-0.5,
            xanchor="left",
            y=1,
            yref="paper",
            yanchor="bottom",
            showarrow=False,
        )
    return figure


def demand_prices(plan: PlanResult) -> dict[str, dict[str, Mapping[str, Any]]]:
    """Each demand's marginal costs by open month, dearest demand first."""
    prices: dict[str, dict[str, Mapping[str, Any]]] = {row["demand"]: {} for row in plan.deliveries}
    for row in plan.marginal_costs:
        if row["node"] in prices and row["month"] not in plan.closed_months:
            prices[row["node"]][row["month"]] = row

    def mean_cost(demand: str) -> float:
        known = [row["cost_of_more"] for row in prices[demand].values() if row["cost_of_more"] is not None]
        return sum(known) / len(known) if known else -np.inf

    return {
        demand: prices[demand] for demand in sorted(prices, key=mean_cost, reverse=True) if prices[demand]
    }


def marginal_costs(plan: PlanResult, chosen: Sequence[str] = ()) -> go.Figure:
    prices = demand_prices(plan)
    demands = [demand for demand in prices if demand in chosen] or list(prices)[:MOST_DEMANDS]
    months = [month for month in plan.months if month not in plan.closed_months]
    cells = [[prices[demand].get(month, {}) for month in months] for demand in demands]
    costs = [[cell.get("cost_of_more") for cell in row] for row in cells]
    known = [cost for row in costs for cost in row if cost is not None] or [0.0]
    unit = _text(price_unit(plan))
    figure = _figure(
        [
            go.Heatmap(
                x=_month_labels(months),
                y=[_text(demand) for demand in demands],
                z=costs,
                zmin=min(known),
                zmax=_top_of_scale(known),
                text=[[NO_FIGURE if cost is None else wording.number(cost) for cost in row] for row in costs],
                texttemplate="%{text}" if len(months) <= _MOST_MONTHS_LABELLED else None,
                textfont={"size": 12, "color": "#111"},
                customdata=[[_explained(cell, unit) for cell in row] for row in cells],
                hovertemplate="%{y}, %{x}<br>%{customdata}<extra></extra>",
                colorscale=_PRICE_COLOURS,
                colorbar=_colour_bar(known, unit),
                xgap=2,
                ygap=2,
            )
        ],
        height=max(190, 70 + 26 * len(demands)),
    )
    figure.update_xaxes(side="top", showgrid=False, ticks="")
    figure.update_yaxes(type="category", autorange="reversed", dtick=1, showgrid=False, ticks="")
    return figure


def price_unit(plan: PlanResult) -> str:
    """Marginal costs are in kWh where the plan minimises energy."""
    return plan.marginal_unit.replace("m3", "m³")


def _top_of_scale(costs: list[float]) -> float:
    """A few shortage prices, many times the rest, would wash every other cell out."""
    usual, lowest = float(np.percentile(costs, 90)), min(costs)
    top = usual if max(costs) - lowest > 3 * (usual - lowest) > 0 else max(costs)
    return top if top > lowest else lowest + 1


def _colour_bar(costs: list[float], unit: str) -> dict[str, Any]:
    lowest, top = min(costs), _top_of_scale(costs)
    labels = [wording.number(lowest), wording.number(top) + " or more" * (top < max(costs))]
    place = {"thickness": 12, "outlinewidth": 0, "lenmode": "pixels", "len": 130, "y": 1, "yanchor": "top"}
    return place | {"title": unit, "tickvals": [lowest, top], "ticktext": labels}


def _explained(cell: Mapping[str, Any], unit: str) -> str:
    lines = [
        f"{words} {wording.number(cell[side], 4)} {unit}"
        for side, words in (("cost_of_more", "More costs"), ("saving_of_less", "Less saves"))
        if cell.get(side) is not None
    ]
    return "<br>".join([*lines, _text(cell["note"])] if cell.get("note") else lines)


def _figure(traces: list[Any], *, height: int) -> go.Figure:
    layout = {
        "template": "none",
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 24, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#1c2b36"},
        "xaxis": {"type": "category", "automargin": True, "fixedrange": True},
        "yaxis": {"automargin": True, "fixedrange": True, "ticksuffix": " ", "title": {"standoff": 12}},
    }
    return go.Figure(traces, layout)


def _month_labels(months: Sequence[str]) -> list[str]:
    return [wording.month(month) for month in months]


def _text(users_text: str) -> str:
    """Plotly reads tags, links among them, in every label."""
    return html.escape(users_text, quote=False)
