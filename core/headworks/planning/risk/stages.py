"""A computation in rounds, whose parts can run on separate workers."""

from abc import ABC, abstractmethod
from typing import Any, Generic, TypeVar

from pydantic import BaseModel

from headworks.common.control import Control, Within
from headworks.common.results import Result

R = TypeVar("R", bound=Result)
Data = dict[str, Any]  # plain, as in JSON


class Part(BaseModel):
    task: Data
    outcome: Data


class Staged(ABC, Generic[R]):
    """It keeps no state between calls, so each may be made in another process."""

    @abstractmethod
    def next_tasks(self, done: list[Part]) -> list[Data]:
        """The next round. There is none when `done` is enough for the result."""

    @abstractmethod
    def outcome(self, task: Data, control: Control) -> Data: ...

    @abstractmethod
    def result(self, done: list[Part]) -> R: ...

    @abstractmethod
    def expected_parts(self) -> int:
        """For progress."""

    def run(self, control: Control) -> R:
        done: list[Part] = []
        while tasks := self.next_tasks(done):
            count = max(self.expected_parts(), len(done) + len(tasks))
            for task in tasks:
                share = Within(control, len(done) / count, (len(done) + 1) / count)
                done.append(Part(task=task, outcome=self.outcome(task, share)))
        return self.result(done)
