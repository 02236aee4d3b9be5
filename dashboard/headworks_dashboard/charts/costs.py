"""How costs and limits stand against the plan."""

from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from headworks import Comparison
from headworks_dashboard.charts import base
from headworks_dashboard.charts.base import as_text, figure_of, hover, month_labels
from headworks_dashboard.charts.volumes import against_plan
from headworks_service.report import wording
from headworks_service.report.position import Compared


def waterfall(compared: Compared) -> go.Figure:
    """From the plan, since steps of a few percent would vanish beside bars that start at nothing."""
    assert compared.totals
    plan, hindsight, outlook = compared.totals
    steps = [hindsight - plan, outlook - hindsight, outlook - plan]
    bars = go.Waterfall(
        x=[compared.first_step, "Operation", "Outlook less plan"],
        y=steps,
        measure=["relative", "relative", "total"],
        text=[wording.cost_change(step, outlook, "") for step in steps],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
        increasing={"marker": {"color": base.ALARM}},
        decreasing={"marker": {"color": base.SERIES[1]}},
        totals={"marker": {"color": base.NEUTRAL}},
    )
    return figure_of([bars], height=300, y=f"{compared.result.currency} above the plan")


def cost_by_month(result: Comparison) -> go.Figure:
    planned, outlook = [r["plan_cost"] for r in result.by_month], [r["outlook_cost"] for r in result.by_month]
    return against_plan(result.months, len(result.closed_months), outlook, result.currency, planned)


def asset_by_month(result: Comparison, asset: str) -> go.Figure:
    rows = sorted((row for row in result.by_asset_and_month if row["id"] == asset), key=lambda r: r["month"])
    return against_plan(
        [row["month"] for row in rows],
        len(result.closed_months),
        [row["outlook_volume"] for row in rows],
        wording.unit(result.volume_unit),
        [row["plan_volume"] for row in rows],
        [row["hindsight_volume"] for row in rows],
        flow=rows[0]["kind"] != "reservoir",
    )


def changes_by_month(series: Mapping[str, Mapping[str, float]], currency: str) -> go.Figure:
    """The series side by side, each by its name and then by month."""
    bars = [
        go.Bar(
            name=as_text(name),
            x=month_labels(list(changes)),
            y=list(changes.values()),
            marker={"color": colour, "pattern": {"shape": shape, "solidity": 0.7}},
            **hover(list(changes.values()), currency),
        )
        for (name, changes), colour, shape in zip(series.items(), base.SERIES, ("", *"/\\x-|."), strict=False)
    ]
    figure = base.with_short_months(figure_of(bars, height=260, y=f"Change in cost ({currency})"))
    return figure.update_layout(hovermode="x unified")


def limits_used(rows: Sequence[tuple[str, float, float]]) -> go.Figure:
    """Each limit's name, with the percentages used to date and by the year's end."""
    names, used = [base.named(name) for name, _, _ in rows], [used for _, used, _ in rows]
    across = {"y": names, "orientation": "h", "hoverinfo": "skip"}
    rest = go.Bar(
        name="Outlook",
        x=[projected - used for _, used, projected in rows],
        marker={"color": base.FORECAST, "pattern": {"shape": "/", "solidity": 0.55}},
        **across,
    )
    so_far = go.Bar(name="To date", x=used, marker_color=base.ACTUAL, **across)
    figure = figure_of([so_far, rest], height=300, x="% of the limit")
    edge = max(100, *(projected for _, _, projected in rows))
    for name, (_, _, projected) in zip(names, rows, strict=True):
        figure.add_annotation(x=edge, y=name, text=f" {projected:.0f}%", xanchor="left", showarrow=False)
    figure.add_vline(100, line_dash="dash", line_width=1)
    figure.update_layout(barmode="stack", legend_traceorder="normal")
    return figure.update_yaxes(type="category", autorange="reversed", showgrid=False)
