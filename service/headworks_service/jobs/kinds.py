"""The kinds of job. Adding one is an entry in `KINDS`; the queue and the routes do not change."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel, Field, TypeAdapter

import headworks
from headworks.control import Control
from headworks.errors import InputError, suggestion
from headworks.planning.results import PlanResult
from headworks_service.jobs.inputs import Inputs
from headworks_service.store.paging import Id
from headworks_service.validation import Request


class JobRequest(Request):
    kind: str
    system: Id
    same_inputs_as: Id | None = Field(
        default=None, description="Use the exact inputs of this earlier job instead of the newest."
    )


class PlanJob(JobRequest):
    kind: Literal["plan"] = "plan"


@dataclass(frozen=True)
class FanOut:
    """How a request becomes parts that workers run side by side, and their results become one."""

    split: Callable[[Any], list[JobRequest]]
    combine: Callable[[list[Any]], BaseModel]


@dataclass(frozen=True)
class Kind:
    request: type[JobRequest]
    run: Callable[[Any, Inputs, Control], BaseModel]
    result: Any
    needs_actuals: bool = False
    keeps_basis: bool = False
    fan_out: FanOut | None = None

    def read_result(self, text: bytes) -> BaseModel:
        result: BaseModel = TypeAdapter(self.result).validate_json(text)
        return result


def _plan(_: PlanJob, inputs: Inputs, control: Control) -> BaseModel:
    from headworks.solver.basis import Basis  # only workers load the solver

    basis = Basis.from_bytes(inputs.basis)
    result = headworks.plan(
        inputs.system,
        actuals=inputs.actuals,
        forecast=inputs.forecast,
        approved=inputs.approved,
        basis=basis,
        control=control,
    )
    inputs.basis = basis.to_bytes()
    return result


KINDS = {
    "plan": Kind(PlanJob, _plan, PlanResult, keeps_basis=True),
}


def read_request(document: Any) -> JobRequest:
    name = document.get("kind") if isinstance(document, dict) else None
    if not isinstance(name, str) or name not in KINDS:
        hint = suggestion(name, KINDS) if isinstance(name, str) else ""
        raise InputError.at("request", "kind", f"must be one of {', '.join(KINDS)}.{hint}")
    return KINDS[name].request.model_validate(document)
