"""What every result holds."""

from typing import TYPE_CHECKING, Literal

from pydantic import ConfigDict

from headworks.common.display import Summarised, result_html
from headworks.common.result_units import unit_of
from headworks.common.tables import data_frames

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["optimal", "feasible", "infeasible", "not_found"]


class Result(Summarised):
    model_config = ConfigDict(use_attribute_docstrings=True)

    status: Status
    warnings: list[str] = []

    def to_frames(self) -> "dict[str, pd.DataFrame]":
        """The result's tables as pandas DataFrames.

        Returns:
            A new DataFrame for each table, under the table's name. An empty table keeps its columns. Ids and
            months are text, a missing number is NaN, and `attrs["units"]` maps columns to their units. Rows
            within rows make a table such as `conflicts.relaxations`, whose `parent_row` counts from 1 in the
            outer table.
        """
        frames = data_frames(self)
        for name, frame in frames.items():
            frame.attrs["units"] = {key: unit for key in frame.columns if (unit := unit_of(self, name, key))}
        return frames

    def _repr_html_(self) -> str:
        causes = [row["message"] for name in ("conflicts", "shortfalls") for row in getattr(self, name, [])]
        return result_html(self, [*causes, *self.warnings])
