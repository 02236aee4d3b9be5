"""The kinds of value that a system's fields take."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    PlainSerializer,
    PlainValidator,
    StringConstraints,
    WithJsonSchema,
)

from headworks.common.months import name_of, parse_month, parse_month_or_name

MonthlyValue = float | list[float | None] | dict[str, float | None]
LARGEST = 1e18  # HiGHS reads 1e20 as infinity


class Strict(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        serialize_by_alias=True,
        validate_by_name=True,
        use_attribute_docstrings=True,
    )


def number(value: Any) -> float:
    if type(value) is float and -LARGEST <= value <= LARGEST:
        return value
    if isinstance(value, ValueError):  # of a volume whose unit could not be converted
        raise value
    try:
        if isinstance(value, bool):
            raise TypeError
        result = float(value)
    except (TypeError, ValueError, OverflowError):
        shown = {list: "a list", dict: "a mapping", type(None): "a blank"}.get(type(value), f'"{value}"')
        raise ValueError(f"{shown} is not a number.") from None
    if math.isnan(result):
        raise ValueError("NaN is not a number.")
    if abs(result) > LARGEST:
        raise ValueError(f"{result:g} is too large. For no limit, leave the field out.")
    return result


def _monthly(value: Any) -> MonthlyValue:
    if isinstance(value, list | tuple):
        return [None if entry is None else number(entry) for entry in value]
    if not isinstance(value, dict):
        return number(value)
    by_month: dict[str, float | None] = {}
    for given, entry in value.items():
        key = "default" if given == "default" else parse_month_or_name(given)
        if key in by_month:
            raise ValueError(f"{key} is given twice.")
        by_month[key] = None if entry is None else number(entry)
    return by_month


def spread(value: MonthlyValue | None, horizon: list[str]) -> list[float | None]:
    """One entry a month, None where the value leaves the month out."""
    if isinstance(value, list):
        return value
    if isinstance(value, dict):
        default = value.get("default")
        return [value.get(month, value.get(name_of(month), default)) for month in horizon]
    return [value] * len(horizon)


@dataclass(frozen=True)
class ByMonth:
    """Marks a monthly field, with its range. One that is `complete` must cover every month."""

    complete: bool = False
    lower: float = -math.inf
    upper: float = math.inf


@dataclass(frozen=True)
class BySubstance:
    """Marks a mapping from substances to monthly values."""

    each: ByMonth


@dataclass(frozen=True)
class Volume:
    """Marks a volume, which a file may give as text with a unit. `per` is the time that a rate is taken over.

    A stored volume has none. With `period`, the row says how long its period is.
    """

    per: Literal["month", "year", "period"] | None

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> Any:
        own = handler(schema)
        if handler.mode != "validation":
            return own
        choices, entry = own.get("anyOf", [own]), {"anyOf": [_ENTRY, _WITH_UNIT]}
        by_month = [{"type": "array", "items": entry}, {"type": "object", "additionalProperties": entry}]
        return {"anyOf": [*choices, _WITH_UNIT, *by_month * ("array" in str(choices))]}


PER_MONTH, PER_YEAR, PER_PERIOD, STORED = Volume("month"), Volume("year"), Volume("period"), Volume(None)

_ENTRY = {"type": ["number", "null"]}
_WITH_UNIT = {"type": "string", "pattern": "[0-9] ?[A-Za-z]"}
_Monthly = Annotated[
    MonthlyValue,
    PlainValidator(_monthly),
    PlainSerializer(lambda value: value),
    WithJsonSchema(
        {
            "anyOf": [
                {"type": "number"},
                {"type": "array", "items": _ENTRY},
                {"type": "object", "additionalProperties": _ENTRY},
            ]
        }
    ),
]
MonthlyLimit = Annotated[_Monthly | None, ByMonth(lower=0)]
SignedLimit = Annotated[_Monthly | None, ByMonth()]
ShareLimit = Annotated[_Monthly | None, ByMonth(lower=0, upper=1)]
Amount = Annotated[_Monthly, ByMonth(complete=True, lower=0)]
Rate = Annotated[_Monthly, ByMonth(complete=True)]
MonthlyShare = Annotated[_Monthly, ByMonth(complete=True, lower=0, upper=1)]
OptionalAmount = Annotated[_Monthly | None, ByMonth(complete=True, lower=0)]
OptionalRate = Annotated[_Monthly | None, ByMonth(complete=True)]
Loss = Annotated[_Monthly, ByMonth(complete=True, upper=1)]
Hours = Annotated[_Monthly, ByMonth(complete=True, lower=1, upper=744)]

Number = Annotated[float, BeforeValidator(number)]
NotNegative = Annotated[float, Field(ge=0), BeforeValidator(number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(number)]
Fraction = Annotated[float, Field(gt=0, le=1), BeforeValidator(number)]
Id = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")
]
Quality = Annotated[dict[Id, _Monthly], BySubstance(ByMonth(complete=True, lower=0))]
QualityLimits = Annotated[dict[Id, _Monthly], BySubstance(ByMonth(lower=0))]
Month = Annotated[str, BeforeValidator(parse_month)]
MonthOrName = Annotated[str, BeforeValidator(parse_month_or_name)]


def monthly_fields(model: type[BaseModel]) -> dict[str, ByMonth]:
    return {
        name: mark
        for name, field in model.model_fields.items()
        for mark in field.metadata
        if isinstance(mark, ByMonth)
    }


def substance_fields(model: type[BaseModel]) -> dict[str, ByMonth]:
    return {
        name: mark.each
        for name, field in model.model_fields.items()
        for mark in field.metadata
        if isinstance(mark, BySubstance)
    }
