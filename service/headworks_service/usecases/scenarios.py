"""A system's scenarios. A file takes the place of the earlier ones for the ids that it gives."""

from collections import defaultdict
from typing import Any

from pydantic import BaseModel, Field

from headworks import InputError, Scenario
from headworks.common import ErrorDetail
from headworks.files import Layout, read_scenarios
from headworks.system import combined, ids_in, probabilities
from headworks_service.access.roles import Actor, Role
from headworks_service.context import Service
from headworks_service.errors import NotFound
from headworks_service.store import queries
from headworks_service.store.queries import ScenarioFiles
from headworks_service.usecases import systems
from headworks_service.usecases.timeseries import Change, Receipt, compared, store_and_replan


class Spread(BaseModel):
    id: str
    month: str
    lowest: float
    mean: float
    highest: float


class ScenarioReceipt(Receipt):
    scenarios: int = Field(description="How many the replan is hedged over.")
    spread: list[Spread] = Field(default=[], description="In a dry run, the range of the file's values.")


def upload(
    service: Service,
    actor: Actor,
    system_id: int,
    data: bytes,
    name: str,
    *,
    layout: Layout | None = None,
    replace_all: bool = False,
    dry_run: bool = False,
    note: str = "",
) -> ScenarioReceipt:
    actor.require(Role.planner, system_id)
    read = read_scenarios(data, name, systems.read_version(service, system_id), layout=layout)
    records = [record for scenario in read.scenarios for record in scenario.records]
    with service.store.read() if dry_run else service.store.write() as session:
        row, change = queries.system_row(session, system_id), Change(records, [], name, note, read.warnings)
        before = queries.scenario_files_at(session, row.id, row.scenarios_revision)
        kept = [] if replace_all else _without(before, set(ids_in(read.scenarios)))
        after = [*kept, (name, read.scenarios)]
        try:
            count = queries.scenarios_hedged_over(session, row, files=after)
        except InputError as error:
            remedy = "To start afresh with this file, withdraw the earlier scenarios (`replace_all`)."
            raise InputError([*error.problems, *[ErrorDetail("", "", remedy)] * bool(kept)]) from None
        receipt = ScenarioReceipt(
            **compared(_values(before), _values(after), row.scenarios_revision, change),
            notes=read.notes,
            scenarios=count,
            spread=_spread(read.scenarios) if dry_run else [],
        )
        if not dry_run:
            store_and_replan(
                service, session, actor, row, "scenarios", change, receipt, queries.packed_scenarios(after)
            )
        return receipt


def withdraw(service: Service, actor: Actor, system_id: int, note: str = "") -> Receipt:
    """All of them. The revisions that brought them stay on record."""
    actor.require(Role.planner, system_id)
    with service.store.write() as session:
        row = queries.system_row(session, system_id)
        before = _values(queries.scenario_files_at(session, row.id, row.scenarios_revision))
        change = Change([], sorted({month for _, month, _ in before}), note=note)
        receipt = Receipt(**compared(before, {}, row.scenarios_revision, change))
        store_and_replan(
            service, session, actor, row, "scenarios", change, receipt, queries.packed_scenarios([])
        )
        return receipt


def in_force(service: Service, system_id: int, revision: int | None = None) -> list[Scenario]:
    """As they stand now, or as they stood once `revision` had been made."""
    with service.store.read() as session:
        row = queries.system_row(session, system_id)
        if revision is not None and revision > row.scenarios_revision:
            raise NotFound(f"System {system_id} has no scenarios revision {revision}.")
        files = queries.scenario_files_at(
            session, row.id, row.scenarios_revision if revision is None else revision
        )
        return combined(queries.system_at(session, row.id, row.version), files)


def _without(files: ScenarioFiles, ids: set[str]) -> ScenarioFiles:
    def rest(scenario: Scenario) -> Scenario:
        return scenario.model_copy(update={"records": [r for r in scenario.records if r.id not in ids]})

    return [(name, list(map(rest, some))) for name, some in files if set(ids_in(some)) - ids]


def _values(files: ScenarioFiles) -> dict[tuple[str, str, str], Any]:
    return {
        (scenario.name, record.month, record.id): (record.volume, scenario.probability)
        for _, scenarios in files
        for scenario in scenarios
        for record in scenario.records
    }


def _spread(scenarios: list[Scenario]) -> list[Spread]:
    found: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
    for scenario, chance in zip(scenarios, probabilities([s.probability for s in scenarios]), strict=True):
        for record in scenario.records:
            if record.volume is not None:
                found[record.id, record.month].append((record.volume, chance))
    return [
        Spread(
            id=name,
            month=month,
            lowest=min(values)[0],
            mean=sum(value * chance for value, chance in values) / sum(chance for _, chance in values),
            highest=max(values)[0],
        )
        for (name, month), values in sorted(found.items())
    ]
