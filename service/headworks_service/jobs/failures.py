"""An error as the API shows it."""

from dataclasses import asdict

from pydantic import BaseModel, Field

from headworks import InputError


class ProblemView(BaseModel):
    file: str
    place: str
    cause: str


class Failure(BaseModel):
    """The one shape of every error, from a request or from a job."""

    code: str = Field(description="For scripts to branch on.")
    message: str = Field(description="For people. It includes every entry of `problems`.")
    problems: list[ProblemView] = []

    @classmethod
    def of_input(cls, error: InputError) -> "Failure":
        problems = [ProblemView(**asdict(detail)) for detail in error.problems]
        return cls(code="bad_input", message=str(error), problems=problems)
