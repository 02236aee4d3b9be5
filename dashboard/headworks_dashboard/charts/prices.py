"""Marginal costs: the heat map and the cost curve."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from headworks import Curve, PlanResult
from headworks.planning import SystemResult
from headworks_dashboard.charts.base import PLAN, as_text, figure_of, month_labels, named
from headworks_service.report import wording
from headworks_service.report.sheets import NO_VALUE

Prices = dict[str, dict[str, Mapping[str, Any]]]

COLOURS = ("#fffaf0", "#fee3b5", "#fdb479", "#f5794f")  # all light enough for dark text
_MAX_MONTHS_LABELLED = 18


def demand_prices(plan: PlanResult) -> Prices:
    """Each demand's marginal costs by open month, most expensive demand first."""
    prices: Prices = {row["demand"]: {} for row in plan.deliveries}
    for row in plan.marginal_costs:
        if row["node"] in prices and row["month"] not in plan.closed_months:
            prices[row["node"]][row["month"]] = row

    def mean_cost(demand: str) -> float:
        known = [row["cost_of_more"] for row in prices[demand].values() if row["cost_of_more"] is not None]
        return sum(known) / len(known) if known else -np.inf

    return {
        demand: prices[demand] for demand in sorted(prices, key=mean_cost, reverse=True) if prices[demand]
    }


def heat_map(prices: Prices, months: Sequence[str], unit: str) -> go.Figure:
    demands, unit = list(prices), as_text(unit)
    cells = [[prices[demand].get(month, {}) for month in months] for demand in demands]
    costs = [[cell.get("cost_of_more") for cell in row] for row in cells]
    known = [cost for row in costs for cost in row if cost is not None] or [0.0]
    figure = figure_of(
        [
            go.Heatmap(
                x=month_labels(months),
                y=[named(demand) for demand in demands],
                z=costs,
                zmin=min(known),
                zmax=top_of_scale(known),
                text=[[NO_VALUE if cost is None else wording.number(cost) for cost in row] for row in costs],
                texttemplate="%{text}" if len(months) <= _MAX_MONTHS_LABELLED else None,
                textfont={"size": 12, "color": "#111"},
                customdata=[[_explained(cell, unit) for cell in row] for row in cells],
                hovertemplate="%{y}, %{x}<br>%{customdata}<extra></extra>",
                colorscale=COLOURS,
                colorbar=colour_bar(known, unit),
                xgap=2,
                ygap=2,
            )
        ],
        height=max(190, 70 + 26 * len(demands)),
    )
    figure.update_xaxes(side="top", showgrid=False, ticks="")
    figure.update_yaxes(type="category", autorange="reversed", dtick=1, showgrid=False, ticks="")
    return figure


def price_unit(plan: SystemResult) -> str:
    """Marginal costs are in kWh where the plan minimises energy."""
    return wording.unit(plan.marginal_unit)


def top_of_scale(costs: list[float]) -> float:
    """A few shortage prices, many times the rest, would wash every other cell out."""
    usual, lowest = float(np.percentile(costs, 90)), min(costs)
    top = usual if max(costs) - lowest > 3 * (usual - lowest) > 0 else max(costs)
    return top if top > lowest else lowest + 1


def colour_bar(costs: list[float], unit: str) -> dict[str, Any]:
    lowest, top = min(costs), top_of_scale(costs)
    labels = [wording.number(lowest), wording.number(top) + " or more" * (top < max(costs))]
    place = {"thickness": 12, "outlinewidth": 0, "lenmode": "pixels", "len": 130, "y": 1, "yanchor": "top"}
    ticks = 2 if max(costs) > lowest else 1  # With one price, the top of the scale is no price at all.
    return place | {"title": unit, "tickvals": [lowest, top][:ticks], "ticktext": labels[:ticks]}


def _explained(cell: Mapping[str, Any], unit: str) -> str:
    lines = [
        f"{words} {wording.number(cell[side], 4)} {unit}"
        for side, words in (("cost_of_more", "More costs"), ("saving_of_less", "Less saves"))
        if cell.get(side) is not None
    ]
    return "<br>".join([*lines, as_text(cell["note"])] if cell.get("note") else lines)


def cost_curve(curve: Curve) -> go.Figure:
    unit = wording.unit(curve.volume_unit)
    ends = [(row[end], row) for row in curve.segments for end in ("start", "end")]
    line = go.Scatter(
        x=[volume for volume, _ in ends],
        y=[row["marginal_cost"] for _, row in ends],
        mode="lines",
        line={"color": PLAN, "width": 3},
        hovertemplate=f"%{{y:,.4~r}} at %{{x:,.4~r}} {unit}<extra></extra>",
    )
    figure = figure_of([line], height=300, x=f"Demand in the month ({unit})", y=price_unit(curve))
    if curve.planned_demand is not None:
        figure.add_vline(
            curve.planned_demand, line_dash="dash", annotation_text="Planned", annotation_position="top"
        )
    return figure.update_yaxes(rangemode="tozero")
