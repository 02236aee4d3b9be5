"""Checking the small requests that the service defines itself."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from headworks import InputError
from headworks.common import ErrorDetail, suggestion


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    @classmethod
    def model_validate(cls, obj: Any, **options: Any) -> Self:
        """Raises `InputError`. APIFlask calls this too, so every route words its refusals alike."""
        if not isinstance(obj, dict):
            raise InputError.at("request", "", "must be a JSON object.")
        try:
            return super().model_validate(obj, **options)
        except ValidationError as error:
            raise InputError(_error_detail(cls, found) for found in error.errors()) from None


def _error_detail(model: type[BaseModel], found: Any) -> ErrorDetail:
    path = [str(part) for part in found["loc"]]
    if found["type"] == "missing":
        cause = "is required."
    elif found["type"] == "extra_forbidden":
        cause = "is not known here." + (suggestion(path[0], model.model_fields) if len(path) == 1 else "")
    else:
        cause = found["msg"].removeprefix("Value error, ")
    return ErrorDetail("request", ".".join(path), cause)
