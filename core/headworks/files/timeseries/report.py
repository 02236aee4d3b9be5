"""What there is to say about a file, gathered as it is read."""

from dataclasses import dataclass, field

from headworks.common.errors import InputError, Problem


@dataclass
class Report:
    file: str
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def refuse(self, place: str, cause: str) -> None:
        self.problems.append(Problem(self.file, place, cause))

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(self.problems)
