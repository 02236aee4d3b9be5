"""The units in which catalogues and node limits may be given."""

import re

from headworks.files.parsing.grids import folded

_LENGTHS = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "km": 1e3, "in": 0.0254, "ft": 0.3048, "mi": 1609.344}
_SPELLINGS = {
    "millimet(?:re|er)s?": "mm",
    "met(?:re|er)s?|mh2o|mwc": "m",
    'inch(?:es)?|in\\.|"': "in",
    "f(?:oo|ee)t|lf": "ft",
    "miles?": "mi",
}
_KPA = 1 / 9.80665  # metres of water
_PRESSURES = {"kpa": _KPA, "bar": 100 * _KPA, "psi": 6.894757293 * _KPA}
_PRICE = re.compile(r"(?:[a-z]{3}|[$€£₪₹¥₩])? ?(?:/|per) ?(.+)")


def factor(column: str, unit: str) -> float | None:
    """What turns a value in `unit` into one in the column's own. None if it is no unit of the column."""
    text = folded(unit.replace("_", " ")).strip("()[] ")
    if column.endswith(("roughness", "factor")):
        return 1.0 if text in ("-", "–", "c", "hw", "none", "hazen-williams", "hazen-williams c") else None
    if column.endswith("cost_per_m"):
        length = (price := _PRICE.fullmatch(text)) and _metres(price[1])
        return 1 / length if length else None
    if column.endswith("diameter_mm"):
        return (length := _metres(text)) and length / _LENGTHS["mm"]
    return _metres(text) or (_PRESSURES.get(text) if "pressure" in column else None)


def _metres(text: str) -> float | None:
    return _LENGTHS.get(next((short for long, short in _SPELLINGS.items() if re.fullmatch(long, text)), text))
