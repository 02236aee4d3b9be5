"""A plan's volumes, month by month."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from headworks import PlanResult
from headworks.common import format_count
from headworks_dashboard.charts import base
from headworks_dashboard.charts.base import as_text, figure_of, hover, month_labels
from headworks_service.report import wording


def stacked(series: Mapping[str, Sequence[float]], months: Sequence[str], unit: str, title: str) -> go.Figure:
    """The largest few by name, and the rest together."""
    ranked = sorted((name for name in series if any(series[name])), key=lambda name: -sum(series[name]))
    shown = [(as_text(name), series[name], colour) for name, colour in zip(ranked, base.SERIES, strict=False)]
    if others := ranked[len(shown) :]:
        rest = [sum(month) for month in zip(*(series[name] for name in others), strict=True)]
        shown.append((format_count(len(others), "other"), rest, "#adb5bd"))
    bars = [
        go.Bar(
            name=name,
            x=month_labels(months),
            y=values,
            marker={"color": colour, "line": {"color": "white", "width": 0.5}},
            **hover(values, unit),
        )
        for name, values, colour in shown
    ]
    legend = {"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top", "traceorder": "reversed"}
    return base.with_short_months(figure_of(bars, height=300, y=title)).update_layout(
        barmode="relative", hovermode="x unified", showlegend=True, legend=legend
    )


def supply_by_source(plan: PlanResult, groups: Mapping[str, str]) -> go.Figure:
    """Where there are too many sources to tell apart, aquifer cells are drawn by their `groups`."""
    crowded = len({row["source"] for row in plan.supply}) > len(base.SERIES)
    drawn_as = {cell: f"{group} (group)" for cell, group in groups.items() if crowded}
    volumes: dict[str, list[float]] = defaultdict(lambda: [0.0] * len(plan.months))
    for row in plan.supply:
        volumes[drawn_as.get(row["source"], row["source"])][plan.months.index(row["month"])] += row["volume"]
    unit = wording.unit(plan.volume_unit)
    return base.shade_closed(stacked(volumes, plan.months, unit, f"{unit} a month"), plan.closed_months)


def storage(plan: PlanResult, approved: PlanResult | None) -> go.Figure:
    """All reservoirs together, beside the approved plan's where that is another."""

    def totals(result: PlanResult) -> list[float | None]:
        held: dict[str, float] = defaultdict(float)
        for row in result.storage:
            held[row["month"]] += row["volume"]
        return [held.get(month) for month in plan.months]

    planned = totals(approved) if approved else None
    unit = wording.unit(plan.volume_unit)
    return against_plan(plan.months, len(plan.closed_months), totals(plan), unit, planned)


def against_plan(
    months: Sequence[str],
    closed: int,
    outlook: Sequence[float | None],
    unit: str,
    planned: Sequence[float | None] | None,
    hindsight: Sequence[float] | None = None,
) -> go.Figure:
    """Bars for what ran and what is expected, and lines for what they are measured against."""
    labels = month_labels(months)
    ahead = {"color": base.FORECAST, "pattern": {"shape": "/", "solidity": 0.55}}
    bars = (
        ("Actual", slice(closed), {"color": base.ACTUAL}),
        ("Outlook", slice(closed, None), ahead)
        if closed or planned
        else ("Plan", slice(None), {"color": base.PLAN}),
    )
    lines = (("Plan", planned, base.PLAN, "solid"), ("Best in hindsight", hindsight, "#1c2b36", "dot"))
    traces = [
        go.Bar(name=name, x=labels[part], y=outlook[part], marker=marker, **hover(outlook[part], unit))
        for name, part, marker in bars
        if labels[part]
    ] + [
        go.Scatter(name=name, x=labels, y=values, line={"color": colour, "dash": dash}, **hover(values, unit))
        for name, values, colour, dash in lines
        if values
    ]
    figure = base.with_short_months(figure_of(traces, height=300, y=unit))
    return figure.update_layout(barmode="overlay", hovermode="x unified", showlegend=True)
