"""The national example with a saline lake. Chloride is in mg/L, and every value is invented."""

from headworks.system.schema import System
from headworks.system.validation import validate

_LAKE = [255, 260, 270, 280, 290, 300, 305, 305, 295, 280, 265, 255]  # It freshens with the winter's floods.
_CELLS = {"coastal": 130, "mountain": 60}
_LIMITS = {
    **dict.fromkeys(["bay-city", "metro-north", "metro-south", "hill-city", "port-city"], 250),
    **dict.fromkeys(["orchards", "vineyards"], 230),
}


def with_saline_lake(national: System) -> System:
    document = national.to_document()
    document["name"] = "National example with a saline lake (invented numbers)"
    document["description"] += " Wells dilute the lake's chloride for the cities, orchards and vineyards."
    for source in document["sources"]:
        source["quality"] = {"chloride": _LAKE}
    for cell in document["aquifers"]:
        cell["quality"] = {"chloride": _CELLS[cell["group"]]}
    for reservoir in document["reservoirs"]:
        reservoir["initial_quality"] = {"chloride": _LAKE[0]}
    for demand in document["demands"]:
        if demand["id"] in _LIMITS:
            demand["quality_max"] = {"chloride": _LIMITS[demand["id"]]}
    return validate(document, "national-saline")
