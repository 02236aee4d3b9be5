"""Choosing the shared decisions: exactly where that is quick, and else with the later months relaxed."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from headworks.common.control import Control, Within
from headworks.common.errors import SolverError
from headworks.planning.hedging.decisions import Decisions, Sharing
from headworks.planning.hedging.extensive_form import Block, ExtensiveForm
from headworks.planning.hedging.warm_start import sampled_start
from headworks.planning.solve.relaxation import count_hard_choices, exact_until
from headworks.planning.solve.solving import Solved, solve_freely
from headworks.solver.curves import Outcome
from headworks.solver.highs import Unbounded
from headworks.solver.lexicographic import LexicographicOrder, Optimum, optimise
from headworks.solver.program import Program, Vector
from headworks.solver.stochastic import tail_mean
from headworks.solver.tie_breakers import Deviations, TieBreaker, with_deviations

# Past any of these, the later months are relaxed. The effort is integer choices × columns.
_EXACT_CHOICES, _EXACT_EFFORT, _EXACT_SECONDS = 300, 800_000, 30.0
_NODES = 60
_ROUNDS = 6  # of mending decisions that the relaxation allows and some scenario does not


@dataclass(frozen=True)
class Hedge:
    shared: Vector
    """The value of each shared decision."""
    plans: list[Solved]
    """Each scenario's, with every rule exact."""
    joint: tuple[ExtensiveForm, Optimum] | None = None
    """Where it was solved exactly."""
    bound: float | None = None

    def values_of(self, objective: str) -> Vector:
        """Only a scenario in which a limit is out of reach has a violation."""
        optima = [plan.outcome.optimum for plan in self.plans]
        return np.array(
            [o.value_of(objective) if o and objective in o.program.objectives else 0.0 for o in optima]
        )


class Hedger:
    """`alone` holds each scenario's own best plan, and `ties` the tie-breakers that it was solved without."""

    def __init__(
        self,
        alone: list[Solved],
        ties: list[Sequence[TieBreaker]],
        sharing: Sharing,
        probabilities: Vector,
        caution: float,
    ) -> None:
        self.alone, self.ties, self.sharing = alone, ties, sharing
        self.probabilities, self.caution = probabilities, caution
        self.decisions = [sharing.decisions(plan.formulation.program, k) for k, plan in enumerate(alone)]
        self.objectives = max((plan.formulation.order.objectives for plan in alone), key=len)
        self.linear = not any(p.formulation.curved or p.formulation.case.system.pump_stations for p in alone)

    def ranking(self, hedge: Hedge) -> list[float]:
        *earlier, last = map(hedge.values_of, self.objectives)
        cautious = (1 - self.caution) * (self.probabilities @ last) + self.caution * tail_mean(
            last, self.probabilities
        )
        return [*(float(self.probabilities @ values) for values in earlier), float(cautious)]

    def solve(self, control: Control, first_stage: Vector | None = None) -> Hedge | None:
        """`first_stage` fixes the decisions that all scenarios share."""
        if first_stage is not None and self.sharing.first_stage.all():
            plans = self._carried_out(first_stage, control)
            return Hedge(first_stage, plans) if len(plans) == len(self.alone) else None
        programs = [plan.formulation.program for plan in self.alone]
        choices, columns = sum(map(count_hard_choices, programs)), sum(p.columns for p in programs)
        if self.linear and choices <= min(_EXACT_CHOICES, _EXACT_EFFORT / columns):
            form = self.form(self.alone)
            limited = Within(control, 0, 1, _EXACT_SECONDS if len(form.program.free_integers) else np.inf)
            with suppress(SolverError):
                optimum = optimise(
                    self._fixed(form, first_stage), form.order, limited, sampled_start(form, limited)
                )
                if optimum is None:
                    return None
                if optimum.proved:
                    return Hedge(optimum.values[form.shared], self._split(form, optimum), (form, optimum))
        return self._relaxed(control, first_stage)

    def form(self, plans: Sequence[Solved], exact: Sequence[int] | None = None) -> ExtensiveForm:
        """With the tangents at these plans, and each one's integer choices until its month in `exact`."""
        blocks = []
        for k, (plan, alone) in enumerate(zip(plans, self.alone, strict=True)):
            assert plan.outcome.optimum is not None
            stated, optimum = alone.formulation, plan.outcome.optimum
            free = stated.program.free_integers
            program = optimum.program.with_bounds(
                zip(free, stated.program.lower[free], stated.program.upper[free], strict=True)
            )
            program = exact_until(program, stated.index, exact[k]) if exact else program
            order = replace(stated.order, tie_breakers=self.ties[k])
            blocks.append(Block(program, order, optimum.basis, self.decisions[k], optimum.value_of("cost")))
        return self._form(blocks)

    def priced(self, hedge: Hedge, control: Control) -> tuple[ExtensiveForm, Optimum] | None:
        """The linear program about a hedge that was not solved exactly, with its integer choices kept."""
        blocks = []
        for plan, alone, decisions in zip(hedge.plans, self.alone, self.decisions, strict=True):
            assert plan.outcome.optimum is not None
            own, order = plan.outcome.optimum, alone.formulation.order
            blocks.append(Block(_released(own.program, alone, plan), order, own.basis, decisions, 0.0))
        form = self._form(blocks)
        with suppress(Unbounded):
            if optimum := optimise(
                form.program, LexicographicOrder(form.order.objectives), control, form.start()
            ):
                return form, optimum
        return None

    def _form(self, blocks: list[Block]) -> ExtensiveForm:
        sharing = self.sharing
        return ExtensiveForm(
            blocks, self.probabilities, len(sharing.keys), self.caution, sharing.case.open_months
        )

    def _fixed(self, form: ExtensiveForm, first_stage: Vector | None) -> Program:
        if first_stage is None:
            return form.program
        given = self.sharing.first_stage
        return form.program.with_bounds(
            zip(form.shared[given], first_stage[given], first_stage[given], strict=True)
        )

    def _split(self, form: ExtensiveForm, optimum: Optimum) -> list[Solved]:
        plans = []
        for k, alone in enumerate(self.alone):
            own = replace(optimum, program=form.blocks[k].program, values=form.values_of(k, optimum.values))
            plans.append(replace(alone, outcome=Outcome(own, proved=True), breaches=alone.breaches_at(own)))
        return plans

    def _relaxed(self, control: Control, first_stage: Vector | None) -> Hedge | None:
        near, bound = list(self.alone), None
        exact = [self.sharing.decided(k) for k in range(len(near))]
        for round_ in range(_ROUNDS):
            form = self.form(near, exact)
            try:
                order = replace(form.order, nodes=_NODES)
                optimum = optimise(
                    self._fixed(form, first_stage), order, control, sampled_start(form, control)
                )
            except Unbounded:
                return None
            if optimum is None:
                return None
            shared = optimum.values[form.shared]
            if self.linear and not round_ and len(order.objectives) == 1:
                bound = optimum.value_of(order.objectives[0]) if optimum.proved else optimum.bound
            for _ in range(_ROUNDS):
                plans = self._carried_out(shared, control)
                if (k := len(plans)) == len(near):
                    return Hedge(shared, plans, bound=bound)
                near[k], nearest = self._nearest(k, shared, control)
                exact[k], numbers = self.sharing.case.system.months, self.decisions[k].numbers
                shared = shared.copy()
                shared[numbers] = nearest
                if first_stage is not None and not np.allclose(
                    shared[given := self.sharing.first_stage], first_stage[given]
                ):
                    return None
        return None

    def _carried_out(self, shared: Vector, control: Control) -> list[Solved]:
        """Each scenario's best plan with these decisions, as far as the first that has none."""
        plans = []
        for k, (alone, decisions) in enumerate(zip(self.alone, self.decisions, strict=True)):
            control.report(k / len(self.alone), "Trying the orders in each scenario")
            if (plan := with_decisions(alone, decisions, shared, control)) is None:
                break
            plans.append(plan)
        return plans

    def _nearest(self, scenario: int, shared: Vector, control: Control) -> tuple[Solved, Vector]:
        """The scenario's own plan, and the decisions nearest to these that it allows."""
        alone, decisions = self.alone[scenario], self.decisions[scenario]
        stated, size = alone.formulation, alone.formulation.case.typical
        target = shared[decisions.numbers]
        distance = Deviations("distance", decisions.matrix, target, decisions.chosen / size, size)
        trial = replace(
            stated, program=with_deviations(stated.program, distance), order=LexicographicOrder(["distance"])
        )
        found = trial.solve(control).optimum or alone.outcome.optimum
        assert found is not None
        nearest = decisions.matrix @ found.values[: decisions.matrix.shape[1]]
        moved = shared.copy()
        moved[decisions.numbers] = nearest
        plan = with_decisions(alone, decisions, moved, control)
        if plan and plan.outcome.optimum:
            optimum = replace(
                plan.outcome.optimum, program=_released(plan.outcome.optimum.program, alone, plan)
            )
            alone = replace(plan, outcome=replace(plan.outcome, optimum=optimum))
        return alone, nearest


def with_decisions(solved: Solved, decisions: Decisions, shared: Vector, control: Control) -> Solved | None:
    """The same case solved again with these decisions made."""
    stated, near = solved.formulation, solved.outcome.optimum
    fixed = stated.with_program(decisions.held(stated.program, shared))
    again = solve_freely(fixed, control, near=near and near.as_start(stated.program, fixed.program))
    if again.outcome.optimum is None or not again.outcome.converged:
        return None
    return replace(
        solved,
        formulation=again.formulation,
        outcome=again.outcome,
        breaches=solved.breaches_at(again.outcome.optimum),
    )


def _released(program: Program, alone: Solved, plan: Solved) -> Program:
    """Without the rows that `with_decisions` added."""
    added = range(len(alone.formulation.program.lower), len(plan.formulation.program.lower))
    return program.with_bounds(
        (row, -np.inf, np.inf) for row in added if program.lower[row] == program.upper[row]
    )
