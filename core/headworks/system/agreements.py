"""Licences and contracts. Each field's docstring is its entry in the reference."""

from typing import Annotated, Literal

from pydantic import Field

from headworks.common.fields import (
    PER_PERIOD,
    STORED,
    Amount,
    Id,
    Month,
    MonthlyLimit,
    MonthOrName,
    NotNegative,
    Strict,
)
from headworks.system.assets import Asset


class Licence(Asset):
    """A limit on what several assets take together, in each licence year or over a longer period."""

    assets: list[Id] = Field(min_length=1)
    """Sources, aquifers or links, whose volumes add up. An aquifer counts its pumpage."""
    min: Annotated[NotNegative | None, PER_PERIOD] = None
    """Minimum volume in each licence year."""
    max: Annotated[NotNegative | None, PER_PERIOD] = None
    """Maximum volume in each licence year."""
    renews: MonthOrName | None = None
    """The name of the licence year's first month. Absent: the season's first, or else that of the start."""
    season: list[MonthOrName] | None = Field(None, min_length=1)
    """The months that count. Absent: all."""
    used: dict[Month, Annotated[NotNegative, PER_PERIOD]] = {}
    """The volume taken in months before the start."""
    years: int | None = Field(None, ge=2, le=100)
    """The number of licence years that `multi_year_max` covers."""
    multi_year_max: Annotated[NotNegative | None, STORED] = None
    """Maximum volume in any `years` licence years in a row."""
    rolling_months: int | None = Field(None, ge=1, le=1200)
    """The number of months that `rolling_max` covers."""
    rolling_max: Annotated[NotNegative | None, STORED] = None
    """Maximum volume in any `rolling_months` months in a row."""


class Block(Strict):
    """A block of a tariff. Blocks fill in order, and their prices may rise or fall."""

    size: Annotated[MonthlyLimit, PER_PERIOD] = None
    """Volume in this block, in each period. Absent: all the rest."""
    price: Amount
    """Cost per price unit in this block."""


class Contract(Asset):
    """What is paid for the water that some assets take, besides their own costs."""

    assets: list[Id] = Field(min_length=1)
    """Sources, aquifers or links, whose volumes add up. An aquifer counts its pumpage."""
    per: Literal["month", "year"] = "year"
    """The period that `take_or_pay` and the blocks cover."""
    renews: MonthOrName | None = None
    """The name of the contract year's first month. Absent: that of the start."""
    price: Amount = 0.0
    """Cost per price unit, where there are no blocks."""
    blocks: list[Block] = []
    """A block tariff."""
    take_or_pay: Annotated[MonthlyLimit, PER_PERIOD] = None
    """Volume that is paid for in each period, whether it is taken or not."""
    fixed_charge: Amount = 0.0
    """Money for each month, whatever is taken."""
    used: dict[Month, Annotated[NotNegative, PER_PERIOD]] = {}
    """The volume taken in months before the start."""
