"""The rows of a system's tables. Each field's docstring is its entry in the reference."""

from typing import Annotated, Literal

from pydantic import Field

from headworks.common.fields import (
    PER_MONTH,
    PER_PERIOD,
    PER_YEAR,
    STORED,
    Amount,
    Fraction,
    Id,
    Loss,
    Month,
    MonthlyLimit,
    MonthlyShare,
    MonthOrName,
    NotNegative,
    Number,
    OptionalAmount,
    OptionalRate,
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
    display_name: Id | None = None
    """What pages and the report call it. Absent: its id."""
    display_group: Id | None = None
    """A region or other group, by which long lists and diagrams gather it."""


class Node(Asset):
    x: Number | None = None
    """Where to draw it, east."""
    y: Number | None = None
    """Where to draw it, north."""
    longitude: Annotated[Number, Field(ge=-180, le=180)] | None = None
    """Degrees east (WGS 84). With `latitude`, it is drawn on a map."""
    latitude: Annotated[Number, Field(ge=-85, le=85)] | None = None
    """Degrees north."""
    head_min: SignedLimit = None
    """Lowest head on the main line, m. Equal to `head_max` for a fixed head."""
    head_max: SignedLimit = None
    """Highest head on the main line, m."""


class Plant(Asset):
    """What sources and links share: the rules of running them, their tariff and their carbon."""

    min_running: Annotated[MonthlyLimit, PER_MONTH] = None
    """It is either off, or runs at this volume or more."""
    running_cost: Amount = 0.0
    """Money for each month in which it runs."""
    start_cost: NotNegative = 0.0
    """Money for each month in which it runs after a month off."""
    min_run_months: int | None = Field(None, ge=1, le=1200)
    """Once started, it runs for this many months or more. Needs `min_running`."""
    ramp_up: Annotated[MonthlyLimit, PER_MONTH] = None
    """Largest rise in its volume from the month before."""
    ramp_down: Annotated[MonthlyLimit, PER_MONTH] = None
    """Largest fall in its volume from the month before."""
    previous_volume: Annotated[NotNegative | None, PER_MONTH] = None
    """Volume in the month before the start. Absent: it was off, and the first month has no ramp limit."""
    previous_run_months: int | None = Field(None, ge=1)
    """For how many months it had run by the start. Absent: for `min_run_months` or more."""
    energy_price: SignedLimit = None
    """Cost of a kWh on its own tariff. Absent: the system's."""
    carbon: Rate = 0.0
    """kg CO2e per price unit, besides that of its energy."""


class Tier(Strict):
    """A slice of a volume with a cost of its own. Tiers fill in order, and costs may rise or fall."""

    size: Annotated[MonthlyLimit, PER_PERIOD] = None
    """Volume in this tier. Absent: no limit."""
    cost: Rate = 0.0
    """Cost per price unit in this tier. Negative for a benefit."""
    min: Annotated[MonthlyLimit, PER_PERIOD] = None
    """Volume that this tier must hold."""


class Source(Plant, Node):
    """A lake, river, desalination plant or bulk purchase."""

    min: Annotated[MonthlyLimit, PER_MONTH] = None
    """Minimum volume drawn in a month."""
    max: Annotated[MonthlyLimit, PER_MONTH] = None
    """Maximum volume drawn in a month."""
    annual_min: Annotated[NotNegative | None, PER_YEAR] = None
    """Minimum volume drawn in a year."""
    annual_max: Annotated[NotNegative | None, PER_YEAR] = None
    """Maximum volume drawn in a year."""
    cost: Rate = 0.0
    """Cost per price unit drawn."""
    energy: Rate = 0.0
    """kWh per price unit drawn."""
    river_flow: Annotated[OptionalAmount, PER_MONTH] = None
    """Flow in the river above the intake."""
    hands_off: Annotated[Amount, PER_MONTH] = 0.0
    """River flow that must be left. Nothing is drawn while the river is under it."""
    take_share: MonthlyShare = 1.0
    """Share of the river flow above `hands_off` that may be drawn."""
    quality: Quality = {}
    """The concentration of each substance in its water."""


class AquiferGroup(Asset):
    """Cells that share an annual limit."""

    net_min: Annotated[Number | None, PER_YEAR] = None
    """Minimum pumpage less recharge in a year, over the group."""
    net_max: Annotated[Number | None, PER_YEAR] = None
    """Maximum pumpage less recharge in a year, over the group."""


class LevelValue(Strict):
    """A step of the value of the water left in an aquifer cell. Above the last step it has no value."""

    level: Number
    """The step reaches up to this water level, m. The first reaches down without end."""
    value: NotNegative
    """Money per price unit. It must not rise from one step to the next."""


class Aquifer(Node):
    """An aquifer cell. A link out of it is pumpage; a link into it is recharge."""

    group: Id | None = None
    """The aquifer group that it belongs to."""
    net_min: Annotated[Number | None, PER_YEAR] = None
    """Minimum pumpage less recharge in a year."""
    net_max: Annotated[Number | None, PER_YEAR] = None
    """Maximum pumpage less recharge in a year."""
    priority: int | None = Field(None, ge=1)
    """Order of pumping: priority 2 is pumped only as far as priority 1 and the sources fall short."""
    recharge_priority: int | None = Field(None, ge=1)
    """Order of recharge, likewise."""
    target_level: Number | None = None
    """Water level to aim for at the horizon's end, m."""
    min_level: SignedLimit = None
    """Lowest water level at a month's end, m."""
    max_level: SignedLimit = None
    """Highest water level at a month's end, m."""
    initial_level: Number | None = None
    """Water level at the start, m."""
    volume_per_metre: Annotated[Positive | None, STORED] = None
    """Volume that raises the level by 1 m."""
    natural_recharge: Annotated[Number, PER_YEAR] = 0.0
    """Net natural inflow in a year. It moves the level and no limit."""
    final_value: list[LevelValue] = []
    """The value of the water left at the horizon's end. A fall in level costs it, and a rise earns it."""
    quality: Quality = {}
    """The concentration of each substance in what is pumped. Recharge does not change it."""


class CurvePoint(Strict):
    """A point on a reservoir's curves, which run straight between points."""

    volume: Annotated[NotNegative, STORED]
    """Volume stored."""
    level: Number | None = None
    """Water level, m."""
    area_km2: NotNegative | None = None
    """Surface area, km2."""


class StorageValue(Strict):
    """A step of the value of the water left in a reservoir. Above the last step it has no value."""

    volume: Annotated[Positive, STORED]
    """The step reaches up to this storage."""
    value: NotNegative
    """Money per price unit. It must not rise from one step to the next."""


class Reservoir(Node):
    """Surface storage that carries water from month to month."""

    min: Annotated[MonthlyLimit, STORED] = None
    """Minimum storage at a month's end. Water is sent to keep it."""
    max: Annotated[MonthlyLimit, STORED] = None
    """Maximum storage at a month's end."""
    initial: Annotated[NotNegative, STORED]
    """Storage at the start."""
    inflow: Annotated[OptionalRate, PER_MONTH] = None
    """Natural inflow. With it the reservoir spills when full. A negative one takes no more than is held."""
    spill_to: Id | None = None
    """The node that its spill reaches. Absent: it leaves the system."""
    inflow_quality: Quality = {}
    """The concentration of each substance in its natural inflow."""
    initial_quality: dict[Id, NotNegative] = {}
    """Each substance's concentration at the start. Absent: the highest of the waters that can fill it."""
    final_min: Annotated[MonthlyLimit, STORED] = None
    """Minimum storage at the horizon's end. Given by month, that of the last month applies. Absent:
    `initial`, or 0 where that is dead storage or there is a `final_value`."""
    final_shortfall_cost: NotNegative | None = None
    """Cost per price unit by which it ends under `final_min`. Absent: `final_min` must be met."""
    final_value: list[StorageValue] = []
    """The value of the water left at the horizon's end. A fall from `initial` costs it, a rise earns it."""
    final_max: Annotated[NotNegative | None, STORED] = None
    """Maximum storage at the horizon's end."""
    dead_storage: Annotated[Positive | None, STORED] = None
    """Storage that cannot be drawn on. Losses may take it lower, and no water is sent to make them up."""
    target: Annotated[MonthlyLimit, STORED] = None
    """Storage to aim for at a month's end."""
    loss: Loss = 0.0
    """Share of the month's opening storage that is lost. Negative for a gain."""
    evaporation: Rate = 0.0
    """mm a month, over the surface area at the month's mean storage. Negative for a net gain."""
    rainfall: Amount = 0.0
    """mm a month, over the same area."""
    seepage: Amount = 0.0
    """mm a month, over the same area."""
    curve: list[CurvePoint] = []
    """Level and area by volume."""
    tiers: list[Tier] = []
    """Cost of the storage held at a month's end."""


class Junction(Node):
    """A place where links meet."""

    max: Annotated[MonthlyLimit, PER_MONTH] = None
    """Maximum volume that arrives in a month."""


class ShortageTier(Strict):
    """A slice of a demand that may be cut at a price. Give `size` or `share`."""

    size: Annotated[MonthlyLimit, PER_MONTH] = None
    """Volume that may be cut."""
    share: ShareLimit = None
    """Share of the demand that may be cut."""
    cost: Amount
    """Cost per price unit cut."""


class Demand(Node):
    """A region or consumer. It may pass water on."""

    demand: Annotated[Amount, PER_MONTH]
    """Volume wanted in a month."""
    shortage_cost: MonthlyLimit = None
    """Cost per price unit not supplied, beyond any tiers. Absent: must be met in full."""
    shortage_tiers: list[ShortageTier] = []
    """Cuts that come first, cheapest first."""
    min_supply: Annotated[MonthlyLimit, PER_MONTH] = None
    """Volume that is supplied whatever it costs."""
    local_share: ShareLimit = None
    """Minimum share of its supply that comes straight from an aquifer or source."""
    returns_to: Id | None = None
    """The node that its return flow reaches, in the same month."""
    return_share: MonthlyShare = 0.0
    """Share of its supply that returns."""
    return_quality: Quality = {}
    """The concentration of each substance in its return flow. With none, it has that of its supply."""
    quality_max: QualityLimits = {}
    """The highest concentration of each substance in the water that it gets."""
    quality_min: QualityLimits = {}
    """The lowest concentration of each substance in the water that it gets."""


class Outlet(Node):
    """A place where water may leave the system."""


class Link(Plant):
    """A pipe, canal, well field or recharge works. Its volume, limits, cost and energy count what enters."""

    from_: Id = Field(alias="from")
    """The node that it leaves."""
    to: Id
    """The node that it reaches."""
    min: Annotated[SignedLimit, PER_MONTH] = None
    """Minimum volume in a month. Negative lets a free, lossless link run backwards by that much."""
    max: Annotated[SignedLimit, PER_MONTH] = None
    """Maximum volume in a month."""
    reverse_of: Id | None = None
    """The link that is the same main run the other way. The two never run in the same month."""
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
    pump_only_max: Annotated[Amount, PER_MONTH] = 0.0
    """Pumpage left while every dual-purpose well recharges."""
    recharge_only_max: Annotated[Amount, PER_MONTH] = 0.0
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
    min: Annotated[SignedLimit, PER_PERIOD] = None
    """Minimum sum. One number, unless it is per month."""
    max: Annotated[SignedLimit, PER_PERIOD] = None
    """Maximum sum. One number, unless it is per month."""


class Restriction(Asset):
    """A stage of drought restrictions. The cuts of the stages that are in force add up."""

    reservoirs: list[Id] = Field(min_length=1)
    """The reservoirs whose total storage triggers it."""
    below: Annotated[Amount, STORED]
    """The control curve: it is in force in the months that open with less storage than this."""
    demands: list[Id] = Field(min_length=1)
    """The demands that it cuts."""
    cut: MonthlyShare
    """Share of each demand that is cut."""
    cost: Amount = 0.0
    """Cost per price unit cut."""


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


class DemandCase(Asset):
    """A case of demand, such as low, expected or high. Plans are hedged over each in every scenario."""

    factor: Amount
    """Multiplies the demands of the open months."""
    demands: list[Id] = []
    """The demands that it applies to. Absent: all."""
    probability: Fraction | None = None
    """Give it for every case or for none. Absent: the cases are equally likely."""
