"""What an analysis of feasibility domains holds. Every vertex is [Q, J], with J = Q·C."""

from typing import Literal

from typing_extensions import TypedDict

from headworks.common.results import Result

Shapes = list[list[tuple[float, float]]]
Met = Literal["full", "partial", "none"]
Answer = Literal["feasible", "infeasible", "undecided"]
Bound = Literal["exactly", "at most", "at least", "about"]  # how the truth stands to a number


class Domain(TypedDict):
    """What a node can draw while no other does. Where not `exact`, it lies between `inner` and `parts`."""

    node: str
    substance: str
    exact: bool
    parts: Shapes
    inner: Shapes | None
    potable_bound: Shapes
    saline_bound: Shapes
    node_by_node: Shapes | None


class Screening(TypedDict):
    """What the sources could give a consumer that mixes them, were there no limit on any pipe."""

    substance: str
    exact: bool
    parts: Shapes


class Given(TypedDict):
    source: str
    q: float
    c: dict[str, float]


class Carried(TypedDict):
    """`start` and `end` are the way that it runs."""

    pipe: str
    start: str
    end: str
    q: float


class Drawn(TypedDict):
    node: str
    q: float
    c: dict[str, float]
    sar: float | None


class Recipe(TypedDict):
    """A way to run the network. What is drawn comes from simulating it."""

    sources: list[Given]
    pipes: list[Carried]
    drawn: list[Drawn]


class Asked(TypedDict):
    """A demand in one substance, and the part of it that can be met, as `parts` where that is exact."""

    substance: str
    c_min: float | None
    c_max: float | None
    parts: Shapes | None


class Verdict(TypedDict):
    """A consumer's demand, while no other draws."""

    consumer: str
    type: int
    verdict: Met
    exact: bool
    screening: Met
    q_min: float
    q_max: float
    most_q: float | None
    most_q_is: Bound
    obstacle: str | None
    substances: list[Asked]
    recipe: Recipe | None


class PipeFlow(TypedDict):
    """`design_flow` is the largest flow in the pipe at any corner of the demand."""

    pipe: str
    start: str
    end: str
    added: float
    design_flow: float


class Enlargement(TypedDict):
    """The minimum capacity, summed over the pipes, that raises a consumer's verdict to `verdict`."""

    consumer: str
    verdict: Met
    exact: bool
    added: float
    added_is: Bound
    pipes: list[PipeFlow]


class Together(TypedDict):
    consumers: list[str]
    answer: Answer
    exact: bool
    obstacle: str | None
    recipe: Recipe | None


class PointAnswer(TypedDict):
    node: str
    q: float
    c: dict[str, float]
    also_served: list[str]
    answer: Answer
    recipe: Recipe | None


class SliceAnswer(TypedDict):
    """Both ends are feasible, though not always all between them. Where `exact`, nothing beyond is."""

    node: str
    substance: str
    also_served: list[str]
    q: float
    j_min: float | None
    j_max: float | None
    exact: bool


class CropOutcome(TypedDict):
    """At the freshest water available at the consumer's `q_max`. Salinities are dS/m."""

    consumer: str
    crop: str
    ec_limit: float
    ec: float | None
    yield_loss: float | None
    leaching_requirement: float | None


class DomainsResult(Result):
    """`optimal` where every answer is exact, and `feasible` where some are bounded or undecided."""

    kind: Literal["domains"] = "domains"
    name: str
    month: str | None = None
    flow_unit: str | None = None
    substances: list[str]
    domains: list[Domain] = []
    screening: list[Screening] = []
    verdicts: list[Verdict] = []
    enlargements: list[Enlargement] = []
    together: list[Together] = []
    points: list[PointAnswer] = []
    slices: list[SliceAnswer] = []
    crops: list[CropOutcome] = []
