"""What a comparison of plan and actual operation holds."""

from typing import Literal

from typing_extensions import TypedDict

from headworks.planning.analysis.plan_diff import AssetKind
from headworks.planning.results import AnnualUse, Breach, MeteredEnergy, SystemResult, Unaccounted


class Costs(TypedDict):
    """`circumstances` is hindsight less plan, and `operation` is outlook less hindsight."""

    plan_cost: float
    hindsight_cost: float
    outlook_cost: float
    circumstances: float
    operation: float


class _OfMonth(TypedDict):
    month: str
    closed: bool


class _OfAsset(TypedDict):
    id: str
    kind: AssetKind


# A table's columns come in the order of the bases, and its keys belong first.
class MonthCosts(_OfMonth, Costs):
    metered_energy_cost: float


class AssetCosts(_OfAsset, Costs):
    pass


class AssetMonth(TypedDict):
    """In a closed month the outlook is what was metered."""

    id: str
    kind: AssetKind
    month: str
    plan_volume: float
    hindsight_volume: float
    outlook_volume: float
    plan_cost: float
    hindsight_cost: float
    outlook_cost: float


class Production(TypedDict):
    """The paper's table, over the closed months. `model` is the best plan in hindsight."""

    item: Literal["pumpage", "recharge", "net production"]
    actual: float
    model: float


class Alert(TypedDict):
    id: str
    month: str
    planned: float | None
    actual: float | None
    message: str


class Comparison(SystemResult):
    """The costs of the plan, of the best plan in hindsight and of actual operation."""

    kind: Literal["compare"] = "compare"
    plan_cost: float | None = None
    hindsight_cost: float | None = None
    outlook_cost: float | None = None
    circumstances: float | None = None
    """What unforeseen demands, losses and prices cost: hindsight less plan."""
    operation: float | None = None
    """What operation could have saved: outlook less hindsight."""
    metered_energy_cost: float | None = None
    """Energy metered beyond coefficient × volume. It is in none of the three totals."""
    plan_energy_kwh: float | None = None
    hindsight_energy_kwh: float | None = None
    outlook_energy_kwh: float | None = None
    needless_recharge: float | None = None
    total_unaccounted: float | None = None
    by_month: list[MonthCosts] = []
    by_asset: list[AssetCosts] = []
    by_asset_and_month: list[AssetMonth] = []
    production: list[Production] = []
    unaccounted: list[Unaccounted] = []
    metered_energy: list[MeteredEnergy] = []
    annual_use: list[AnnualUse] = []
    breaches: list[Breach] = []
    alerts: list[Alert] = []
