"""How a caller watches, limits and stops a long computation."""

import math
import threading
import time
from collections.abc import Callable

from headworks.common.errors import Cancelled, SolverError


class Control:
    """Reports the progress of a computation, limits its time and cancels it.

    Args:
        on_progress: Called with the share done (0 to 1) and a few words on the current step.
        time_limit: Seconds from now, after which the computation raises `SolverError`.
    """

    def __init__(
        self, *, on_progress: Callable[[float, str], None] | None = None, time_limit: float | None = None
    ) -> None:
        self._on_progress = on_progress
        self._time_limit = math.inf if time_limit is None else time_limit
        self._deadline = time.monotonic() + self._time_limit
        self._cancelled = threading.Event()
        self._done = 0.0

    def cancel(self) -> None:
        """Make the computation raise `Cancelled` soon. Safe to call from any thread."""
        self._cancelled.set()

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set()

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def check(self) -> None:
        if self.cancelled:
            raise Cancelled
        if self.seconds_left <= 0:
            raise SolverError(f"No answer within the time limit of {self._time_limit:g} seconds.")

    def report(self, done: float, step: str) -> None:
        self.check()
        # A study plans many times over, and its progress must not run backwards.
        self._done = max(self._done, done)
        if self._on_progress:
            self._on_progress(self._done, step)


class Within(Control):
    """A step of a computation: its progress runs from `first` to `last`, and it may have less time."""

    def __init__(self, whole: Control, first: float, last: float, seconds: float = math.inf) -> None:
        vars(self).update(vars(whole))
        self._whole, self._span, self._ends = whole, (first, last - first), time.monotonic() + seconds

    @property
    def seconds_left(self) -> float:
        return min(self._whole.seconds_left, self._ends - time.monotonic())

    def report(self, done: float, step: str) -> None:
        self.check()
        self._whole.report(self._span[0] + done * self._span[1], step)


class Hurried(Control):
    """Its time runs out early, once there is an answer in hand, so that there is time left to finish it."""

    def __init__(self, whole: Control, share: float, has_answer: Callable[[], bool]) -> None:
        vars(self).update(vars(whole))
        self._whole, self._has_answer = whole, has_answer
        self._spare = (1 - share) * whole.seconds_left if whole.seconds_left < math.inf else 0.0

    @property
    def seconds_left(self) -> float:
        return self._whole.seconds_left - (self._spare if self._has_answer() else 0.0)

    def report(self, done: float, step: str) -> None:
        self.check()
        self._whole.report(done, step)
