"""The water at one node of a plan, month by month."""

import plotly.graph_objects as go

from headworks import PlanResult
from headworks_dashboard.charts import base
from headworks_dashboard.charts.volumes import against_plan, stacked
from headworks_service.report.plan_tables import pivot


def concentration(plan: PlanResult, node: str, substance: str) -> go.Figure:
    rows = {r["month"]: r for r in plan.concentrations if (r["node"], r["substance"]) == (node, substance)}
    found = [rows.get(month) for month in plan.months]
    values = [row["concentration"] if row else None for row in found]
    figure = against_plan(plan.months, len(plan.closed_months), values, substance, None)
    # Nobody measured them: they follow from the metered volumes.
    figure.update_traces(name="As it ran", selector={"name": "Actual"})
    for name, limits, dash in (
        ("Upper limit", [row["max"] if row else None for row in found], "dash"),
        ("Lower limit", [row["min"] if row else None for row in found], "dot"),
    ):
        if any(limit is not None for limit in limits):
            line = {"color": base.ALARM, "dash": dash, "shape": "hvh"}
            figure.add_scatter(
                name=name, x=base.month_labels(plan.months), y=limits, line=line, **base.hover(limits, "")
            )
    return figure


def source_mix(plan: PlanResult, node: str) -> go.Figure:
    shares = pivot([row for row in plan.source_mix if row["node"] == node], "source", "share", plan.months)
    return stacked(100 * shares, "%", "% of its water")
