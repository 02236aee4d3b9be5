"""How long a search may go on. Running out ends it with the best design so far, not with an error."""

import math

from headworks.common.control import Control
from headworks.common.errors import Cancelled
from headworks.common.formatting import format_number


class OutOfTime(Exception):
    """The search must hand over what it has."""


class Budget(Control):
    """A share of the caller's time. With `rounds`, a search also ends after that many."""

    def __init__(self, caller: Control, seconds: float, rounds: int | None = None) -> None:
        # The rest is for checking the design and writing it up.
        self._seconds = min(seconds - min(0.03 * seconds, 1.0), 0.9 * caller.seconds_left)
        super().__init__(time_limit=self._seconds)
        self._caller = caller
        self.rounds = math.inf if rounds is None else rounds

    @property
    def cancelled(self) -> bool:
        return self._caller.cancelled

    def check(self) -> None:
        if self.cancelled:
            raise Cancelled
        if self.seconds_left <= 0:
            raise OutOfTime

    def share(self, share: float) -> "Budget":
        """Of the time that is left."""
        part = Budget(self._caller, max(share * self.seconds_left, 0.0))
        part.rounds = self.rounds
        return part

    def why_not_found(self, timed_out: bool) -> str:
        if timed_out:
            advice = "More time may find one."
        elif math.isinf(self.rounds):
            advice = "The search ended by itself, so more time will not help. Another seed may."
        else:
            advice = "The search ended within its time. More rounds or another seed may find one."
        return f"No valid design was found, though none is proved impossible. {advice}"

    def report_best(self, cost: float | None, rounds: int = 0) -> None:
        """Report the cost of the best valid design so far."""
        spent = 1 - self.seconds_left / self._seconds if 0 < self._seconds < math.inf else 0.0
        step = "No valid design yet" if cost is None else f"Best design so far costs {format_number(cost, 7)}"
        self._caller.report(0.05 + 0.9 * min(1.0, max(spent, rounds / self.rounds)), step)
