"""What every result holds."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

Status = Literal["optimal", "feasible", "infeasible", "not_found"]


class Result(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    status: Status
    warnings: list[str] = []
