"""A study as parts that can run on separate workers."""

from collections.abc import Sequence

from headworks.planning.studies.requests import StudyRequest, WhatIfRequest
from headworks.planning.studies.results import StudyResult, WhatIf


def split(request: StudyRequest) -> list[StudyRequest]:
    if isinstance(request, WhatIfRequest):
        return [WhatIfRequest(variants=[variant]) for variant in request.variants]
    return [request]


def combine(results: Sequence[StudyResult]) -> StudyResult:
    parts = [result for result in results if isinstance(result, WhatIf)]
    if not parts:
        return results[0]
    whole = parts[0].model_copy()
    for table in ("variants", "by_month", "by_asset", "moved"):
        setattr(whole, table, [row for part in parts for row in getattr(part, table)])
    whole.warnings = list(dict.fromkeys(warning for part in parts for warning in part.warnings))
    whole.summary = " ".join(part.summary for part in parts)
    statuses = {part.status for part in parts}
    # A study that planned anything has an answer, even if some variant has none.
    whole.status = next(s for s in ("feasible", "optimal", "not_found", "infeasible") if s in statuses)
    return whole
