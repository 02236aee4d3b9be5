"""A design: its network, the heads along a path, and its pressures and tank levels through a run."""

import heapq
from collections import defaultdict

import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from headworks import DesignProblem, DesignResult
from headworks.pipe_design import Pipe, Segment, with_all_loadings
from headworks_dashboard.charts import base, layout
from headworks_dashboard.charts.base import as_text, figure_of
from headworks_dashboard.charts.drawing import MAX_LABELLED, Stroke, dots, drawing, strokes
from headworks_service.report import wording

Path = list[tuple[Pipe, str]]  # each pipe, and the node that it reaches
CHANGES = {
    "Larger": base.ALARM,
    "Smaller": base.PLAN,
    "Same size": base.NEUTRAL,
    "New": base.FORECAST,
    "Duplicated": base.ACTUAL,
    "Replaced": base.SERIES[5],
    "Relined": base.SERIES[1],
}
_DONE = {"duplicate": "Duplicated", "replace": "Replaced", "reline": "Relined"}


def change_of(row: Segment) -> str:
    old, action = row.get("old_diameter_mm"), row.get("action", "new")
    if action in _DONE or not old:
        return _DONE.get(action, "New")
    # 8 inches and 200 mm are one size.
    return (
        "Same size"
        if abs(row["diameter_mm"] / old - 1) < 0.02
        else "Larger"
        if row["diameter_mm"] > old
        else "Smaller"
    )


def network(problem: DesignProblem, result: DesignResult, path: Path, *, by_change: bool) -> go.Figure:
    built = {pipe.id: pipe for pipe in problem.pipes if pipe.id not in result.unbuilt_pipes}
    places = [*problem.sources, *problem.nodes]
    ends = tuple((pipe.from_, pipe.to) for pipe in built.values())
    at = layout.given(places) or layout.arranged(tuple(place.id for place in places), ends)

    def along(pipe: Pipe, metres: float) -> layout.Point:
        (x0, y0), (x1, y1), share = at[pipe.from_], at[pipe.to], metres / pipe.length
        return x0 + share * (x1 - x0), y0 + share * (y1 - y0)

    groups: dict[float | str, list[Stroke]] = defaultdict(list)
    for row in result.segments:
        pipe, words = (
            built[row["pipe"]],
            [row["pipe"], f"{row['length']:,.0f} m of {row['diameter_mm']:g} mm"],
        )
        words += [f"Was {old:.4g} mm"] if (old := row.get("old_diameter_mm")) else []
        groups[change_of(row) if by_change else row["diameter_mm"]].append(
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
    for change, colour in CHANGES.items() if by_change else []:
        width = {"Same size": 1.5, "Smaller": 2.5}.get(change, 5)
        traces += strokes(change, groups[change], color=colour, width=width)
    for rank, diameter in enumerate([] if by_change else sorted(groups)):
        share = rank / max(1, len(groups) - 1)
        (colour,) = sample_colorscale("Viridis", [0.85 * (1 - share)])
        traces += strokes(f"{diameter:g} mm", groups[diameter], color=colour, width=1.5 + 7 * share)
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
    tanks: dict[str, list[str]] = {row["tank"]: [] for row in result.tanks}
    traces += dots("Tank", tanks, at, labelled=True, symbol="square", color=base.PLAN, size=12)
    traces += dots(
        "Source",
        {s.id: [] for s in problem.sources if s.id not in tanks},
        at,
        labelled=True,
        symbol="star",
        color=base.PLAN,
        size=16,
    )
    return drawing(traces, len(places)).update_yaxes(scaleanchor="x" if layout.given(places) else None)


def path_to(problem: DesignProblem, result: DesignResult, loading: str, node: str) -> Path:
    """From a source, the way that the water runs."""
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


def profile(problem: DesignProblem, result: DesignResult, loading: str, path: Path) -> go.Figure:
    problem = with_all_loadings(problem)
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
    limited = next((row for row in problem.loadings if row.id == loading), problem.loadings[0])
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
            y=[node.elevation + node.limits(limited)[0] for node in passed],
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


def run_pressures(result: DesignResult) -> go.Figure:
    rows = result.run_pressures
    shared = {"x": [row["hour"] for row in rows], "mode": "lines", "hovertemplate": "%{y:.1f} m"}
    traces = [
        go.Scatter(
            name="Highest", y=[row["highest"] for row in rows], line={"color": base.NEUTRAL}, **shared
        ),
        go.Scatter(
            name="Lowest",
            y=[row["lowest"] for row in rows],
            text=[as_text(row["node"]) for row in rows],
            line={"color": base.PLAN, "width": 3},
            **shared | {"hovertemplate": "%{y:.1f} m at %{text}"},
        ),
    ]
    if rows[0]["existing_lowest"] is not None:
        before, line = [row["existing_lowest"] for row in rows], {"color": base.ACTUAL, "dash": "dot"}
        traces.append(go.Scatter(name="Lowest with the file's own pipes", y=before, line=line, **shared))
    return _through_the_run(traces, "Pressure (m)")


def tank_levels(result: DesignResult, tanks: list[str]) -> go.Figure:
    traces = []
    for tank, colour in zip(tanks, (base.PLAN, base.ACTUAL, *base.SERIES[2:]), strict=False):
        rows = [row for row in result.tank_levels if row["tank"] == tank]
        shared = {"x": [row["hour"] for row in rows], "mode": "lines", "legendgroup": tank}
        shared["hovertemplate"] = "%{y:.2f} m"
        traces.append(
            go.Scatter(name=as_text(tank), y=[row["level"] for row in rows], line={"color": colour}, **shared)
        )
        if rows[0]["existing_level"] is not None:
            before, line = (
                [row["existing_level"] for row in rows],
                {"color": colour, "dash": "dot", "width": 1.5},
            )
            traces.append(
                go.Scatter(name=f"{as_text(tank)} before", y=before, line=line, showlegend=False, **shared)
            )
    return _through_the_run(traces, "Level (m)")


def _through_the_run(traces: list[go.Scatter], measure: str) -> go.Figure:
    figure = figure_of(traces, height=340, x="Hours", y=measure)
    return figure.update_layout(hovermode="x unified", showlegend=True)
