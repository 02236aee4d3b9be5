"""A feasibility domains problem, as its file describes it."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, StringConstraints

from headworks.common.display import Summarised
from headworks.common.fields import Id, NotNegative, Strict, number
from headworks.quality.crops import Crop

BySubstance = float | dict[str, float]
SALINITY = "ec"  # the substance that crops respond to, where substances are named


def _signed(value: Any) -> BySubstance:
    if not isinstance(value, dict):
        return number(value)
    if not value or not all(str(name).strip() for name in value):
        raise ValueError("give a number, or a number for each named substance.")
    return {str(name).strip(): number(entry) for name, entry in value.items()}


def _concentration(value: Any) -> BySubstance:
    read = _signed(value)
    if (lowest := min(read.values()) if isinstance(read, dict) else read) < 0:
        raise ValueError(f"{lowest:g} is below 0.")
    return read


_AS_READ = PlainSerializer(lambda value: value)
Slope = Annotated[BySubstance, PlainValidator(_signed, json_schema_input_type=BySubstance), _AS_READ]
Concentration = Annotated[
    BySubstance, PlainValidator(_concentration, json_schema_input_type=BySubstance), _AS_READ
]


class Rise(Strict):
    """A concentration that depends on discharge: C = c0 + slope·q."""

    c0: Concentration
    """The concentration at no discharge."""
    slope: Slope
    """Its change for each unit of discharge. It may be negative."""


class Source(Strict):
    """Give `q_max` or `q_values`, and one of `c_min` with `c_max`, `c_values` and `c_of_q`.

    These make the paper's types A to F.
    """

    id: Id
    q_min: NotNegative | None = None
    """Minimum discharge, with `q_max`. The source cannot be shut below it."""
    q_max: NotNegative | None = None
    """Maximum discharge."""
    q_values: list[NotNegative] | None = Field(None, min_length=1)
    """The only discharges that it can give."""
    c_min: Concentration | None = None
    """Lowest concentration."""
    c_max: Concentration | None = None
    """Highest concentration."""
    c_values: list[Concentration] | None = Field(None, min_length=1)
    """The only concentrations that it can give."""
    c_of_q: Rise | None = None


class Pipe(Strict):
    """A node that only pipes name is a junction."""

    id: Id | None = None
    """Its name. Absent: named after its ends."""
    from_: Id = Field(alias="from")
    """The node that it leaves."""
    to: Id
    """The node that it reaches."""
    q_max: NotNegative | None = None
    """Capacity. Absent: no limit."""
    reversible: bool = False
    """Whether it may run either way, one way at a time."""


class Demand(Strict):
    """A box of discharge and concentration. A concentration with one side only is a limit."""

    q_min: NotNegative
    """Minimum discharge."""
    q_max: NotNegative
    """Maximum discharge."""
    c_min: Concentration | None = None
    """Lowest concentration."""
    c_max: Concentration | None = None
    """Highest concentration."""


class Consumer(Strict):
    """A node that draws water."""

    id: Id
    dilution: bool = True
    """Whether it can mix its inlets. Otherwise one is open at a time."""
    type: int | None = Field(None, ge=1, le=4)
    """The paper's type, which is checked against the demand: 1 fixed, 2 variable concentration,
    3 variable discharge, 4 both variable."""
    demand: Demand | None = None
    crop: Id | None = None
    """Its crop, built in or from `crops`, which limits the salinity."""
    yield_loss: Annotated[NotNegative, Field(lt=1)] = 0.0
    """The share of the crop's yield that may be lost."""


class Point(Strict):
    """Can this water be supplied at a node, and from which sources?"""

    node: Id
    """Where it is drawn."""
    q: NotNegative
    """Its discharge."""
    c: Concentration
    """Its concentration."""
    also_served: list[Id] = []
    """Consumers that get some point of their demand at the same time."""


class Slice(Strict):
    """The minimum and maximum solute flow at a node, for given discharges."""

    node: Id
    """Where it is drawn."""
    q: list[NotNegative] | None = Field(None, min_length=1, max_length=200)
    """The discharges. Absent: 21 even steps from the minimum to the maximum."""
    also_served: list[Id] = []
    """Consumers that get some point of their demand at the same time."""


class DomainsProblem(Summarised, Strict):
    """Sources of different quality, the pipes from them, and the consumers at their ends."""

    format: Annotated[Literal[1], BeforeValidator(lambda value: 1 if value == "1" else value)]
    """The version of this format."""
    kind: Literal["domains"]
    """What the file holds."""
    name: Id
    """What it is called in results."""
    description: Annotated[str, StringConstraints(pattern=r"^[^\x00]*$")] = ""
    """Free text."""
    flow_unit: Id | None = None
    """A label for discharges. Nothing is converted."""
    source_ranges: Literal["chosen", "uncertain"] = "chosen"
    """Whether the operator chooses a source's concentration within its range, or must allow for all of it."""
    sources: list[Source] = Field(min_length=1)
    pipes: list[Pipe] = Field(min_length=1)
    consumers: list[Consumer] = []
    crops: list[Crop] = []
    """Crops to add to the built-in table, or to replace there."""
    pattern: list[tuple[Id, Id]] = []
    """[from, to] for each reversible pipe whose direction is fixed."""
    together: list[Annotated[list[Id], Field(min_length=1)]] | None = None
    """Lists of consumers to serve at once. Absent: all that have a demand."""
    points: list[Point] = []
    slices: list[Slice] = []

    @property
    def nodes(self) -> list[str]:
        ends = [end for pipe in self.pipes for end in (pipe.from_, pipe.to)]
        return list(
            dict.fromkeys([*(row.id for row in self.sources), *ends, *(c.id for c in self.consumers)])
        )

    @property
    def substances(self) -> list[str]:
        """Those that the sources name: none where there is a single one, given as plain numbers."""
        values = [value for source in self.sources for _, value in concentrations(source)]
        return list(dict.fromkeys(name for value in values if isinstance(value, dict) for name in value))

    def to_document(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_defaults=True)


def concentrations(source: Source) -> list[tuple[str, BySubstance]]:
    """Everything that a source gives by substance, with its field."""
    values = [("c_min", source.c_min), ("c_max", source.c_max)]
    values += [("c_values", value) for value in source.c_values or []]
    values += [("c_of_q", source.c_of_q.c0), ("c_of_q", source.c_of_q.slope)] if source.c_of_q else []
    return [(field, value) for field, value in values if value is not None]
