"""Rechecks a plan from its system and its tables alone.

Nothing here comes from the model's builder, on purpose: a slip in one is then caught by the other.
"""

from dataclasses import dataclass

from headworks.planning.audit import curves, limits, mixing, money
from headworks.planning.audit.ledger import Ledger
from headworks.planning.results import PlanResult
from headworks.system.schema import System

HEAD_TOLERANCE = 0.1  # m
LOSS_TOLERANCE = 0.005


@dataclass(frozen=True)
class Audit:
    faults: list[str]
    """Of balances, limits and costs, which are linear and must hold exactly."""
    head_error: float | None
    loss_error: float | None

    @property
    def on_the_curves(self) -> bool:
        return (self.head_error or 0.0) <= HEAD_TOLERANCE and (self.loss_error or 0.0) <= LOSS_TOLERANCE


def audit(system: System, plan: PlanResult) -> Audit:
    ledger = Ledger(system, plan)
    for check in (*limits.CHECKS, *money.CHECKS, *curves.CHECKS, *mixing.CHECKS):
        check(ledger)
    return Audit(ledger.faults, curves.head_error(ledger), curves.loss_error(ledger))
