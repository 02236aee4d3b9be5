"""Where an .inp file draws its nodes and pipes."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise

from headworks.pipe_design.epanet.inp import InpFile, Line

Point = tuple[float, float]


def point_of(line: Line) -> Point | None:
    """None for coordinates that cannot be read, which EPANET passes over too."""
    try:
        x, y = float(line.word(1)), float(line.word(2))
    except ValueError:
        return None
    return (x, y) if abs(x) < 1e18 and abs(y) < 1e18 else None


def coordinates(file: InpFile) -> dict[str, Point]:
    return {line.words[0].strip(): point for line in file["COORDINATES"] if (point := point_of(line))}


def vertices(file: InpFile) -> dict[str, list[tuple[Line, Point]]]:
    """By link."""
    found = defaultdict(list)
    for line in file["VERTICES"]:
        if point := point_of(line):
            found[line.words[0].strip()].append((line, point))
    return found


def shares_along(route: Sequence[Point]) -> list[float]:
    """How far along the route each of its points is, from 0 to 1."""
    distances = list(accumulate((math.dist(*ends) for ends in pairwise(route)), initial=0.0))
    return [distance / (distances[-1] or 1.0) for distance in distances]


def part_of(route: Sequence[Point], near: float, far: float) -> list[Point]:
    """The stretch between two shares of its length."""
    marks = list(zip(shares_along(route), route, strict=True))

    def point_at(share: float) -> Point:
        for (before, (x0, y0)), (after, (x1, y1)) in pairwise(marks):
            if before <= share < after:
                way = (share - before) / (after - before)
                return x0 + way * (x1 - x0), y0 + way * (y1 - y0)
        return route[-1]

    return [point_at(near), *(point for share, point in marks[1:-1] if near < share < far), point_at(far)]
