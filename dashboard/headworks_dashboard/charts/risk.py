"""Bands and chances from a replay, and the value of stored water."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import plotly.graph_objects as go

from headworks import Replay, WaterValues
from headworks_dashboard.charts import base
from headworks_dashboard.charts.base import figure_of, hover, month_labels
from headworks_service.report.reader import reader
from headworks_service.report.risk import POLICIES

_STAGES = ("#b8860b", base.ALARM, "#882255", "#332288")
_DASHES = ("dash", "dot", "dashdot", "longdash")
_SHAPES = ("", "/", "x", ".")


def bands(rows: Sequence[Mapping[str, Any]], unit: str, curves: Mapping[str, Sequence[float]]) -> go.Figure:
    """`rows` have a month and a band each. `curves` are drawn over them."""
    labels, (unit, factor) = month_labels([row["month"] for row in rows]), reader().convert(unit)

    def line(key: str, name: str, **style: Any) -> go.Scatter:
        values = [row[key] * factor for row in rows]
        return go.Scatter(name=name, x=labels, y=values, mode="lines", **hover(values, unit), **style)

    traces = []
    for low, high, name, shade in (
        ("lowest", "highest", "Every scenario", 0.12),
        ("p10", "p90", "8 in 10", 0.3),
    ):
        edge = {"line": {"width": 0}, "legendgroup": name}
        traces += [
            line(low, f"{name}: from", showlegend=False, **edge),
            line(high, name, fill="tonexty", fillcolor=f"rgba(0, 158, 115, {shade})", **edge),
        ]
    traces.append(line("p50", "Median", line={"color": base.FORECAST, "width": 3}))
    for k, (name, curve) in enumerate(curves.items()):
        values = [value * factor for value in curve]
        style = {"color": _STAGES[k % 4], "dash": _DASHES[k % 4]}
        traces.append(
            go.Scatter(
                name=base.named(name), x=labels, y=values, mode="lines", line=style, **hover(values, unit)
            )
        )
    figure = base.with_short_months(figure_of(traces, height=320, y=unit))
    return figure.update_layout(hovermode="x unified", legend_traceorder="normal").update_yaxes(
        rangemode="tozero"
    )


def chances(
    months: Sequence[str], stages: Mapping[str, Sequence[float]], shortage: Sequence[float]
) -> go.Figure:
    series = [(name, own, _STAGES[k % 4], _SHAPES[k % 4]) for k, (name, own) in enumerate(stages.items())]
    bars = [
        go.Bar(
            name=base.named(name),
            x=month_labels(months),
            y=[100 * chance for chance in own],
            marker={"color": colour, "pattern": {"shape": shape, "solidity": 0.7}},
            hovertemplate="%{y:.0f}%",
        )
        for name, own, colour, shape in (*series, ("Shortage", shortage, "#1c2b36", ""))
    ]
    figure = base.with_short_months(figure_of(bars, height=320, y="Chance (%)"))
    return figure.update_layout(hovermode="x unified", showlegend=True).update_yaxes(range=[0, 100])


def yearly_costs(replay: Replay) -> go.Figure:
    runs = defaultdict(list)
    for run in replay.runs:
        runs[run["policy"]].append(run)
    traces = []
    for k, (policy, own) in enumerate(runs.items()):
        years, costs = [run["run"] for run in own], [run["cost"] for run in own]
        shared = {"name": POLICIES[policy], "x": years, "y": costs, **hover(costs, replay.currency)}
        style = {"color": base.SERIES[k], "dash": _DASHES[k], "width": 1.5}
        traces.append(go.Scatter(line=style, **shared) if k else go.Bar(marker_color=base.PLAN, **shared))
    figure = figure_of(traces, height=300, y=f"{replay.currency} a year")
    return figure.update_layout(hovermode="x unified", showlegend=True).update_xaxes(nticks=12)


def water_values(result: WaterValues) -> go.Figure:
    """The few stores whose water is worth most."""
    curves = defaultdict(list)
    for row in result.water_values:
        curves[row["id"]].append((100 * row["share_full"], row["value"]))
    ranked = sorted(curves.items(), key=lambda item: -sum(value for _, value in item[1]))
    traces = [
        go.Scatter(
            name=base.named(name),
            x=[0, *(share for share, _ in steps)],
            y=(values := [steps[0][1], *(value for _, value in steps)]),
            mode="lines",
            line={"shape": "vh", "color": colour, "dash": ("solid", *_DASHES)[k % 5]},
            **hover(values, result.marginal_unit),
        )
        for k, ((name, steps), colour) in enumerate(zip(ranked, base.SERIES, strict=False))
    ]
    figure = figure_of(traces, height=300, x="% full", y=result.marginal_unit)
    return figure.update_layout(hovermode="x unified", showlegend=True).update_yaxes(rangemode="tozero")
