"""What a plan holds. Tables are tidy: one row for each asset and month."""

from typing import Annotated, Literal

from pydantic import Field
from typing_extensions import TypedDict

from headworks.common.results import Result

Origin = Literal["planned", "metered", "inferred", "estimated"]
Added = Annotated[float, Field(default=0.0)]  # A column that a stored result may lack.


class Flow(TypedDict):
    """What enters a link. Energy and cost include its pump station's."""

    link: str
    month: str
    volume: float
    energy_kwh: float
    cost: float
    origin: Origin


class Supply(TypedDict):
    """What a source or aquifer gives. An aquifer's energy and cost, bar `final_value`, are on its links."""

    source: str
    kind: Literal["source", "aquifer"]
    month: str
    volume: float
    recharge: float
    energy_kwh: float
    cost: float


class Delivery(TypedDict):
    """What a demand gets. `restricted` is the part of the shortage that drought restrictions cut, and
    `returned` its return flow. The cost is that of the shortage."""

    demand: str
    month: str
    required: float
    supplied: float
    shortage: float
    restricted: Added
    returned: Added
    cost: float
    origin: Origin


class Storage(TypedDict):
    """Storage and level at the month's end. `mean_level`, at its mean storage, is the head on the main.
    `inflow` is the natural inflow, and `loss` is net of rainfall."""

    reservoir: str
    month: str
    volume: float
    inflow: Added
    spill: Added
    loss: float
    level: float | None
    mean_level: float | None
    cost: float
    origin: Origin


class PlantMonth(TypedDict):
    """A source or link that is either off or on. Its running and start `cost` is also in its own row."""

    id: str
    month: str
    running: bool
    started: bool
    volume: float
    cost: float


class RestrictionMonth(TypedDict):
    """`storage` is that of its reservoirs as the month opens. Its `cost` is also in the demands' rows."""

    restriction: str
    month: str
    in_force: bool
    storage: float
    below: float
    cut: float
    cost: float


class ContractMonth(TypedDict):
    """`not_taken` is the volume that is paid for under take-or-pay and not taken."""

    contract: str
    month: str
    volume: float
    not_taken: float
    cost: float


class Emission(TypedDict):
    """The carbon of a source or link. Its `cost`, at the carbon price, is also in the asset's own row."""

    id: str
    month: str
    carbon_tonnes: float
    cost: float


class MarginalCost(TypedDict):
    """In `marginal_unit`. Only demands have the two sides; `note` says why one is missing."""

    node: str
    month: str
    dual: float
    cost_of_more: float | None
    saving_of_less: float | None
    note: str | None


class AnnualUse(TypedDict):
    """A source's draw, a cell's or group's net pumpage, or the sum of a licence or rule, against its limits
    in one period. `field` names the upper limit. Earlier use counts, and a part year has its share."""

    id: str
    field: Annotated[str | None, Field(default=None)]
    first_month: str
    last_month: str
    min: float | None
    max: float | None
    to_date: float
    projected: float


class AquiferLevel(TypedDict):
    aquifer: str
    initial_level: float
    final_level: float
    target_level: float | None


class WaterLevel(TypedDict):
    """An aquifer cell's level at the month's end, with any limits."""

    aquifer: str
    month: str
    level: float
    min: float | None
    max: float | None


class Head(TypedDict):
    node: str
    month: str
    condition: str
    head: float


class MainFlow(TypedDict):
    """A link of the main line in one flow condition. Heads are metres."""

    link: str
    month: str
    condition: str
    flow_m3h: float
    friction: float
    pumped: float
    throttled: float


class PumpOperation(TypedDict):
    """`share` is of the month's available hours. Flow and head are the means while it runs so."""

    station: str
    month: str
    condition: str
    configuration: str
    share: float
    hours: float
    flow_m3h: float
    head: float
    energy_kwh: float


class Unaccounted(TypedDict):
    """What the meters say reached a node and never left it. Negative where more left than arrived."""

    node: str
    month: str
    volume: float


class MeteredEnergy(TypedDict):
    """`cost` is that of the metered energy beyond the modelled."""

    id: str
    month: str
    metered_kwh: float
    modelled_kwh: float
    cost: float


class Concentration(TypedDict):
    """In the water at a node, with any limits there. A node that gets no water has no row."""

    node: str
    month: str
    substance: str
    concentration: float
    min: float | None
    max: float | None


class SourceShare(TypedDict):
    """`source` is a source, an aquifer, or a reservoir for its natural inflow and what it started with.
    Every demand has rows, and in a system with quality data every node that gets water."""

    node: str
    month: str
    source: str
    share: float


class ExtraConstraint(TypedDict):
    """A constraint from `extra_constraints`. `shadow_price` is the change in the objective, in money or kWh,
    for each unit by which its binding bound rises."""

    name: str
    value: float
    min: float | None
    max: float | None
    shadow_price: float


class Order(TypedDict):
    """A draw or pumpage that is the same in every scenario, beside that of a plan on the scenarios' mean."""

    source: str
    month: str
    volume: float
    on_mean: float | None


class ScenarioCost(TypedDict):
    """`cost_on_mean` is with the orders of a plan on the mean. Both costs know the later months."""

    scenario: str
    probability: float
    total_cost: float
    cost_on_mean: float | None


class Relaxation(TypedDict):
    """A limit, and how far it has to move: up for a positive `change`, down for a negative one."""

    id: str
    field: str
    months: list[str]
    limit: float
    change: float
    unit: str


class Breach(Relaxation):
    """A limit that closed months violated, or put out of reach."""

    message: str


class Conflict(TypedDict):
    """Limits that cannot all hold, and the smallest relaxation that fixes them."""

    message: str
    ids: list[str]
    months: list[str]
    amount: float
    unit: str
    relaxations: list[Relaxation]


class SystemResult(Result):
    """A result about a system, with the units that its numbers are in."""

    name: str
    months: list[str]
    closed_months: list[str] = []
    currency: str
    volume_unit: str
    price_unit: str
    objective: Literal["cost", "energy"]
    marginal_unit: str
    conflicts: list[Conflict] = []


class PlanResult(SystemResult):
    """A monthly plan, with its totals and tables. An infeasible one has `conflicts` instead."""

    kind: Literal["plan"] = "plan"
    total_cost: float | None = None
    """Over the whole horizon, with closed months at the volumes that they ran."""
    total_energy_kwh: float | None = None
    total_shortage: float | None = None
    total_carbon_tonnes: float | None = None
    """CO2e, where the system gives any carbon."""
    budget_spent: float | None = None
    """What the plan costs beyond the least, to run more steadily or to stay nearer to the approved plan."""
    head_error: float | None = None
    """The largest distance of a head from the true curves in an open month, m."""
    loss_error: float | None = None
    """The largest distance of a reservoir's loss from its true curve, as a share of it."""
    lower_bound: float | None = None
    """No plan that is as good on earlier objectives has a lower `objective`. Given for a plan with quality
    limits or integer choices."""
    gap: float | None = None
    """How far the plan is above that bound, as a share of its own total."""
    quality_cost: float | None = None
    """The total cost, less that of the plan without quality limits."""
    quality_energy_kwh: float | None = None
    """The same for energy. Where that is the `objective`, this is the price of the limits."""
    local_marginal_costs: bool = False
    """Whether water is blended, so that marginal costs hold only for small changes around this plan."""
    expected_cost: float | None = None
    """Of a hedged plan, over its scenarios. Its tables and `total_cost` are then for their mean, and its
    `lower_bound` and `gap` for the expected objective."""
    cost_p10: float | None = None
    """One scenario in ten costs this or less."""
    cost_p90: float | None = None
    """One scenario in ten costs this or more."""
    hedge_cost: float | None = None
    """What the orders cost, beyond those of a plan on the mean, if the mean comes true."""
    hedge_saving: float | None = None
    """The expected cost with the orders of a plan on the mean, less `expected_cost`. Absent where those
    orders leave some scenario with no plan."""
    caution: float | None = None
    """The weight that was put on the worst fifth of the scenarios."""
    orders: list[Order] = []
    scenarios: list[ScenarioCost] = []
    flows: list[Flow] = []
    supply: list[Supply] = []
    deliveries: list[Delivery] = []
    storage: list[Storage] = []
    plant: list[PlantMonth] = []
    restrictions: list[RestrictionMonth] = []
    contracts: list[ContractMonth] = []
    carbon: list[Emission] = []
    marginal_costs: list[MarginalCost] = []
    annual_use: list[AnnualUse] = []
    aquifer_levels: list[AquiferLevel] = []
    water_levels: list[WaterLevel] = []
    heads: list[Head] = []
    main_flows: list[MainFlow] = []
    pump_operation: list[PumpOperation] = []
    unaccounted: list[Unaccounted] = []
    metered_energy: list[MeteredEnergy] = []
    concentrations: list[Concentration] = []
    source_mix: list[SourceShare] = []
    breaches: list[Breach] = []
    extra_constraints: list[ExtraConstraint] = []
