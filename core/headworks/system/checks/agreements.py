"""Errors in licences and contracts."""

import math
from collections.abc import Iterator

from headworks.common import months
from headworks.common.validation import FieldError, Path
from headworks.system.agreements import Contract, Licence
from headworks.system.assets import Link
from headworks.system.schema import System
from headworks.system.timeseries import is_reversible

_PAIRS = (("years", "multi_year_max"), ("rolling_months", "rolling_max"))


def agreement_errors(system: System) -> Iterator[FieldError]:
    for at, licence in enumerate(system.licences):
        for path, cause in [*_shared_errors(system, licence), *_licence_errors(licence)]:
            yield ("licences", at, *path), cause
    for at, contract in enumerate(system.contracts):
        for path, cause in [*_shared_errors(system, contract), *_contract_errors(system, contract)]:
            yield ("contracts", at, *path), cause


def _shared_errors(system: System, row: Licence | Contract) -> Iterator[FieldError]:
    named = system.by_id()
    for position, name in enumerate(row.assets):
        link = named[name]
        if name in row.assets[:position]:
            yield ("assets",), f"{name} is listed twice."
        elif isinstance(link, Link) and link.from_ in row.assets:
            yield ("assets",), f"{name} takes its water from {link.from_}, so it would count twice."
        elif isinstance(link, Link) and is_reversible(system, link):
            yield ("assets",), f"{name} may run backwards. Use a link each way."
    if row.renews and row.renews not in months.NAMES:
        yield ("renews",), f"give the month's name, such as {months.name_of(row.renews)}."
    if late := [month for month in row.used if month >= system.start]:
        yield ("used",), f"{months.describe(late)} is not before the start. Give later use as actuals."


def _licence_errors(licence: Licence) -> Iterator[FieldError]:
    if dated := [month for month in licence.season or () if month not in months.NAMES]:
        yield ("season",), f"give the names of months, such as {months.name_of(dated[0])}."
    for pair in _PAIRS:
        if (getattr(licence, pair[0]) is None) != (getattr(licence, pair[1]) is None):
            yield (), f"give both {pair[0]} and {pair[1]}."
    if (licence.min, licence.max, licence.years, licence.rolling_months) == (None,) * 4:
        yield (), "give max or min, or a limit over several years or rolling months."


def _contract_errors(system: System, contract: Contract) -> Iterator[FieldError]:
    if contract.blocks and contract.price:
        yield ("price",), "give either price or blocks."
    if contract.take_or_pay and not (contract.blocks or contract.price):
        yield ("take_or_pay",), "give the price that it is paid for at, here and not as the asset's cost."
    if contract.per == "month" and (contract.renews or contract.used):
        yield ("per",), "renews and used are for a contract per year."
    steady: list[tuple[Path, object]] = [(("take_or_pay",), contract.take_or_pay)]
    steady += [
        (("blocks", k, field), getattr(block, field))
        for k, block in enumerate(contract.blocks)
        for field in ("size", "price")
    ]
    for path, value in steady if contract.per == "year" else ():
        if isinstance(value, list | dict):
            yield path, "in a contract per year this is one number."
    for k, block in enumerate(contract.blocks):
        if k == len(contract.blocks) - 1:
            if block.size is not None:
                yield ("blocks", k, "size"), "the last block takes all the rest. For a limit, use a licence."
        elif math.inf in system.series(block.size, math.inf):
            yield ("blocks", k, "size"), "every block but the last needs a size."
