"""A plan's volumes, month by month."""

from collections.abc import Mapping, Sequence
from functools import partial

import pandas as pd
import plotly.graph_objects as go

from headworks import PlanResult
from headworks.common import format_count
from headworks_dashboard.charts import base
from headworks_dashboard.charts.base import figure_of, hover, month_labels
from headworks_service.report import wording
from headworks_service.report.plan_tables import pivot
from headworks_service.report.reader import reader


def stacked(frame: pd.DataFrame, unit: str, title: str) -> go.Figure:
    """Stacked bars of a pivot by month: the largest few rows by name, and the rest together."""
    ranked = frame.iloc[(-frame.sum(axis=1)).argsort(kind="stable")].loc[frame.any(axis=1)]
    shown = list(zip(map(base.named, ranked.index), ranked.to_numpy().tolist(), base.SERIES, strict=False))
    if len(others := ranked.iloc[len(shown) :]):
        shown.append((format_count(len(others), "other"), others.sum().tolist(), "#adb5bd"))
    bars = [
        go.Bar(
            name=name,
            x=month_labels(list(frame.columns)),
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
    """Where there are too many sources to tell apart, they are drawn by their `groups`."""
    volumes, unit = pivot(plan.supply, "source", "volume", plan.months), wording.unit(plan.volume_unit)
    ways = [reader().convert(unit, [month]) for month in plan.months]
    volumes, unit = volumes * [factor for _, factor in ways], ways[0][0]
    if len(volumes) > len(base.SERIES):
        names = {cell: f"{group} (group)" for cell, group in groups.items()}
        volumes = volumes.rename(index=names).groupby(level=0, sort=False).sum()
    return base.shade_closed(
        stacked(volumes, unit, unit + " a month" * ("/" not in unit)), plan.closed_months
    )


def storage(plan: PlanResult, approved: PlanResult | None) -> go.Figure:
    """All reservoirs together, beside the approved plan's where that is another."""

    def totals(result: PlanResult) -> list[float | None]:
        held = pivot(result.storage, "reservoir", "volume", result.months).sum().to_dict()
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
    hindsight: Sequence[float | None] | None = None,
    *,
    flow: bool = False,
    limits: Mapping[str, Sequence[float | None]] | None = None,
) -> go.Figure:
    """Bars for what ran and what is expected, and lines for what they are measured against."""
    convert = partial(reader().series, unit=unit, months=months if flow else None)
    outlook, unit = convert(outlook)
    labels = month_labels(months)
    ahead = {"color": base.FORECAST, "pattern": {"shape": "/", "solidity": 0.55}}
    bars = (
        ("Actual", slice(closed), {"color": base.ACTUAL}),
        ("Outlook", slice(closed, None), ahead)
        if closed or planned
        else ("Plan", slice(None), {"color": base.PLAN}),
    )
    given = [("Plan", planned, base.PLAN, "solid"), ("Best in hindsight", hindsight, "#1c2b36", "dot")]
    given += [
        (name, own, base.ALARM, "dash" if name == "Max" else "dashdot")
        for name, own in (limits or {}).items()
    ]
    lines = [(name, convert(own)[0], colour, dash) for name, own, colour, dash in given if own]
    traces = [
        go.Bar(name=name, x=labels[part], y=outlook[part], marker=marker, **hover(outlook[part], unit))
        for name, part, marker in bars
        if labels[part]
    ] + [
        go.Scatter(name=name, x=labels, y=values, line={"color": colour, "dash": dash}, **hover(values, unit))
        for name, values, colour, dash in lines
    ]
    figure = base.with_short_months(figure_of(traces, height=300, y=unit))
    return figure.update_layout(barmode="overlay", hovermode="x unified", showlegend=True)
