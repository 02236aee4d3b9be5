"""What a study can be asked."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from headworks.common.fields import Id, Month, MonthOrName, NotNegative, Number, Positive, Strict

_MOST_VALUES = 200_000


class CurveRequest(Strict):
    """The marginal cost of one demand in one month, from nothing to the most that can be supplied."""

    study: Literal["curve"] = "curve"
    demand: Id
    """The demand's id."""
    month: Month
    """An open month, YYYY-MM."""


class PriceRequest(Strict):
    """The flows and limits behind one marginal cost."""

    study: Literal["price"] = "price"
    node: Id
    """The id of a demand or any other node."""
    month: Month
    """An open month, YYYY-MM."""


class Investment(Strict):
    """A limit to raise, for its payback."""

    id: Id
    """The asset whose capacity or annual limit would be raised."""
    field: Literal["max", "annual_max", "net_max"] | None = None
    """The limit. Needed only where the asset has more than one."""
    size: Positive
    """By how much, in the limit's own terms: a month's volume for `max`, a year's for the others."""
    capital_cost: NotNegative
    """What raising it costs, in the system's currency."""


class BottlenecksRequest(Strict):
    """What relaxing each limit would save."""

    study: Literal["bottlenecks"] = "bottlenecks"
    top: int = Field(10, ge=1, le=1000)
    """How many to list."""
    investments: list[Investment] = Field([], max_length=100)


class StorageRequest(Strict):
    """What seasonal storage at a demand would save."""

    study: Literal["storage"] = "storage"
    demand: Id
    """The id of the demand that gets the storage."""
    annual_cost: NotNegative | None = None
    """The cost of a price unit of capacity for a year."""


class Change(Strict):
    """A row to `add` to a table, or a `field` to `set` or `scale` in an asset, a table or the top level."""

    id: Id | None = None
    """The one asset to change. With neither this nor `table`, the top level is changed."""
    table: Id | None = None
    """The table to add to, or whose every row is changed."""
    add: dict[str, Any] | None = None
    """The new row, for any table: a link, a section, a pump station, an outage."""
    field: Id | None = None
    """The field to set or scale."""
    set: Any = None
    """Its new value. To take a link away, set its `max` to 0."""
    scale: Number | None = None
    """What to multiply it by: 1.1 adds 10%."""
    months: list[MonthOrName] | None = Field(None, min_length=1)
    """The only months of a monthly field to change, by date or name. Absent: every open month."""

    def model_post_init(self, _: Any) -> None:
        # After a trip through JSON every field counts as given, so null for `set` cannot mean "no limit".
        if sum(part is not None for part in (self.add, self.set, self.scale)) != 1:
            raise ValueError("give one of add, set and scale.")
        if self.add is not None and (self.table is None or self.id or self.field or self.months):
            raise ValueError("add takes a table, and nothing else.")
        if self.add is None and (self.field is None or (self.id and self.table)):
            raise ValueError("set and scale take a field, and either an id or a table.")


class Variant(Strict):
    """One set of changes, which are planned together."""

    name: Id
    """What it is called in the result. No two may be the same."""
    changes: list[Change] = Field(min_length=1, max_length=1000)
    capital_cost: NotNegative | None = None
    """What the changes cost to build, for a payback."""


class WhatIfRequest(Strict):
    """The system with changes, against the system without."""

    study: Literal["what-if"] = "what-if"
    variants: list[Variant] = Field(min_length=1, max_length=200)

    @model_validator(mode="before")
    @classmethod
    def _within_limit(cls, data: Any) -> Any:
        """Variants and changes are counted by their fields. This also counts what they add and set."""
        unseen, count = [data], 0
        while unseen:
            if isinstance(value := unseen.pop(), dict | list):
                count += len(value)
                unseen += value.values() if isinstance(value, dict) else value
            if count > _MOST_VALUES:
                raise ValueError(f"the variants are over the limit of {_MOST_VALUES:,} values in all.")
        return data

    def model_post_init(self, _: Any) -> None:
        names = [variant.name for variant in self.variants]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f'two variants are called "{twice[0]}".')


StudyRequest = Annotated[
    CurveRequest | PriceRequest | BottlenecksRequest | StorageRequest | WhatIfRequest,
    Field(discriminator="study"),
]
