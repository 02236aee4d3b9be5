"""What a design holds. Lengths and heads are metres, and flows are in `flow_unit`."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from headworks.common.results import Result
from headworks.pipe_design.options import Action
from headworks.pipe_design.schema import Sizing

LimitName = Literal[
    "min_pressure",
    "max_pressure",
    "min_velocity",
    "max_velocity",
    "max_gradient",
    "max_supply",
    "backflow",
    "pressure_class",
    "tank_empties",
    "tank_falls",
    "unbalanced",
]


class Segment(TypedDict):
    """Work on a pipe, beginning `start` metres from its `from` end. `cost` is not annualised."""

    pipe: str
    diameter_mm: float
    length: float
    start: float
    # Results of release 0.1.0 lack the rest.
    action: NotRequired[Action]
    old_diameter_mm: NotRequired[float | None]
    roughness: NotRequired[float]
    material: NotRequired[str]
    pressure_class_m: NotRequired[float | None]
    cost_per_m: NotRequired[float]
    cost: NotRequired[float]


class Quantity(TypedDict):
    """A line of the bill: one kind of work, with one product, at one price."""

    diameter_mm: float
    length: float
    cost_per_m: float
    cost: float
    action: NotRequired[Action]
    material: NotRequired[str]
    pressure_class_m: NotRequired[float | None]


class Station(TypedDict):
    """A pump that is built, with the node or source that it draws from and its highest head."""

    pump: str
    at: str
    head: float
    cost: float


class PumpHead(TypedDict):
    """A pump's duty. Energy is a year's, and unknown where the pump has no efficiency."""

    pump: str
    loading: str
    head: float
    flow: float
    energy_kwh: float | None
    cost: float


class SupplyRate(TypedDict):
    """What a source gives, and a year's cost of that water."""

    source: str
    loading: str
    flow: float
    cost: float


class Pressure(TypedDict):
    node: str
    loading: str
    head: float
    pressure: float


class PipeFlow(TypedDict):
    """Flow is positive from `from` to `to`. Velocity (m/s) and gradient (m/km) are the pipe's highest."""

    pipe: str
    loading: str
    flow: float
    velocity: float
    gradient: float
    headloss: float


class CriticalNode(TypedDict):
    """`margin` is the pressure above the minimum; `cost_per_m` is the shadow price of that minimum."""

    node: str
    loading: str
    pressure: float
    margin: float
    cost_per_m: float | None


class Shortfall(TypedDict):
    """A limit that the nearest design violates, at the node, pipe, source or pump `id`."""

    message: str
    id: str
    loading: str
    limit: LimitName
    amount: float


class PipeAtFault(TypedDict):
    """A pipe that loses much of the head that the nearest design lacks."""

    message: str
    pipe: str
    headloss: float


class RunPressure(TypedDict):
    """A step of EPANET's run: the pressures where water is drawn, and the node that has the lowest."""

    hour: float
    node: str
    lowest: float
    highest: float
    existing_lowest: float | None


class TankLevel(TypedDict):
    """Metres above the tank's floor, with the design and with the file's own pipes."""

    tank: str
    hour: float
    level: float
    existing_level: float | None


class TankRange(TypedDict):
    """A tank's own limits, and its levels through the run."""

    tank: str
    min_level: float
    max_level: float
    initial_level: float
    lowest_level: float
    final_level: float
    existing_final_level: float | None


class DesignResult(Result):
    """With no valid design, there are only `shortfalls`, `pipes_at_fault`, `assumptions` and `warnings`."""

    kind: Literal["design"] = "design"
    name: str
    description: str = ""
    currency: str
    flow_unit: str
    sizing: Sizing
    total_cost: float | None = None
    """The sum of the four costs that follow. With `finance`, all are a year's."""
    pipe_cost: float | None = None
    pump_cost: float | None = None
    energy_cost: float | None = None
    water_cost: float | None = None
    lower_bound: float | None = None
    """No design costs less than this, where that is proved."""
    cost_of_more_pressure: float | None = None
    """On a tree, what one more metre of `min_pressure` at every node would add to the total."""
    existing_cost: float | None = None
    """The imported file's own sizes of the pipes that were sized afresh, at the catalogue's prices."""
    pump_energy_kwh: float | None = None
    """What the imported file's pumps use through its run. It is not in `total_cost`."""
    existing_pump_energy_kwh: float | None = None
    assumptions: list[str] = []
    """What was assumed, and what was checked."""
    segments: list[Segment] = []
    unbuilt_pipes: list[str] = []
    """The candidates that were left out."""
    quantities: list[Quantity] = []
    pumps: list[Station] = []
    pump_heads: list[PumpHead] = []
    supply_rates: list[SupplyRate] = []
    pressures: list[Pressure] = []
    pipe_flows: list[PipeFlow] = []
    critical_nodes: list[CriticalNode] = []
    shortfalls: list[Shortfall] = []
    pipes_at_fault: list[PipeAtFault] = []
    run_pressures: list[RunPressure] = []
    tanks: list[TankRange] = []
    tank_levels: list[TankLevel] = []
