"""The rows of a system's tables. Each field's docstring is its entry in the reference."""

from typing import Literal

from pydantic import Field

from headworks.common.fields import (
    Amount,
    Fraction,
    Id,
    Loss,
    Month,
    MonthlyLimit,
    MonthOrName,
    NotNegative,
    Number,
    Positive,
    Quality,
    QualityLimits,
    Rate,
    ShareLimit,
    SignedLimit,
    Strict,
)


class Asset(Strict):
    id: Id
    """Text, unique across all tables."""


class Node(Asset):
    x: Number | None = None
    """Where to draw it, east."""
    y: Number | None = None
    """Where to draw it, north."""
    head_min: SignedLimit = None
    """Lowest head on the main line, m. Equal to `head_max` for a fixed head."""
    head_max: SignedLimit = None
    """Highest head on the main line, m."""


class Tier(Strict):
    """A slice of a volume with a cost of its own. Tiers fill in order, so costs must not fall."""

    size: MonthlyLimit = None
    """Volume in this tier. Absent: no limit."""
    cost: Rate = 0.0
    """Cost per price unit in this tier. Negative for a benefit."""
    min: MonthlyLimit = None
    """Volume that this tier must hold."""


class Source(Node):
    """A lake, river, desalination plant or bulk purchase."""

    min: MonthlyLimit = None
    """Minimum volume drawn in a month."""
    max: MonthlyLimit = None
    """Maximum volume drawn in a month."""
    annual_min: NotNegative | None = None
    """Minimum volume drawn in a year."""
    annual_max: NotNegative | None = None
    """Maximum volume drawn in a year."""
    cost: Rate = 0.0
    """Cost per price unit drawn."""
    energy: Rate = 0.0
    """kWh per price unit drawn."""
    quality: Quality = {}
    """The concentration of each substance in its water."""


class AquiferGroup(Asset):
    """Cells that share an annual limit."""

    net_min: Number | None = None
    """Minimum pumpage less recharge in a year, over the group."""
    net_max: Number | None = None
    """Maximum pumpage less recharge in a year, over the group."""


class Aquifer(Node):
    """An aquifer cell. A link out of it is pumpage; a link into it is recharge."""

    group: Id | None = None
    """The aquifer group that it belongs to."""
    net_min: Number | None = None
    """Minimum pumpage less recharge in a year."""
    net_max: Number | None = None
    """Maximum pumpage less recharge in a year."""
    priority: int | None = Field(None, ge=1)
    """Order of pumping: priority 2 is pumped only as far as priority 1 and the sources fall short."""
    recharge_priority: int | None = Field(None, ge=1)
    """Order of recharge, likewise."""
    target_level: Number | None = None
    """Water level to aim for at the horizon's end, m."""
    initial_level: Number | None = None
    """Water level at the start, m."""
    volume_per_metre: Positive | None = None
    """Volume that raises the level by 1 m."""
    natural_recharge: Number = 0.0
    """Net natural inflow in a year. It moves the level and no limit."""
    quality: Quality = {}
    """The concentration of each substance in what is pumped. Recharge does not change it."""


class CurvePoint(Strict):
    """A point on a reservoir's curves, which run straight between points."""

    volume: NotNegative
    """Volume stored."""
    level: Number | None = None
    """Water level, m."""
    area_km2: NotNegative | None = None
    """Surface area, km2."""


class Reservoir(Node):
    """Surface storage that carries water from month to month."""

    min: MonthlyLimit = None
    """Minimum storage at a month's end. Water is sent to keep it."""
    max: MonthlyLimit = None
    """Maximum storage at a month's end."""
    initial: NotNegative
    """Storage at the start."""
    initial_quality: dict[Id, NotNegative] = {}
    """Each substance's concentration at the start. Absent: the highest of the waters that can fill it."""
    final_min: NotNegative | None = None
    """Minimum storage at the horizon's end. Absent: `initial`."""
    final_max: NotNegative | None = None
    """Maximum storage at the horizon's end."""
    dead_storage: Positive | None = None
    """Storage that cannot be drawn on. Losses may take it lower, and no water is sent to make them up."""
    target: MonthlyLimit = None
    """Storage to aim for at a month's end."""
    loss: Loss = 0.0
    """Share of the month's opening storage that is lost. Negative for a gain."""
    evaporation: Amount = 0.0
    """mm a month, over the surface area at the month's mean storage."""
    seepage: Amount = 0.0
    """mm a month, over the same area."""
    curve: list[CurvePoint] = []
    """Level and area by volume."""
    tiers: list[Tier] = []
    """Cost of the storage held at a month's end."""

    @property
    def final_floor(self) -> float:
        return self.initial if self.final_min is None else self.final_min


class Junction(Node):
    """A place where links meet."""

    max: MonthlyLimit = None
    """Maximum volume that arrives in a month."""


class ShortageTier(Strict):
    """A slice of a demand that may be cut at a price. Give `size` or `share`."""

    size: MonthlyLimit = None
    """Volume that may be cut."""
    share: ShareLimit = None
    """Share of the demand that may be cut."""
    cost: Amount
    """Cost per price unit cut."""


class Demand(Node):
    """A region or consumer. It may pass water on."""

    demand: Amount
    """Volume wanted in a month."""
    shortage_cost: MonthlyLimit = None
    """Cost per price unit not supplied, beyond any tiers. Absent: must be met in full."""
    shortage_tiers: list[ShortageTier] = []
    """Cuts that come first, cheapest first."""
    min_supply: MonthlyLimit = None
    """Volume that is supplied whatever it costs."""
    local_share: ShareLimit = None
    """Minimum share of its supply that comes straight from an aquifer or source."""
    quality_max: QualityLimits = {}
    """The highest concentration of each substance in the water that it gets."""
    quality_min: QualityLimits = {}
    """The lowest concentration of each substance in the water that it gets."""


class Outlet(Node):
    """A place where water may leave the system."""


class Link(Asset):
    """A pipe, canal, well field or recharge works. Its volume, limits, cost and energy count what enters."""

    from_: Id = Field(alias="from")
    """The node that it leaves."""
    to: Id
    """The node that it reaches."""
    min: SignedLimit = None
    """Minimum volume in a month. Negative lets a free, lossless link run backwards by that much."""
    max: SignedLimit = None
    """Maximum volume in a month."""
    cost: Rate = 0.0
    """Cost per price unit."""
    energy: Rate = 0.0
    """kWh per price unit."""
    loss: Loss = 0.0
    """Share that never arrives. Negative for a gain."""
    tiers: list[Tier] = []
    """Further cost, by slice of the volume."""


class DualPurposeWells(Asset):
    """Wells that share the month between pumping and recharge."""

    pump: Id
    """The link that pumps. Its `max` is the pumpage with no dual-purpose well recharging."""
    recharge: Id
    """The link that recharges. Its `max` is the recharge with no dual-purpose well pumping."""
    pump_only_max: Amount = 0.0
    """Pumpage left while every dual-purpose well recharges."""
    recharge_only_max: Amount = 0.0
    """Recharge left while every dual-purpose well pumps."""


class FlowCondition(Asset):
    """A part of every month, such as its peak hours, in which the main line's heads are checked."""

    share: Fraction
    """Share of the available hours. Shares add up to 1."""
    factor: NotNegative
    """Draw on the main, as a multiple of the month's mean. Share × factor adds up to 1."""


class Section(Asset):
    """A length of main line that loses head by Hazen-Williams."""

    link: Id
    """The link that it describes."""
    length: Positive
    """m."""
    diameter_mm: Positive
    """Inside diameter, mm."""
    roughness: Positive
    """Hazen-Williams C."""
    throttled: bool = False
    """Whether a valve may take off more head. Only for a one-way link."""


class PumpPoint(Strict):
    """A point on the curve of one configuration of units. Give `efficiency` or `power`."""

    configuration: Id
    """Its name, such as `2 units`."""
    flow: Positive
    """m3/h."""
    head: NotNegative
    """m."""
    efficiency: Fraction | None = None
    """Wire to water, 0 to 1."""
    power: NotNegative | None = None
    """kW."""


class PumpStation(Asset):
    """A booster station on the main line, which shares the month among points on its curves."""

    link: Id
    """The link that it pumps through."""
    throttled: bool = False
    """Whether a valve may take off head that it does not need."""
    points: list[PumpPoint] = Field(min_length=1)
    """Points on its curves. Shut-down is always allowed."""


class Share(Asset):
    """A limit on the share of a node's inflow that comes one way. Give `source` or `links`."""

    node: Id
    """The node that is supplied."""
    source: Id | None = None
    """A source or aquifer. Every inlet that its water can reach counts in full."""
    links: list[Id] = []
    """The inlets that count."""
    min: ShareLimit = None
    """Minimum share in a month. Only with `links`."""
    max: ShareLimit = None
    """Maximum share in a month."""


class Rule(Asset):
    """A limit on a weighted sum of link volumes."""

    links: dict[Id, Number] = Field(min_length=1)
    """Each link, with its weight."""
    months: list[MonthOrName] | None = Field(None, min_length=1)
    """The months that count. Absent: all."""
    per: Literal["month", "year", "horizon"] = "month"
    """Whether the limit holds in each month, or for the sum over each year or the horizon."""
    min: SignedLimit = None
    """Minimum sum. One number, unless it is per month."""
    max: SignedLimit = None
    """Maximum sum. One number, unless it is per month."""


class Outage(Asset):
    """Days in which a capacity is cut."""

    asset: Id
    """A link, source, junction or pump station."""
    month: Month
    """The month that it falls in."""
    days: Positive | None = None
    """How long it lasts. Absent: the whole month."""
    share: Fraction = 1.0
    """Share of the capacity that is out."""
