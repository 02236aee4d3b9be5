"""Coasts, rivers and supply zones, to draw a network over."""

from headworks.common.errors import InputError
from headworks.files.gis.features import Position, features_of, lines_of
from headworks.files.parsing.documents import read_document

MAX_POINTS = 200_000


def read_outlines(data: bytes, name: str) -> list[list[Position]]:
    """The lines and the polygons' rings. Points and properties are left out."""
    features = features_of(read_document(data, name).data, name)
    lines = [
        line
        for number, feature in enumerate(features, 1)
        if "Point" not in str((feature.get("geometry") or {}).get("type"))
        for line in lines_of(feature.get("geometry"), name, f"feature {number}")
        if len(line) > 1
    ]
    if not lines:
        raise InputError.at(name, "", "it has no line or polygon to draw.")
    if (count := sum(map(len, lines))) > MAX_POINTS:
        raise InputError.at(name, "", f"{count:,} points are over the limit of {MAX_POINTS:,}. Simplify it.")
    return lines
