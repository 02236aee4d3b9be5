"""A design: its network by diameter, and the heads along a path."""

import heapq
from collections import defaultdict

import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from headworks import DesignProblem, DesignResult
from headworks.pipe_design import Pipe
from headworks_dashboard.charts import base, layout
from headworks_dashboard.charts.base import as_text, figure_of
from headworks_dashboard.charts.drawing import MAX_LABELLED, Stroke, dots, drawing, strokes
from headworks_service.report import wording


def by_diameter(problem: DesignProblem, result: DesignResult, path: list[tuple[Pipe, str]]) -> go.Figure:
    built = {pipe.id: pipe for pipe in problem.pipes if pipe.id not in result.unbuilt_pipes}
    places = [*problem.sources, *problem.nodes]
    ends = tuple((pipe.from_, pipe.to) for pipe in built.values())
    at = layout.given(places) or layout.arranged(tuple(place.id for place in places), ends)

    def along(pipe: Pipe, metres: float) -> layout.Point:
        (x0, y0), (x1, y1), share = at[pipe.from_], at[pipe.to], metres / pipe.length
        return x0 + share * (x1 - x0), y0 + share * (y1 - y0)

    by_size: dict[float, list[Stroke]] = defaultdict(list)
    for row in result.segments:
        pipe, words = (
            built[row["pipe"]],
            [row["pipe"], f"{row['length']:,.0f} m of {row['diameter_mm']:g} mm"],
        )
        by_size[row["diameter_mm"]].append(
            Stroke(along(pipe, row["start"]), along(pipe, row["start"] + row["length"]), words)
        )
    route = [Stroke(at[pipe.from_], at[pipe.to], [pipe.id]) for pipe, _ in path]
    existing = [
        Stroke(at[p.from_], at[p.to], [p.id, f"Existing, {p.diameter_mm:g} mm"])
        for p in built.values()
        if p.diameter_mm
    ]
    traces = strokes("Path of the profile", route, color="#ffe8a3", width=18)[:1]
    traces += strokes("Existing", existing, color=base.NEUTRAL, width=1.5, dash="dot")
    for rank, size in enumerate(sorted(by_size)):
        share = rank / max(1, len(by_size) - 1)
        (colour,) = sample_colorscale("Viridis", [0.85 * (1 - share)])
        traces += strokes(f"{size:g} mm", by_size[size], color=colour, width=1.5 + 7 * share)
    labelled, size = len(places) <= MAX_LABELLED, 7 if len(places) < 200 else 3
    pumps = {
        row["at"]: [f"{row['pump']} lifts up to {wording.number(row['head'])} m"] for row in result.pumps
    }
    traces += dots(
        "Node", {node.id: [] for node in problem.nodes}, at, labelled=labelled, color="#fff", size=size
    )
    traces += dots(
        "Pump", pumps, at, labelled=False, symbol="circle-open", color=base.ALARM, size=22, line={"width": 3}
    )
    traces += dots(
        "Source",
        {s.id: [] for s in problem.sources},
        at,
        labelled=True,
        symbol="star",
        color=base.PLAN,
        size=16,
    )
    return drawing(traces, len(places)).update_yaxes(scaleanchor="x" if layout.given(places) else None)


def path_to(problem: DesignProblem, result: DesignResult, loading: str, node: str) -> list[tuple[Pipe, str]]:
    """From a source, the way that the water runs: each pipe, and the node that it reaches."""
    flows = {row["pipe"]: row["flow"] for row in result.pipe_flows if row["loading"] == loading}
    leaving: dict[str, list[tuple[float, int, str, str]]] = defaultdict(list)
    for at, pipe in enumerate(problem.pipes):
        if pipe.id in flows and pipe.id not in result.unbuilt_pipes:
            for start, end, flow in (
                (pipe.from_, pipe.to, flows[pipe.id]),
                (pipe.to, pipe.from_, -flows[pipe.id]),
            ):
                if flow > -1e-9:
                    leaving[start].append((-flow, at, start, end))
    sources = {source.id for source in problem.sources}
    reached: dict[str, tuple[Pipe, str]] = {}
    # In a loop, the larger flow is followed.
    edge = sorted(way for source in sources for way in leaving[source])
    while edge:
        _, at, start, end = heapq.heappop(edge)
        if end not in reached and end not in sources:
            reached[end] = problem.pipes[at], start
            for way in leaving[end]:
                heapq.heappush(edge, way)
    path = []
    while node in reached:
        pipe, start = reached[node]
        path.append((pipe, node))
        node = start
    return path[::-1]


def profile(
    problem: DesignProblem, result: DesignResult, loading: str, path: list[tuple[Pipe, str]]
) -> go.Figure:
    heads = {row["node"]: row["head"] for row in result.pressures if row["loading"] == loading}
    losses = {row["pipe"]: abs(row["headloss"]) for row in result.pipe_flows if row["loading"] == loading}
    nodes, (first, _) = {node.id: node for node in problem.nodes}, path[0]
    source = next(source for source in problem.sources if source.id in (first.from_, first.to))
    line, distances = [(0.0, source.head)], [0.0]
    for pipe, node in path:
        # Working back from the far end puts the step of any pump at the pipe's start.
        line += [(distances[-1], heads[node] + losses[pipe.id]), (distances[-1] + pipe.length, heads[node])]
        distances.append(distances[-1] + pipe.length)
    passed = [nodes[node] for _, node in path]
    names = [as_text(node.id) for node in passed]
    at_nodes = {"x": distances[1:], "text": names, "hovertemplate": "%{text}: %{y:.1f} m"}
    traces = [
        go.Scatter(
            name="Head",
            x=[metres for metres, _ in line],
            y=[head for _, head in line],
            mode="lines",
            line={"color": base.PLAN, "width": 3},
            hovertemplate="%{y:.1f} m",
        ),
        go.Scatter(
            name="Minimum head",
            y=[node.elevation + node.min_pressure for node in passed],
            mode="lines+markers",
            line={"color": base.ALARM, "dash": "dash"},
            **at_nodes,
        ),
        go.Scatter(
            name="Ground",
            y=[node.elevation for node in passed],
            mode="lines+markers" + "+text" * (len(passed) <= 20),
            textposition="bottom center",
            cliponaxis=False,
            line={"color": "#6b5b45"},
            **at_nodes,
        ),
    ]
    return figure_of(traces, height=360, x=f"Metres from {source.id}", y="m").update_layout(
        hovermode="x unified"
    )
