"""Shapes in the plane of discharge Q and solute flow J."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import numpy as np

Vertex = tuple[float, float]
Shape = list[Vertex]
"""Anticlockwise: one vertex for a point, two for a segment."""
Chain = list[Vertex]
"""A line in order of rising Q."""

_TOLERANCE = 1e-9  # of a shape's size


def _size(points: Iterable[Vertex]) -> Vertex:
    q, j = (max(map(abs, axis)) or 1.0 for axis in zip(*points, strict=True))
    return q, j


def _turn(a: Vertex, b: Vertex, c: Vertex, size: Vertex) -> float:
    """How far b is to the right of the line from a to c, as a share of `size`."""
    cross = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
    length = abs(c[0] - a[0]) / size[0] + abs(c[1] - a[1]) / size[1]
    return cross / (size[0] * size[1] * length) if length else 0.0


def rounded(value: float, size: float = 0.0) -> float:
    """Without the solver's noise, so that equal vertices are equal."""
    return 0.0 if abs(value) < 1e-11 * size else float(f"{value:.11g}") + 0.0


def hull(points: Iterable[Vertex]) -> Shape:
    points = list(points)
    if not points:
        return []
    size = _size(points)
    ordered = sorted({(rounded(q, size[0]), rounded(j, size[1])) for q, j in points})

    def half(run: Iterable[Vertex]) -> Shape:
        kept: Shape = []
        for point in run:
            while len(kept) > 1 and _turn(kept[-2], kept[-1], point, size) <= _TOLERANCE / 100:
                kept.pop()
            kept.append(point)
        return kept[:-1]

    return half(ordered) + half(reversed(ordered)) or ordered


def trace(furthest: Callable[[float, float], Vertex | None]) -> Shape:
    """A convex polygon, from a function that gives its furthest point in any direction."""
    points = []
    for direction in ((1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0)):
        if (point := furthest(*direction)) is None:
            return []
        points.append(point)
    shape, size = hull(points), _size(points)
    sure: set[tuple[Vertex, Vertex]] = set()
    while edge := next((edge for edge in _edges(shape) if edge not in sure), None):
        a, b = edge
        sure.add(edge)
        point = furthest(b[1] - a[1], a[0] - b[0])
        if point and _turn(a, point, b, size) > _TOLERANCE:
            shape = hull([*shape, point])
    return shape


def _edges(shape: Shape) -> list[tuple[Vertex, Vertex]]:
    return list(pairwise([*shape, shape[0]])) if len(shape) > 1 else []


def minkowski_sum(first: Shape, second: Shape) -> Shape:
    """The vector sum of two convex shapes."""
    return hull((a[0] + b[0], a[1] + b[1]) for a in first for b in second)


def clip(shape: Shape, q_max: float) -> Shape:
    """The part of a convex shape with Q ≤ most."""
    crossings = [
        (q_max, a[1] + (b[1] - a[1]) * (q_max - a[0]) / (b[0] - a[0]))
        for a, b in _edges(shape)
        if min(a[0], b[0]) < q_max < max(a[0], b[0])
    ]
    return hull([*(vertex for vertex in shape if vertex[0] <= q_max), *crossings])


def distinct(shapes: Iterable[Shape]) -> list[Shape]:
    """Without those that are empty, or whose vertices are all another's."""
    kept: list[Shape] = []
    holders: dict[Vertex, list[set[Vertex]]] = {}
    for shape in sorted(filter(None, shapes), key=len, reverse=True):
        vertices = set(shape)
        if not any(vertices <= other for other in holders.get(shape[0], [])):
            kept.append(shape)
            for vertex in shape:
                holders.setdefault(vertex, []).append(vertices)
    return sorted(kept)


def bound(shapes: Sequence[Shape], side: int) -> list[Chain]:
    """The lower bound of J at each Q for `side` −1, or the upper for 1. It breaks where no shape has a Q."""
    qs = np.unique([q for shape in shapes for q, _ in shape])
    pieces: list[list[Vertex]] = [[] for _ in qs]  # J at both ends of every edge over the step after each Q
    tops = np.full(len(qs), -np.inf)
    for shape in shapes:
        np.maximum.at(tops, np.searchsorted(qs, [q for q, _ in shape]), [side * j for _, j in shape])
        for a, b in _edges(shape):
            if side * (a[0] - b[0]) > 0:
                (q0, j0), (q1, j1) = sorted((a, b))
                first, last = np.searchsorted(qs, (q0, q1))
                heights = side * np.interp(qs[first : last + 1], (q0, q1), (j0, j1))
                tops[first : last + 1] = np.maximum(tops[first : last + 1], heights)
                for step, ends in enumerate(pairwise(heights.tolist()), first):
                    pieces[step].append(ends)
    chains: list[Chain] = [[]]
    for step, q in enumerate(qs.tolist()):
        chains[-1].append((q, float(tops[step])))
        if pieces[step]:
            width = float(qs[step + 1]) - q
            chains[-1] += [(q + share * width, j) for share, j in _highest(pieces[step])]
        else:
            chains.append([])
    return [simplified([(q, side * j) for q, j in chain]) for chain in chains[:-1]]


def _highest(lines: list[Vertex]) -> list[Vertex]:
    """The upper edge of lines given by their heights at 0 and 1."""
    left, right = max(lines)
    edge = [(0.0, left)]
    while ahead := [
        ((left - a) / (left - a + b - right), -b, a) for a, b in lines if b > right and a <= left
    ]:
        share, lowered, start = min(ahead)
        edge.append((share, left + share * (right - left)))
        left, right = start, -lowered
    return [*edge, (1.0, right)]


def simplified(chain: Chain) -> Chain:
    """Without the vertices at which it does not turn."""
    size = _size(chain)
    kept: Chain = []
    for q, j in chain:
        point = rounded(q, size[0]), rounded(j, size[1])
        if (
            kept
            and abs(point[0] - kept[-1][0]) / size[0] + abs(point[1] - kept[-1][1]) / size[1] < _TOLERANCE
        ):
            continue
        spike = len(kept) > 1 and kept[-2][0] == point[0]
        if len(kept) > 1 and not spike and abs(_turn(kept[-2], kept[-1], point, size)) < _TOLERANCE:
            kept.pop()
        kept.append(point)
    return kept


def between(floors: Sequence[Chain], ceilings: Sequence[Chain]) -> list[Shape]:
    """What is above every floor and below every ceiling, over the first floor's range of Q."""
    lines = [np.array(chain).T for chain in (*floors, *ceilings)]
    qs = np.unique(np.clip(np.concatenate([line[0] for line in lines]), floors[0][0][0], floors[0][-1][0]))
    heights = np.array([np.interp(qs, *line) for line in lines])
    gaps = (heights[:, None] - heights[None, :]).reshape(-1, len(qs))
    pair, step = np.nonzero(gaps[:, :-1] * gaps[:, 1:] < 0)
    share = gaps[pair, step] / (gaps[pair, step] - gaps[pair, step + 1])
    qs = np.unique([*qs, *(qs[step] + share * (qs[step + 1] - qs[step]))])
    heights = np.array([np.interp(qs, *line) for line in lines])
    low, high = heights[: len(floors)].max(axis=0), heights[len(floors) :].min(axis=0)
    inside = np.flatnonzero(high - low >= -1e-12 * np.abs(heights).max())
    shapes = []
    for run in np.split(inside, np.flatnonzero(np.diff(inside) > 1) + 1) if len(inside) else []:
        under, over = (simplified(list(zip(qs[run], edge[run], strict=True))) for edge in (low, high))
        shapes.append(list(dict.fromkeys([*under, *reversed(over)])))
    return shapes
