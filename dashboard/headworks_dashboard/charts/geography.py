"""Where a system's nodes are drawn: on a map if they have a longitude and latitude, or else on a plane."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from headworks_dashboard.charts import layout
from headworks_dashboard.charts.layout import Point

_MAX_DRAWN = 20_000  # points of outline
_TILES_ACROSS, _MAX_ZOOM = 4, 17


def projected(longitude: float, latitude: float) -> Point:
    """Web Mercator, as tiles are, in units of a degree of longitude."""
    return longitude, math.degrees(math.asinh(math.tan(math.radians(max(-85.0, min(85.0, latitude))))))


@dataclass(frozen=True)
class Places:
    at: dict[str, Point]
    on_map: bool
    guessed: list[str]
    """The nodes that say nothing of where they are."""

    @classmethod
    def of(cls, nodes: Sequence[Mapping[str, Any]], edges: Sequence[tuple[str, str]]) -> "Places":
        """`nodes` are rows, which may be a draft's."""
        mapped, plain = (_given(nodes, *fields) for fields in (("longitude", "latitude"), ("x", "y")))
        at = {name: projected(*point) for name, point in mapped.items()} or plain
        names = tuple(sorted(node["id"] for node in nodes))
        known, guessed = set(names), [name for name in names if name not in at]
        edges = tuple(edge for edge in edges if known.issuperset(edge))
        return cls(
            layout.beside(at, guessed, edges) if at else layout.arranged(names, edges), bool(mapped), guessed
        )

    def fields(self, point: Point) -> dict[str, float]:
        """Those of a node that is at this point."""
        if not self.on_map:
            return {"x": round(point[0], 3), "y": round(point[1], 3)}
        latitude = math.degrees(math.atan(math.sinh(math.radians(point[1]))))
        return {"longitude": round(point[0], 5), "latitude": round(latitude, 5)}


def _given(nodes: Sequence[Mapping[str, Any]], east: str, north: str) -> dict[str, Point]:
    points: dict[str, Any] = {node["id"]: (node.get(east), node.get(north)) for node in nodes}
    return {name: point for name, point in points.items() if all(type(v) in (int, float) for v in point)}


@dataclass(frozen=True)
class Background:
    outlines: Sequence[Sequence[Sequence[float]]] = ()
    tiles: str | None = None
    """The address of a tile, with {z}, {x} and {y}."""
    attribution: str = ""

    def lines(self) -> list[list[Point]]:
        step = 1 + sum(map(len, self.outlines)) // _MAX_DRAWN
        return [[projected(*point) for point in (*line[:-1:step], line[-1])] for line in self.outlines]

    def tiles_under(self, points: Sequence[Point]) -> list[dict[str, Any]]:
        """Each one's address, top left corner and size."""
        if not (self.tiles and points):
            return []
        (west, east), (south, north) = ((min(axis), max(axis)) for axis in zip(*points, strict=True))
        span = max(east - west, north - south, 1e-3)
        zoom = max(0, min(_MAX_ZOOM, math.floor(math.log2(360 * _TILES_ACROSS / span))))
        size = 360 / 2**zoom

        def numbers(first: float, last: float, spare: int) -> range:
            return range(max(0, int(first // size) - spare), min(2**zoom, int(last // size) + 1 + spare))

        return [
            {
                "url": self.tiles.replace("{z}", str(zoom)).replace("{x}", str(x)).replace("{y}", str(y)),
                "x": x * size - 180,
                "y": 180 - y * size,
                "size": size,
            }
            for x in numbers(west + 180, east + 180, 2)
            for y in numbers(180 - north, 180 - south, 1)
        ]
