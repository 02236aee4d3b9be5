"""What the studies answer. Prices are in `marginal_unit`, and savings in `saving_unit`."""

from typing import Annotated, Literal

from pydantic import Field
from typing_extensions import TypedDict

from headworks.common.results import Status
from headworks.planning.analysis.plan_diff import AssetKind
from headworks.planning.results import SystemResult


class Study(SystemResult):
    kind: Literal["study"] = "study"
    saving_unit: str
    summary: str = ""
    """The answer in a sentence or two."""


class Segment(TypedDict):
    """A stretch of demand with one marginal cost. `change` says what is different from the one before."""

    start: float
    end: float
    marginal_cost: float
    change: str


class SegmentFlow(TypedDict):
    """How far a flow moves for each unit of demand in the segment that begins at `start`."""

    start: float
    link: str
    month: str
    change: float


class Curve(Study):
    """The marginal cost of supplying one demand in one month, as the demand grows."""

    study: Literal["curve"] = "curve"
    demand: str
    month: str
    planned_demand: float | None = None
    least: float | None = None
    most: float | None = None
    """None where there is no end to what can be supplied."""
    segments: list[Segment] = []
    segment_flows: list[SegmentFlow] = []


class Step(TypedDict):
    """What changes for one more unit, and its part of the price."""

    id: str
    kind: Literal["link", "source", "storage", "shortage", "pump station", "contract"]
    month: str
    change: float | None
    price: float


class BindingLimit(TypedDict):
    """A limit that the extra unit has to go round, and what relaxing it by a price unit, or metre, saves."""

    id: str
    field: str
    months: list[str]
    worth: float | None


class Price(Study):
    """The marginal cost at one node in one month, and the changes in flow that make it up."""

    study: Literal["price"] = "price"
    node: str
    month: str
    cost_of_more: float | None = None
    saving_of_less: float | None = None
    steps: list[Step] = []
    limits: list[BindingLimit] = []


class Bottleneck(TypedDict):
    """`saving` is for relaxing the limit by one `unit` in every open month, or year, and holds for
    `holds_for` such units: None where it holds without end."""

    id: str
    field: str
    tier: Annotated[int | None, Field(default=None)]  # A stored result may lack it.
    months: list[str]
    unit: str
    saving: float
    holds_for: float | None


class Payback(TypedDict):
    id: str
    field: str
    size: float
    capital_cost: float
    saving_a_year: float | None
    payback_years: float | None


class Bottlenecks(Study):
    """The binding limits, ranked by the saving from relaxing each."""

    study: Literal["bottlenecks"] = "bottlenecks"
    bottlenecks: list[Bottleneck] = []
    investments: list[Payback] = []


class Schedule(TypedDict):
    month: str
    consumption: float
    supply: float
    storage: float


class SizeSaving(TypedDict):
    size: float
    saving: float
    cost: float | None
    net_saving: float | None


class SeasonalStorage(Study):
    """The saving from seasonal storage at one demand, by size."""

    study: Literal["storage"] = "storage"
    demand: str
    storage_needed: float | None = None
    saving: float | None = None
    storage_cost: float | None = None
    best_size: float | None = None
    best_net_saving: float | None = None
    schedule: list[Schedule] = []
    sizes: list[SizeSaving] = []


class VariantTotal(TypedDict):
    variant: str
    status: Status
    total_cost: float | None
    cost_change: float | None
    energy_change_kwh: float | None
    shortage_change: float | None
    payback_years: float | None
    summary: str


class VariantMonth(TypedDict):
    variant: str
    month: str
    cost_change: float
    energy_change_kwh: float


class VariantAsset(TypedDict):
    variant: str
    id: str
    kind: AssetKind
    moved: float
    cost_change: float


class VariantMove(TypedDict):
    variant: str
    id: str
    kind: AssetKind
    month: str
    before: float
    after: float
    cost_change: float


class WhatIf(Study):
    """The plans of variants of a system, compared with its own."""

    study: Literal["what-if"] = "what-if"
    base_cost: float | None = None
    variants: list[VariantTotal] = []
    by_month: list[VariantMonth] = []
    by_asset: list[VariantAsset] = []
    moved: list[VariantMove] = []


StudyResult = Annotated[Curve | Price | Bottlenecks | SeasonalStorage | WhatIf, Field(discriminator="study")]
