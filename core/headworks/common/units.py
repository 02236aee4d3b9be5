"""Units of volume."""

from typing import Literal

VolumeUnit = Literal["m3", "ML", "MCM", "AF", "TAF", "MG"]

_ACRE_FOOT = 43_560 * 0.3048**3
CUBIC_METRES: dict[str, float] = {
    "m3": 1.0,
    "ML": 1e3,
    "MCM": 1e6,
    "AF": _ACRE_FOOT,
    "TAF": 1e3 * _ACRE_FOOT,
    "MG": 3_785.411784,  # a million US gallons
}
