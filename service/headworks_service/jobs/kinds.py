"""The kinds of job. Adding one is an entry in `KINDS`; the queue and the routes do not change."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Self

from pydantic import BaseModel, Field, TypeAdapter

import headworks
from headworks import (
    Calibration,
    Comparison,
    Control,
    DesignProblem,
    DesignResult,
    DomainsProblem,
    DomainsResult,
    InputError,
    PlanResult,
    StudyResult,
    System,
)
from headworks.common import suggestion
from headworks.files import design_from_document, domains_or_system_from_document
from headworks.pipe_design import TIME_LIMIT
from headworks.planning import StudyRequest, combine, split
from headworks_service.broker.queues import Queue
from headworks_service.jobs.inputs import Inputs
from headworks_service.store.paging import Id
from headworks_service.validation import Request


class JobRequest(Request):
    """A kind whose request holds its whole problem derives from this, and is run with no inputs."""

    kind: str


class SystemJob(JobRequest):
    """A job on a stored system."""

    system: Id
    same_inputs_as: Id | None = Field(
        default=None, description="Use the exact inputs of this earlier job instead of the newest."
    )

    def chosen_plan(self) -> int | None:
        """A plan that stands in for the approved one."""
        return None


class PlanJob(SystemJob):
    kind: Literal["plan"] = "plan"


class CompareJob(SystemJob):
    kind: Literal["compare"] = "compare"
    against: Id | None = Field(default=None, description="The plan to compare with, if not the approved one.")
    threshold: float = Field(default=0.1, ge=0, description="Alert past this share of a planned volume.")

    def chosen_plan(self) -> int | None:
        return self.against


class CalibrateJob(SystemJob):
    kind: Literal["calibrate"] = "calibrate"


class StudyJob(SystemJob):
    kind: Literal["study"] = "study"
    request: StudyRequest


class DesignJob(JobRequest):
    kind: Literal["design"] = "design"
    problem: DesignProblem
    time_limit: float = Field(
        default=TIME_LIMIT, gt=0, description="Seconds, after which the best design so far is the result."
    )
    seed: int = Field(default=0, ge=0, description="Another seed makes another search.")
    rounds: int | None = Field(default=None, ge=1, description="End a search after this many.")

    @classmethod
    def model_validate(cls, obj: Any, **options: Any) -> Self:
        """The problem gets all the checks that a file does."""
        if isinstance(obj, dict) and "problem" in obj:
            obj = obj | {"problem": design_from_document(obj["problem"], "problem")}
        return super().model_validate(obj, **options)


class DomainsJob(JobRequest):
    kind: Literal["domains"] = "domains"
    problem: DomainsProblem | System
    month: str | None = Field(default=None, description="For a system: YYYY-MM. The default is its first.")

    @classmethod
    def model_validate(cls, obj: Any, **options: Any) -> Self:
        """The problem gets all the checks that a file does."""
        if isinstance(obj, dict) and "problem" in obj:
            obj = obj | {"problem": domains_or_system_from_document(obj["problem"], "problem")}
        return super().model_validate(obj, **options)


@dataclass(frozen=True)
class FanOut:
    """How a request becomes parts that workers run side by side, and their results become one."""

    split: Callable[[Any], list[JobRequest]]
    combine: Callable[[list[Any]], BaseModel]


@dataclass(frozen=True)
class Kind:
    request: type[JobRequest]
    run: Callable[[Any, Any, Control], BaseModel]
    result: Any
    queue: Queue = Queue.long
    needs_actuals: bool = False
    keeps_basis: bool = False
    fan_out: FanOut | None = None

    def read_result(self, text: bytes) -> BaseModel:
        result: BaseModel = TypeAdapter(self.result).validate_json(text)
        return result


def _plan(_: PlanJob, inputs: Inputs, control: Control) -> BaseModel:
    basis = headworks.Basis.from_bytes(inputs.basis)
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


def _compare(job: CompareJob, inputs: Inputs, control: Control) -> BaseModel:
    return headworks.compare(
        inputs.system,
        actuals=inputs.actuals,
        forecast=inputs.forecast,
        approved=inputs.approved,
        threshold=job.threshold,
        control=control,
    )


def _calibrate(_: CalibrateJob, inputs: Inputs, __: Control) -> BaseModel:
    return headworks.calibrate(inputs.system, inputs.actuals)


def _study(job: StudyJob, inputs: Inputs, control: Control) -> BaseModel:
    return headworks.study(
        inputs.system, job.request, actuals=inputs.actuals, forecast=inputs.forecast, control=control
    )


def _design(job: DesignJob, _: None, control: Control) -> BaseModel:
    return headworks.design(
        job.problem, time_limit=job.time_limit, seed=job.seed, rounds=job.rounds, control=control
    )


def _domains(job: DomainsJob, _: None, control: Control) -> BaseModel:
    return headworks.domains(job.problem, month=job.month, control=control)


def _study_parts(job: StudyJob) -> list[JobRequest]:
    return [job.model_copy(update={"request": part}) for part in split(job.request)]


KINDS = {
    "plan": Kind(PlanJob, _plan, PlanResult, Queue.short, keeps_basis=True),
    "compare": Kind(CompareJob, _compare, Comparison, Queue.short, needs_actuals=True),
    "calibrate": Kind(CalibrateJob, _calibrate, Calibration, Queue.short, needs_actuals=True),
    "study": Kind(StudyJob, _study, StudyResult, fan_out=FanOut(_study_parts, combine)),
    "design": Kind(DesignJob, _design, DesignResult),
    "domains": Kind(DomainsJob, _domains, DomainsResult),
}


def kinds_in(queue: Queue) -> list[str]:
    return [name for name, kind in KINDS.items() if kind.queue == queue]


def read_request(document: Any) -> JobRequest:
    name = document.get("kind") if isinstance(document, dict) else None
    if not isinstance(name, str) or name not in KINDS:
        hint = suggestion(name, KINDS) if isinstance(name, str) else ""
        raise InputError.at("request", "kind", f"must be one of {', '.join(KINDS)}.{hint}")
    return KINDS[name].request.model_validate(document)
