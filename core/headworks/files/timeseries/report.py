"""What there is to say about a file, gathered as it is read."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from headworks.common.errors import ErrorDetail, InputError
from headworks.common.formatting import format_list
from headworks.common.months import describe
from headworks.files.parsing import limits


@dataclass
class Report:
    file: str
    of_actuals: bool = True
    errors: list[ErrorDetail] = field(default_factory=list)
    warnings: dict[str, None] = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)
    listed: dict[tuple[str, bool], dict[str, dict[str, str]]] = field(default_factory=dict)

    def reject(self, place: str, cause: str) -> None:
        self.errors.append(ErrorDetail(self.file, place, cause))
        if len(self.errors) > limits.ERRORS:
            self.raise_errors()

    def warn(self, text: str) -> None:
        self.warnings[text] = None

    def note(self, text: str) -> None:
        self.notes[text] = None

    def warn_of(
        self, opening: str, id: str, month: str = "", detail: str = "", *, as_note: bool = False
    ) -> None:
        """One warning lists all the ids and months that share an opening."""
        self.listed.setdefault((opening, as_note), {}).setdefault(id, {})[month] = detail

    def all_warnings(self) -> list[str]:
        return [*self.warnings, *self._lists(False)]

    def all_notes(self) -> list[str]:
        return [*self.notes, *self._lists(True)]

    def _lists(self, notes: bool) -> Iterator[str]:
        for (opening, is_note), by_id in self.listed.items():
            if is_note == notes:
                yield f"{opening}: {format_list([id + _when(months) for id, months in by_id.items()])}."

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(self.errors)


def _when(months: dict[str, str]) -> str:
    if any(months.values()):
        return f" ({format_list([f'{month}, {detail}' for month, detail in months.items()], 3)})"
    return "" if "" in months else f" ({describe(months)})"
