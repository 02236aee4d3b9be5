"""A water supply system, as its file describes it."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StringConstraints, model_validator

from headworks.common.display import Summarised
from headworks.common.fields import (
    Amount,
    Fraction,
    Hours,
    Id,
    Month,
    MonthlyValue,
    NotNegative,
    Rate,
    Strict,
    spread,
)
from headworks.common.months import shift
from headworks.common.units import CUBIC_METRES, VolumeUnit
from headworks.system import agreements, assets
from headworks.system.assets import Plant, Reservoir
from headworks.system.volumes import with_volumes_converted

Objective = Literal["targets", "priorities", "objective"]

TABLES: dict[str, type[assets.Asset]] = {
    "sources": assets.Source,
    "aquifer_groups": assets.AquiferGroup,
    "aquifers": assets.Aquifer,
    "reservoirs": assets.Reservoir,
    "junctions": assets.Junction,
    "demands": assets.Demand,
    "outlets": assets.Outlet,
    "links": assets.Link,
    "dual_purpose_wells": assets.DualPurposeWells,
    "flow_conditions": assets.FlowCondition,
    "sections": assets.Section,
    "pump_stations": assets.PumpStation,
    "shares": assets.Share,
    "rules": assets.Rule,
    "licences": agreements.Licence,
    "contracts": agreements.Contract,
    "restrictions": assets.Restriction,
    "outages": assets.Outage,
    "demand_cases": assets.DemandCase,
}
NODE_TABLES = "sources", "aquifers", "reservoirs", "junctions", "demands", "outlets"
ENERGY_PRICE = "energy_price"  # its id in forecasts and actuals


@lru_cache(maxsize=64)
def _horizon(start: str, months: int) -> list[str]:
    return [shift(start, by) for by in range(months)]


class System(Summarised, Strict):
    """A water supply system and the months to plan it for."""

    format: Annotated[Literal[1], BeforeValidator(lambda value: 1 if value == "1" else value)]
    """The version of this format."""
    kind: Literal["system"]
    """What the file holds."""
    name: Id
    """What it is called in results and pages."""
    description: Annotated[str, StringConstraints(pattern=r"^[^\x00]*$")] = ""
    """Free text."""
    start: Month
    """The first month, YYYY-MM. Annual limits apply to each 12 months from here."""
    months: int = Field(ge=1, le=1200)
    """The length of the horizon."""
    look_ahead: int | None = Field(None, ge=1, le=120)
    """Keep at least this many open months planned, rolling the horizon forward as actuals close months."""
    whole_years: bool = False
    """Round a rolling horizon up to the end of a year, so that no annual limit is shared out by days."""
    volume_unit: VolumeUnit
    """The unit of every volume."""
    price_unit: VolumeUnit = "m3"
    """The volume that costs and energy are quoted for."""
    currency: Id
    """The name of the money, such as USD."""
    energy_price: Rate = 0.0
    """Cost of a kWh."""
    carbon_intensity: Amount = 0.0
    """kg CO2e for each kWh."""
    carbon_price: Amount = 0.0
    """Cost of a tonne of CO2e."""
    carbon_max: NotNegative | None = None
    """Maximum tonnes of CO2e in a year."""
    steadiness_budget: Fraction | None = None
    """Share by which the `objective` of the open months may rise, to run plant more steadily."""
    approved_plan_budget: Fraction | None = None
    """Share by which the `objective` of the open months may rise, to stay nearer to the approved plan."""
    commit_months: int = Field(1, ge=0, le=1200)
    """In a hedged plan, the open months in which all scenarios draw the same from a source or aquifer."""
    caution: Annotated[NotNegative, Field(le=1)] = 0.0
    """In a hedged plan, the weight on the mean of the worst fifth of the scenarios (CVaR), from 0 to 1."""
    similar_years: int | None = Field(None, ge=2)
    """Of a historical record, use only this many years: those most like the last three months."""
    discount_rate: Annotated[NotNegative, Field(le=1)] = 0.03
    """A year, for the value of carry-over water."""
    objective: Literal["cost", "energy"] = "cost"
    """What to minimise."""
    ranking: list[Objective] = ["targets", "priorities", "objective"]
    """Objectives in lexicographic order: each is minimised with those before it held at their optima."""
    available_hours: Hours = 700.0
    """Hours in a month that the main line runs."""

    sources: list[assets.Source] = []
    aquifer_groups: list[assets.AquiferGroup] = []
    aquifers: list[assets.Aquifer] = []
    reservoirs: list[assets.Reservoir] = []
    junctions: list[assets.Junction] = []
    demands: list[assets.Demand] = []
    outlets: list[assets.Outlet] = []
    links: list[assets.Link] = []
    dual_purpose_wells: list[assets.DualPurposeWells] = []
    flow_conditions: list[assets.FlowCondition] = []
    sections: list[assets.Section] = []
    pump_stations: list[assets.PumpStation] = []
    shares: list[assets.Share] = []
    rules: list[assets.Rule] = []
    licences: list[agreements.Licence] = []
    contracts: list[agreements.Contract] = []
    restrictions: list[assets.Restriction] = []
    outages: list[assets.Outage] = []
    demand_cases: list[assets.DemandCase] = []

    @model_validator(mode="before")
    @classmethod
    def _convert_volumes(cls, data: Any) -> Any:
        return with_volumes_converted(cls, data) if isinstance(data, dict) else data

    @property
    def horizon(self) -> list[str]:
        return _horizon(self.start, self.months)

    @property
    def price_units(self) -> float:
        """Price units in one unit of volume."""
        return CUBIC_METRES[self.volume_unit] / CUBIC_METRES[self.price_unit]

    @property
    def nodes(self) -> list[assets.Node]:
        return [node for table in NODE_TABLES for node in getattr(self, table)]

    @property
    def plant(self) -> list[assets.Source | assets.Link]:
        return [*self.sources, *self.links]

    def assets(self) -> Iterator[assets.Asset]:
        for table in TABLES:
            yield from getattr(self, table)

    def by_id(self) -> "dict[str, Any]":
        return {asset.id: asset for asset in self.assets()}

    def series(self, value: MonthlyValue | None, absent: float = 0.0) -> list[float]:
        """A monthly value as one number a month, with `absent` in the months that it leaves out."""
        if isinstance(value, float):
            return [value] * self.months
        if value is None:
            return [absent] * self.months
        return [absent if entry is None else entry for entry in spread(value, self.horizon)]

    def energy_prices(self, asset: Plant) -> list[float]:
        """The cost of a kWh in each month: on the asset's own tariff, or else the system's."""
        pairs = zip(spread(asset.energy_price, self.horizon), self.series(self.energy_price), strict=True)
        return [general if own is None else own for own, general in pairs]

    def final_floors(self, reservoir: Reservoir) -> list[float]:
        """The storage that a reservoir must end with, were the horizon to end in each month."""
        free = reservoir.final_value or reservoir.initial <= (reservoir.dead_storage or 0.0)
        return self.series(reservoir.final_min, 0.0 if free else reservoir.initial)

    def to_document(self) -> dict[str, Any]:
        """Plain data that reads back as an equal system."""
        return self.model_dump(exclude_defaults=True)
