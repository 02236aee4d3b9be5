"""What a replay, the value of carry-over water and a yield hold."""

from typing import Any, Literal

from typing_extensions import TypedDict

from headworks.planning.results import SystemResult

Policy = Literal["hedged", "mean", "dry", "foresight"]


class PolicySummary(TypedDict):
    """A run is a scenario, or a year of the record. A shortage is a cut beyond those of restrictions.

    `reliability` is the share of months with no shortage, and `volumetric_reliability` that of the demand
    which is not short. `deepest_shortage` is a share of one month's whole demand.
    """

    policy: Policy
    mean_annual_cost: float
    mean_cost: float
    cost_p10: float
    cost_p90: float
    worst_tenth_cost: float
    restriction_chance: float
    shortage_chance: float
    reliability: float
    volumetric_reliability: float
    longest_shortage_months: int
    longest_shortage_from: str | None
    deepest_shortage: float
    deepest_shortage_in: str | None


class Run(TypedDict):
    policy: Policy
    run: str
    probability: float
    cost: float
    shortage: float
    restricted_months: int
    lowest_storage: float


class RunMonth(TypedDict):
    """Totals of all demands and reservoirs. On a record, `month` is the record's own."""

    policy: Policy
    run: str
    month: str
    cost: float
    shortage: float
    storage: float
    restrictions: int


class Band(TypedDict):
    lowest: float
    p10: float
    p50: float
    p90: float
    highest: float


class RestrictionRisk(Band):
    """The band is that of the storage in the stage's reservoirs as the month opens, against its curve."""

    policy: Policy
    restriction: str
    month: str
    chance: float
    chance_by_then: float
    below: float


class ShortageRisk(TypedDict):
    policy: Policy
    demand: str
    month: str
    chance: float
    mean_shortage: float


class StorageBand(Band):
    """At the month's end."""

    policy: Policy
    reservoir: str
    month: str


class CostBand(Band):
    """From the first month that is run to the end of this one."""

    policy: Policy
    month: str


class Replay(SystemResult):
    """How a system fares when each month is decided with no sight of the later ones.

    Single values are those of the first policy. On a whole record, each year counts as one run of `months`.
    """

    kind: Literal["replay"] = "replay"
    through: Literal["scenarios", "record"]
    summary: str = ""
    mean_annual_cost: float | None = None
    perfect_foresight_cost: float | None = None
    """The mean for a year, had everything been known. On a record, the storage at its end is free."""
    restriction_chance: float | None = None
    """That a run has any restriction."""
    shortage_chance: float | None = None
    policies: list[PolicySummary] = []
    runs: list[Run] = []
    restriction_risk: list[RestrictionRisk] = []
    shortage_risk: list[ShortageRisk] = []
    storage_bands: list[StorageBand] = []
    cost_bands: list[CostBand] = []
    run_months: list[RunMonth] = []


class WaterValue(TypedDict):
    """A step of a curve, up to that `volume` of a reservoir or that `level` of an aquifer cell."""

    id: str
    share_full: float
    volume: float | None
    level: float | None
    value: float


class NetPumpage(TypedDict):
    """Over the recorded years, from today's levels, beside the annual limit that the system has."""

    aquifer: str
    mean: float
    p10: float
    p90: float
    net_max: float | None


class WaterValues(SystemResult):
    """What water that is left at the horizon's end saves in later years."""

    kind: Literal["water_values"] = "water_values"
    summary: str = ""
    water_values: list[WaterValue] = []
    net_pumpage: list[NetPumpage] = []
    system: dict[str, Any] = {}
    """The system with these curves as its `final_value`."""


class BindingLimit(TypedDict):
    id: str
    field: str
    months: list[str]


class Yield(SystemResult):
    """The largest demand, in today's pattern, that the system meets through a record."""

    kind: Literal["yield"] = "yield"
    summary: str = ""
    annual_yield: float | None = None
    annual_demand: float
    frequency: float | None = None
    """The share of years that may have restrictions. Absent: demand is met outright."""
    restricted_years: int | None = None
    critical_from: str | None = None
    critical_to: str | None = None
    binding: list[BindingLimit] = []
