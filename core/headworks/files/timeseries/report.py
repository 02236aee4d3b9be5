"""What there is to say about a file, gathered as it is read."""

from dataclasses import dataclass, field

from headworks.common.errors import ErrorDetail, InputError


@dataclass
class Report:
    file: str
    errors: list[ErrorDetail] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def reject(self, place: str, cause: str) -> None:
        self.errors.append(ErrorDetail(self.file, place, cause))

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(self.errors)
