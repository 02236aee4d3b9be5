"""Which warnings ask something of the reader, and what. The rest say how a plan was made."""

import re
from collections.abc import Iterable

_OF_METHOD = re.compile(
    "The orders were chosen with|The plan is hedged|The plan spends|The plan spent|That is not cash|With "
    "caution, marginal"
    "|a slightly cheaper one may exist|before the plan was proved|are those of a year before"
    "|is only part of a year|The horizon ends inside|hindsight was allowed as far|Hindsight takes the least"
    "|No better plan was found in hindsight|No plan was found that spends|Where flows are estimated"
    "|Each plan ends on the value|Perfect foresight|Water is valued with|Only unbroken, "
    "whole years"
)
_ADVICE = {
    "The meters do not balance": "Check the meters there, or give the links their loss.",
    "No reading": "Upload the missing readings if you have them.",
    "energy is counted as free": "Give the system an energy_price.",
    "its emissions count as 0": "Give the system a carbon_intensity.",
    "under its final_min": "Next year starts short by as much. To keep more, raise its final_shortfall_cost.",
    "adds nothing to the cost": "Give the demand a shortage_cost.",
    "out of reach": "Seek a variation of that limit, or change it in the system.",
    "operation violated": "Check the readings, and report it if they are right.",
    "well over its share": "Check that this is enough for those months.",
    "do not fit the days of an outage": "Check the outage's days and the readings.",
    "miss the curves": "Check the readings and the pump curves.",
    "is taken as certain": "Upload scenarios that cover it.",
}


def to_act_on(warnings: Iterable[str]) -> list[str]:
    """Each with what to do, where it does not say so itself."""
    return [
        " ".join([text, *[advice for words, advice in _ADVICE.items() if words in text][:1]])
        for text in dict.fromkeys(warnings)
        if not _OF_METHOD.search(text)
    ]


def of_method(warnings: Iterable[str]) -> list[str]:
    return [text for text in dict.fromkeys(warnings) if _OF_METHOD.search(text)]
