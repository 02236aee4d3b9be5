"""Examples of the limits of licences, carbon and aquifer levels."""

from testkit.limit_examples.base import Example, town
from testkit.limit_examples.network import pumped


def licence(asset="well", bulk=(), **limits):
    return town(bulk=bulk, licences=[{"id": "permit", "assets": [asset], **limits}])


def levels(**limits):
    return pumped({"initial_level": 50, "volume_per_metre": 100, **limits})


EXAMPLES = [
    Example("licence_year", "permit", "max", 400, 2000, lambda v: licence(max=v)),
    Example("licence_year", "permit", "min", 900, 0, lambda v: licence("bulk", {"max": 100}, min=v)),
    Example(
        "licence_years", "permit", "multi_year_max", 450, 4000, lambda v: licence(years=2, multi_year_max=v)
    ),
    Example(
        "licence_months",
        "permit",
        "rolling_max",
        150,
        900,
        lambda v: licence(rolling_months=3, rolling_max=v),
    ),
    Example("carbon_cap", "Test", "carbon_max", 4, 20, lambda v: town(well={"carbon": 10}, carbon_max=v)),
    Example("water_level", "cell", "min_level", 46, 0, lambda v: levels(min_level=v)),
]
