"""What there is to say about a file, gathered as it is read."""

from dataclasses import dataclass, field

from headworks.common.errors import ErrorDetail, InputError


@dataclass
class Report:
    file: str
    problems: list[ErrorDetail] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def refuse(self, place: str, cause: str) -> None:
        self.problems.append(ErrorDetail(self.file, place, cause))

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(self.problems)
