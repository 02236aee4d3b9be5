"""What a user tells the reader about their own files."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, ValidationError

from headworks.common.fields import Id, Strict
from headworks.common.measures import parse_unit
from headworks.common.validation import field_errors, input_error
from headworks.files.parsing.documents import check_errors, read_document

Role = Literal[
    "month",
    "id",
    "volume",
    "energy_kwh",
    "unit",
    "year",
    "shortage",
    "inflow",
    "spill",
    "river_flow",
    "outage_days",
]
DateOrder = Literal["dmy", "mdy", "ymd"]


def _known_unit(text: str) -> str:
    parse_unit(text)
    return text


_Unit = Annotated[str, AfterValidator(_known_unit)]
_Names = Annotated[list[Id], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]


class Layout(Strict):
    """How to read a table. Everything is optional."""

    sheet: _Names = []
    """The sheet to read, or a list of them. Absent: the one named for the upload, or every visible one."""
    columns: dict[Role, Id] = {}
    """Your heading for `month`, `id`, `volume`, `energy_kwh`, `unit`, `year`, `shortage`, `inflow`, `spill`,
    `river_flow` or `outage_days`, such as `{month: Date}`."""
    ids: dict[Id, Id] = {}
    """The system's id for each name in the file."""
    ignore: _Names = []
    """Names in the file to leave out."""
    ignore_unknown: bool = False
    """Leave out, with a warning, every name that the system does not have."""
    unit: _Unit | None = None
    """The unit of volume or rate, such as `ML` or `m3/s`. It comes before a title's, and must agree with a
    heading's. Absent: what the file states, or the system's."""
    units: dict[Id, _Unit] = {}
    """The unit of each id that differs from the rest. It comes before anything in the file."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Absent: inferred from the numbers."""
    date_order: DateOrder | None = None
    """The order of day, month and year. Absent: inferred from the dates."""
    repeated: Literal["refuse", "sum", "last"] = "refuse"
    """What to do where an id has several rows for one month. `last` takes the last that has a value."""


def read_layout(data: bytes, name: str) -> Layout:
    document = read_document(data, name)
    check_errors(document.data, Layout, name)
    try:
        return Layout.model_validate(document.data)
    except ValidationError as error:
        # Pydantic marks an error in a mapping's key with a step of its own.
        errors = (
            (tuple(p for p in path if p != "[key]"), cause) for path, cause in field_errors(Layout, error)
        )
        raise input_error(errors, document.data, name, document.locate) from None
