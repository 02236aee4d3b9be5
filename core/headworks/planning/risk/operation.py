"""A system that is operated month after month, and the account of how that went."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from headworks.planning.constraints.contracts import Contracts
from headworks.planning.model.case import Case
from headworks.planning.model.solution import Solution
from headworks.planning.replan.rolling_horizon import without_first_years
from headworks.planning.risk.stages import Data
from headworks.solver.program import Vector
from headworks.system.ensemble import written_in
from headworks.system.horizon import over


@dataclass(frozen=True)
class Account:
    """Each array ends with the months, after the demands, reservoirs or stages that it is for."""

    cost: Vector
    demand: Vector
    shortage: Vector
    """Beyond what restrictions cut."""
    storage: Vector
    in_force: Vector

    @classmethod
    def of(cls, solution: Solution, first: int, last: int) -> "Account":
        system, program = solution.system, solution.program

        def table(volumes: Sequence[float]) -> Vector:
            return np.reshape(volumes, (-1, system.months))[:, first:last]

        by_month = np.bincount(solution.index.month[: program.columns], solution.costs, system.months)
        cost = by_month[first:last].astype(float)
        if system.contracts:  # The model charges a whole period's blocks in its last month.
            billed = [row["cost"] for row in Contracts().tables(solution)["contracts"]]
            cost += (table(billed) - table(solution.spending(system.contracts)[0])).sum(axis=0)
        demand = table([system.series(row.demand) for row in system.demands])  # type: ignore[misc]
        met = sum(table(solution.volumes(system.demands, name)) for name in ("supplied", "restricted"))
        shortage = np.where(demand - met > 1e-6 * solution.case.typical, demand - met, 0.0)
        storage, stages = (
            solution.volumes(system.reservoirs, "storage"),
            solution.volumes(system.restrictions, "in_force"),
        )
        return cls(cost, demand, shortage, table(storage), table(stages).round())

    @classmethod
    def joined(cls, parts: Sequence["Account"]) -> "Account":
        return cls(*(np.concatenate([getattr(part, f.name) for part in parts], axis=-1) for f in fields(cls)))

    def months(self, first: int, last: int) -> "Account":
        return Account(*(values[..., first:last] for values in vars(self).values()))

    def to_data(self) -> Data:
        return {name: values.tolist() for name, values in vars(self).items()}

    @classmethod
    def from_data(cls, data: Data) -> "Account":
        cost = np.array(data["cost"])
        return cls(cost, *(np.reshape(data[f.name], (-1, len(cost))) for f in fields(cls)[1:]))


class Operation:
    """`case` reaches to the end of the last plan that will be made. Months count from its first open one."""

    def __init__(self, case: Case, ids: Sequence[str]) -> None:
        self._case, self._ids = case, ids
        self.month = 0
        self.accounts: list[Account] = []

    def ahead(self, values: Vector) -> Case:
        """The case of a plan for as many months as there are in `values`, which are by id and month."""
        past = self._case.past
        system = over(self._case.system, 0, past.closed + values.shape[1])
        return Case(written_in(system, self._ids, values, past.closed), past, tight=True)

    def carry_out(self, solution: Solution, values: Vector) -> None:
        """The solution's first open months, in which these `values` came true."""
        case, count = self._case, values.shape[1]
        past, done = case.past, range(case.past.closed, case.past.closed + count)

        def ran(*names: str) -> dict[tuple[str, int], float]:
            return {
                key: value for name in names for key, value in solution.values(name).items() if key[1] in done
            }

        volumes, wanted = ran("flow", "draw", "supplied", "storage"), solution.program.family("demand")
        short = {
            key: max(0.0, solution.program.upper[row] - volumes[key])
            for key, row in wanted.items()
            if key[1] in done
        }
        past = replace(
            past,
            closed=done.stop,
            volumes=past.volumes | volumes,
            shortages=past.shortages | short,
            spills=past.spills | ran("spill"),
        )
        case = Case(written_in(case.system, self._ids, values, done.start), past)
        self.accounts.append(Account.of(solution, done.start, done.stop))
        self.month += count
        self._case = (
            without_first_years(case, past.closed // 12 * 12) if past.closed < case.system.months else case
        )
