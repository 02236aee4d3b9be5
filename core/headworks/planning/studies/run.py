"""Answering a study."""

from collections.abc import Mapping
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from headworks.common import months
from headworks.common.control import Control
from headworks.common.errors import InputError
from headworks.common.validation import field_errors, input_error
from headworks.planning.replan.prepare import foreseen, prepare
from headworks.planning.studies import requests
from headworks.planning.studies.bottlenecks import bottlenecks
from headworks.planning.studies.curve import curve
from headworks.planning.studies.price import price
from headworks.planning.studies.results import StudyResult
from headworks.planning.studies.storage import seasonal_storage
from headworks.planning.studies.what_if import what_if
from headworks.system.schema import System
from headworks.system.timeseries import Timeseries, as_records, closed_months


def study(
    system: System,
    request: requests.StudyRequest | Mapping[str, Any],
    *,
    actuals: Timeseries | None = None,
    forecast: Timeseries | None = None,
    control: Control | None = None,
) -> StudyResult:
    """Answer a question about the open months of a plan.

    Args:
        system: The system to study.
        request: The question, such as `{"study": "curve", "demand": "north", "month": "2027-07"}`.
        actuals: Meter readings, as records or a DataFrame.
        forecast: Numbers that replace the system's own.
        control: A time limit, progress reports and cancelling.

    Returns:
        A `Curve`, `Price`, `Bottlenecks`, `SeasonalStorage` or `WhatIf`, by the request's `study`.

    Raises:
        InputError: If an input or the request is not valid.
        SolverError: If the solver fails or runs out of time.
    """
    actuals, forecast = as_records(actuals, system, "actuals"), as_records(forecast, system, "forecast")
    control = control or Control()
    asked: requests.StudyRequest = _parsed(request) if isinstance(request, Mapping) else request
    control.report(0.02, "Planning the system as it stands")
    case = prepare(system, actuals, forecast, None, control)
    if not case.open_months:
        raise InputError.at("actuals", "", "every month is closed, so there is nothing left to study.")
    years = case
    if closed_months(system, actuals):
        # An investment serves whole years, so its worth must not depend on the month in which it is asked.
        horizon = [months.shift(case.system.start, t) for t in range(system.months)]
        years = foreseen(system, actuals, forecast, horizon, control)
    match asked:
        case requests.CurveRequest():
            return curve(case, asked, control)
        case requests.PriceRequest():
            return price(case, asked, control)
        case requests.BottlenecksRequest():
            return bottlenecks(case, years, asked, control)
        case requests.StorageRequest():
            return seasonal_storage(years, asked, control)
        case requests.WhatIfRequest():
            return what_if(case, years, asked, control)


def _parsed(document: Mapping[str, Any]) -> Any:
    kinds: dict[str, type[BaseModel]] = {
        model.model_fields["study"].default: model for model in get_args(get_args(requests.StudyRequest)[0])
    }
    model = kinds.get(str(document.get("study")))
    if model is None:
        raise InputError.at("", "study", f"give one of {', '.join(kinds)}.")
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise input_error(field_errors(model, error), document, "") from None
