"""What a user tells the reader about their own files."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, ValidationError

from headworks.common.fields import Fraction, Id, Strict
from headworks.common.measures import parse_unit
from headworks.common.months import NAMES
from headworks.common.validation import field_errors, input_error
from headworks.files.parsing.dates import month_number
from headworks.files.parsing.documents import check_errors, read_document
from headworks.files.parsing.text import known_encoding

Role = Literal[
    "month", "id", "volume", "energy_kwh", "unit", "year", "day", "time",
    "shortage", "inflow", "spill", "river_flow", "outage_days", "scenario", "probability",
]  # fmt: skip
DateOrder = Literal["dmy", "mdy", "ymd"]


def _month_name(value: object) -> str:
    number = int(str(value)) if str(value).isdecimal() else month_number(str(value))
    if number is None or not 1 <= number <= 12:
        raise ValueError(f'"{value}" is not a month of the year. Write it like oct.')
    return NAMES[number - 1]


def _flag_or_names(value: object) -> object:
    """A YAML file's `true` comes as text, as ids do."""
    flags = {"true": True, "yes": True, "false": False, "no": False}
    return flags.get(value.lower(), [value]) if isinstance(value, str) else value


def _known_unit(text: str) -> str:
    parse_unit(text)
    return text


_Unit = Annotated[str, AfterValidator(_known_unit)]
_Names = Annotated[list[Id], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]


class Layout(Strict):
    """How to read a table. Everything is optional."""

    sheet: _Names = []
    """The sheet to read, or a list of them. Absent: the one named for the upload, or every visible one."""
    columns: dict[Role, Id] = {}
    """Your heading for `month` (or the date), `id`, `volume`, `energy_kwh`, `unit`, `year`, `day`, `time`,
    `shortage`, `inflow`, `spill`, `river_flow`, `outage_days`, `scenario` or `probability`,
    such as `{month: Date}`."""
    where: dict[Id, _Names] = {}
    """For a column's heading, the value or values whose rows are kept, such as `{Type: Actual}`."""
    id: Id | None = None
    """The asset of a table that is about only one."""
    ids: dict[Id, Id] = {}
    """The system's id for each name in the file."""
    ignore: _Names = []
    """Names in the file to leave out: of assets, columns or summary rows."""
    ignore_unknown: bool = False
    """Leave out, with a warning, every name that the system does not have."""
    unit: _Unit | None = None
    """The unit, such as `ML`, `m3/s`, `% full` or `m`. It comes before a title's, and must agree with a
    heading's. Absent: what the file states, or the system's."""
    units: dict[Id, _Unit] = {}
    """The unit of each id that differs from the rest. It comes before anything in the file."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Absent: inferred from the numbers."""
    date_order: DateOrder | None = None
    """The order of day, month and year. Absent: inferred from the dates."""
    year_starts: Annotated[str, BeforeValidator(_month_name)] | None = None
    """The first month of the water or fiscal year that a year column gives, such as `oct`."""
    year_named_for: Literal["end", "start"] = "end"
    """Which calendar year such a year is named for."""
    timestamps: Literal["start", "end"] | None = None
    """Whether a reading's time is that of the start or the end of its interval. Absent: inferred."""
    cumulative: Annotated[bool | list[Id], BeforeValidator(_flag_or_names)] = False
    """True where the values are totaliser readings, or a list of the ids for which they are."""
    missing: _Names = []
    """Further marks for no reading, such as `-1` or `ERR`."""
    min_coverage: Fraction = 0.97
    """The share of a month that readings must cover. A figure is scaled up from that, with a warning."""
    repeated: Literal["refuse", "sum", "last"] = "refuse"
    """What to do where an id has several values for one month or time. `last` takes the latest."""
    encoding: Annotated[str, AfterValidator(known_encoding)] | None = None
    """The code page of a file that is not Unicode, such as `cp1250`. Absent: guessed."""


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
