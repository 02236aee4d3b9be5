"""Where to draw the nodes of a network that gives no coordinates."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from headworks.pipe_design import Place
from headworks.system import Node

Point = tuple[float, float]
_MAX_STRETCHED = 1500  # nodes; stretching needs the distance of every pair
_PIVOTS = 50
_HUB = 40  # links at one node


def given(nodes: Sequence[Node | Place]) -> dict[str, Point] | None:
    """None unless every node has its own."""
    found = {node.id: (node.x, node.y) for node in nodes if node.x is not None and node.y is not None}
    return found if len(found) == len(nodes) else None


def hubs(edges: Sequence[tuple[str, str]]) -> list[str]:
    """Nodes that join so much, such as one source for every inflow, that they would hide the rest."""
    busy = [node for node, count in Counter(end for edge in edges for end in edge).items() if count > _HUB]
    return busy if any(start not in busy and end not in busy for start, end in edges) else []


def beside(
    placed: dict[str, Point], others: Sequence[str], edges: Sequence[tuple[str, str]]
) -> dict[str, Point]:
    """With each of the others near to the placed nodes that it joins, or else to the middle of them all."""
    at, everything = dict(placed), np.array(list(placed.values()))
    step = 0.12 * (float(np.ptp(everything, axis=0).max()) or 1.0)
    joined = defaultdict(list)
    for start, end in edges:
        joined[start].append(end)
        joined[end].append(start)
    for k, name in enumerate(others):
        x, y = np.mean([at[other] for other in joined[name] if other in at] or everything, axis=0).tolist()
        at[name] = x + step * math.cos(2.4 * k), y + step * math.sin(2.4 * k)
    return at


@lru_cache(maxsize=16)
def arranged(nodes: tuple[str, ...], edges: tuple[tuple[str, str], ...]) -> dict[str, Point]:
    """Nodes lie about as far apart as the number of links between them: scaling, then stress majorisation."""
    count, index = len(nodes), {node: at for at, node in enumerate(nodes)}
    if count < 3:
        return {node: (float(at), 0.0) for node, at in index.items()}
    starts, ends = (np.array([index[edge[side]] for edge in edges], dtype=int) for side in (0, 1))
    graph = coo_array((np.ones(len(edges)), (starts, ends)), shape=(count, count)).tocsr()
    pivots = np.arange(count) if count <= _MAX_STRETCHED else np.linspace(0, count - 1, _PIVOTS).astype(int)
    apart = shortest_path(graph, directed=False, unweighted=True, indices=pivots).T
    # Parts that are not joined are put a little further off than most things that are.
    apart[np.isinf(apart)] = 2 + np.percentile(apart[np.isfinite(apart)], 75)
    squares = apart[:, :: max(1, len(pivots) // _PIVOTS)] ** 2
    centred = squares - squares.mean(0) - squares.mean(1, keepdims=True) + squares.mean()
    points = np.linalg.svd(centred, full_matrices=False)[0][:, :2]
    # Twins, such as two wells on one node, would otherwise stay on top of each other.
    points = apart.max() * points / np.ptp(points) + np.random.default_rng(0).normal(0, 0.1, (count, 2))
    if count <= _MAX_STRETCHED:
        points = _stretched(points.astype(np.float32), apart.astype(np.float32))
    points -= points.mean(0)
    # Screens are wide, so the long way goes across.
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    return {node: (round(x, 3), round(y, 3)) for node, (x, y) in zip(nodes, points.tolist(), strict=True)}


def _stretched(points: np.ndarray, apart: np.ndarray) -> np.ndarray:
    weights = np.divide(1, apart**2, out=np.zeros_like(apart), where=apart > 0)
    wanted, totals, axes = weights * apart, weights.sum(1), np.ascontiguousarray(points.T)
    for _ in range(300 if len(points) < 300 else 60):
        x, y = axes
        push = wanted / np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2 + 1e-9)
        # Not `@`, whose threads crawl while the workers have every core.
        best = (np.einsum("ij,kj->ki", weights - push, axes) + push.sum(1) * axes) / totals
        axes = (axes + best) / 2
    return axes.T
