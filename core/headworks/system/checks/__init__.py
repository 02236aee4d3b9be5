"""What must hold between the fields of a system."""

from collections.abc import Collection, Iterator

from headworks.common.validation import FieldError
from headworks.system.checks.agreements import agreement_errors
from headworks.system.checks.fields import monthly_errors, row_errors
from headworks.system.checks.network import network_errors, reference_errors
from headworks.system.checks.operation import operating_errors
from headworks.system.checks.quality import quality_errors
from headworks.system.checks.uncertainty import uncertainty_errors
from headworks.system.schema import System


def find_errors(system: System, unread: Collection[str] = ()) -> Iterator[FieldError]:
    """`unread` holds the ids of rows that could not be parsed: naming one is no further error."""
    malformed = list(monthly_errors(system))
    yield from malformed
    skipped = {path[:2] for path, _ in malformed}
    yield from row_errors(system, skipped)
    dangling = list(reference_errors(system, unread))
    yield from dangling
    if not (malformed or dangling or unread):
        yield from network_errors(system)
        yield from operating_errors(system)
        yield from agreement_errors(system)
        yield from quality_errors(system)
        yield from uncertainty_errors(system)
