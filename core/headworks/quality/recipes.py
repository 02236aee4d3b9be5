"""A routing's solution as a recipe, checked by mixing its flows afresh."""

import numpy as np

from headworks.common.control import Control
from headworks.quality.crops import sar
from headworks.quality.geometry import rounded
from headworks.quality.network import Levels, Network
from headworks.quality.results import Answer, Carried, Drawn, Given, Recipe
from headworks.quality.routing import Draws, Routing
from headworks.solver.program import Vector

_IONS = ("na", "ca", "mg")
_TOLERANCE = 1e-5  # of the highest concentration


def serve(network: Network, draws: Draws, control: Control) -> tuple[Answer, Recipe | None]:
    """Whether all these nodes can draw at once, and how."""
    routing = Routing(network, [draws])
    found = routing.minimise(control)
    if found.values is None:
        return "infeasible" if found.closed else "undecided", None
    recipe = recipe_of(routing, found.values)
    return "feasible" if recipe else "undecided", recipe


def carried(routing: Routing, values: Vector, case: int = 0) -> list[Carried]:
    rows = []
    for pipe in routing.network.pipes:
        net = sum(way * values[routing.column("flow", (case, way, pipe.id))] for way, *_ in pipe.ways())
        if abs(net) > 1e-9 * routing.network.typical_flow:
            start, end = (pipe.start, pipe.end) if net > 0 else (pipe.end, pipe.start)
            rows.append(Carried(pipe=pipe.id, start=start, end=end, q=rounded(abs(net))))
    return rows


def recipe_of(routing: Routing, values: Vector) -> Recipe | None:
    """None where the simulation does not bear the solution out."""
    network = routing.network
    noise = 1e-9 * network.typical_flow
    sources = []
    for supply in network.supplies:
        index = 0, "given", supply.node
        if (q := float(values[routing.column("flow", index)])) > noise:
            loads = values[[routing.column(f"load{s}", index) for s in range(len(network.substances))]]
            levels = np.clip(loads / q, supply.low + supply.slope * q, supply.high + supply.slope * q)
            sources.append(Given(source=supply.node, q=rounded(q), c=_named(network, levels)))
    pipes = carried(routing, values)
    mixed, drawn = _simulate(network, sources, pipes), []
    tolerance = _TOLERANCE * network.span[1] + 1e-12
    for node, need in routing.cases[0].items():
        q = float(values[routing.column("flow", (0, "drawn", node))])
        if q <= noise:
            drawn.append(Drawn(node=node, q=0.0, c={}, sar=None))
        elif (mixed[node] < need.low - tolerance).any() or (mixed[node] > need.high + tolerance).any():
            return None
        else:
            named = _named(network, mixed[node])
            drawn.append(Drawn(node=node, q=rounded(q), c=named, sar=_sar(named)))
    return Recipe(sources=sources, pipes=pipes, drawn=drawn)


def _simulate(network: Network, sources: list[Given], pipes: list[Carried]) -> dict[str, Levels]:
    """C · Σ Q in = Σ Q·C in, at every node."""
    at = {node: position for position, node in enumerate(network.nodes)}
    matrix, loads = np.zeros((len(at), len(at))), np.zeros((len(at), len(network.substances)))
    for source in sources:
        matrix[at[source["source"]], at[source["source"]]] += source["q"]
        loads[at[source["source"]]] += source["q"] * np.array(list(source["c"].values()))
    for pipe in pipes:
        matrix[at[pipe["end"]], [at[pipe["end"]], at[pipe["start"]]]] += pipe["q"], -pipe["q"]
    # Least squares, as a dry node, or a loop that only goes round, has no concentration.
    through = np.where(matrix.diagonal() > 0, matrix.diagonal(), 1.0)[:, None]
    return dict(zip(at, np.linalg.lstsq(matrix / through, loads / through)[0], strict=True))


def _named(network: Network, levels: Levels) -> dict[str, float]:
    sizes = zip(network.substances, levels.tolist(), network.span[1].tolist(), strict=True)
    return {name: rounded(level, size) for name, level, size in sizes}


def _sar(levels: dict[str, float]) -> float | None:
    if not set(_IONS) <= set(levels) or levels["ca"] + levels["mg"] <= 0:
        return None
    return sar(*(max(0.0, levels[ion]) for ion in _IONS))
