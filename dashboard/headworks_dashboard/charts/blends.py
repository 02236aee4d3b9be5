"""The water at one node of a plan, month by month."""

from collections import defaultdict

import plotly.graph_objects as go

from headworks import PlanResult
from headworks_dashboard.charts import base
from headworks_dashboard.charts.volumes import against_plan, stacked


def concentration(plan: PlanResult, node: str, substance: str) -> go.Figure:
    rows = {r["month"]: r for r in plan.concentrations if (r["node"], r["substance"]) == (node, substance)}
    found = [rows.get(month) for month in plan.months]
    values = [row["concentration"] if row else None for row in found]
    figure = against_plan(plan.months, len(plan.closed_months), values, substance, None)
    # Nobody measured them: they follow from the metered volumes.
    figure.update_traces(name="As it ran", selector={"name": "Actual"})
    for name, limits, dash in (
        ("Most allowed", [row["max"] if row else None for row in found], "dash"),
        ("Least allowed", [row["min"] if row else None for row in found], "dot"),
    ):
        if any(limit is not None for limit in limits):
            line = {"color": base.ALARM, "dash": dash, "shape": "hvh"}
            figure.add_scatter(
                name=name, x=base.month_labels(plan.months), y=limits, line=line, **base.hover(limits, "")
            )
    return figure


def source_mix(plan: PlanResult, node: str) -> go.Figure:
    shares: dict[str, list[float]] = defaultdict(lambda: [0.0] * len(plan.months))
    for row in plan.source_mix:
        if row["node"] == node:
            shares[row["source"]][plan.months.index(row["month"])] = 100 * row["share"]
    return stacked(shares, plan.months, "%", "% of its water")
