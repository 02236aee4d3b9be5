"""What a constraint family declares. docs/development/constraints.md shows how to add one."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, ClassVar, NamedTuple

from headworks.planning.model.builder import Model
from headworks.planning.model.case import Case
from headworks.planning.model.components import Component
from headworks.planning.model.plan_tables import Charge, PlanTables, Violation
from headworks.planning.model.solution import Solution
from headworks.solver.linear_model import Term

Change = tuple[str, dict[str, Any]]  # an asset's id, and new values for some of its fields


class Cut(NamedTuple):
    """Σ terms ≥ 0. The plan is solved again with it, unless that takes a shortage or a violation."""

    terms: list[Term]
    keeps_flows: bool
    """Whether the solution's own flows can meet it."""


class ConstraintFamily(ABC):
    """One thing that a user can state: its equations, limits, audit, wording and carry-over.

    Diagnosis of infeasibility, breaches after actuals, shadow prices and bottlenecks are derived from the
    `Limit`s among its components. `violations` and `charges` are the audit. They see a plan's tables and
    never the model, and share no arithmetic with `build`, so that an error in one is caught by the other.
    """

    components: ClassVar[tuple[Component, ...]] = ()
    """Every variable and constraint that it adds."""

    def add_variables(self, model: Model) -> None:  # noqa: B027
        """Add the variables that other families use, and any terms of node balances."""

    def build(self, model: Model) -> None:  # noqa: B027
        """Add the constraints and costs. Every family's `add_variables` has run."""

    def finish(self, model: Model) -> None:  # noqa: B027
        """Add what rests on the costs or energy of other families. Every family's `build` has run."""

    def cuts(self, solution: Solution) -> Iterable[Cut]:
        """Cutting planes for a condition that is not linear, where this solution breaks it."""
        return ()

    @abstractmethod
    def violations(self, plan: PlanTables) -> Iterable[Violation]:
        """Where a plan's tables break the family's equations or limits."""

    def charges(self, plan: PlanTables) -> Iterable[Charge]:
        """The cost and energy that the family adds to each asset, worked out from a plan's tables."""
        return ()

    def curve_errors(self, plan: PlanTables) -> Iterable[tuple[str, float]]:
        """How far the plan lies from curves that were linearised, under the name of a `PlanResult` field."""
        return ()

    def carry_over(self, case: Case, dropped: int) -> Iterable[Change]:
        """What a rolling horizon must remember of its first `dropped` months, which are closed."""
        return ()

    def tables(self, solution: Solution) -> dict[str, Any]:
        """The fields of a `PlanResult` that the family fills."""
        return {}

    def warnings(self, plan: PlanTables) -> Iterable[str]:
        """What the reader of this plan should know. For a warning about the input, see `Model.warn`."""
        return ()
