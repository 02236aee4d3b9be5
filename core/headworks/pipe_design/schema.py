"""A design problem, as its file describes it."""

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StringConstraints, model_validator

from headworks.common.display import Summarised
from headworks.common.fields import Fraction, Id, NotNegative, Number, Positive, Strict
from headworks.common.units import CUBIC_METRES

FlowUnit = Literal["m3/s", "m3/h", "m3/d", "L/s", "L/min", "ML/d", "cfs", "gpm", "MGD"]
Sizing = Literal["split", "single"]

TIME_LIMIT = 60.0  # seconds, unless the caller says otherwise
FLOW_UNITS: dict[str, float] = {  # in m3/s
    "m3/s": 1.0,
    "m3/h": 1 / 3600,
    "m3/d": 1 / 86_400,
    "L/s": 1e-3,
    "L/min": 1e-3 / 60,
    "ML/d": 1e3 / 86_400,
    "cfs": 0.3048**3,
    "gpm": CUBIC_METRES["MG"] / 1e6 / 60,
    "MGD": CUBIC_METRES["MG"] / 86_400,
}

# The ranges are wide. They are there to catch a number in the wrong unit.
DIAMETER_RANGE = 5, 20_000
Diameter = Annotated[Number, Field(ge=DIAMETER_RANGE[0], le=DIAMETER_RANGE[1])]
Level = Annotated[Number, Field(ge=-20_000, le=20_000)]
Text = Annotated[str, StringConstraints(pattern=r"^[^\x00]*$")]
Label = Annotated[str, StringConstraints(max_length=200, pattern=r"^[^\x00-\x1f]*$")]


class Headloss(Strict):
    """The friction law. The defaults are EPANET's."""

    formula: Literal["hazen-williams", "darcy-weisbach", "chezy-manning"] = "hazen-williams"
    """The law, which also sets what `roughness` means: Hazen-Williams' C, millimetres, or Manning's n."""
    coefficient: Annotated[Number, Field(ge=9, le=12)] = 10.6668
    """Hazen-Williams' constant, for metres and m3/s."""
    diameter_exponent: Annotated[Number, Field(ge=4.5, le=5.5)] = 4.871
    """Hazen-Williams' power of the diameter."""
    viscosity: Annotated[Number, Field(ge=1e-7, le=1e-4)] = 1.02193e-6
    """Kinematic viscosity in m2/s, for Darcy-Weisbach."""


class Finance(Strict):
    """How capital becomes a yearly cost. With it, pipe and pump costs are capital, and are annualised."""

    interest: Annotated[Number, Field(ge=0, lt=1)]
    """A year's interest as a share: 0.1 is 10%."""
    years: Annotated[Number, Field(ge=1, le=1000)]
    """The life of the works."""


class Irrigation(Strict):
    """How a node's irrigated area becomes a demand."""

    unit_requirement: Positive
    """What a hectare needs around the clock, in `flow_unit`."""
    supply_hours: Annotated[Number, Field(gt=0, le=24)] = 24.0
    """The hours of a day in which that water is delivered."""


class OnDemand(Strict):
    """Irrigation on demand. Each pipe of a tree is sized for the flow that Clément's first formula gives."""

    open_probability: Fraction
    """The chance that an outlet is open at the peak."""
    operation_quality: Annotated[Number, Field(ge=0.5, lt=1)] = 0.95
    """The chance that a pipe's design flow is not exceeded."""


class Loading(Strict):
    """A pattern of demand that the design must meet."""

    id: Id
    factor: NotNegative = 1.0
    """Times each node's demand."""
    hours: Annotated[Number, Field(ge=0, le=8784)] = 0.0
    """Hours a year, for the cost of energy and water."""
    min_pressure: Level | None = None
    """Metres at every node in this loading, in place of the node's `min_pressure`."""


class Place(Strict):
    id: Id
    x: Number | None = None
    """Where to draw it, east. It also goes to EPANET's map."""
    y: Number | None = None
    """Where to draw it, north."""


class Source(Place):
    """Water at a fixed level."""

    head: Level
    """The water level in metres, before any pump."""
    max_supply: Positive | None = None
    """Its maximum supply in any loading, in `flow_unit`."""
    cost: NotNegative = 0.0
    """Cost of a cubic metre."""


class Node(Place):
    """A junction, with or without a demand."""

    elevation: Level = 0.0
    """Metres."""
    demand: Number = 0.0
    """In `flow_unit`. A negative demand is an inflow."""
    area: NotNegative = 0.0
    """Irrigated hectares. Adds area × unit_requirement × 24 / supply_hours to `demand`."""
    demands: dict[Id, Number] = {}
    """For each loading named, the node's whole demand in it, in place of the loading's factor."""
    min_pressure: Level = 0.0
    """Metres. A mapping such as `{peak: 28, fire: 14}` is read as `min_pressures`."""
    max_pressure: Level | None = None
    """Metres. A mapping is read as `max_pressures`."""
    min_pressures: dict[Id, Level] = {}
    """For each loading named, in place of any other minimum."""
    max_pressures: dict[Id, Level] = {}
    """For each loading named, in place of `max_pressure`."""
    fire_flow: NotNegative = 0.0
    """Makes it a hydrant, which draws this much more in a fire of its own. Needs `fire_min_pressure`."""
    outlets: Annotated[int, Field(ge=1, le=1_000_000)] = 1
    """With `on_demand`: how many equal outlets share its demand."""
    open_probability: Fraction | None = None
    """In place of that of `on_demand`."""

    @model_validator(mode="before")
    @classmethod
    def _read_limits_by_loading(cls, row: Any) -> Any:
        for name in ("min_pressure", "max_pressure"):
            if isinstance(row, dict) and isinstance(row.get(name), dict) and f"{name}s" not in row:
                row = {f"{name}s" if key == name else key: value for key, value in row.items()}
        return row

    def limits(self, loading: Loading) -> tuple[float, float]:
        """Its minimum and maximum pressure."""
        lower = self.min_pressure if loading.min_pressure is None else loading.min_pressure
        upper = math.inf if self.max_pressure is None else self.max_pressure
        return self.min_pressures.get(loading.id, lower), self.max_pressures.get(loading.id, upper)


class Pipe(Strict):
    """A pipe to size, or one that exists. It may be drawn in either direction."""

    id: Id
    from_: Id = Field(alias="from")
    """A node or a source."""
    to: Id
    """A node or a source."""
    length: Annotated[Number, Field(gt=0, le=1e7)]
    """Metres."""
    diameter_mm: Diameter | None = None
    """Only for a pipe that exists, which costs nothing."""
    roughness: NotNegative | None = None
    """Only for a pipe that exists."""
    parallel: bool = False
    """Whether a new pipe may be laid beside the one that exists. With `split` it may run part of the way,
    and is cross-connected at its ends and changes of size."""
    replace: bool = False
    """Whether a new pipe may take the place of the one that exists."""
    reline_roughness: NotNegative | None = None
    """Lets the pipe that exists be relined, to this roughness. Needs `reline_cost_per_m`."""
    reline_cost_per_m: NotNegative | None = None
    """The cost of relining."""
    reline_diameter_mm: Diameter | None = None
    """The bore after relining. Absent: as before."""
    whole_length: bool = False
    """Whether one choice must hold from end to end, even with `split`: a duplicate then runs all the way."""
    cost_factor: Positive = 1.0
    """Times the catalogue's prices, along this pipe."""
    extra_cost_per_m: NotNegative = 0.0
    """Added to those prices, as for reinstating a road."""
    design_flow: NotNegative | None = None
    """On a tree, its flow at a loading factor of 1, in place of the sum of the demands beyond it."""
    candidate: bool = False
    """Whether it may be left out. Candidates are chosen so that every node is fed by one path from one
    source."""
    min_diameter_mm: Positive | None = None
    """In place of the problem's."""
    max_velocity: Positive | None = None
    """In place of the problem's."""
    max_gradient: Positive | None = None
    """In place of the problem's."""

    def price(self, listed: float) -> float:
        """Of a metre of new pipe along this one, from the catalogue's."""
        return listed * self.cost_factor + self.extra_cost_per_m


class Size(Strict):
    """A pipe that can be bought."""

    diameter_mm: Diameter
    """The bore."""
    cost_per_m: NotNegative
    """Supplied and laid."""
    roughness: NotNegative
    """Hazen-Williams' C, millimetres for Darcy-Weisbach, or Manning's n."""
    material: Label = ""
    """Products with the same bore must differ in this or in their class."""
    pressure_class_m: Positive | None = None
    """It is laid only where neither the static pressure nor any loading's is higher."""


class Pump(Strict):
    """A pump whose head in each loading is to be chosen. Give `source` or `pipe`."""

    id: Id
    source: Id | None = None
    """The source that it lifts from."""
    pipe: Id | None = None
    """The pipe at whose upstream end it boosts. In a loop, that is the `from` end."""
    capital_per_m: NotNegative = 0.0
    """Cost of a metre of its highest head."""
    fixed_cost: NotNegative = 0.0
    """Paid only if it is built, so list every site that could have a pump. Needs `max_head`."""
    max_head: Annotated[Number, Field(gt=0, le=20_000)] | None = None
    """Metres."""
    efficiency: Fraction | None = None
    """Wire to water, as a share."""
    cost_per_m_head: dict[Id, NotNegative] = {}
    """For each loading, a year's cost of a metre of head, in place of `efficiency`. It is reported as
    energy, and not annualised."""


class Epanet(Strict):
    """What `import epanet` records about the file. To change the network, edit the file and import again."""

    encoding: Label
    """That of the file's text."""
    simulated: bool = False
    """Whether the hydraulics are those of the file, run in EPANET, and the tables hold only limits and
    choices."""
    duration_hours: Annotated[Number, Field(ge=0, le=500_000)] | None = None
    """The length of the run, in place of the file's."""
    layout_digest: Label
    """Shows whether the nodes and pipes are still those of the file."""
    demand_digest: Label
    """Shows whether the demands and loadings are."""
    notes: Text = ""
    """What the import assumed, one line for each. The result repeats them."""


class FilePart(Strict):
    """The imported file itself, in parts that fit a workbook's cells."""

    base64: Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9+/]*={0,2}$")]
    """Its bytes."""


class DesignProblem(Summarised, Strict):
    """A network whose pipes and pumps are to be sized."""

    format: Annotated[Literal[1], BeforeValidator(lambda value: 1 if value == "1" else value)]
    """The version of this format."""
    kind: Literal["design"]
    """What the file holds."""
    name: Id
    """What it is called in results."""
    description: Text = ""
    """Free text, which the result repeats."""
    flow_unit: FlowUnit
    """The unit of every flow."""
    currency: Label = ""
    """The name of the money, such as USD."""
    sizing: Sizing = "split"
    """`split` lets a pipe change diameter along its length; `single` gives each pipe one."""
    energy_price: NotNegative = 0.0
    """Cost of a kWh."""
    specific_weight: Annotated[Number, Field(ge=5, le=20)] = 9.81
    """kN/m3."""
    headloss: Headloss = Headloss()
    finance: Finance | None = None
    """Absent: pipe and pump costs are added as given to one year's running costs."""
    irrigation: Irrigation | None = None
    on_demand: OnDemand | None = None
    epanet: Epanet | None = None
    fire_min_pressure: Level | None = None
    """Metres at a hydrant during its fire, and at each other node unless its own minimum is lower."""
    outage_min_pressure: Level | None = None
    """Requires that any one pipe can be closed, leaving each node these metres or its own lower minimum."""
    min_diameter_mm: Positive | None = None
    """The smallest new pipe."""
    min_velocity: Positive | None = None
    """m/s, which each new pipe must reach in at least one loading. Parallel pipes are exempt."""
    max_velocity: Positive | None = None
    """m/s, in every pipe and loading, existing pipes included."""
    max_gradient: Positive | None = None
    """Metres of head lost in a kilometre, in every pipe and loading, existing pipes included."""

    loadings: list[Loading] = [Loading(id="design")]
    """Absent: one loading, called `design`."""
    sources: list[Source] = []
    nodes: list[Node] = []
    pipes: list[Pipe] = []
    catalogue: list[Size] = []
    pumps: list[Pump] = []
    epanet_file: list[FilePart] = []

    @property
    def hydrants(self) -> list[Node]:
        return [node for node in self.nodes if node.fire_flow]

    @property
    def has_design_flows(self) -> bool:
        return bool(self.on_demand) or any(pipe.design_flow is not None for pipe in self.pipes)

    @property
    def is_simulated(self) -> bool:
        return bool(self.epanet and self.epanet.simulated)

    @property
    def recovery_factor(self) -> float:
        """R = i(1 + i)^n / ((1 + i)^n − 1), or 1 where costs are used as given."""
        if self.finance is None:
            return 1.0
        interest, years = self.finance.interest, self.finance.years
        return interest / (1 - (1 + interest) ** -years) if interest > 1e-9 else 1 / years

    def draw(self, node: Node, loading: Loading) -> float:
        """A node's demand in m3/s."""
        usual = node.demand
        if self.irrigation:
            usual += node.area * self.irrigation.unit_requirement * 24 / self.irrigation.supply_hours
        return node.demands.get(loading.id, usual * loading.factor) * FLOW_UNITS[self.flow_unit]

    def sizes_for(self, pipe: Pipe) -> list[Size]:
        """What may be laid along a pipe, smallest first."""
        if pipe.diameter_mm and not (pipe.parallel or pipe.replace):
            return []
        smallest = pipe.min_diameter_mm or self.min_diameter_mm or 0.0
        return sorted((s for s in self.catalogue if s.diameter_mm >= smallest), key=lambda s: s.diameter_mm)

    def to_document(self) -> dict[str, Any]:
        """Plain data that reads back as an equal problem."""
        return self.model_dump(exclude_defaults=True)


TABLES = ("loadings", "sources", "nodes", "pipes", "catalogue", "pumps", "epanet_file")
