"""The kinds of job. Adding one is an entry in `KINDS`; the queue and the routes do not change."""

from collections.abc import Callable
from dataclasses import dataclass, replace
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
    Replay,
    StudyResult,
    System,
    WaterValues,
    Yield,
)
from headworks.common import suggestion
from headworks.files import design_from_document, domains_or_system_from_document, system_from_document
from headworks.pipe_design import TIME_LIMIT
from headworks.planning import (
    Policy,
    PriceRequest,
    Staged,
    StudyRequest,
    Today,
    combine,
    replay_work,
    split,
    water_value_work,
    yield_work,
)
from headworks.system import TableKind
from headworks_service.broker.queues import Queue
from headworks_service.jobs.inputs import Inputs
from headworks_service.store.paging import Id
from headworks_service.validation import Request


class JobRequest(Request):
    """A kind whose request holds its whole problem derives from this, and is run with no inputs."""

    kind: str

    def on_system(self) -> "SystemJob | None":
        """What says which stored inputs it takes."""
        return None


class SystemJob(JobRequest):
    """A job on a stored system."""

    system: Id
    same_inputs_as: Id | None = Field(
        default=None, description="Use the exact inputs of this earlier job instead of the newest."
    )

    def on_system(self) -> Self:
        return self

    def chosen_plan(self) -> int | None:
        """A plan that stands in for the approved one."""
        return None

    def needs(self) -> tuple[TableKind, ...]:
        """The system must have one of these."""
        return ()


class PlanJob(SystemJob):
    kind: Literal["plan"] = "plan"


class CompareJob(SystemJob):
    kind: Literal["compare"] = "compare"
    against: Id | None = Field(default=None, description="The plan to compare with, if not the approved one.")
    threshold: float = Field(default=0.1, ge=0, description="Alert past this share of a planned volume.")

    def chosen_plan(self) -> int | None:
        return self.against

    def needs(self) -> tuple[TableKind, ...]:
        return ("actuals",)


class CalibrateJob(SystemJob):
    kind: Literal["calibrate"] = "calibrate"

    def needs(self) -> tuple[TableKind, ...]:
        return ("actuals",)


class RecordJob(SystemJob):
    def needs(self) -> tuple[TableKind, ...]:
        return ("record",)


class ReplayJob(SystemJob):
    kind: Literal["replay"] = "replay"
    through: Literal["scenarios", "record"] | None = Field(
        default=None,
        description=(
            "`scenarios` runs each that the plan is hedged over, from today. `record` runs the record whole, "
            "and is the default for a system that has only a record."
        ),
    )
    policies: list[Policy] = Field(default=["hedged"], min_length=1, max_length=4)
    dry_quantile: float = Field(default=0.25, gt=0, lt=1, description="Of the flows that `dry` plans on.")
    own_end: bool = Field(
        default=False, description="On a whole record, end plans as the system says, not on water values."
    )

    def needs(self) -> tuple[TableKind, ...]:
        return ("record",) if self.through == "record" else ("scenarios", "record")


class WaterValueJob(RecordJob):
    kind: Literal["water_values"] = "water_values"


class YieldJob(RecordJob):
    kind: Literal["yield"] = "yield"
    frequency: float | None = Field(
        default=None, ge=0, le=1, description="The share of years that may have restrictions."
    )


class StudyJob(SystemJob):
    kind: Literal["study"] = "study"
    request: StudyRequest


class ExplanationJob(SystemJob):
    """A study of one price, which is quick and so does not wait behind long jobs."""

    kind: Literal["explanation"] = "explanation"
    request: PriceRequest


class TrialJob(JobRequest):
    """A plan of a system that is not stored. It never becomes a draft."""

    kind: Literal["trial"] = "trial"
    problem: System
    system: Id | None = Field(default=None, description="Plan it on this system's readings and forecasts.")

    def on_system(self) -> SystemJob | None:
        return SystemJob(kind=self.kind, system=self.system) if self.system else None

    @classmethod
    def model_validate(cls, obj: Any, **options: Any) -> Self:
        """The problem gets all the checks that a file does."""
        if isinstance(obj, dict) and "problem" in obj:
            obj = obj | {"problem": system_from_document(obj["problem"], "problem")}
        return super().model_validate(obj, **options)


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
    run: Callable[[Any, Any, Control], BaseModel | Staged[Any]]
    """It gives the result, or work in rounds, whose tasks become the job's parts."""
    result: Any
    queue: Queue = Queue.long
    keeps_basis: bool = False
    fan_out: FanOut | None = None

    def read_result(self, text: bytes) -> BaseModel:
        result: BaseModel = TypeAdapter(self.result).validate_json(text)
        return result


def _plan(_: JobRequest, inputs: Inputs, control: Control) -> BaseModel:
    basis = headworks.Basis.from_bytes(inputs.basis)
    result = headworks.plan(
        inputs.system,
        actuals=inputs.actuals,
        forecast=inputs.forecast,
        approved=inputs.approved,
        basis=basis,
        control=control,
        scenarios=inputs.scenarios,
        record=inputs.record,
    )
    inputs.basis = basis.to_bytes()
    return result


def _trial(job: TrialJob, inputs: Inputs | None, control: Control) -> BaseModel:
    stored = inputs or Inputs(job.problem, [], [], [], [], None, None)
    return _plan(job, replace(stored, system=job.problem), control)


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


def _study(job: StudyJob | ExplanationJob, inputs: Inputs, control: Control) -> BaseModel:
    return headworks.study(
        inputs.system, job.request, actuals=inputs.actuals, forecast=inputs.forecast, control=control
    )


def _replay(job: ReplayJob, inputs: Inputs, control: Control) -> Staged[Replay]:
    is_whole = job.through == "record" or not (job.through or inputs.scenarios)
    today = None if is_whole else Today(inputs.actuals, inputs.forecast, inputs.approved)
    options = job.policies, job.dry_quantile, job.own_end
    return replay_work(inputs.system, inputs.scenarios, inputs.record, today, *options, control)


def _water_values(_: WaterValueJob, inputs: Inputs, __: Control) -> Staged[WaterValues]:
    return water_value_work(inputs.system, inputs.record, inputs.actuals)


def _yield(job: YieldJob, inputs: Inputs, _: Control) -> Staged[Yield]:
    return yield_work(inputs.system, inputs.record, job.frequency)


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
    "compare": Kind(CompareJob, _compare, Comparison, Queue.short),
    "calibrate": Kind(CalibrateJob, _calibrate, Calibration, Queue.short),
    "study": Kind(StudyJob, _study, StudyResult, fan_out=FanOut(_study_parts, combine)),
    "replay": Kind(ReplayJob, _replay, Replay),
    "water_values": Kind(WaterValueJob, _water_values, WaterValues),
    "yield": Kind(YieldJob, _yield, Yield),
    "design": Kind(DesignJob, _design, DesignResult),
    "domains": Kind(DomainsJob, _domains, DomainsResult),
    "trial": Kind(TrialJob, _trial, PlanResult, Queue.short),
    "explanation": Kind(ExplanationJob, _study, StudyResult, Queue.short),
}


def kinds_in(queue: Queue) -> list[str]:
    return [name for name, kind in KINDS.items() if kind.queue == queue]


def read_request(document: Any) -> JobRequest:
    name = document.get("kind") if isinstance(document, dict) else None
    if not isinstance(name, str) or name not in KINDS:
        hint = suggestion(name, KINDS) if isinstance(name, str) else ""
        raise InputError.at("request", "kind", f"must be one of {', '.join(KINDS)}.{hint}")
    return KINDS[name].request.model_validate(document)
